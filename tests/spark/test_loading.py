"""A source that is read in splits has the statements, warnings and errors of one that is read whole."""

from contextlib import closing

import pytest

from reasoner import SamewiseError
from reasoner.engine.database import Database, sql_parquet
from reasoner.results.texts import with_texts
from reasoner.spark.sizes import Sizes
from reasoner.store import loading, reading
from reasoner.store.catalog import Catalog
from tests.support.spark import InProcess

XSD = "http://www.w3.org/2001/XMLSchema#"
LINES = [
    *(f"<http://e.example/{n % 9}> <http://e.example/p> _:b{n % 4} ." for n in range(20)),
    f'_:b1 <http://e.example/p> "7"^^<{XSD}integer> <http://e.example/graph> .',
    f'_:b2\t<http://e.example/p>  "\\u00e9 a"^^<{XSD}string>. # a comment',
    '<http://e.example/a|b> <http://e.example/p> "x"@EN .',
    "",
    "# a comment",
] * 2
BROKEN = [*LINES[:30], "not a statement", *LINES[30:], "<http://e.example/a> <http://e.example/p> ."]
FILES = {
    "plain": {"a.nq": "\n".join(LINES)},
    "carriage returns": {"a.nq": "\r\n".join(BROKEN), "b.nq": "\r".join(BROKEN)},
    "a long line": {"a.nq": "\n".join([f'<http://e.example/a|> <http://e.example/p> "{"x" * 600_000}" .', *BROKEN])},
    "Turtle that starts like N-Triples": {"a": "\n".join([*LINES[:20] * 80, "<http://e.example/a> a [] ."])},
    "Turtle and nothing": {"a.ttl": "@prefix : <http://e.example/> . :a :p (1 2 3 4 5 6 7 8 9) .", "b.nt": ""},
    "one split": {"a.nt": LINES[0]},
}


def _load(folder, files, divided, **options):
    paths = [folder / name for name in files]
    for path, text in zip(paths, files.values(), strict=True):
        path.write_bytes(text.encode())
    split_bytes = 40_000 if paths[0].name == "a" else 1_000
    reader = InProcess(Sizes(small_rows=0, split_bytes=split_bytes)).read if divided else reading.read
    catalog = Catalog(folder / f"workspace-{divided}")
    reports = loading.load(catalog, paths, source="data", reader=reader, **options)
    (source,) = catalog.sources()
    with closing(Database(None, None)) as database:
        terms, quads = (sql_parquet(source.folder / name) for name in ("terms.parquet", "quads.parquet"))
        database.execute(f"CREATE VIEW terms AS FROM {terms}")
        assert sorted(database.all("SELECT id >> 3 FROM terms")) == [(row,) for row in range(source.terms)]
        statements = sorted(database.all(with_texts(f"FROM {quads}", "spog")), key=repr)
        columns = [database.all(f"DESCRIBE FROM {file}") for file in (terms, quads)]
    return reports, source.terms, statements, columns, sorted(path.name for path in source.folder.iterdir())


@pytest.mark.parametrize("files", FILES.values(), ids=FILES)
def test_the_same_source(tmp_path, divided_only, files):
    assert _load(tmp_path, files, True, skip_invalid=True) == _load(tmp_path, files, False, skip_invalid=True)


def test_an_error_names_the_line_in_the_whole_file(tmp_path):
    messages = []
    for divided in (True, False):
        with pytest.raises(SamewiseError, match=r"a\.nq:31: .*--skip-invalid") as error:
            _load(tmp_path, {"a.nq": "\n".join(BROKEN)}, divided)
        messages.append(str(error.value))
    assert messages[0] == messages[1]
