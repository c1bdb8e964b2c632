"""A DuckDB connection that runs joins in the order they are written."""

import os
import threading
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import Any

import duckdb

from reasoner.engine import instances
from reasoner.store.database import sql_file_pattern
from reasoner.terms import sql_string

# Below this, DuckDB cannot share a query among cores, and waking them costs a quarter of its time.
SMALL_ROWS = 10_000
_MOST_UNDROPPED = 200


class Database:
    """It starts on one core, and takes all once it makes a large table or is told to `expect` one."""

    def __init__(self, spill_folder: Path | None, memory: str | None) -> None:
        self._instance = instances.take(spill_folder, memory)
        self._cursors: list[duckdb.DuckDBPyConnection] = []
        self.connection = self._cursor()
        self.is_small = True
        self._is_reusable = memory is None
        self._undropped: list[str] = []
        self._numbers = count()
        self._pool = ThreadPoolExecutor(os.cpu_count())
        self._local = threading.local()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
        cursors, self._cursors = self._cursors, []
        if not cursors:
            return
        for cursor in cursors:
            cursor.close()
        if self._is_reusable:
            instances.give_back(self._instance)
        else:
            self._instance.close()

    def expect(self, rows: float) -> None:
        if self.is_small and rows > SMALL_ROWS:
            self.is_small = self._is_reusable = False
            self.execute(instances.USE_ALL_CORES)
            self.drop()

    def execute(self, sql: str) -> None:
        self.connection.execute(sql)

    def all(self, sql: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql).fetchall()

    def one(self, sql: str) -> tuple[Any, ...]:
        (row,) = self.all(sql)
        return row

    def fresh_name(self) -> str:
        return f"t{next(self._numbers)}"

    def create(self, query: str) -> tuple[str, int]:
        """A new table's name and size."""
        name = self.fresh_name()
        (rows,) = self.one(f"CREATE TABLE {name} AS {query}")
        self.expect(rows)
        return name, rows

    def create_aside(self, query: str) -> "Future[tuple[str, int, float]]":
        """Like `create`, on another thread, and with the seconds taken. A small query keeps only one core busy."""
        name = self.fresh_name()

        def work() -> tuple[str, int, float]:
            if not hasattr(self._local, "cursor"):
                self._local.cursor = self._cursor()
            start = perf_counter()
            [(rows,)] = self._local.cursor.execute(f"CREATE TABLE {name} AS {query}").fetchall()
            return name, rows, perf_counter() - start

        return self._pool.submit(work)

    def drop(self, *names: str) -> None:
        """Small tables are left for later unless memory is limited, as most runs end first."""
        self._undropped += names
        if len(self._undropped) > (_MOST_UNDROPPED if self._is_reusable else 0):
            due, self._undropped = self._undropped, []
            self.execute("; ".join(f"DROP TABLE {name}" for name in due))

    def write_parquet(self, query: str, path: Path) -> None:
        options = "FORMAT parquet, COMPRESSION lz4, DICTIONARY_SIZE_LIMIT 0"
        self.execute(f"COPY ({query}) TO {sql_string(str(path))} ({options})")

    def _cursor(self) -> duckdb.DuckDBPyConnection:
        self._cursors.append(cursor := self._instance.cursor())
        return cursor.execute("SET enable_progress_bar = false")


def sql_parquet(*paths: Path) -> str:
    # A folder named like `key=value` must not become a column.
    return f"read_parquet([{', '.join(map(sql_file_pattern, paths))}], hive_partitioning = false)"


def sql_union(tables: Sequence[str]) -> str:
    """All rows of at least one table."""
    return tables[0] if len(tables) == 1 else f"({' UNION ALL '.join(f'FROM {table}' for table in tables)})"


def sql_integers(values: Iterable[int]) -> str:
    """A column of at least one value. DuckDB splits one long constant far faster than it parses many."""
    return f"CAST(unnest(string_split('{','.join(map(str, values))}', ',')) AS BIGINT)"


def sql_strings(values: Sequence[str]) -> str:
    """A column of at least one value."""
    joined = "".join(values)
    separator = next(chr(code) for code in count(1) if chr(code) not in joined)
    return f"unnest(string_split({sql_string(separator.join(values))}, {sql_string(separator)}))"


def sql_rows(rows: Sequence[Sequence[int]], names: Sequence[str]) -> str:
    """A query for at least one row of integers."""
    columns = zip(zip(*rows, strict=True), names, strict=True)
    return "SELECT " + ", ".join(f"{sql_integers(values)} AS {name}" for values, name in columns)
