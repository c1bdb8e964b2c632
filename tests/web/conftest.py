import os

import pytest


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.startswith(("SAMEWISE_AUTH", "SAMEWISE_ALLOW", "SAMEWISE_CONTACT")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
