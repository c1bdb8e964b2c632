"""The default rules on Spark with two executor processes, beside DuckDB. Both must give the same sets."""

import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter

from benchmarks import data, processes
from benchmarks.measure import SAMEWISE, environment, measure, public_data, write_data

HEADING = ("Input", "DuckDB", "Spark", "CPU", "Driver: Python, Java", "Executors", "Disk", "Sets")
SIZES = (500_000, 2_000_000)
_SPARK = ["--engine", "spark", "--master", "local-cluster[2,1,1024]"]
_SECONDS_BETWEEN_SAMPLES = 1


@dataclass
class _Cost:
    """The greatest sizes among the samples. The disk holds the workspace, checkpoints and shuffles."""

    seconds: float = 0
    python: int = 0
    java: int = 0
    executors: int = 0
    disk: int = 0
    cpu_seconds: dict[int, float] = field(default_factory=dict)

    def sample(self, pid: int, folder: Path) -> None:
        driver, *others = processes.family(pid)
        self.cpu_seconds.update((process.pid, process.cpu_seconds) for process in (driver, *others))
        with suppress(OSError):  # files come and go
            files = {found.st_ino: found.st_size for found in map(Path.stat, folder.rglob("*"))}
            self.disk = max(self.disk, sum(files.values()))
        java = sum(process.resident_bytes for process in others if process.parent == pid)
        self.python, self.java = max(self.python, driver.resident_bytes), max(self.java, java)
        self.executors = max(self.executors, sum(process.resident_bytes for process in others) - java)

    def cells(self) -> list[str]:
        driver = f"{self.python / 1e6:,.0f} MB, {self.java / 1e6:,.0f} MB"
        times = (f"{seconds:.0f} s" for seconds in (self.seconds, sum(self.cpu_seconds.values())))
        return [*times, driver, *(f"{size / 1e6:,.0f} MB" for size in (self.executors, self.disk))]


def rows(folder: Path, sizes: Sequence[int] = SIZES) -> Iterator[list[str]]:
    """One run each. The largest input runs again, and loses an executor halfway."""
    if not find_spec("pyspark"):
        yield ['skipped: pip install ".[spark]"', *[""] * (len(HEADING) - 1)]
        return
    obama = public_data() / "obama" / "links.nt"
    if obama.exists():
        (folder / "obama").mkdir()
        yield from _compared("The Obama graph", obama, folder / "obama", with_kill=False)
    else:
        yield ["The Obama graph", "skipped: set SAMEWISE_DATA", *[""] * (len(HEADING) - 2)]
    for links in sizes:
        write_data(own := folder / f"spark-{links}", data.identity_links(links))
        yield from _compared(f"{links:,} links", own / "data.nt", own, with_kill=links == max(sizes))


def _compared(title: str, file: Path, folder: Path, with_kill: bool) -> Iterator[list[str]]:
    alone = measure([SAMEWISE, "saturate", file], folder, 1)
    expected = _sets(folder / ".samewise")
    cost = _on_spark(file, folder / "whole", expected, None)
    yield [title, str(alone), *cost.cells(), "identical"]
    if with_kill:
        cost = _on_spark(file, folder / "killed", expected, cost.seconds / 2)
        yield [f"{title}, an executor killed", "", *cost.cells(), "identical"]


def _on_spark(file: Path, folder: Path, expected: str, kill_after: float | None) -> _Cost:
    workspace, variables = folder / "workspace", environment() | {"SPARK_LOCAL_DIRS": str(folder / "shuffles")}
    command = [SAMEWISE, "--workspace", str(workspace), "saturate", str(file), *_SPARK]
    cost, start = _Cost(), perf_counter()
    with (
        tempfile.TemporaryFile("w+") as errors,
        subprocess.Popen(command, env=variables, stdout=subprocess.DEVNULL, stderr=errors) as driver,
    ):
        while driver.returncode is None:
            cost.sample(driver.pid, folder)
            if kill_after is not None and perf_counter() - start > kill_after:
                processes.kill_an_executor(driver.pid)
                kill_after = None
            with suppress(subprocess.TimeoutExpired):
                driver.wait(_SECONDS_BETWEEN_SAMPLES)
        cost.seconds = perf_counter() - start
        if driver.returncode:
            errors.seek(0)
            raise SystemExit(f"{command} ended with status {driver.returncode}:\n{errors.read()}")
    if kill_after is not None:
        raise SystemExit(f"{command} ended before an executor was killed")
    if _sets(workspace) != expected:
        raise SystemExit(f"Spark and DuckDB give different sets for {file}")
    return cost


def _sets(workspace: Path) -> str:
    command = [SAMEWISE, "--workspace", str(workspace), "export", "sets"]
    return sha256(subprocess.run(command, env=environment(), capture_output=True, check=True).stdout).hexdigest()
