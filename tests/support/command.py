"""Runs the command, each time in a process of its own."""

import atexit
import json
import os
import subprocess
import sys
import tempfile
from collections import deque
from pathlib import Path

SAMEWISE = Path(sys.executable).with_name("samewise")
# Two take turns, so that successive commands order their sets differently, as real processes do.
_servers = deque([None, None])


def command_in(folder, installed=False):
    """Commands are forked from a warm process, which saves a second each, unless `installed` asks for a cold start."""

    def run(*arguments, status=0, input=None, **variables):
        environment = {name: value for name, value in os.environ.items() if name != "SAMEWISE_WORKSPACE"} | variables
        command = [SAMEWISE, *arguments]
        needs_a_start = input is not None or not all(name.startswith("SAMEWISE_") for name in variables)
        if installed or needs_a_start or sys.platform != "linux" or not _servers:
            done = subprocess.run(
                command, cwd=folder, env=environment, input=input, capture_output=True, encoding="utf-8"
            )
        else:
            done = _forked(command, folder, environment)
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done

    run.folder = folder
    return run


def _forked(command, folder, environment):
    server = _servers.popleft() or _start_server()
    with tempfile.TemporaryDirectory() as scratch:
        stdout, stderr = Path(scratch, "stdout"), Path(scratch, "stderr")
        stdout.touch()
        stderr.touch()
        request = json.dumps([command, folder, environment, stdout, stderr], default=os.fsdecode)
        print(request, file=server.stdin, flush=True)
        status = int(server.stdout.readline())
        _servers.append(server)
        return subprocess.CompletedProcess(command, status, stdout.read_text("utf-8"), stderr.read_text("utf-8"))


def _start_server():
    script = Path(__file__).with_name("forking.py")
    server = subprocess.Popen([sys.executable, "-P", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    atexit.register(server.communicate)
    return server
