"""The Spark back end as the commands use it. Only this module of the package can be imported without Spark."""

import os
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, closing
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from reasoner.engine.database import Backend, Database
from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import fail
from reasoner.language.program import Program
from reasoner.spark.sizes import Sizes
from reasoner.store.database import memory_in_bytes
from reasoner.store.reading import Part

if TYPE_CHECKING:
    from reasoner.spark.jobs import Jobs

_TASK_MEMORY = "2GB"
_SECONDS_TO_WAIT = 300


class Cluster:
    """Spark starts when it is first needed. `memory` is the limit of each task."""

    def __init__(self, master: str, memory: str | None, sizes: Sizes | None = None) -> None:
        _require_spark()
        self.backend = Backend("spark", self._database)
        self._master = master
        self._memory = memory or _TASK_MEMORY
        self._sizes = sizes or Sizes()
        self._stack = ExitStack()
        memory_in_bytes(self._memory)

    def close(self) -> None:
        self._stack.close()

    def refuse_unsupported(self, program: Program) -> None:
        for update in program.updates:
            message = f"the update {update.name} cannot run on Spark, as it needs all statements in one process"
            raise fail(message, update.span, f"it is not Datalog ({update.reason}); run it without --engine spark")

    def read(self, _: duckdb.DuckDBPyConnection, parts: Sequence[Part], folder: Path) -> tuple[int, int]:
        """In place of `reading.read`."""
        from reasoner.spark import loading
        from reasoner.spark.database import SparkDatabase

        with closing(SparkDatabase(self.jobs, folder / "spill")) as database:
            return loading.read(database, self.jobs, parts, folder.absolute())

    @cached_property
    def jobs(self) -> "Jobs":
        from reasoner.spark.jobs import Jobs

        with ExitStack() as stack:
            jobs = Jobs(stack.enter_context(self._session()), self._sizes, self._memory)
            _check_executors(jobs, self._master)
            self._stack = stack.pop_all()
        return jobs

    def _session(self) -> AbstractContextManager[Any]:
        from reasoner.spark.session import started

        return started(self._master)

    def _database(self, folder: Path, _: str | None) -> Database:
        from reasoner.spark.database import SparkDatabase

        return SparkDatabase(self.jobs, folder)


def _require_spark() -> None:
    if missing := [name for name in ("pyspark", "pyarrow") if not find_spec(name)]:
        raise SamewiseError(
            f'--engine spark needs {" and ".join(missing)}; run pip install ".[spark]" in samewise\'s folder'
        )
    home = os.environ.get("JAVA_HOME")
    if not shutil.which("java", path=Path(home, "bin") if home else None):
        where = f"JAVA_HOME is {home}, which has no bin/java" if home else "there is no `java` on the PATH"
        raise SamewiseError(f"--engine spark needs Java 17 or later, and {where}")


def _check_executors(jobs: "Jobs", master: str) -> None:
    """Spark would wait for executors for ever, and two versions of DuckDB may hash a key to different tasks."""

    # Spark sends a local function by value, so this one runs even where samewise is missing.
    def versions(_: object) -> str:
        from importlib.metadata import PackageNotFoundError, version

        try:
            return ", ".join(f"{name} {version(name)}" for name in ("samewise", "duckdb", "pyarrow"))
        except PackageNotFoundError as error:
            return f"no {error.name}"

    with ThreadPoolExecutor(1) as pool:
        answers = pool.submit(jobs.on_every_core, versions)
        try:
            is_late = bool(wait([answers], _SECONDS_TO_WAIT).not_done)
        finally:
            if not answers.done():
                jobs.cancel()
    if is_late:
        raise SamewiseError(f"the master {master} started no executor in {_SECONDS_TO_WAIT} s; has it free resources?")
    for found in set(answers.result()) - {versions(None)}:
        raise SamewiseError(
            f"an executor has {found}, and the driver {versions(None)}; install the same on every machine, "
            "and name that Python in PYSPARK_PYTHON"
        )
