"""Which update deleted a triple, as a file of the run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from reasoner.engine.database import Database, sql_parquet, sql_strings
from reasoner.terms import sql_string

_FILE = "deleted-by.parquet"


def save(database: Database, updates: Mapping[tuple[str, str, str], str], folder: Path) -> None:
    if updates:
        triples, names = sql_strings([" ".join(triple) for triple in updates]), sql_strings(list(updates.values()))
        database.write_parquet(f"SELECT {triples} AS triple, {names} AS name", folder / _FILE)


def deleted_by(database: Database, folder: Path, predicate: str, terms: Sequence[str]) -> str | None:
    if predicate not in ("triple", "quad", "in_graph") or not (folder / _FILE).exists():
        return None
    triple = sql_string(" ".join(terms[:3]))
    found = database.all(f"SELECT name FROM {sql_parquet(folder / _FILE)} WHERE triple = {triple}")
    return str(found[0][0]) if found else None
