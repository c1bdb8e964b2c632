"""The engine's database on Spark: the same statements, on tables that are Parquet files in a shared folder."""

import re
import shutil
import sys
import threading
from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

from reasoner.engine.database import Database, Step, sql_copy
from reasoner.engine.reuse import share
from reasoner.spark import components, syntax
from reasoner.spark.files import File, Stored
from reasoner.spark.jobs import Jobs
from reasoner.spark.namespace import Namespace
from reasoner.spark.queries import Queries

# A long recursion appends a file in each round, and a query pays for each that it opens.
_MOST_SMALL_FILES = 16
_SMALL_FILE_ROWS = 100_000
_SMALL_TABLES_IN_A_PROCESS = 4
_MOST_SAVING_AT_ONCE = 8
_DEEPEST_TREE = 20_000  # frames, for the tree of the deepest query that DuckDB accepts


class SparkDatabase(Database):
    """The inherited connection only reads the schemas and sizes of files."""

    def __init__(self, jobs: Jobs, folder: Path) -> None:
        super().__init__(None, None)
        self.executors = self
        self.is_small = False
        self._jobs = jobs
        self.folder = folder.absolute()
        self.folder.mkdir(exist_ok=True)
        self._namespace = Namespace(self._ask)
        self._tables = self._namespace.tables
        self._queries = Queries(jobs, self._namespace, self.folder, self._discard)
        self._followers: dict[str, list[str]] = defaultdict(list)
        self._aside: list[Future[Any]] = []
        self._discarded: set[File] = set()
        self._deleting = threading.Lock()
        self._saving: list[Future[None]] = []
        self._savers = ThreadPoolExecutor(_MOST_SAVING_AT_ONCE)
        self._recursion_limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(self._recursion_limit, _DEEPEST_TREE))

    def close(self) -> None:
        if [future for future in (*self._aside, *self._saving) if not (future.cancel() or future.done())]:
            self._jobs.cancel()
        self._savers.shutdown()
        super().close()
        sys.setrecursionlimit(self._recursion_limit)
        shutil.rmtree(self.folder, ignore_errors=True)

    def expect(self, rows: float) -> None:
        pass

    def suits_one_process(self, rows: int) -> bool:
        return rows <= _SMALL_TABLES_IN_A_PROCESS * self._jobs.sizes.small_rows

    def execute(self, sql: str) -> None:
        for statement in syntax.statements_in(sql):
            self.all(statement)

    def all(self, sql: str) -> list[tuple[Any, ...]]:
        def said(pattern: str) -> re.Match[str] | None:
            return re.fullmatch(pattern, sql.strip(), re.DOTALL)

        if words := said(r"CREATE VIEW (\w+) AS\s(.*)"):
            self._namespace.views[words[1]] = words[2]
        elif words := said(r"CREATE TABLE (\w+) AS\s(.*)"):
            return [(self._put(words[1], self._queries.stored(words[2])),)]
        elif words := said(r"CREATE TABLE (\w+) \((.*)\)"):
            self._put(words[1], Stored(tuple(re.findall(r"(\w+) (\w+)", words[2]))))
        elif words := said(r"INSERT INTO (\w+)\s(.*)"):
            return [(self._insert(words[1], words[2]),)]
        elif words := said(r"DELETE FROM (\w+) WHERE (\w+) IN \((.*)\)"):
            table, column, doomed = words.groups()
            before, kept = self._tables[table].rows, f"FROM {table} ANTI JOIN ({doomed}) doomed(key) ON {column} = key"
            return [(before - self._put(table, self._queries.stored(kept)),)]
        else:
            return self._queries.rows(sql)
        return []

    def create_aside(self, query: str) -> "Future[tuple[str, int, float]]":
        name = self.fresh_name()

        def work() -> tuple[str, int, float]:
            start = perf_counter()
            return name, self._put(name, self._queries.stored(query)), perf_counter() - start

        self._aside = [*(future for future in self._aside if not future.done()), self._pool.submit(work)]
        return self._aside[-1]

    def later_rows(self, table: str) -> str:
        name, _ = self._named(Stored(self._tables[table].schema))
        self._followers[table].append(name)
        return name

    def drop(self, *names: str) -> None:
        for name in names:
            self.drop(*self._followers.pop(name, ()))
            self._discard(self._tables.pop(name))

    def write_parquet(self, query: str, path: Path) -> None:
        self._save(self._named(self._queries.stored(query))[0], path)

    def start_saving(self, query: str, path: Path) -> None:
        """One task copies a table's files into one, so the other cores go on meanwhile."""
        self._saving.append(self._savers.submit(self._save, self._named(self._queries.stored(query))[0], path))

    def finish_saving(self) -> None:
        while self._saving:
            self._saving[-1].result()
            self._saving.pop()

    def components(self, edges: str) -> tuple[str, int]:
        def finish(table: str) -> tuple[str, int]:
            return self._named(self._queries.in_one_task(partial(components.labels, self._tables[table].query)))

        return components.contracted(self, edges, finish)

    def by_share(self, queries: Mapping[str, str], key: str, step: Step) -> tuple[str, int]:
        return self._named(self._queries.by_share(queries, key, step))

    def _save(self, table: str, path: Path) -> None:
        """The workspace format has one file where a table has one for each task."""
        self._put(table, whole := self._queries.in_one_file(self._tables[table]))
        if whole.files:
            share(whole.files[0].path, path)
        else:
            self._ask(sql_copy(whole.query, path))
        self.drop(table)

    def _insert(self, table: str, query: str) -> int:
        new = self._queries.stored(query, self._tables[table].schema)
        for name in (table, *self._followers.get(table, ())):
            files = self._tables[name].files + new.files
            small = tuple(file for file in files if file.rows < _SMALL_FILE_ROWS)
            if name == table and len(small) > _MOST_SMALL_FILES:
                merged = self._queries.in_one_file(replace(new, files=small))
                files = (*(file for file in files if file not in small), *merged.files)
            self._put(name, replace(new, files=files))
        return new.rows

    def _named(self, table: Stored) -> tuple[str, int]:
        name = self.fresh_name()
        return name, self._put(name, table)

    def _put(self, name: str, table: Stored) -> int:
        old, self._tables[name] = self._tables.get(name), table
        if old:
            self._discard(old)
        return table.rows

    def _discard(self, table: Stored) -> None:
        """Tables share files: a copy or an insertion of a whole table writes none.

        A query on another thread may still read files that have since been merged, so deleting waits for it.
        """
        with self._deleting:
            self._discarded.update(table.files)
            if all(future.done() for future in self._aside):
                for file in self._discarded.difference(*(other.files for other in list(self._tables.values()))):
                    file.path.unlink(missing_ok=True)
                self._discarded.clear()

    def _ask(self, query: str) -> list[tuple[Any, ...]]:
        with closing(self._instance.cursor()) as cursor:
            return cursor.execute(query).fetchall()
