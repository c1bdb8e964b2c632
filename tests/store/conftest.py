import duckdb
import pytest

from reasoner import terms
from reasoner.store.catalog import Catalog
from reasoner.store.database import sql_file_pattern


@pytest.fixture
def catalog(tmp_path):
    return Catalog(tmp_path / "workspace")


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def reader():
    with duckdb.connect() as db:
        yield db


@pytest.fixture
def stored(catalog, reader):
    """A source's statements as tuples of text, after checking what its files promise."""

    def stored(name):
        [source] = [source for source in catalog.sources() if source.name == name]
        assert {path.name for path in source.folder.iterdir()} == {"checksums.json", "quads.parquet", "terms.parquet"}
        texts = dict(reader.execute(f"FROM {sql_file_pattern(source.folder / 'terms.parquet')}").fetchall())
        quads = reader.execute(f"SELECT s, p, o, g FROM {sql_file_pattern(source.folder / 'quads.parquet')}").fetchall()
        assert sorted(term_id >> terms.KIND_BITS for term_id in texts) == list(range(source.terms))
        assert all(term_id & terms.KIND_MASK == terms.kind_of(text) for term_id, text in texts.items())
        assert len(set(texts.values())) == source.terms
        assert set(texts) <= {term_id for quad in quads for term_id in quad}
        assert len(set(quads)) == len(quads) == source.statements
        return {tuple(terms.small_integer_text(i) or texts[i] for i in quad if i is not None) for quad in quads}

    return stored
