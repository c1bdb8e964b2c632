import shutil
from pathlib import Path

import pytest

from reasoner import Workspace
from tests.conftest import missing
from tests.support import browser
from tests.support.service import serving

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="session")
def example_workspace(tmp_path_factory):
    """The run that `make demo` makes."""
    folder = tmp_path_factory.mktemp("example") / "workspace"
    workspace = Workspace(folder)
    workspace.load(EXAMPLES / "links.ttl", EXAMPLES / "records.ttl")
    workspace.saturate(with_rules=EXAMPLES / "keys.dl")
    return folder


@pytest.fixture(scope="module")
def example(example_workspace, tmp_path_factory):
    with serving(shutil.copytree(example_workspace, tmp_path_factory.mktemp("shared") / "workspace")) as client:
        yield client


@pytest.fixture
def own_example(example_workspace, tmp_path):
    with serving(shutil.copytree(example_workspace, tmp_path / "workspace")) as client:
        yield client


@pytest.fixture
def page():
    """Not shared, because Playwright's event loop would stay in the way of other tests."""
    if not browser.installed():
        missing("Chromium is not installed; on Debian it is in chromium")
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    errors = []

    def note(message):
        # The browser logs each refusal, also those that the page shows.
        if message.type == "error" and not ("status of 4" in message.text and "/api/" in message.location["url"]):
            errors.append(f"{message.text} {message.location['url']}")

    with browser.launched() as chromium:
        page = chromium.new_page(viewport={"width": 1366, "height": 850})
        page.set_default_timeout(60_000)
        page.on("console", note)
        page.on("pageerror", lambda error: errors.append(str(error)))
        yield page
        assert not errors
