"""Runs stages as Spark jobs."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial, reduce
from math import ceil
from pathlib import Path
from typing import Any, TypeVar

import duckdb
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException

from reasoner.engine.database import Step
from reasoner.errors import SamewiseError
from reasoner.spark import tasks
from reasoner.spark.files import Schema, Stored
from reasoner.spark.session import cause_in
from reasoner.spark.sizes import Sizes
from reasoner.spark.stages import Shuffle, Stage

_MOST_TASKS = 2**16 - 1

Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def _explaining_failures() -> Iterator[None]:
    """Gives the cause in place of a Java stack trace."""
    try:
        yield
    except (Py4JError, PySparkException, ConnectionError) as error:
        text = str(error)
        if fault := re.search(f"{tasks.FAULT_MARK}([0-9a-f]+)", text):
            is_memory, message = json.loads(bytes.fromhex(fault[1]))
            if is_memory:
                raise duckdb.OutOfMemoryException(message) from None
            is_missing = re.search("No such file|No files found", message)
            hint = "; every executor must see the workspace and the input files at the same paths" if is_missing else ""
            raise SamewiseError(f"a Spark task failed: {message.splitlines()[0]}{hint}") from None
        raise SamewiseError(f"Spark failed: {cause_in(text)}") from None


class Jobs:
    """`context` is a SparkContext, and `memory` the limit of each task."""

    def __init__(self, context: Any, sizes: Sizes, memory: str) -> None:
        self.sizes = sizes
        self.memory = memory
        self._context = context

    @_explaining_failures()
    def tasks_for(self, rows: int) -> int:
        """Whole waves of the cores that the cluster has by now, unless that makes the shares tiny."""
        cores = self._context.defaultParallelism
        waves = ceil(rows / self.sizes.task_rows / cores)
        return max(1, min(waves * cores, ceil(rows / max(1, self.sizes.small_rows)), _MOST_TASKS))

    @_explaining_failures()
    def write(self, stage: Stage, count: int, folder: Path, schema: Schema | None, step: Step | None = None) -> Stored:
        """A `step` takes the place of the stage's query."""
        sink = partial(tasks.write, folder, schema)
        parts: list[Stored] = self._collect(self._rdd(step or stage.query, stage.scans, stage.shuffles, count, sink))
        return Stored(parts[0].schema, tuple(file for part in parts for file in part.files))

    @_explaining_failures()
    def fetch(self, stage: Stage, count: int) -> list[tuple[Any, ...]]:
        """The rows of one task, or of a stage that reads one shuffle, which the driver then receives."""
        if not stage.shuffles:
            return self._collect(self._rdd(stage.query, {}, {}, 1, tasks.fetch))
        [(name, shuffle)] = stage.shuffles.items()
        parcels = self._collect(self._sending(name, shuffle, count, 1))
        return list(tasks.Task(stage.query, {}, 1, self.memory, tasks.fetch).run(0, parcels))

    @_explaining_failures()
    def each(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """A task for each item."""
        return self._collect(self._context.parallelize(items, len(items)).map(partial(_guarded, function)))

    @_explaining_failures()
    def on_every_core(self, function: Callable[[int], Result]) -> list[Result]:
        cores = self._context.defaultParallelism
        return self._collect(self._context.parallelize(range(cores), cores).map(function))

    def cancel(self) -> None:
        with suppress(Py4JError, ConnectionError):  # Spark has ended already
            self._context.cancelAllJobs()

    def _rdd(
        self,
        query: str | Step,
        scans: Mapping[str, Stored],
        shuffles: Mapping[str, Shuffle],
        count: int,
        sink: tasks.Sink,
    ) -> Any:
        # Spark unites RDDs that have the same partitioner partition by partition.
        received = [self._sending(*item, count, count).partitionBy(count, int) for item in shuffles.items()]
        source = reduce(lambda a, b: a.union(b), received or [self._context.parallelize([None] * count, count)])
        assert source.getNumPartitions() == count
        return source.mapPartitionsWithIndex(tasks.Task(query, scans, count, self.memory, sink))

    def _sending(self, name: str, shuffle: Shuffle, senders: int, receivers: int) -> Any:
        stage, sink = shuffle.stage, partial(tasks.send, name, shuffle.target, receivers)
        return self._rdd(stage.query, stage.scans, stage.shuffles, senders, sink)

    def _collect(self, rdd: Any) -> list[Any]:
        return list(rdd.collect())


def _guarded(function: Callable[[Item], Result], item: Item) -> Result:
    with tasks.reporting_faults():
        return function(item)
