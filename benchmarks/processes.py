"""The processes that one of ours has started, and Spark's executors among them."""

import os
import signal
import subprocess
from typing import NamedTuple


class Process(NamedTuple):
    pid: int
    parent: int
    resident_bytes: int
    cpu_seconds: float
    command: str

    @property
    def is_executor(self) -> bool:
        return "CoarseGrainedExecutorBackend" in self.command


def family(pid: int) -> list[Process]:
    """The process and its descendants, parents first."""
    listing = subprocess.run(
        ["ps", "-Aww", "-o", "pid=,ppid=,rss=,time=,args="], capture_output=True, check=True
    ).stdout
    rows = (line.split(None, 4) for line in listing.decode(errors="replace").splitlines())
    everyone = [
        Process(int(own), int(parent), int(size) * 1024, _seconds(time), " ".join(rest))
        for own, parent, size, time, *rest in rows
    ]
    found = [process for process in everyone if process.pid == pid]
    for process in found:
        found += (other for other in everyone if other.parent == process.pid)
    return found


def executors(pid: int) -> list[int]:
    return [process.pid for process in family(pid) if process.is_executor]


def kill_an_executor(pid: int) -> int:
    victim = executors(pid)[0]
    os.kill(victim, signal.SIGKILL)
    return victim


def _seconds(time: str) -> float:
    """From [[days-]hours:]minutes:seconds."""
    parts = reversed(time.replace("-", ":").split(":"))
    return sum(float(part) * unit for part, unit in zip(parts, (1, 60, 3_600, 86_400), strict=False))
