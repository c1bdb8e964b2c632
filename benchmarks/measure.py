"""Times whole processes."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

SAMEWISE = str(Path(sys.executable).with_name("samewise"))

# Linux starts a child's peak memory at its parent's, so a small process in between does the measuring.
_WAITER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_bytes / 1e6:,.0f} MB"


def measure(command: Sequence[object], folder: Path, repeats: int, fresh: bool = True, status: int = 0) -> Cost:
    """The medians. With `fresh`, each repeat starts without a workspace."""
    costs = []
    for _ in range(repeats):
        if fresh:
            shutil.rmtree(folder / ".samewise", ignore_errors=True)
        done = subprocess.run(
            [sys.executable, "-S", "-c", _WAITER, *map(str, command)],
            cwd=folder,
            env=environment(),
            capture_output=True,
            text=True,
        )
        if done.returncode != status:
            raise SystemExit(f"{command} ended with status {done.returncode}:\n{done.stderr}")
        costs.append([float(figure) for figure in done.stdout.split()])
    return Cost(*map(median, zip(*costs, strict=True)))


def public_data() -> Path:
    return Path(os.environ.get("SAMEWISE_DATA", "../shared/data")).resolve()


def environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name != "SAMEWISE_WORKSPACE"}


def write_data(folder: Path, lines: Iterable[str]) -> None:
    folder.mkdir()
    with (folder / "data.nt").open("w", encoding="utf-8") as file:
        file.writelines(lines)
