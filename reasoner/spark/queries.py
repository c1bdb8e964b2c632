"""Decides where a query runs: in stages if it reads much, and otherwise whole."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from reasoner.engine.database import Step
from reasoner.spark import syntax, tasks
from reasoner.spark.binding import Binder
from reasoner.spark.files import Schema, Stored
from reasoner.spark.jobs import Jobs
from reasoner.spark.namespace import Namespace
from reasoner.spark.operators import Indivisible
from reasoner.spark.stages import Planner, Shuffle, Stage
from reasoner.spark.syntax import Node


class Queries:
    """New files go into `folder`. `discard` deletes those of a result that no table has."""

    def __init__(self, jobs: Jobs, namespace: Namespace, folder: Path, discard: Callable[[Stored], None]) -> None:
        self._jobs = jobs
        self._namespace = namespace
        self._folder = folder
        self._discard = discard
        self._small_rows = jobs.sizes.small_rows

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        """The engine asks only for counts, samples and a few terms. The driver reads those of small tables itself."""
        tree = syntax.parse(query)
        standalone, size = self._namespace.standalone(query, tree), self._namespace.rows_read(tree)
        if size <= self._small_rows:
            return self._on_driver(standalone, tasks.fetch)
        with self._planning(size) as (plan, count), suppress(Indivisible):
            return self._jobs.fetch(plan(tree, gathered=True), count)
        return self._jobs.fetch(Stage(standalone), 1)

    def stored(self, query: str, schema: Schema | None = None) -> Stored:
        """With the given names and types, or else the query's."""
        tree = syntax.parse(query)
        source = tree.get("from_table", {})
        is_copy = tree == syntax.everything_from(source) and source["type"] == "BASE_TABLE" and not source["alias"]
        if is_copy and (table := self._namespace.stored(source)) and schema in (None, table.schema):
            return table
        standalone, size = self._namespace.standalone(query, tree), self._namespace.rows_read(tree)
        if size == 0:  # the rows are in the query's text
            return self._written_by_driver(standalone, schema)
        if size > self._small_rows:
            with self._planning(size) as (plan, count), suppress(Indivisible):
                stage = plan(tree)
                return self._jobs.write(stage, count, self._folder, schema or self._namespace.schema(standalone))
        return self._jobs.write(Stage(standalone), 1, self._folder, schema)

    def by_share(self, queries: Mapping[str, str], key: str, step: Step) -> Stored:
        trees = {name: syntax.parse(query) for name, query in queries.items()}
        with self._planning(sum(map(self._namespace.rows_read, trees.values()))) as (plan, count):
            shuffles = {}
            for name, tree in trees.items():
                schema = self._namespace.schema(self._namespace.standalone(queries[name], tree))
                shuffles[name] = Shuffle(plan(tree, names=[own for own, _ in schema]), f"abs({key})")
            return self._jobs.write(Stage("", shuffles=shuffles), count, self._folder, None, step)

    def in_one_task(self, step: Step) -> Stored:
        return self._jobs.write(Stage(""), 1, self._folder, None, step)

    def in_one_file(self, table: Stored) -> Stored:
        """The rows only stream through the process that copies them."""
        if len(table.files) < 2:
            return table
        if table.rows <= self._small_rows:
            return self._written_by_driver(table.query, table.schema)
        return self._jobs.write(Stage(table.query), 1, self._folder, table.schema)

    def _written_by_driver(self, query: str, schema: Schema | None) -> Stored:
        table: Stored = self._on_driver(query, lambda *task: tasks.write(self._folder, schema, *task))[0]
        return table

    def _on_driver(self, query: str, sink: tasks.Sink) -> list[Any]:
        return list(tasks.Task(query, {}, 1, self._jobs.memory, sink).run(0, ()))

    @contextmanager
    def _planning(self, size: int) -> Iterator[tuple[Callable[..., Stage], int]]:
        """A function that plans a query, and the number of tasks in each stage. Its checkpoints last to the end."""
        count, checkpoints = self._jobs.tasks_for(size), []

        def kept(table: Stored) -> Stored:
            checkpoints.append(table)
            return table

        binder = Binder(self._namespace, self._small_rows, lambda query: kept(self.stored(query)).query)
        planner = Planner(lambda stage: kept(self._jobs.write(stage, count, self._folder, None)))

        def plan(tree: Node, gathered: bool = False, names: list[str] | None = None) -> Stage:
            operator, scope = binder.query(tree)
            columns = [item.column for item in scope]
            return planner.gathered(operator, columns) if gathered else planner.spread(operator, columns, names)

        yield plan, count
        for table in checkpoints:
            self._discard(table)
