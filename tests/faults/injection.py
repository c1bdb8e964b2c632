"""Runs commands under `interposer.c`, forked from a warm process."""

import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from tests.support import forking


class Call(NamedTuple):
    number: int
    name: str
    faulted: bool
    path: Path


class Ending(NamedTuple):
    status: int
    stdout: str
    stderr: str
    calls: list[Call]


class Injector:
    def __init__(self, library, scratch):
        scratch.mkdir()
        self._scratch = scratch
        self._server = subprocess.Popen(
            [sys.executable, "-P", forking.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"LD_PRELOAD": str(library)},
        )

    def run(self, folder, arguments, kind="none", at=0):
        """Faults hit what is under `folder`, which is the working directory."""
        stdout, stderr, log = files = [self._scratch / name for name in ("stdout", "stderr", "log")]
        for file in files:
            file.write_text("")
        environment = {name: value for name, value in os.environ.items() if name != "SAMEWISE_WORKSPACE"}
        environment |= {"TMPDIR": self._scratch, "FAULT_LOG": log, "FAULT_KIND": kind, "FAULT_AT": str(at)}
        request = [["samewise", *arguments], folder, environment | {"FAULT_FOLDER": folder}, stdout, stderr]
        print(json.dumps(request, default=os.fsdecode), file=self._server.stdin, flush=True)
        status = int(self._server.stdout.readline())
        rows = (line.split("\t") for line in log.read_text().splitlines())
        calls = sorted(Call(int(number), name, faulted == "1", Path(path)) for number, name, faulted, path in rows)
        return Ending(status, stdout.read_text(), stderr.read_text(), calls)

    def succeed(self, folder, *arguments):
        ending = self.run(folder, arguments)
        assert ending.status == 0, ending.stderr
        return ending

    def cap_memory(self, size):
        """For all later commands. Mapped libraries and reserved addresses do not count."""
        resource.prlimit(self._server.pid, resource.RLIMIT_DATA, (size, size))

    def close(self):
        self._server.communicate()


def assert_full_disk_is_named(ending):
    assert ending.status == 2 and "Traceback" not in ending.stderr, ending.stderr
    assert "free some disk space" in ending.stderr and "doctor" not in ending.stderr, ending.stderr
