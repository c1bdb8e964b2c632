import shutil
from pathlib import Path

import pytest

from tests.support.command import command_in

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def samewise(tmp_path):
    """The command, in a folder that has the example's files."""
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    return command_in(tmp_path)


@pytest.fixture(scope="session")
def after_demo(tmp_path_factory):
    """The command with the example saturated, for tests that only read."""
    run = command_in(tmp_path_factory.mktemp("demo"))
    run("saturate", EXAMPLES / "links.ttl", EXAMPLES / "records.ttl", "--with", EXAMPLES / "keys.dl")
    return run
