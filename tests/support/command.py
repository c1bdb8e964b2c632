"""Runs the installed command."""

import os
import subprocess
import sys
from pathlib import Path

SAMEWISE = Path(sys.executable).with_name("samewise")


def command_in(folder):
    def run(*arguments, status=0, input=None, **variables):
        environment = {name: value for name, value in os.environ.items() if name != "SAMEWISE_WORKSPACE"} | variables
        done = subprocess.run(
            [SAMEWISE, *arguments],
            cwd=folder,
            env=environment,
            input=input,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done

    run.folder = folder
    return run
