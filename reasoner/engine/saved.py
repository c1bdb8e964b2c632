"""A run's relations as Parquet files, written and read back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reasoner.engine import partitions, shapes, statements
from reasoner.engine.database import Database, sql_parquet
from reasoner.engine.dictionary import Dictionary
from reasoner.engine.relations import with_given
from reasoner.engine.tables import Partition, Relation, Table, empty_table
from reasoner.language.program import Program
from reasoner.terms import Kind


def save_relation(database: Database, derived: Table, relation: Relation, folder: Path, number: int) -> dict[str, Any]:
    entry = {"table": _save(database, derived, folder / f"facts-{number}.parquet"), "facts": derived.rows}
    if isinstance(relation, Partition):
        members = relation.members
        sets, largest, pairs = database.one(
            "SELECT count(*), max(size), sum(size * size) "
            f"FROM (SELECT count(*) AS size FROM {members.sql} GROUP BY c{len(members.kinds) - 1})"
        )
        entry |= {
            "members": _save(database, members, folder / f"members-{number}.parquet"),
            "ends": relation.ends,
            "stages": relation.stages,
            "sets": sets,
            "largest": largest,
            "facts": pairs,
        }
    return entry


def _save(database: Database, table: Table, path: Path) -> dict[str, Any]:
    database.write_parquet(f"FROM {table.sql}", path)
    kinds = [sorted(map(int, kinds)) for kinds in table.kinds]
    return {"file": path.name, "rows": table.rows, "kinds": kinds, "heights": [table.lowest, table.highest]}


class SavedRun:
    """Has the views `terms` and `quads`, and a relation for each predicate of the program."""

    def __init__(self, database: Database, folder: Path, details: Mapping[str, Any], program: Program) -> None:
        self.database = database
        self.program = program
        self.closures = shapes.closures(program.rules)
        self.origins: list[str] = details["origins"]
        self.first_phase_height: int | None = details["first_phase_height"]
        self.dictionary = Dictionary(database, folder, details["terms"])
        self.dictionary.known.update(details["constants"])
        self.dictionary.ids(details["constants"])
        self._folder = folder
        statements.create_quads_view(database, folder, details["largest"])
        given = statements.asserted_tables(details["asserted"])
        self.relations: dict[str, Relation] = {name: empty_table(arity) for name, arity in program.arities.items()}
        for name, closure in self.closures.items():
            self.relations[name] = partitions.empty_partition(program.arities[name], closure.ends)
        self.relations |= given
        for name, entry in details["relations"].items():
            table = with_given(self._table(entry["table"]), given.get(name))
            self.relations[name] = (
                Partition(tuple(entry["ends"]), table, self._table(entry["members"]), tuple(entry["stages"]))
                if "members" in entry
                else table
            )

    def table(self, predicate: str) -> Table:
        """The stored facts, which for a partition are its edges."""
        relation = self.relations[predicate]
        return relation.edges if isinstance(relation, Partition) else relation

    def _table(self, entry: Mapping[str, Any]) -> Table:
        kinds = tuple(frozenset(map(Kind, kinds)) for kinds in entry["kinds"])
        return Table(sql_parquet(self._folder / entry["file"]), entry["rows"], kinds, *entry["heights"])
