"""Counts the triples for each property and object that the rules name, in one pass.

A program over `triple` has many rules, and most of them can match nothing. With these counts, finding that out and
planning the others takes no query.
"""

from collections.abc import Iterable
from dataclasses import replace

from reasoner.engine.dictionary import Dictionary
from reasoner.engine.provenance import SQL_HEIGHT
from reasoner.engine.tables import Table, Tally, kinds_in, sql_digest, sql_kind_mask
from reasoner.language.syntax import Constant, Rule

STATEMENT_RELATIONS = ("triple", "quad", "in_graph")


class Census:
    def __init__(self, rules: Iterable[Rule], dictionary: Dictionary) -> None:
        self._database = dictionary.database
        atoms = [
            atom
            for rule in rules
            for atom in (rule.head, *rule.positive, *rule.negative)
            if atom.predicate in STATEMENT_RELATIONS and not rule.is_fact
        ]
        self._columns = []
        for position in (1, 2):
            ids = {dictionary.id(term.term) for atom in atoms if isinstance(term := atom.terms[position], Constant)}
            self._columns.append(
                f"CASE WHEN c{position} IN ({', '.join(map(str, ids)) or 'NULL'}) THEN c{position} END"
            )

    def counted(self, table: Table) -> Table:
        return replace(table, census=self._tallies(table.sql, SQL_HEIGHT))

    def of_asserted(self) -> dict[tuple[int | None, int | None], Tally]:
        return self._tallies("quads AS asserted(c0, c1, c2)", "g", "source")

    def _tallies(self, sql: str, *also_digested: str) -> dict[tuple[int | None, int | None], Tally]:
        terms = ("c0", "c1", "c2")
        figures = ["count(*)", sql_digest(*terms, *also_digested), *map(sql_kind_mask, terms)]
        found = self._database.all(f"SELECT {', '.join(self._columns + figures)} FROM {sql} GROUP BY 1, 2")
        return {(p, o): Tally(rows, tuple(map(kinds_in, masks)), digest) for p, o, rows, digest, *masks in found}
