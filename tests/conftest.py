import os
from pathlib import Path

import pytest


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


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
