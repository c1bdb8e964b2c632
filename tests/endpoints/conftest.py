import pytest

from reasoner.store.catalog import Catalog
from reasoner.store.endpoints import EndpointRegistry
from tests.support.command import command_in


@pytest.fixture(autouse=True)
def guarded(monkeypatch):
    monkeypatch.delenv("SAMEWISE_ALLOW_PRIVATE", raising=False)


@pytest.fixture
def catalog(tmp_path):
    return Catalog(tmp_path / ".samewise")


@pytest.fixture
def registry(catalog):
    """Without the default endpoints, which are real hosts."""
    registry = EndpointRegistry(catalog)
    registry.remove(None)
    return registry


@pytest.fixture
def samewise(registry, tmp_path):
    return command_in(tmp_path)
