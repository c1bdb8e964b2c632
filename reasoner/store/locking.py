"""File locks, held until the returned connection is closed.

They are SQLite's: portable, valid between threads as well as processes, and released when their holder dies.
"""

import sqlite3
from pathlib import Path

from reasoner.store.failures import sqlite_code

WAIT_SECONDS = 60


def shared(path: Path) -> sqlite3.Connection:
    return _locked(path, WAIT_SECONDS, "BEGIN", "SELECT count(*) FROM sqlite_master")


def exclusive(path: Path, wait_seconds: float = WAIT_SECONDS) -> sqlite3.Connection:
    return _locked(path, wait_seconds, "BEGIN EXCLUSIVE")


def exclusive_if_free(path: Path) -> sqlite3.Connection | None:
    try:
        return exclusive(path, wait_seconds=0)
    except sqlite3.OperationalError as error:
        if sqlite_code(error) != sqlite3.SQLITE_BUSY:
            raise
        return None


def is_damaged(path: Path) -> bool:
    """Locks are never written. SQLite takes a file of one byte for an empty one."""
    try:
        return path.stat().st_size > 1
    except FileNotFoundError:
        return False


def _locked(path: Path, wait_seconds: float, *statements: str) -> sqlite3.Connection:
    lock = sqlite3.connect(path, timeout=wait_seconds, isolation_level=None, check_same_thread=False)
    try:
        # Without a journal, taking a lock writes nothing, and so works on a full disk.
        for statement in ("PRAGMA journal_mode = MEMORY", *statements):
            lock.execute(statement).fetchall()
    except sqlite3.Error:
        lock.close()
        raise
    return lock
