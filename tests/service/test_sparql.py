import shutil
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from SPARQLWrapper import JSON, POST, TURTLE, SPARQLWrapper

from reasoner import Workspace
from reasoner.service import copies, queries
from tests.support.endpoints import serve
from tests.support.service import eventually, serving

SETS = "SELECT ?member ?set { GRAPH <urn:samewise:sets> { ?member <urn:samewise:inSet> ?set } }"
COPY = "CONSTRUCT WHERE { ?s ?p ?o }"
COUNT = "SELECT (COUNT(*) AS ?n) %s { %s }"
CROSSED = "?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p . ?q ?r ?s . ?t ?u ?v"


@pytest.fixture(autouse=True)
def prepared(example):
    eventually(lambda: ask(example, "ASK {}").status_code != 429)


def ask(client, query, accept="*/*", **parameters):
    return client.get("/sparql", params={"query": query, **parameters}, headers={"Accept": accept})


def count(client, pattern, dataset="", **parameters):
    parameters = {f"{name}-graph-uri": graphs for name, graphs in parameters.items()}
    return int(ask(client, COUNT % (dataset, pattern), "text/csv", **parameters).text.split()[1])


def refusal(response):
    assert 400 <= response.status_code < 500
    return response.json()["detail"]


def members(client):
    sets = {}
    for row in ask(client, SETS).json()["results"]["bindings"]:
        sets.setdefault(row["set"]["value"], set()).add(row["member"]["value"])
    return sets


def test_sparqlwrapper_and_rdflib_get_the_sets_of_the_api(example):
    sets = members(example)
    assert sets
    for first, found in sets.items():
        assert set(example.get("/api/v1/same", params={"iri": first}).json()["members"]) == found
    pairs = {(member, first) for first, found in sets.items() for member in found}

    wrapper = SPARQLWrapper(f"{example.url}/sparql", returnFormat=JSON)
    wrapper.setQuery(SETS)
    for method, encoding in (("GET", "urlencoded"), (POST, "urlencoded"), (POST, "postdirectly")):
        wrapper.setMethod(method)
        wrapper.setRequestMethod(encoding)
        rows = wrapper.queryAndConvert()["results"]["bindings"]
        assert {(row["member"]["value"], row["set"]["value"]) for row in rows} == pairs
    wrapper.setQuery(COPY)
    wrapper.setReturnFormat(TURTLE)
    assert len(rdflib.Graph().parse(data=wrapper.queryAndConvert())) == count(example, "?s ?p ?o")

    graph = rdflib.Graph(SPARQLStore(f"{example.url}/sparql"), "urn:samewise:sets")
    assert {(str(member), str(first)) for member, _, first in graph} == pairs
    assert len(graph.query(COPY)) == len(pairs)


def test_formats_are_negotiated(example):
    for media_type, name in (
        ("application/sparql-results+xml", "xml"),
        ("text/csv", "csv"),
        ("text/tab-separated-values", "tsv"),
    ):
        response = ask(example, SETS, f"{media_type}, */*;q=0.1")
        assert response.headers["content-type"].startswith(media_type)
        assert len(rdflib.query.Result.parse(BytesIO(response.content), name)) == count(example, f"{{ {SETS} }}")
    for media_type in ("text/turtle", "application/n-triples", "application/rdf+xml", "application/ld+json"):
        graph = rdflib.Graph().parse(data=ask(example, COPY, media_type).text, format=media_type)
        assert len(graph) == count(example, "?s ?p ?o")
        described = rdflib.Graph().parse(
            data=example.get("/sparql", headers={"Accept": media_type}).text, format=media_type
        )
        assert rdflib.URIRef(f"{example.url}/sparql") in described.objects()
    assert ask(example, COPY, "text/csv").status_code == ask(example, SETS, "text/turtle").status_code == 406


def test_the_protocol_s_dataset_takes_the_place_of_the_query_s(example):
    sets, links = "urn:samewise:sets", "urn:samewise:links"
    in_sets, in_links = (count(example, f"GRAPH <{graph}> {{ ?s ?p ?o }}") for graph in (sets, links))
    assert count(example, "?s ?p ?o", f"FROM <{links}>", default=sets) == in_sets != in_links
    assert count(example, "?s ?p ?o", default=[sets, links]) == in_sets + in_links
    assert count(example, "GRAPH ?g { ?s ?p ?o }", named=links) == in_links
    assert count(example, "GRAPH ?g { ?s ?p ?o }", default=links) == count(example, "?s ?p ?o", named=links) == 0
    assert "not an IRI" in refusal(ask(example, SETS, **{"default-graph-uri": "no iri"}))


def test_nothing_is_fetched_or_changed(example):
    with serve("<x:a> <x:p> <x:b> .") as other:
        for keyword in ("SERVICE", "sErViCe silent", "\\u0053ERVICE", "SERVICE#\n", "?s ?p 1.SERVICE"):
            refusal(ask(example, f"ASK {{ {keyword}<{other.url}> {{ ?s ?p ?o }} }}"))
        assert count(example, "?s ?p ?o", f"FROM <{other.url}>") == count(example, "?s ?p ?o", default=other.url) == 0
        update = f"LOAD <{other.url}>"
        for response in (
            ask(example, update),
            example.post("/sparql", data={"update": update}),
            example.post("/sparql", content=update, headers={"Content-Type": "application/sparql-update"}),
        ):
            assert "update" in refusal(response)
        assert other.requests == []


def test_bad_requests_are_refused(example):
    assert "not valid SPARQL" in refusal(ask(example, "SELECT {\0"))
    assert "exactly one" in refusal(ask(example, [SETS, SETS]))
    assert "UTF-8" in refusal(example.get("/sparql?query=%ff"))
    assert example.post("/sparql", json={"query": SETS}).status_code == 415
    nested = {"query": "ASK" + "{" * 200_000 + "}" * 200_000}
    assert "too deeply nested" in refusal(example.post("/sparql", data=nested))
    assert ask(example, "ASK {}").json()["boolean"]


def test_limits_stop_a_query_and_the_next_is_answered(example, monkeypatch):
    monkeypatch.setattr(queries, "WORKERS", 1)
    monkeypatch.setattr(queries, "_MOST_WAITING", 0)
    monkeypatch.setattr(queries, "MOST_ANSWER_BYTES", 100_000)
    with serving(example.workspace, query_seconds=1, read_only=True) as client, ThreadPoolExecutor() as pool:
        both = pool.map(lambda _: refusal(ask(client, COUNT % ("", CROSSED))), range(2))
        assert [("timed out" in text, "busy" in text) for text in sorted(both)] == [(True, False), (False, True)]
        assert "LIMIT" in refusal(ask(client, f"SELECT * {{ {CROSSED} }}"))
        assert ask(client, "ASK {}").json()["boolean"]


def test_the_run_before_answers_while_the_next_is_prepared(example, tmp_path, monkeypatch):
    before = count(example, "?s ?p ?o")
    monkeypatch.setattr(copies, "WAIT_SECONDS", 0)
    with serving(shutil.copytree(example.workspace, tmp_path / "workspace")) as client:
        assert ask(client, "ASK {}").headers["samewise-run"] == "1"
        (tmp_path / "more.nt").write_text("<x:a> <x:p> <x:b> .\n")
        (tmp_path / "none.dl").write_text("")
        workspace = Workspace(client.workspace)
        workspace.load(tmp_path / "more.nt")
        workspace.saturate(rules=tmp_path / "none.dl")
        eventually(lambda: client.get("/api/v1/health").json()["run"] == 2)
        assert count(client, "?s ?p ?o") == before
        eventually(lambda: ask(client, "ASK { <x:a> ?p ?o }").json()["boolean"])
