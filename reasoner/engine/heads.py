"""From the matches of a rule's body to a table of new facts."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future

from reasoner.engine import body, negation
from reasoner.engine.aggregation import aggregate, split_late
from reasoner.engine.database import sql_rows
from reasoner.engine.dictionary import GrowingDictionary
from reasoner.engine.limits import Budget
from reasoner.engine.operands import Context, Operand
from reasoner.engine.provenance import sql_why_above
from reasoner.engine.relations import Candidates, Relations
from reasoner.engine.rows import Rows, column_of
from reasoner.engine.statistics import Statistics
from reasoner.engine.tables import MOST_LISTED, Partition, Relation, column_names
from reasoner.language.syntax import Atom, Constant, Rule, Variable
from reasoner.terms import Kind

_SMALL_QUERY_ROWS = 300_000

Pending = Future[tuple[str, int, float]]


class Deriver:
    def __init__(self, dictionary: GrowingDictionary, relations: Relations) -> None:
        self._dictionary = dictionary
        self._database = dictionary.database
        self._relations = relations
        self.context = Context(dictionary, Statistics(self._database))
        self.floor = 0  # every new fact is higher than this
        self._scratch: list[str] = []

    def derive(
        self, rule: Rule, inputs: Sequence[Relation], origin: int, budget: Budget | None
    ) -> Candidates | Pending | None:
        """`inputs` has the relation that each positive atom reads. Triples must yet pass `new_triples`."""
        targets = [item.target for item in rule.aggregates]
        arguments = [variable for item in rule.aggregates for variable in item.arguments]
        wanted = list(dict.fromkeys([*(item for item in rule.head.variables if item not in targets), *arguments]))
        operands = body.operands_of(rule, inputs, wanted, self.context)
        if operands is None:
            return None
        late = split_late(rule, inputs, operands)
        wanted = list(dict.fromkeys([*wanted, *(late.variables if late else ())]))
        rows = body.join(rule, operands, self._relations, self.context, wanted=wanted)
        self._database.expect(rows.estimate)
        wanted = list(filter(rows.has, wanted))
        matches = self._project(rule, rows, wanted, budget)
        if rule.aggregates:
            matches = aggregate(rule, matches, late, self.context, self._store)
        known = self._relations[rule.head.predicate]
        floor = max(self.floor, known.stages[-1] if isinstance(known, Partition) and known.stages else 0)
        rows = Rows(self.context, matches)
        if rule.head.predicate != "triple":
            negation.exclude(rows, rule.head.terms, known)
        query = self._facts(rule.head, rows, lambda height: sql_why_above(height, floor, origin))
        # A large query uses all cores and much memory by itself, and must be open to Ctrl-C.
        is_small = max([matches.rows, known.rows, *(operand.rows for operand in operands)]) <= _SMALL_QUERY_ROWS
        return self._database.create_aside(query) if is_small and not self._scratch else self._created(query)

    def new_triples(self, candidates: Sequence[Candidates]) -> Candidates | None:
        """Many rules write to `triple`, and it is large, so what they give in a round is checked against it once."""
        self._scratch += (table.name for table in candidates)
        union = " UNION ALL ".join(f"FROM {table.name}" for table in candidates)
        return self._unknown("triple", 3, union, sum(table.rows for table in candidates))

    def given_facts(self, predicate: str, rows: Sequence[Sequence[int]]) -> Candidates | None:
        """Each row has a fact's ids and then its origin, which is its whole `why` as its height is 0."""
        arity = len(rows[0]) - 1
        if len(rows) > MOST_LISTED or self._relations.barred(predicate).rows:
            return self._unknown(predicate, arity, sql_rows(rows, column_names(arity + 1)), len(rows))
        least = {row[:arity]: row[arity] for row in sorted(map(tuple, rows), reverse=True)}
        listing = tuple((*fact, origin) for fact, origin in reversed(least.items()))
        return Candidates(*self._database.create(sql_rows(listing, [*column_names(arity), "why"])), listing)

    def _unknown(self, predicate: str, arity: int, query: str, size: int) -> Candidates | None:
        """The query gives facts with their `why`, which takes the place of a height here."""
        head = Atom(predicate, tuple(map(Variable, column_names(arity))))
        rows = Rows(self.context, Operand(query, tuple(head.variables), size, (frozenset(Kind),) * arity, 0, 1, False))
        negation.exclude(rows, head.terms, self._relations.barred(predicate))
        return self._created(self._facts(head, rows, lambda why: why))

    def _facts(self, head: Atom, rows: Rows, why: Callable[[str], str]) -> str:
        height = rows.height if rows.distinct or rows.lowest == rows.highest else f"min({rows.height})"
        query = rows.select([*head_columns(head, self.context), f"{why(height)} AS why"])
        if not rows.distinct:
            keys = ", ".join(map(column_of, head.variables))
            query += f" GROUP BY {keys}" if keys else " HAVING count(*) > 0"
        return query

    def _created(self, query: str) -> Candidates | None:
        name, count = self._database.create(query)
        self._database.drop(*self._scratch, *([] if count else [name]))
        self._scratch = []
        return Candidates(name, count) if count else None

    def _project(self, rule: Rule, rows: Rows, variables: Sequence[Variable], budget: Budget | None) -> Operand:
        if not any(variable in rows.values for variable in variables):
            return rows.operand(variables)
        ids = [rows.own_id(variable) for variable in variables]
        columns = [own or rows.text(variable) for own, variable in zip(ids, variables, strict=True)]
        texts = [position for position, own in enumerate(ids) if own is None]
        query = rows.select([*columns, rows.height])
        if budget:
            query += f" LIMIT {budget.matches_left + 1}"
        table, count = self._create(query, len(variables))
        if budget:
            length = " + ".join(["0", *(f"strlen(c{position})" for position in texts)])
            sizes = self._database.one(f"SELECT coalesce(sum({length}), 0), coalesce(max({length}), 0) FROM {table}")
            budget.spend_matches(rule, count, *sizes)
        return self._encoded(table, count, variables, texts, rows.lowest, rows.highest, distinct=False)

    def _store(self, query: str, variables: Sequence[Variable], texts: Sequence[int], height: int) -> Operand:
        return self._encoded(*self._create(query, len(variables)), variables, texts, height, height, distinct=True)

    def _create(self, query: str, width: int) -> tuple[str, int]:
        table, count = self._database.create(
            f"FROM ({query}) AS matches({', '.join([*column_names(width), 'height'])})"
        )
        self._scratch.append(table)
        return table, count

    def _encoded(
        self,
        table: str,
        count: int,
        variables: Sequence[Variable],
        texts: Sequence[int],
        lowest: int,
        highest: int,
        distinct: bool,
    ) -> Operand:
        if texts:
            table = self._dictionary.encode(table, [f"c{position}" for position in texts])
            self._scratch.append(table)
        kinds = (frozenset(Kind),) * len(variables)
        return Operand(f"FROM {table}", tuple(variables), count, kinds, lowest, highest, distinct)


def head_columns(head: Atom, context: Context) -> list[str]:
    return [
        f"CAST({context.dictionary.id(term.term)} AS BIGINT) AS c{position}"
        if isinstance(term, Constant)
        else f"{column_of(term)} AS c{position}"
        for position, term in enumerate(head.terms)
    ]
