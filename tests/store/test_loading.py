import gzip
import io
import json
import os
import subprocess
import sys

import pytest
import rdflib

from fetchers.documents import Document
from fetchers.formats import Format
from reasoner.errors import SamewiseError
from reasoner.store import encoding, loading, reading, scanning
from reasoner.store.loading import load


def link(left, right):
    return f"<x:{left}> <x:same> <x:{right}> .\n"


def names(reports):
    return [report.source for report in reports]


def test_loading_again_replaces_a_source(catalog, write, stored):
    [first] = load(catalog, [write("a.nt", link("a", "b") + link("b", "c"))])
    [second] = load(catalog, [write("a.nt", link("a", "b") * 2)])
    assert (first.replaced, second.replaced) == (False, True)
    assert stored("a.nt") == {("<x:a>", "<x:same>", "<x:b>")}


def test_an_unchanged_file_is_not_read_again(catalog, write):
    path = write("a.nt", link("a", "%"))
    messages = []
    [first], [second] = (load(catalog, [path], progress=messages.append) for _ in range(2))
    assert messages == ["Loading a.nt"]
    assert (second.statements, second.warnings) == (1, first.warnings)


def test_an_edit_that_keeps_size_and_time_is_noticed(catalog, write, stored):
    path = write("a.nt", link("a", "b"))
    load(catalog, [path])
    before = path.stat()
    os.utime(write("a.nt", link("a", "c")), ns=(before.st_atime_ns, before.st_mtime_ns))
    load(catalog, [path])
    assert stored("a.nt") == {("<x:a>", "<x:same>", "<x:c>")}


def test_a_file_that_changes_while_it_is_read_is_refused(catalog, write, monkeypatch):
    write_quads = encoding.write_quads
    monkeypatch.setattr(encoding, "write_quads", lambda *given: write("a.nt", link("c", "dd")) and write_quads(*given))
    with pytest.raises(SamewiseError, match="changed while it was read"):
        load(catalog, [write("a.nt", link("a", "b"))])


def test_one_bad_input_leaves_every_source_as_it_was(catalog, write):
    load(catalog, [write("a.nt", link("a", "b"))])
    before = catalog.sources()
    with pytest.raises(SamewiseError, match=r"c\.nt:1"):
        load(catalog, [write("a.nt", link("a", "c")), write("b.nt", link("a", "b")), write("c.nt", "junk")])
    assert catalog.sources() == before
    assert list((catalog.path / "data").iterdir()) == [before[0].folder]


def test_files_with_one_name_do_not_replace_each_other(catalog, write):
    old, new = write("old/a.nt", link("a", "b")), write("new/a.nt", link("a", "c"))
    load(catalog, [old])
    [report] = load(catalog, [new])
    assert (report.source, report.replaced) == ("new/a.nt", False)
    assert str(old) in report.warnings[0]
    assert names(load(catalog, [new, old, old])) == ["new/a.nt", "a.nt"]


def test_a_folder_gives_its_rdf_files(catalog, write, tmp_path):
    for name in ("x/a.nt", "y/a.nt", "y/b.TTL"):
        write(f"data/{name}", link("a", "b"))
    write("data/c.nq.gz", gzip.compress(link("a", "b").encode()))
    for name in ("README.md", ".hidden.nt", ".git/a.nt"):
        write(f"data/{name}", "junk")
    (tmp_path / "data/x/loop").symlink_to(tmp_path / "data")
    assert names(load(catalog, [tmp_path / "data"])) == ["c.nq.gz", "x/a.nt", "y/a.nt", "b.TTL"]


@pytest.mark.parametrize(
    ("item", "message"),
    [("missing.nt", "no such file"), ("workspace", "no RDF files"), ("ftp://127.0.0.1/a", "only http"), (3, "a int")],
)
def test_unusable_inputs(catalog, tmp_path, monkeypatch, item, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SamewiseError, match=message):
        load(catalog, [item])


def test_a_named_source_holds_all_inputs(catalog, write, stored):
    contents = {"a.nt": link("a", "b"), "b.ttl": link("a", "b") + link("a", "c"), "c.nt": "", "d.ttl": ""}
    contents |= {"e.nt": link("a", "d").replace(" ", "\t"), "f.nt": link("a", "e").replace("\n", "\r\n")}
    assert names(load(catalog, [write(*entry) for entry in contents.items()], source="all")) == ["all"]
    assert {o for _, _, o in stored("all")} == {"<x:b>", "<x:c>", "<x:d>", "<x:e>"}


@pytest.mark.parametrize("source", [None, "both"])
def test_two_files_that_use_one_blank_node_label_mean_two_nodes(catalog, write, stored, source):
    paths = [write(name, "_:b1 <x:p> <x:o> .\n_:b1\t<x:q> <x:o> .\n") for name in ("x/a.nt", "y/a.nt", "a.ttl")]
    statements = set().union(*map(stored, names(load(catalog, paths, source=source))))
    assert (len(statements), len({s for s, _, _ in statements})) == (6, 3)


def test_blank_node_labels_are_the_same_on_every_load(catalog, write, stored):
    nested = {f"x:p{number}": {"x:q": {"x:r": number}} for number in range(9)}
    paths = [
        write("a.ttl", "[] <x:p> (1 2), [ <x:q> _:b1 ] ."),
        write("b.nt", "_:b1 <x:p> _:b2 ."),
        write("c.jsonld", json.dumps(nested)),
    ]
    load(catalog, paths, source="all")
    first = stored("all")
    catalog.remove_sources(["all"])
    load(catalog, paths[::-1], source="all")
    assert stored("all") == first


def test_standard_input(catalog, stored, monkeypatch):
    for right in "bc":
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(link("a", right).encode()))))
        load(catalog, ["-"])
        assert stored("stdin") == {("<x:a>", "<x:same>", f"<x:{right}>")}


def test_rdflib_graphs(catalog, stored):
    a, p = rdflib.URIRef("x:a"), rdflib.URIRef("x:p")
    graph, dataset = rdflib.Graph(), rdflib.Dataset()
    graph.bind("ex", "x:")
    graph.add((rdflib.BNode("odd label"), p, rdflib.Literal('"é"\n\\', lang="en-GB")))
    dataset.add((a, p, a))
    dataset.graph(rdflib.URIRef("x:g")).add((a, p, rdflib.URIRef("x:a#b#c")))
    assert names(load(catalog, [graph]) + load(catalog, [dataset, graph])) == ["graph", "graph-2", "graph"]
    assert [quad[1:] for quad in stored("graph")] == [("<x:p>", '"\\"é\\"\\n\\\\"@en-gb')]
    assert stored("graph-2") == {("<x:a>", "<x:p>", "<x:a>"), ("<x:a>", "<x:p>", "<x:a#b#c>", "<x:g>")}
    assert catalog.prefixes() == {"ex": "x:"}


def test_terms_that_share_a_hash_stay_apart(catalog, write, stored, monkeypatch):
    monkeypatch.setattr(encoding, "JOIN_KEYS", ("length({})", encoding.JOIN_KEYS[-1]))
    load(catalog, [write("a.nt", link("a", "b") + link("c", "d"))])
    assert stored("a.nt") == {("<x:a>", "<x:same>", "<x:b>"), ("<x:c>", "<x:same>", "<x:d>")}


def test_a_file_larger_than_the_memory_limit(catalog, write, reader):
    path = write("a.nt", "".join(link(f"{n:0100}", f"{n:0101}") for n in range(500_000)))
    with pytest.raises(SamewiseError, match="more memory than 1MB"):
        load(catalog, [path], memory="1MB")
    assert load(catalog, [path], memory="100MB")[0].statements == 500_000
    [source] = catalog.sources()
    rows = reader.execute("SELECT count(DISTINCT id), max(id >> 3) FROM read_parquet(?)", [f"{source.folder}/terms*"])
    assert rows.fetchall() == [(source.terms, source.terms - 1)]


def test_plain_n_triples_import_no_heavy_library(catalog, write):
    script = f"""
import sys, {loading.__name__} as loading
loading.load(loading.Catalog(sys.argv[1]), sys.argv[2:])
print(sorted({{"rdflib", "httpx", "pyoxigraph", "numpy"}} & set(sys.modules)))"""
    command = [sys.executable, "-c", script, catalog.path, write("a.nt", link("a", "b"))]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"


def test_a_part_that_is_no_turtle_can_be_asked_again(tmp_path):
    """As Spark does, after a long line has made the part ask itself."""
    (path := tmp_path / "long.nt").write_text(f'<x:a> <x:p> "{"a" * scanning.LONGEST_LINE} .\n')
    part = reading.Part(Document("long.nt", path, Format.N_QUADS, True, None), "0", tmp_path, skip_invalid=True)
    assert not part.read_as_turtle()
