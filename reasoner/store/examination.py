"""Finds every damaged file of a workspace, and changes nothing."""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from reasoner.errors import SamewiseError
from reasoner.store import failures, locking, seals, verdicts
from reasoner.store.catalog import SPARQL_COPY, Catalog, RunRecord, SourceEntry
from reasoner.store.database import connect, sql_file_pattern
from reasoner.store.failures import DamageError

_CATALOG = "catalog.sqlite"
_ATTEMPTS = 3


@dataclass
class Examination:
    """The lists have what is whole too. What a damaged catalog no longer gives is left out, or None."""

    sources: list[tuple[SourceEntry, list[DamageError]]] = field(default_factory=list)
    runs: list[tuple[RunRecord, list[DamageError]]] = field(default_factory=list)
    copies: list[tuple[RunRecord, list[DamageError]]] = field(default_factory=list)
    catalog: list[DamageError] = field(default_factory=list)
    locks: list[DamageError] = field(default_factory=list)
    verdicts: int | None = None
    unsealed: int = 0

    @property
    def is_whole(self) -> bool:
        return not (self.catalog or self.locks or any(found for _, found in (*self.sources, *self.runs, *self.copies)))


def examine(workspace: Path) -> Examination:
    """It takes no lock, so what looks like damage while a writer is at work is looked at again."""
    workspace = workspace.resolve()
    for _ in range(_ATTEMPTS):
        before = _catalog_version(workspace)
        found = _examine(workspace)
        if found.is_whole or _catalog_version(workspace) == before:
            break
    return found


def _catalog_version(workspace: Path) -> list[int]:
    times = []
    for name in (_CATALOG, f"{_CATALOG}-wal"):
        with suppress(OSError):
            times.append((workspace / name).stat().st_mtime_ns)
    return times


def _examine(workspace: Path) -> Examination:
    found, path = Examination(), workspace / _CATALOG
    locks = sorted([*workspace.glob("*.lock"), *workspace.glob("data/*/*.lock")])
    found.locks = [DamageError(lock, "is not a lock") for lock in locks if locking.is_damaged(lock)]
    try:
        catalog = Catalog(workspace, create=False, read_only=True)
    except SamewiseError as error:
        found.catalog.append(_as_damage(error, path))
        return found
    for step in (_check_catalog, _count_verdicts, _check_sources, _check_runs):
        try:
            step(catalog, found)
        except SamewiseError as error:
            found.catalog.append(_as_damage(error, path))
        except (LookupError, TypeError, AttributeError, ValueError):
            found.catalog.append(DamageError(path, "was altered: it has a row that makes no sense"))
    del found.catalog[1:]  # the others follow from the first
    return found


def _as_damage(error: SamewiseError, catalog: Path) -> DamageError:
    """Raises the error again if it is of another kind, such as a newer format."""
    if isinstance(error, DamageError):
        return error
    if isinstance(error.__cause__, sqlite3.Error) and failures.is_corruption(error.__cause__):
        return DamageError(catalog, f"was altered or truncated ({str(error.__cause__)[:100]})")
    raise error


def _check_catalog(catalog: Catalog, _: Examination) -> None:
    with catalog.connection() as connection:
        (result,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
        if result != "ok":
            raise DamageError(catalog.path / _CATALOG, f"was altered or truncated ({result.splitlines()[-1]})")
        # The check leaves the texts unread.
        for (table,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            for _row in connection.execute('SELECT * FROM "{}"'.format(table.replace('"', '""'))):
                pass


def _count_verdicts(catalog: Catalog, found: Examination) -> None:
    found.verdicts = len(verdicts.listed(catalog, withdrawn=True))


def _check_sources(catalog: Catalog, found: Examination) -> None:
    for entry in catalog.source_entries():
        source = entry.source
        rows = {"quads.parquet": source.statements, "terms.parquet": source.terms}
        found.sources.append((entry, _damage(source.folder, rows, {}, found)))


def _check_runs(catalog: Catalog, found: Examination) -> None:
    for run in catalog.runs():
        sizes = run.details.get("rerun", {}).get("sizes", {})
        rows = dict(_run_files(run.details.get("engine", {})))
        found.runs.append((run, _damage(run.folder, rows, sizes, found)))
        if (copy := run.folder / SPARQL_COPY).exists():
            is_sealed = (copy / seals.SEAL).exists()
            found.copies.append((run, list(seals.damage(copy, thorough=True) if is_sealed else _store_damage(copy))))


def _run_files(engine: Mapping[str, Any]) -> Iterator[tuple[str, int | None]]:
    """What a run without a seal must have, with the numbers of rows where they are known."""
    yield "added-terms.parquet", None
    if engine.get("largest") is not None:
        yield from dict.fromkeys(("quads.parquet", "terms.parquet")).items()
    for relation in engine.get("relations", {}).values():
        for part in relation.get("parts", [relation]):
            yield from ((part[role]["file"], part[role]["rows"]) for role in ("table", "members") if role in part)


def _damage(
    folder: Path, rows: Mapping[str, int | None], sizes: Mapping[str, int], found: Examination
) -> list[DamageError]:
    if (folder / seals.SEAL).exists() or not folder.is_dir():
        return list(seals.damage(folder, thorough=True))
    found.unsealed += 1
    names = sorted({*rows, *sizes, *(path.name for path in folder.glob("*.parquet"))})
    with closing(connect(None, None)) as database:
        problems = {name: _parquet_problem(database, folder / name, rows.get(name), sizes.get(name)) for name in names}
    return [DamageError(folder / name, problem) for name, problem in problems.items() if problem]


def _parquet_problem(database: duckdb.DuckDBPyConnection, path: Path, rows: int | None, size: int | None) -> str | None:
    """Without a checksum, all that can be done is to read every value."""
    if not path.exists():
        return seals.MISSING
    if size is not None and (problem := seals.size_problem(path.stat().st_size, size)):
        return problem
    if path.suffix != ".parquet" or path.is_dir():
        return None
    query = f"SELECT count(*), max(hash(COLUMNS(*))) FROM read_parquet({sql_file_pattern(path)})"
    try:
        [(count, *_)] = database.execute(query).fetchall()
    except (duckdb.Error, UnicodeDecodeError):
        return "was altered or truncated: it cannot be read as Parquet"
    return None if rows in (None, count) else f"was altered: it has {count:,} rows, not {rows:,}"


def _store_damage(copy: Path) -> Iterator[DamageError]:
    import pyoxigraph

    try:
        len(pyoxigraph.Store.read_only(str(copy)))
    except (OSError, RuntimeError) as error:
        yield DamageError(copy, f"{seals.UNREADABLE} ({str(error).splitlines()[0]})")
