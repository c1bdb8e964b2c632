"""What runs on the executors: DuckDB on one core, between Spark's shuffles, which carry batches in Arrow's format."""

import json
import os
import sys
import tempfile
import zipimport
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

import duckdb
import numpy as np
import pyarrow as pa

from fetchers.errors import FetchError
from reasoner.engine import instances
from reasoner.engine.database import Step, sql_copy
from reasoner.errors import SamewiseError
from reasoner.spark.files import File, Schema, Stored, as_written

FAULT_MARK = "samewise-fault:"
_BATCH_ROWS = 500_000
_MOST_WAITING_BYTES = 1 << 26

Connection = duckdb.DuckDBPyConnection
# The task that it is for, the table that it is part of, and the rows.
Parcel = tuple[int, tuple[str, bytes]]
# Takes a task's number, its connection and the query for its result.
Sink = Callable[[int, Connection, str], Iterable[Any]]


@dataclass(frozen=True)
class Task:
    """One of `tasks` that run a stage. The query can be a step, which reads what was shuffled."""

    query: str | Step
    scans: Mapping[str, Stored]
    tasks: int
    memory: str
    sink: Sink

    def __call__(self, number: int, received: Iterable[Parcel | None]) -> Iterator[Any]:
        with reporting_faults():
            yield from self.run(number, received)

    def run(self, number: int, received: Iterable[Parcel | None]) -> Iterator[Any]:
        with closing(_instance(self.memory).cursor()) as connection:
            connection.execute("SET enable_progress_bar = false")
            _unpack(connection, filter(None, received))
            query = self.query if isinstance(self.query, str) else self.query(connection)
            shares = {name: table.share(number, self.tasks) for name, table in self.scans.items()}
            inputs = {"task": f"SELECT {number} AS number", **shares}
            definitions = ", ".join(f"{name} AS NOT MATERIALIZED ({own})" for name, own in inputs.items())
            yield from self.sink(number, connection, f"WITH {definitions} FROM ({query})")


def send(table: str, target: str, tasks: int, number: int, connection: Connection, query: str) -> Iterator[Parcel]:
    """A sink. The first task tells every receiver the columns, even if no row is for it."""
    query = f"SELECT CAST(({target}) % {tasks} AS USMALLINT), * FROM ({query})"
    batches = connection.sql(query).to_arrow_reader(_BATCH_ROWS)
    if number == 0:
        empty = _packed(batches.schema.remove(0))
        yield from ((receiver, (table, empty)) for receiver in range(tasks))
    for batch in batches:
        targets = np.from_dlpack(batch.column(0))
        rows = batch.remove_column(0).take(np.argsort(targets, kind="stable"))
        start = 0
        for receiver, size in enumerate(np.bincount(targets).tolist()):
            if size:
                yield receiver, (table, _packed(rows.schema, rows.slice(start, size)))
            start += size


def write(folder: Path, schema: Schema | None, number: int, connection: Connection, query: str) -> Iterator[Stored]:
    """A sink. Each attempt has a file of its own, so what a killed one leaves is never read."""
    schema = schema or tuple((name, kind) for name, kind, *_ in connection.execute(f"DESCRIBE {query}").fetchall())
    path = folder / f"{uuid4().hex}.parquet"
    [(rows,)] = connection.execute(sql_copy(as_written(query, schema), path)).fetchall()
    if not rows:
        path.unlink()
    yield Stored(schema, (File(path, rows),) if rows else ())


def fetch(number: int, connection: Connection, query: str) -> list[tuple[Any, ...]]:
    """A sink."""
    return connection.execute(query).fetchall()


@contextmanager
def reporting_faults() -> Iterator[None]:
    """Only an exception's text reaches the driver, inside a Java stack trace."""
    _spare_rereading_archives()
    try:
        yield
    except (duckdb.Error, OSError, FetchError, SamewiseError, MemoryError) as error:
        # DuckDB's errors come as OSError through Arrow.
        is_memory = isinstance(error, MemoryError) or str(error).startswith("Out of Memory")
        raise RuntimeError(FAULT_MARK + json.dumps([is_memory, str(error)]).encode().hex()) from error


def local_folder() -> Path:
    """On the executor's own disk. Spark deletes it when the application ends."""
    return Path(os.environ.get("SPARK_LOCAL_DIRS", tempfile.gettempdir()).split(",")[0])


def _unpack(connection: Connection, parcels: Iterable[Parcel]) -> None:
    """Into tables, which DuckDB can spill."""
    waiting: dict[str, list[pa.Table]] = defaultdict(list)
    created, size = set(), 0

    def flush() -> None:
        for table, pieces in waiting.items():
            connection.register("parcels", pa.concat_tables(pieces).__arrow_c_stream__())
            start = f"INSERT INTO {table}" if table in created else f"CREATE TEMP TABLE {table} AS"
            connection.execute(f"{start} FROM parcels").unregister("parcels")
            created.add(table)
        waiting.clear()

    for _, (table, packed) in parcels:
        waiting[table].append(pa.ipc.open_stream(packed).read_all())
        size += len(packed)
        if size > _MOST_WAITING_BYTES:
            flush()
            size = 0
    flush()


def _packed(schema: pa.Schema, *batches: pa.RecordBatch) -> bytes:
    stream = pa.BufferOutputStream()
    with pa.ipc.new_stream(stream, schema) as writer:
        for batch in batches:
            writer.write_batch(batch)
    return bytes(stream.getvalue())


@cache
def _instance(memory: str) -> Connection:
    """Spark keeps its Python processes from one task to the next."""
    instance = instances.take(local_folder() / f"samewise-{uuid4().hex}", memory)
    return instance.execute(f"SET GLOBAL arrow_lossless_conversion = true; {instances.ADD_READING_THREAD}")


@cache
def _spare_rereading_archives() -> None:
    """PySpark has Python list its archives again before each task, which takes longer than most tasks."""
    for importer in sys.path_importer_cache.values():
        if isinstance(importer, zipimport.zipimporter):
            importer.invalidate_caches = lambda: None  # type: ignore[method-assign]
