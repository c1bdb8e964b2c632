"""The workspace: folders of immutable files, and an SQLite catalog that says which of them count.

A writer fills a fresh folder, seals it and publishes it by adding a row, so a killed writer leaves only a folder that
no row names. Such folders are swept away when no writer is alive.
"""

import json
import os
import re
import shutil
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from reasoner.errors import SamewiseError
from reasoner.store import failures, locking, migrations, seals
from reasoner.store.durability import sync
from reasoner.store.failures import DamageError
from reasoner.store.locking import WAIT_SECONDS
from reasoner.store.migrations import FORMAT_VERSION

KEPT_RUNS = 5
SPARQL_COPY = "sparql"  # in a run's folder
# A process that has just listed the sources gets this long to start writing, which protects their folders.
REPLACED_SOURCE_GRACE_SECONDS = 60

_FOLDER_NAME = re.compile(r"[0-9a-f]{16}")


@dataclass(frozen=True)
class Source:
    name: str
    location: str
    statements: int
    terms: int
    loaded_at: str
    folder: Path


@dataclass(frozen=True)
class SourceEntry:
    """A source with what only the loader needs. An empty fingerprint matches nothing."""

    source: Source
    fingerprint: str
    prefixes: Mapping[str, str]
    warnings: list[str]


@dataclass(frozen=True)
class RunRecord:
    id: int
    created_at: str
    folder: Path
    details: dict[str, Any]


def timestamp(seconds: float | None = None) -> str:
    """Now, unless a time since the epoch is given."""
    return datetime.fromtimestamp(time.time() if seconds is None else seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


class Catalog:
    """Holds no open file between calls, so it needs no closing and threads can share it."""

    def __init__(self, path: Path, create: bool = True, read_only: bool = False) -> None:
        self.path = Path(path).resolve()
        self._database = self.path / "catalog.sqlite"
        self._lock = self.path / "writers.lock"
        self._data = self.path / "data"
        self._transactions: dict[int, sqlite3.Connection] = {}  # by thread
        with self._reporting_faults():
            if not self._database.exists():
                # A new catalog would have the folders swept away. But another process may just have made both.
                if self._folders() and not self._database.exists():
                    raise DamageError(self._database, seals.MISSING)
                if not create:
                    raise SamewiseError(f"no workspace at {path}; `samewise load` or `samewise saturate` creates one")
                self._create()
        self._is_read_only = read_only or not all(os.access(path, os.W_OK) for path in (self.path, self._database))
        with self.connection() as connection:
            version = migrations.version_of(connection)
        if version > FORMAT_VERSION:
            raise SamewiseError(
                f"the workspace {path} has format version {version}, and this samewise reads up to version "
                f"{FORMAT_VERSION}; upgrade samewise or use another workspace"
            )
        if version < 1:
            raise DamageError(self._database, "is not a samewise catalog")
        if version < FORMAT_VERSION and not self._is_read_only:
            with self.transaction() as connection:
                migrations.migrate(connection)

    def sources(self) -> list[Source]:
        return [entry.source for entry in self.source_entries()]

    def source_entries(self) -> list[SourceEntry]:
        with self.connection() as connection:
            rows = connection.execute("SELECT * FROM sources ORDER BY name").fetchall()
        return [
            SourceEntry(
                Source(name, location, statements, terms, loaded_at, self._data / folder),
                fingerprint,
                self._decoded(prefixes),
                self._decoded(warnings),
            )
            for name, location, statements, terms, loaded_at, folder, fingerprint, prefixes, warnings in rows
        ]

    def prefixes(self) -> dict[str, str]:
        """The prefixes that loaded files declare. Where they disagree, the first source by name wins."""
        return {name: iri for entry in reversed(self.source_entries()) for name, iri in entry.prefixes.items()}

    def publish_sources(self, entries: Iterable[SourceEntry]) -> None:
        """Add or replace sources, all or none. Their folders come from `staging`, and are sealed."""
        with self.transaction() as connection:
            deadline = time.time() - REPLACED_SOURCE_GRACE_SECONDS
            connection.execute("DELETE FROM replaced WHERE replaced_at <= ?", (deadline,))
            for entry in entries:
                source = entry.source
                connection.execute(
                    "INSERT INTO replaced SELECT folder, ? FROM sources WHERE name = ?", (time.time(), source.name)
                )
                connection.execute(
                    "INSERT OR REPLACE INTO sources VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    (
                        source.name,
                        source.location,
                        source.statements,
                        source.terms,
                        source.loaded_at,
                        source.folder.name,
                        entry.fingerprint,
                        json.dumps(dict(entry.prefixes)),
                        json.dumps(entry.warnings),
                    ),
                )

    def remove_sources(self, names: Iterable[str]) -> None:
        """Remove all of the named sources or, if one is unknown, none."""
        with self.transaction() as connection:
            known = [name for (name,) in connection.execute("SELECT name FROM sources")]
            for name in names:
                if name not in known:
                    raise _unknown_source(name, known)
                connection.execute("DELETE FROM sources WHERE name = ?", (name,))
        self.sweep()

    def runs(self) -> list[RunRecord]:
        """The kept runs, oldest first."""
        with self.connection() as connection:
            rows = connection.execute("SELECT * FROM runs ORDER BY id").fetchall()
        for run, _, folder, text in rows:
            if not seals.fits_record(self._data / folder, text):
                raise DamageError(self._database, f"was altered in the row of run {run}")
        return [RunRecord(run, when, self._data / folder, self._decoded(text)) for run, when, folder, text in rows]

    def latest_run(self) -> RunRecord | None:
        runs = self.runs()
        return runs[-1] if runs else None

    def latest_run_id(self) -> int | None:
        with self.connection() as connection:
            run: int | None = connection.execute("SELECT max(id) FROM runs").fetchone()[0]
        return run

    def publish_run(self, folder: Path, details: Mapping[str, Any]) -> RunRecord:
        """Make a folder from `staging` the latest run. It stays where it is. Old and damaged runs are dropped."""
        created_at, text = timestamp(), json.dumps(dict(details))
        with self._reporting_faults():
            seals.seal(folder, text)
        with self.connection() as connection:
            kept = connection.execute("SELECT id, folder FROM runs").fetchall()
        lost = [(run,) for run, name in kept if seals.is_lost(self._data / name)]
        with self.transaction() as connection:
            connection.executemany("DELETE FROM runs WHERE id = ?", lost)
            [(run,)] = connection.execute(
                "INSERT INTO runs VALUES (NULL, ?, ?, ?) RETURNING id", (created_at, folder.name, text)
            ).fetchall()
            connection.execute("DELETE FROM runs WHERE id <= ?", (run - KEPT_RUNS,))
        return RunRecord(run, created_at, folder, json.loads(text))

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A fresh folder, deleted on exit unless published. While it is open, no other folder is swept."""
        with self.staging_many(1) as (folder,):
            yield folder

    @contextmanager
    def staging_many(self, count: int) -> Iterator[list[Path]]:
        folders = [self._data / os.urandom(8).hex() for _ in range(count)]
        self.sweep()  # what a killed writer left may be the room that this one needs
        with self._reporting_faults():
            lock = locking.shared(self._lock)
        with closing(lock):
            try:
                with self._reporting_faults():
                    if not self._data.is_dir():
                        self._data.mkdir(exist_ok=True)
                        sync(self.path)
                    for folder in folders:
                        folder.mkdir()
                yield folders
            finally:
                with suppress(SamewiseError):  # then a later sweep decides
                    needed = self._needed_folders()
                    _delete(folder for folder in folders if folder.name not in needed)
        self.sweep()

    def sweep(self) -> None:
        """Delete the folders that no row names, unless a writer is alive. If that fails, the next sweep does it."""
        # Until a transaction has ended, the folders that it drops may still be needed.
        if self._is_read_only or self._transactions:
            return
        with suppress(SamewiseError), self._reporting_faults():
            lock = locking.exclusive_if_free(self._lock)
            if lock is None:
                return
            with closing(lock):
                unneeded = set(self._folders()) - {self._data / name for name in self._needed_folders()}
                # A damaged catalog may have lost the row that names a folder.
                if any((folder / seals.SEAL).exists() for folder in unneeded) and not self._is_sound():
                    return
            _delete(unneeded)

    def _is_sound(self) -> bool:
        with self.connection() as connection:
            checks = (connection.execute(f"PRAGMA integrity_check({table})") for table in ("sources", "runs"))
            return all(check.fetchall() == [("ok",)] for check in checks)

    def _folders(self) -> list[Path]:
        return [folder for folder in self._data.glob("*") if _FOLDER_NAME.fullmatch(folder.name)]

    def _needed_folders(self) -> set[str]:
        with self.connection() as connection:
            rows = connection.execute(
                "SELECT folder FROM sources UNION SELECT folder FROM runs "
                "UNION SELECT folder FROM replaced WHERE replaced_at > ?",
                (time.time() - REPLACED_SOURCE_GRACE_SECONDS,),
            )
            return {folder for (folder,) in rows}

    def _create(self) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        # Built aside and then renamed, so that nobody sees half a catalog; the lock picks one of several creators.
        draft = self.path / "catalog.draft"
        with closing(locking.exclusive(self.path / "creation.lock")):
            if self._database.exists():
                return
            for leftover in self.path.glob("catalog.draft*"):
                leftover.unlink()
            with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
                connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY; BEGIN")
                migrations.migrate(connection)
                connection.execute("COMMIT")
                connection.execute("PRAGMA journal_mode = WAL").fetchall()
            sync(draft)
            draft.replace(self._database)
            sync(self.path)
            with suppress(PermissionError):
                sync(self.path.parent)

    @contextmanager
    def connection(self, writing: bool = False) -> Iterator[sqlite3.Connection]:
        """Inside a transaction, this is the transaction's."""
        if current := self._transactions.get(threading.get_ident()):
            yield current
            return
        with self._reporting_faults(), closing(self._connect(writing)) as connection:
            try:
                if self._is_read_only:
                    migrations.stand_in(connection)
                yield connection
            except UnicodeDecodeError:  # SQLite's own message quotes the damaged bytes
                raise DamageError(self._database, "was altered in its list of tables") from None

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """It is on the disk when it ends. One inside another becomes part of that one."""
        thread = threading.get_ident()
        if current := self._transactions.get(thread):
            yield current
            return
        with self.connection(writing=True) as connection:
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("BEGIN IMMEDIATE")
            self._transactions[thread] = connection
            try:
                yield connection
            finally:
                del self._transactions[thread]
            connection.execute("COMMIT")

    def _connect(self, writing: bool) -> sqlite3.Connection:
        """Even to read, SQLite creates a log and its index. While no writer has one, the catalog is whole without."""
        log = Path(f"{self._database}-wal")
        if self._is_read_only:
            return self._opened("mode=ro" if log.exists() else "immutable=1")
        try:
            return self._opened("mode=rw")
        except sqlite3.OperationalError as error:
            if writing or not failures.may_be_full_disk(error) or (log.exists() and log.stat().st_size):
                raise
            return self._opened("immutable=1")

    def _opened(self, options: str) -> sqlite3.Connection:
        address = f"{self._database.as_uri()}?{options}"
        connection = sqlite3.connect(address, uri=True, timeout=WAIT_SECONDS, isolation_level=None)
        try:
            migrations.version_of(connection)  # SQLite opens its files only now
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _decoded(self, text: str) -> Any:
        try:
            return json.loads(text)
        except (ValueError, TypeError):
            raise DamageError(self._database, "was altered: it has a row that is not JSON") from None

    @contextmanager
    def _reporting_faults(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            raise SamewiseError(f"cannot use the workspace {self.path}: {failures.explained(error)}") from error


def _delete(folders: Iterable[Path]) -> None:
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


def _unknown_source(name: str, known: list[str]) -> SamewiseError:
    from difflib import get_close_matches

    near = get_close_matches(name, known, n=1)
    hint = f"did you mean {near[0]!r}?" if near else "`samewise sources` lists them"
    return SamewiseError(f"no source is named {name!r}; {hint}")
