import gc
import os
from pathlib import Path

import pytest


def pytest_collection_finish():
    """The modules and tests stay to the end, so the collector need not look at them again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public evaluation data, which is not part of the project."""
    folder = Path(os.environ.get("SAMEWISE_DATA", Path(__file__).parent.parent.parent / "shared" / "data"))
    if not folder.is_dir():
        missing(f"no evaluation data at {folder}; set SAMEWISE_DATA")
    return folder


@pytest.fixture(scope="session")
def nemo():
    try:
        import nmo_python
    except ImportError:
        missing("nemo-python has no build for this Python")
    return nmo_python


@pytest.fixture(scope="session")
def virtuoso(tmp_path_factory):
    """A running Virtuoso. `virtuoso.load(data)` gives the URL of an endpoint that holds only that data."""
    from tests.support.virtuoso import installed, running

    if not installed():
        missing("Virtuoso is not installed; on Debian it is in virtuoso-opensource-7-bin")
    with running(tmp_path_factory.mktemp("virtuoso")) as server:
        yield server


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
