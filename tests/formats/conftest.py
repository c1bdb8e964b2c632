import pytest

from reasoner import runs
from reasoner.language.rulebook import read_rulebook
from reasoner.store import loading
from reasoner.store.catalog import Catalog


class Desk:
    """A workspace and its files, used in this process because that is quicker than the command."""

    def __init__(self, folder):
        self.folder, self.catalog = folder, Catalog(folder / ".samewise")

    def write(self, name, content):
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.folder / name

    def load(self, name, content, **options):
        return loading.load(self.catalog, [self.write(name, content)], **options)[0]

    def saturated(self, *rules):
        return runs.opened(runs.saturate(self.catalog, read_rulebook(rules or ("identity", "mappings"), (), {})))


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
