import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


def command_in(folder):
    def run(*arguments, status=0, input=None, **variables):
        environment = {name: value for name, value in os.environ.items() if name != "SAMEWISE_WORKSPACE"} | variables
        done = subprocess.run(
            [Path(sys.executable).with_name("samewise"), *arguments],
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


@pytest.fixture
def samewise(tmp_path):
    """The installed command, in a folder that has the example's files."""
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    return command_in(tmp_path)


@pytest.fixture(scope="session")
def after_demo(tmp_path_factory):
    """The command with the example saturated, for tests that only read."""
    run = command_in(tmp_path_factory.mktemp("demo"))
    run("saturate", EXAMPLES / "links.ttl", EXAMPLES / "records.ttl", "--with", EXAMPLES / "keys.dl")
    return run
