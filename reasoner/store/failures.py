"""Words for a full disk and for a damaged workspace, whichever library met them."""

import re
import sqlite3
import sys
from pathlib import Path

from reasoner.errors import SamewiseError

ASK_DOCTOR = "`samewise doctor` names what is damaged and says what can be rebuilt"

# DuckDB and pyoxigraph give the system's error only as text.
_NO_ROOM = ("No space left on device", "Disk quota exceeded", "File too large")
_BAD_FILE = re.compile("parquet|TProtocolException|decompression|Out of buffer|Corruption", re.IGNORECASE)
_FREE_SPACE = "free some disk space and try again"


class DamageError(SamewiseError):
    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(path, problem)
        self.path, self.problem = path, problem

    def __str__(self) -> str:
        return f"the workspace is damaged: {self.path} {self.problem}; {ASK_DOCTOR}"


def explained(error: Exception) -> str:
    """The cause in one line, with what to do about it if that is known."""
    cause = str(error).partition("\n")[0]
    if isinstance(error, OSError) and error.strerror:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if lacks_room(error):
        return f"{cause}; {_FREE_SPACE}"
    if may_be_full_disk(error):
        return f"{cause}; if the disk is full, {_FREE_SPACE}"
    if isinstance(error, sqlite3.Error):
        return f"{cause}; {ASK_DOCTOR}" if is_corruption(error) else cause
    return f"{cause}; {ASK_DOCTOR}" if _is_of_bad_file(error) else cause


def is_of_storage(error: Exception) -> bool:
    """Whether the disk or a file is at fault, and not the program."""
    if isinstance(error, OSError) or may_be_full_disk(error) or is_corruption(error):
        return True
    duckdb = sys.modules.get("duckdb")
    if duckdb is None or not isinstance(error, duckdb.Error):
        return False
    return isinstance(error, duckdb.IOException) or _is_of_bad_file(error)


def _is_of_bad_file(error: Exception) -> bool:
    # The decoder of Parquet's headers raises DuckDB's base class, with texts that name no file.
    is_of_decoder = "duckdb" in sys.modules and type(error) is sys.modules["duckdb"].Error
    return is_of_decoder or bool(_BAD_FILE.search(str(error).partition("\n")[0]))


def lacks_room(error: Exception) -> bool:
    return any(words in str(error) for words in _NO_ROOM)


def may_be_full_disk(error: Exception) -> bool:
    """SQLite says so only when a plain write fails, and not when it cannot create, grow or sync a file."""
    return sqlite_code(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)


def is_corruption(error: Exception) -> bool:
    is_unreadable = isinstance(error, sqlite3.OperationalError) and str(error).startswith(
        ("Could not decode", "no such table", "no such column", "unsupported file format")
    )
    return is_unreadable or sqlite_code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def sqlite_code(error: Exception) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF
