"""A run's relations as Parquet files, written and read back.

Each stratum has a file for each relation that it adds to, described by a part. A later run can share that file
although it numbers the origins differently, because the part names them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import groupby
from pathlib import Path
from typing import Any

from reasoner.engine import partitions, shapes, statements
from reasoner.engine.database import Database, sql_parquet, sql_union
from reasoner.engine.dictionary import Dictionary
from reasoner.engine.provenance import SQL_ORIGIN
from reasoner.engine.relations import Growth, with_given
from reasoner.engine.tables import Partition, Relation, Table, empty_table
from reasoner.language.program import Program
from reasoner.terms import Kind

Part = dict[str, Any]


def save_part(
    database: Database, growth: Growth, relation: Relation, origins: Sequence[str], folder: Path, label: str
) -> Part:
    """A partition's part also has all its members so far."""
    part: Part = {
        "table": _save(database, growth.table, folder / f"facts-{label}.parquet"),
        "origins": [[origins[origin], origin, facts] for origin, facts in sorted(growth.facts.items())],
    }
    if isinstance(relation, Partition):
        members = relation.members
        sets, largest, pairs = database.one(
            "SELECT count(*), max(size), sum(size * size) "
            f"FROM (SELECT count(*) AS size FROM {members.sql} GROUP BY c{len(members.kinds) - 1})"
        )
        part |= {
            "members": _save(database, members, folder / f"members-{label}.parquet"),
            "ends": relation.ends,
            "stages": relation.stages,
            "sets": sets,
            "largest": largest,
            "facts": pairs,
        }
    return part


def files_of(part: Part) -> list[str]:
    return [part[role]["file"] for role in ("table", "members") if role in part]


def relation_entry(parts: Sequence[Part]) -> dict[str, Any]:
    """`facts` counts all pairs of a partition, and `stored` only its edges."""
    stored = sum(part["table"]["rows"] for part in parts)
    sizes = {name: parts[-1][name] for name in ("facts", "sets", "largest") if name in parts[-1]}
    return {"parts": parts, "stored": stored, "facts": stored} | sizes


def read_parts(parts: Sequence[Part], folder: Path, origins: Mapping[str, int]) -> Relation:
    tables = [_renumbered(_table(part["table"], folder), part.get("origins", ()), origins) for part in parts]
    table = replace(reduce(Table.grown_by, tables), sql=sql_union([table.sql for table in tables]))
    last = parts[-1]
    if "members" not in last:
        return table
    return Partition(tuple(last["ends"]), table, _table(last["members"], folder), tuple(last["stages"]))


def _save(database: Database, table: Table, path: Path) -> dict[str, Any]:
    database.start_saving(f"FROM {table.sql}", path)
    kinds = [sorted(map(int, kinds)) for kinds in table.kinds]
    heights = [table.lowest, table.highest]
    return {"file": path.name, "rows": table.rows, "kinds": kinds, "heights": heights, "digest": table.digest}


def _table(entry: Mapping[str, Any], folder: Path) -> Table:
    kinds = tuple(frozenset(map(Kind, kinds)) for kinds in entry["kinds"])
    lowest, highest = entry["heights"]
    return Table(
        sql_parquet(folder / entry["file"]), entry["rows"], kinds, lowest, highest, digest=entry.get("digest", 0)
    )


def _renumbered(table: Table, written: Sequence[Sequence[Any]], origins: Mapping[str, int]) -> Table:
    """Origins are numbered in the order of their names, so whole ranges of them move by the same amount."""
    moves = [(origins[name] - number, number) for name, number, _ in written]
    if not any(shift for shift, _ in moves):
        return table
    ranges = (max(group) for _, group in groupby(moves, key=lambda move: move[0]))
    cases = " ".join(f"WHEN {SQL_ORIGIN} <= {last} THEN {shift}" for shift, last in ranges)
    return replace(table, sql=f"(SELECT {table.columns}, why + CASE {cases} END AS why FROM {table.sql})")


class SavedRun:
    """Has the views `terms` and `quads`, and a relation for each predicate of the program."""

    def __init__(self, database: Database, folder: Path, details: Mapping[str, Any], program: Program) -> None:
        self.database = database
        database.expect(details["asserted"][0] + sum(entry["facts"] for entry in details["relations"].values()))
        self.program = program
        self.closures = shapes.closures(program.rules)
        self.origins: list[str] = details["origins"]
        self.first_phase_height: int | None = details["first_phase_height"]
        self.dictionary = Dictionary(database, folder, details["terms"])
        self.dictionary.known.update(details["constants"])
        self.dictionary.ids(details["constants"])
        statements.create_quads_view(database, folder, details["largest"])
        given = statements.asserted_tables(details["asserted"], folder)
        self.relations: dict[str, Relation] = {name: empty_table(arity) for name, arity in program.arities.items()}
        for name, closure in self.closures.items():
            self.relations[name] = partitions.empty_partition(program.arities[name], closure.ends)
        self.relations |= given
        numbers = {name: number for number, name in enumerate(self.origins)}
        for name, entry in details["relations"].items():
            # In a run of format 1, a relation is its own single part.
            relation = read_parts(entry.get("parts", [entry]), folder, numbers)
            self.relations[name] = with_given(relation, given.get(name)) if isinstance(relation, Table) else relation

    def table(self, predicate: str) -> Table:
        """The stored facts, which for a partition are its edges."""
        relation = self.relations[predicate]
        return relation.edges if isinstance(relation, Partition) else relation
