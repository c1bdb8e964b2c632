"""`samewise redirects`, against loopback servers and tables as people save them."""

import gzip
import json
import os

import pytest

from fetchers.errors import FetchError
from fetchers.redirects import Redirect, read_table
from fetchers.tables import open_sheet
from tests.support.command import command_in
from tests.support.endpoints import serve

A, B = "http://a.example/Flint,_Michigan", "http://b.example/Zürich;1"
SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"


@pytest.fixture
def samewise(tmp_path, monkeypatch):
    for name in list(os.environ):
        if name.startswith(("SAMEWISE_AUTH", "SAMEWISE_ALLOW")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    return command_in(tmp_path)


def moved(status, location):
    return status, {"Location": location}, b""


def link(samewise, *pairs):
    (samewise.folder / "links.nt").write_text("".join(f"<{a}> {SAME_AS} <{b}> .\n" for a, b in pairs), "utf-8")
    samewise("saturate", "links.nt")


def sets(samewise):
    samewise("saturate")
    found = {}
    for row in samewise("export", "sets").stdout.splitlines()[1:]:
        iri, name = row.split("\t")
        found.setdefault(name, set()).add(iri.rpartition("/")[2])
    return sorted(map(sorted, found.values()))


@pytest.mark.parametrize(
    "content",
    [
        f"{A}\t{B}".encode(),
        gzip.compress(f"from\tto\n{A}\t{B}\n".encode(), mtime=0),
        f'Redirects\r\n\r\nfrom,to\r\n"{A}",{B}\r\n,\r\n'.encode("utf-8-sig"),
        f'sep=;\nTarget;Status;Source\n"{B}";301;{A}\n;200;{A}\n'.encode("utf-16"),
        f"# a comment\n<{A}>\t<{B}>\t302 Found\n".encode(),
    ],
)
def test_the_forms_of_a_table(tmp_path, content):
    (tmp_path / "table").write_bytes(content)
    assert list(read_table(open_sheet(tmp_path / "table"))) == [Redirect(A, B, False)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{A}\t{B}\n{A}\n", "table:2: the column `to`"),
        (f"{A}\t{B}\tmoved\n", "table:1: 'moved' is no HTTP status"),
        ("a\tb\nc\td\n", "no row has an http or https IRI"),
        (f"{A},{B}\n", "needs quotes"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "table").write_text(text, "utf-8")
    with pytest.raises(FetchError, match=message):
        list(read_table(open_sheet(tmp_path / "table")))


def test_a_table_joins_sets_until_it_is_replaced(samewise):
    link(samewise, ("http://x.example/a", "http://x.example/old"), ("http://x.example/new", "http://x.example/b"))
    table = samewise.folder / "moves.tsv"
    table.write_text("http://x.example/old\thttp://x.example/new\n")
    assert samewise("redirects", "load", "moves.tsv").stdout == "Loaded moves.tsv: 1 redirect\n"
    assert sets(samewise) == [["a", "b", "new", "old"]]
    table.write_text("http://x.example/old\thttp://x.example/new\t303\n")
    assert "missing.tsv" in samewise("redirects", "load", "moves.tsv", "missing.tsv", status=2).stderr
    assert samewise("redirects", "load", "moves.tsv").stdout.startswith("Reloaded moves.tsv")
    assert sets(samewise) == [["a", "old"], ["b", "new"]]


def test_linked_iris_are_followed_only_where_the_guard_allows(samewise):
    documents = {
        "/old": moved(301, "/stop"),
        "/stop": moved(302, "/Z%C3%BCrich"),
        "/Z%C3%BCrich": moved(303, "/page"),
        "/other": moved(303, "/page"),
        "/page": ("text/html", "about both"),
        "/v": moved(301, "/w"),
    }
    with serve(documents=documents) as server:
        pairs = [("old", "a"), ("Zürich", "b"), ("other", "c"), ("v#one", "v#uno"), ("v#two", "w#dos"), ("w#one", "d")]
        link(samewise, *((f"{server.origin}/{a}", f"{server.origin}/{b}") for a, b in pairs))
        assert "--allow-private" in samewise("redirects", "fetch", status=1).stderr
        assert not server.requests
        report = json.loads(samewise("redirects", "fetch", "--allow-private", "--json").stdout)
    assert (report["asked"], report["redirected"], report["failed"]) == (12, 6, {})
    assert sets(samewise) == [
        ["Zürich", "a", "b", "old"],
        ["c", "other"],
        ["d", "v#one", "v#uno", "w#one"],
        ["v#two", "w#dos"],
    ]


def test_a_typed_iri_cannot_lead_to_another_private_server(samewise):
    with serve() as inner, serve(documents={"/a": moved(301, f"{inner.origin}/b")}) as outer:
        report = json.loads(samewise("redirects", "fetch", f"{outer.origin}/a", "--json").stdout)
    assert not inner.requests
    assert report["statements"] == 1
    assert "not a public address" in report["failed"][f"{outer.origin}/a"]


def test_a_new_answer_replaces_an_old_one_and_a_failure_does_not(samewise):
    def stored(*names):
        iris = (f"{server.origin}/{name}" for name in names)
        return json.loads(samewise("redirects", "fetch", *iris, "--json").stdout)["statements"]

    with serve(documents={"/a": moved(301, "/x"), "/b": moved(301, "/y"), "/loop": moved(302, "/loop")}) as server:
        assert stored("a") == 1
        assert stored("b", "loop") == 2
        server.documents.update({"/a": (500, {}, b""), "/b": ("text/html", "back")})
        assert stored("a", "b") == 1


def test_fetching_never_overwrites_loaded_data(samewise):
    link(samewise, ("urn:a", "urn:b"))
    assert "choose another name" in samewise("redirects", "fetch", "--source", "links.nt", status=2).stderr
    assert "not an http or https IRI" in samewise("redirects", "fetch", "urn:a", status=2).stderr
