import json

import pytest

from tests.support.command import command_in


@pytest.fixture
def samewise(tmp_path):
    return command_in(tmp_path)


@pytest.fixture
def resolve(samewise):
    """Runs `resolve` on exactly these servers or URLs, and gives its report."""

    def run(servers, *arguments, status=0):
        named = [part for server in servers for part in ("--endpoint", getattr(server, "url", server))]
        assert named, "without --endpoint, the default list of real hosts would be asked"
        return json.loads(samewise("resolve", *arguments, *named, "--json", status=status).stdout)

    return run
