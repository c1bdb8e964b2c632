"""Counts the triples for each property and object that the rules name, in one pass.

A program over `triple` has many rules, and most of them can match nothing. With these counts, finding that out and
planning the others takes no query.
"""

from collections.abc import Iterable
from dataclasses import replace

from reasoner.engine.dictionary import Dictionary
from reasoner.engine.tables import Table, Tally, kinds_in, sql_kind_mask
from reasoner.language.syntax import Constant, Rule


class Census:
    def __init__(self, rules: Iterable[Rule], dictionary: Dictionary) -> None:
        self._database = dictionary.database
        atoms = [
            atom
            for rule in rules
            for atom in (rule.head, *rule.positive, *rule.negative)
            if atom.predicate == "triple" and not rule.is_fact
        ]
        self._columns = []
        for position in (1, 2):
            ids = {dictionary.id(term.term) for atom in atoms if isinstance(term := atom.terms[position], Constant)}
            self._columns.append(
                f"CASE WHEN c{position} IN ({', '.join(map(str, ids)) or 'NULL'}) THEN c{position} END"
            )

    def counted(self, table: Table) -> Table:
        masks = ", ".join(map(sql_kind_mask, ("c0", "c1", "c2")))
        found = self._database.all(
            f"SELECT {', '.join(self._columns)}, count(*), {masks} FROM {table.sql} GROUP BY 1, 2"
        )
        return replace(table, census={(p, o): Tally(rows, tuple(map(kinds_in, own))) for p, o, rows, *own in found})
