"""DuckDB instances on one core. A used one is emptied and kept, as starting one costs as much as twenty queries."""

from contextlib import suppress
from pathlib import Path

import duckdb

from reasoner.store.database import connect
from reasoner.terms import sql_string

# An instance that is kept must not remember files: a later run can write others under the same names.
_USE_ONE_CORE = "SET threads = 1; SET async_threads = 0; SET enable_external_file_cache = false"
USE_ALL_CORES = "RESET threads; RESET async_threads; RESET enable_external_file_cache"
# Without a thread for reading, DuckDB waits for ever in a recursive query that reads a Parquet file.
ADD_READING_THREAD, END_READING_THREAD = "SET async_threads = 1", "SET async_threads = 0"
_MOST_IDLE = 2

_idle: list[duckdb.DuckDBPyConnection] = []


def take(spill_folder: Path | None, memory: str | None) -> duckdb.DuckDBPyConnection:
    if memory is None:
        with suppress(IndexError):
            return _idle.pop().execute(f"SET temp_directory = {sql_string(str(spill_folder or ''))}")
    # DuckDB cannot see the skew of hubs and common values. With these off, it builds on a join's right side.
    plan_as_written = "SET disabled_optimizers = 'join_order,build_side_probe_side'"
    return connect(spill_folder, memory).execute(f"{_USE_ONE_CORE}; {plan_as_written}")


def give_back(instance: duckdb.DuckDBPyConnection) -> None:
    """It must have no other connection, and the settings that `take` gave it without a memory limit."""
    with suppress(duckdb.Error):  # one that has spilled cannot leave its folder
        if len(_idle) < _MOST_IDLE:
            instance.execute(
                "SET temp_directory = ''; ATTACH ':memory:' AS aside; USE aside; DETACH memory; "
                "ATTACH ':memory:' AS memory; USE memory; DETACH aside"
            )
            _idle.append(instance)
            return
    instance.close()
