import json
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest
import rdflib

from reasoner import Workspace, runs
from reasoner.errors import SamewiseError
from reasoner.sparql.answers import Query
from reasoner.sparql.checking import check_query
from reasoner.sparql.stored import open_copy
from reasoner.store.catalog import KEPT_RUNS, Catalog
from tests.support.command import command_in

pytestmark = pytest.mark.filterwarnings("ignore:.*ill-formed")

DATA = """@prefix : <x:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
:a owl:sameAs :b . :b owl:sameAs :bad , :other . :a :twin :c ; :note "=1+1" , -5 .
:g { _:n :p <x:ill formed> }
"""
RULES = """@prefix : <x:> .
link(?a, ?b) :- triple(?a, :twin, ?b) .
triple(?b, :twinOf, ?a) :- triple(?a, :twin, ?b) .
triple(?text, :noteOf, ?a) :- triple(?a, :note, ?text) .
rotten(:bad) . rejected(:other, :b) .
inconsistent("twins", ?a) :- triple(?a, :twin, _) .
"""


@pytest.fixture(scope="module")
def samewise(tmp_path_factory):
    run = command_in(tmp_path_factory.mktemp("query"))
    (run.folder / "data.trig").write_text(DATA)
    (run.folder / "more.dl").write_text(RULES)
    run.summary = run("saturate", "data.trig", "--rules", "identity", "--with", "more.dl").stdout
    return run


@pytest.fixture(scope="module")
def ask(samewise):
    with runs.opened(runs.latest(Catalog(samewise.folder / ".samewise"))) as run:
        store = open_copy(run.saved, run.folder, run.scratch)

        def answer(text, syntax=None):
            query = Query(text, run.prefixes)
            query.answer(store, run.saved.database, query.syntax(syntax, None), run.scratch / "result")
            return (run.scratch / "result").read_text()

        yield answer


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("?s owl:sameAs ?o", ["a b", "a c", "b bad", "b other"]),
        ("GRAPH <urn:samewise:source:data.trig> { ?s owl:sameAs ?o }", ["a b", "b bad", "b other"]),
        ("GRAPH :g { [] ?s ?o }", ["p ill formed"]),
        ("?s :twinOf ?o", ["c a"]),
        ("GRAPH sw:derived { ?s ?p ?o }", ["c a"]),
        ("GRAPH sw:inferredLinks { ?s ?p ?o }", ["a c"]),
        ("GRAPH sw:verdicts { ?s ?p ?o }", ["bad <urn:samewise:Rotten", "other b"]),
        ("GRAPH sw:links { ?s sw:acceptedLink ?o }", ["a b", "a c"]),
        ("GRAPH sw:links { ?s sw:rejectedLink ?o }", ["b bad", "b other"]),
        ("GRAPH sw:sets { ?s sw:inSet ?o }", ["a a", "b a", "c a"]),
    ],
)
def test_graphs(ask, pattern, expected):
    rows = ask(f"SELECT ?s ?o {{ {pattern} }}").replace("<x:", "").replace(">", "").replace("\t", " ")
    assert sorted(rows.splitlines()[1:]) == expected


def test_sets_have_the_names_that_export_gives(tmp_path):
    samewise = command_in(tmp_path)
    (tmp_path / "data.trig").write_text(DATA)
    (tmp_path / "names.dl").write_text("preferred_set_name(<x:other>) .")
    samewise("saturate", "data.trig", "--rules", "identity", "--with", "names.dl")
    asked = samewise("query", "SELECT ?iri ?set { GRAPH sw:sets { ?iri sw:inSet ?set } } ORDER BY ?iri", "--format=csv")
    assert "x:a,x:other" in asked.stdout
    assert asked.stdout.split() == samewise("export", "sets", "--format=csv").stdout.split()


def test_blank_nodes_keep_their_labels(ask, samewise):
    assert ask("SELECT ?s { ?s :p ?o }").split()[1] in samewise("export", "triples").stdout.split()


def test_formats(ask):
    notes = "SELECT ?o ?unbound { :a :note ?o } ORDER BY STR(?o)"
    assert ask(notes, "csv") == "o,unbound\n-5,\n'=1+1,\n"
    assert json.loads(ask(notes, "json"))["results"]["bindings"][1]["o"]["value"] == "=1+1"
    assert len(ElementTree.fromstring(ask(notes, "xml"))[1]) == 2
    for syntax, name in {None: "nt", "ttl": "turtle", "json": "json-ld"}.items():
        assert len(rdflib.Graph().parse(data=ask("DESCRIBE :a", syntax), format=name)) == 5
    assert ask("CONSTRUCT WHERE { ?s :none ?o }") == ""
    assert ask("CONSTRUCT { :a :b ?o } WHERE { ?s :p ?o }") == "<x:a> <x:b> <x:ill formed> .\n"
    for text, syntax in ((notes, "ttl"), ("DESCRIBE :a", "csv"), (r'SELECT ("\u0001" AS ?x) {}', "xml")):
        with pytest.raises(SamewiseError):
            ask(text, syntax)


def test_command(samewise):
    assert samewise("query", "-", input="ASK { :a :twin :b }", status=1).stdout == "false\n"
    (samewise.folder / "q.rq").write_text("ASK { :a :twin :c }")
    samewise("query", "q.rq", "-o", "out.json")
    assert json.loads((samewise.folder / "out.json").read_text())["boolean"]
    assert "neither a file" in samewise("query", "missing.rq", status=2).stderr
    assert "not valid SPARQL" in samewise("query", "SELECT " + "?x " * 200, status=2).stderr


def test_summary_shows_contradictions(samewise):
    assert "by twins" in samewise.summary
    assert "twin" in samewise("explain", "--fact", samewise.summary.split("--fact '")[1].split("'")[0]).stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PREFIX a: <x:> INSERT DATA { a:a a:b a:c }", "an update"),
        ("SELECT * { ?s nope:p ?o }", "`nope:` is not declared"),
        ("", "not valid"),
    ],
)
def test_bad_queries(ask, text, message):
    with pytest.raises(SamewiseError, match=message):
        ask(text)


@pytest.mark.parametrize(
    "text",
    [
        "ASK { SERVICE <URL> { ?s ?p ?o } }",
        "ASK{sErViCeSILENT<URL>{?s ?p ?o}}",
        "PREFIX : <URL> PREFIX service: <x:> ASK { service:x { ?s ?p ?o } }",
        "PREFIX : <URL> PREFIX trueseraice: <x:> ASK { OPTIONAL { ?s ?p trueservice:x { ?s ?p ?o } } }",
        r"ASK { \u0053ERVICE <URL> { ?s ?p ?o } }",
        "ASK { FILTER(1<2)SERVICE#>\n<URL> { ?s ?p ?o } }",
        "ASK { VALUES ?u { <URL> } FILTER EXISTS { SERVICE ?u { ?s ?p ?o } } }",
        "LOAD <URL>",
    ],
)
def test_no_query_reaches_a_server(ask, text):
    with socket.create_server(("127.0.0.1", 0)) as server:
        with pytest.raises(SamewiseError):
            ask(text.replace("URL", f"http://127.0.0.1:{server.getsockname()[1]}/"))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_the_word_service_is_harmless():
    check_query('SELECT ?service { ?service service:Service "SERVICE <x:a> {}" } # service', {"service": "x:"})


def test_one_copy_for_all_readers_goes_with_its_run(tmp_path):
    (tmp_path / "data.trig").write_text(DATA)
    (tmp_path / "none.dl").write_text("p(1) .")
    workspace = Workspace(tmp_path / ".samewise")
    workspace.load(tmp_path / "data.trig")
    workspace.saturate(rules=[tmp_path / "none.dl"])
    folder = runs.latest(Catalog(tmp_path / ".samewise")).folder
    shutil.copytree(folder, tmp_path / "debris").rename(folder / "sparql.draft")
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: command_in(tmp_path)("query", "ASK { :a :twin :c }"), range(2)))
    assert [path.name for path in folder.iterdir() if path.is_dir()] == ["sparql"]
    for _ in range(KEPT_RUNS):
        workspace.saturate(rules=[tmp_path / "none.dl"])
    assert not folder.exists()
