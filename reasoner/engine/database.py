"""A DuckDB connection that runs joins in the order they are written."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import Any, Protocol

import duckdb

from reasoner.engine import instances
from reasoner.store.database import memory_in_bytes, sql_file_pattern
from reasoner.terms import sql_string

# Below this, DuckDB cannot share a query among cores, and waking them costs a quarter of its time.
SMALL_ROWS = 10_000
_MOST_UNDROPPED = 200

# Reads the tables of a connection, and returns a query for its result.
Step = Callable[[duckdb.DuckDBPyConnection], str]


class Executors(Protocol):
    """Other processes, for the steps that are not SQL. Each method returns a new table's name and size."""

    def components(self, edges: str) -> tuple[str, int]:
        """Each `vertex` of a query's edges (a, b), with one vertex of its connected component as `label`."""

    def by_share(self, queries: Mapping[str, str], key: str, step: Step) -> tuple[str, int]:
        """What `step` gives for each share of the queries' rows. Rows with the same integer `key` stay together."""


class Database:
    """It starts on one core, and takes all once it makes a large table or is told to `expect` one.

    The Spark back end is a subclass with `executors`, so a saturation must not use `connection` where there are any.
    """

    executors: Executors | None = None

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
        needs_a_thread = self.is_small and query.startswith("WITH RECURSIVE")
        if needs_a_thread:
            self.execute(instances.ADD_READING_THREAD)
        (rows,) = self.one(f"CREATE TABLE {name} AS {query}")
        if needs_a_thread:
            self.execute(instances.END_READING_THREAD)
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

    @contextmanager
    def reading(self, arrays: Mapping[str, Any]) -> Iterator[str]:
        """A query for these NumPy columns, which holds until the end of the block."""
        self.connection.register("arrays", arrays)
        try:
            yield "FROM arrays"
        finally:
            self.connection.unregister("arrays")

    def memory_bytes(self) -> int:
        (limit,) = self.one("SELECT current_setting('memory_limit')")
        return memory_in_bytes(limit)

    def later_rows(self, table: str) -> str:
        """Can follow FROM, and has the rows that are inserted into a table with some rows from now on."""
        (last,) = self.one(f"SELECT max(rowid) FROM {table}")
        return f"(FROM {table} WHERE rowid > {last})"

    def suits_one_process(self, rows: int) -> bool:
        """Whether a query that cannot be divided, such as a recursive one, may read so many rows."""
        return True

    def drop(self, *names: str) -> None:
        """Small tables are left for later unless memory is limited, as most runs end first."""
        self._undropped += names
        if len(self._undropped) > (_MOST_UNDROPPED if self._is_reusable else 0):
            due, self._undropped = self._undropped, []
            self.execute("; ".join(f"DROP TABLE {name}" for name in due))

    def write_parquet(self, query: str, path: Path) -> None:
        self.execute(sql_copy(query, path))

    def start_saving(self, query: str, path: Path) -> None:
        """Like `write_parquet`, for a file that is not read before `finish_saving`."""
        self.write_parquet(query, path)

    def finish_saving(self) -> None:
        pass

    def _cursor(self) -> duckdb.DuckDBPyConnection:
        self._cursors.append(cursor := self._instance.cursor())
        return cursor.execute("SET enable_progress_bar = false")


@dataclass(frozen=True)
class Backend:
    """`open` takes a folder for scratch files and a memory limit."""

    name: str
    open: Callable[[Path, str | None], Database]


DUCKDB = Backend("duckdb", Database)


def sql_copy(query: str, path: Path) -> str:
    return f"COPY ({query}) TO {sql_string(str(path))} (FORMAT parquet, COMPRESSION lz4, DICTIONARY_SIZE_LIMIT 0)"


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
