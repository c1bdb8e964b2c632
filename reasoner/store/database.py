"""DuckDB connections, configured once for the loader, the engine and the readers of runs."""

import re
from pathlib import Path

import duckdb

from reasoner.errors import SamewiseError
from reasoner.terms import sql_string

_MEMORY_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*([kmgt]i?)b?\s*", re.IGNORECASE)


def connect(spill_folder: Path | None, memory: str | None) -> duckdb.DuckDBPyConnection:
    """An in-memory database on all cores. What exceeds `memory` goes to `spill_folder`, if there is one."""
    settings: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "preserve_insertion_order": False,
        "temp_directory": "" if spill_folder is None else str(spill_folder),
    }
    if memory is not None:
        settings["memory_limit"] = _memory_limit(memory)
    try:
        connection = duckdb.connect(config=settings)
    except duckdb.Error as error:
        raise SamewiseError(f"cannot start the database: {error}") from None
    connection.execute("SET enable_progress_bar = false")
    return connection


def sql_file_pattern(path: Path) -> str:
    """An SQL constant for `read_parquet` or `read_csv` that matches this file only, whatever its name holds."""
    return sql_string(re.sub(r"[*?\[]", r"[\g<0>]", str(path.absolute())))


def memory_in_bytes(memory: str) -> int:
    number, unit = re.split(r"(?=[kmgt])", _memory_limit(memory).lower())
    return int(float(number) * (1024 if "i" in unit else 1000) ** ("kmgt".index(unit[0]) + 1))


def _memory_limit(memory: str) -> str:
    size = _MEMORY_SIZE.fullmatch(memory)
    if size is None or float(size[1]) == 0:
        raise SamewiseError(f"the memory limit {memory!r} is not a size; write it like 500MB or 4GB")
    return f"{size[1]}{size[2]}B"
