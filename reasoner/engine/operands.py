"""The inputs of a join: what a table gives for an atom."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from reasoner.engine.dictionary import Dictionary
from reasoner.engine.provenance import SQL_HEIGHT
from reasoner.engine.statistics import Guesses
from reasoner.engine.tables import NO_TRIPLES, Kinds, Partition, Table, column_names, kinds_of
from reasoner.language.syntax import Constant, Term, Variable


@dataclass(frozen=True)
class Context:
    dictionary: Dictionary
    statistics: Guesses


@dataclass(frozen=True)
class Operand:
    """`sql` selects an id for each variable, and then a height between `lowest` and `highest`."""

    sql: str
    variables: tuple[Variable, ...]
    rows: int
    kinds: tuple[Kinds, ...]
    lowest: int = 0
    highest: int = 0
    distinct: bool = True

    def reduced_to(self, wanted: Collection[Variable], even_if_all_kept: bool = False) -> "Operand":
        """Without the other variables, nor the repeated rows that they would leave to multiply in a join."""
        kept = [position for position, variable in enumerate(self.variables) if variable in wanted]
        if len(kept) == len(self.variables) and not even_if_all_kept:
            return self
        names = column_names(len(self.variables))
        height = str(self.lowest) if self.lowest == self.highest else "min(height)"
        source = f"FROM ({self.sql}) AS whole({', '.join(names)}, height)"
        keys = ", ".join(names[position] for position in kept)
        return replace(
            self,
            sql=f"SELECT {keys}, {height} {source} GROUP BY {keys}"
            if kept
            else f"SELECT min(height) {source} HAVING count(*) > 0",
            variables=tuple(self.variables[position] for position in kept),
            rows=self.rows if kept else 1,
            kinds=tuple(self.kinds[position] for position in kept),
            distinct=True,
        )


def scan(table: Table, terms: Sequence[Term], context: Context) -> Operand:
    positions: dict[Variable, int] = {}
    tests = []
    for position, term in enumerate(terms):
        if isinstance(term, Constant):
            tests.append(f"c{position} = {context.dictionary.id(term.term)}")
        elif positions.setdefault(term, position) != position:
            tests.append(f"c{position} = c{positions[term]}")
    height = str(table.lowest) if table.lowest == table.highest else SQL_HEIGHT
    sql = f"SELECT {', '.join([*(f'c{position}' for position in positions.values()), height])} FROM {table.sql}"
    rows, kinds = table.rows, tuple(table.kinds[position] for position in positions.values())
    if tests and rows:
        sql += " WHERE " + " AND ".join(tests)
        if table.listing is not None and table.census is None:
            found = _matching(table.listing, terms, positions, context.dictionary)
            rows, kinds = len(found), tuple(kinds_of(row[position] for row in found) for position in positions.values())
        elif table.census is None:
            rows, kinds = context.statistics.size(sql, rows, kinds)
        else:
            p, o = (context.dictionary.id(term.term) if isinstance(term, Constant) else None for term in terms[1:3])
            tallies = (tally for key, tally in table.census.items() if p in (None, key[0]) and o in (None, key[1]))
            total = sum(tallies, NO_TRIPLES)
            rows, kinds = total.rows, tuple(total.kinds[position] for position in positions.values())
            sql = context.statistics.kept(sql, rows, table.rows) if rows and table.lowest == 0 else sql
    return Operand(sql, tuple(positions), rows, kinds, table.lowest, table.highest, table.distinct)


def _matching(
    rows: Sequence[Sequence[int]], terms: Sequence[Term], positions: Mapping[Variable, int], dictionary: Dictionary
) -> Sequence[Sequence[int]]:
    for position, term in enumerate(terms):
        if isinstance(term, Constant):
            wanted = dictionary.id(term.term)
            rows = [row for row in rows if row[position] == wanted]
        elif positions[term] != position:
            rows = [row for row in rows if row[position] == row[positions[term]]]
    return rows


def scan_members(
    partition: Partition, terms: Sequence[Term], set_number: Variable, context: Context
) -> tuple[Operand, Operand]:
    """An atom over a partition holds when its two ends are members of one set."""
    keys = [terms[position] for position in partition.keys]
    first, second = (scan(partition.members, [*keys, terms[end], set_number], context) for end in partition.ends)
    return first, second
