import json
from contextlib import ExitStack

import duckdb
import pytest
from rdflib import Graph
from rdflib.compare import isomorphic

from fetchers.web.model import Settings
from reasoner.errors import SamewiseError
from reasoner.resolve.fetching import Selection, fetch
from tests.support.endpoints import dead, serve

PREFIXES = "@prefix : <http://x.example/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .\n"
LINKS = "".join(f":a{number} owl:sameAs :b{number} .\n" for number in range(230))
PERSON = "http://x.example/Person"
NOISE = ' :other a :Thing ; :name "other" ; :address [ :street "Elsewhere" ] .'


@pytest.fixture(params=["capped", "sparql10", "virtuoso"])
def endpoint_with(request):
    if request.param == "virtuoso":
        yield lambda data: request.getfixturevalue("virtuoso").load(PREFIXES + data)
        return
    with ExitStack() as stack:
        yield (
            lambda data: (
                stack.enter_context(serve(PREFIXES + data, row_cap=50, sparql10=request.param == "sparql10")).url
            )
        )


def pull(catalog, url, source=None, **selection):
    return fetch(catalog, url, Selection(**selection), Settings(), source, lambda step: None)


def holds_exactly(catalog, turtle):
    [source] = catalog.sources()
    with duckdb.connect() as db:
        terms = dict(db.read_parquet(str(source.folder / "terms.parquet")).select("id, term").fetchall())
        rows = db.read_parquet(str(source.folder / "quads.parquet")).select("s, p, o").fetchall()
    stored = "".join(f"{terms[s]} {terms[p]} {terms[o]} .\n" for s, p, o in rows)
    return isomorphic(Graph().parse(data=stored, format="nt"), Graph().parse(data=PREFIXES + turtle))


def test_links_past_the_row_cap(catalog, endpoint_with):
    wanted = LINKS + ":a :match _:m . _:m owl:sameAs :Zürich ."
    url = endpoint_with(wanted + NOISE)
    report = pull(catalog, url, properties=["owl:sameAs", "http://x.example/match"])
    assert holds_exactly(catalog, wanted) and report.warnings == []
    assert [(source.name, source.location) for source in catalog.sources()] == [(url, f"endpoint {url}")]


def test_declarations_with_keys(catalog, endpoint_with):
    wanted = """:mail a owl:InverseFunctionalProperty ; :label "mail"@en . :mother a owl:FunctionalProperty .
        :Person owl:hasKey (:first :last :born), (:number) ."""
    report = pull(catalog, endpoint_with(wanted + NOISE), declarations=True)
    assert holds_exactly(catalog, wanted) and report.source.endswith(" declarations")


@pytest.mark.parametrize("depth", [0, 1, 2])
def test_instances_to_a_depth(catalog, endpoint_with, depth):
    levels = [
        ':ann a :Person ; :home _:h ; :employer :acme . _:p a :Person ; :name "a \\"b\\"\\n" ; :home _:h .',
        "_:h :place _:g ; :city :rome . :acme :seat _:s .",
        '_:g :latitude "41" . :rome :in :italy . _:s :street "Via Appia" .',
        ':italy :name "Italia" .',
    ]
    # Virtuoso puts equal texts in one graph, which would double the blank nodes.
    url = endpoint_with(f"{' '.join(levels)} {NOISE} :test :depth {depth} .")
    report = pull(catalog, url, class_name=PERSON, depth=depth)
    assert holds_exactly(catalog, " ".join(levels[: depth + 1])) and report.warnings == []


def test_blank_nodes_stay_with_their_owners_across_pages(catalog, endpoint_with):
    wanted = "".join(f':p{n} a :Person ; :home [ :street "s{n}" ; :city "c{n}" ] . ' for n in range(60))
    report = pull(catalog, endpoint_with(wanted), class_name=PERSON, depth=1)
    assert holds_exactly(catalog, wanted) and "blank nodes" in report.warnings[0]


def test_an_endless_key_is_left_out(catalog):
    rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
    with serve(f"{PREFIXES} :C owl:hasKey _:l . _:l <{rdf}first> :p ; <{rdf}rest> _:l .") as server:
        assert "do not end" in pull(catalog, server.url, declarations=True).warnings[0]


@pytest.mark.parametrize("fault", ["500", "anytime", "trace"])
def test_an_incomplete_pull_leaves_the_earlier_content(catalog, fault):
    with serve(PREFIXES + LINKS, row_cap=100) as server:
        pull(catalog, server.url)
        before = catalog.sources()
        server.fault = lambda query: fault if "OFFSET" in query else None
        with pytest.raises(SamewiseError, match="incomplete, so no source was changed"):
            pull(catalog, server.url)
    assert catalog.sources() == before and holds_exactly(catalog, LINKS)


def test_an_invalid_statement_does_not_cost_the_others(catalog):
    rows = [{"s": {"type": kind, "value": "x:a"}, "o": {"type": "uri", "value": "x:b"}} for kind in ("literal", "uri")]

    def answer(query):
        page = {"results": {"bindings": rows[1:] if "OFFSET" in query else rows}}
        return (200, {}, json.dumps(page)) if "sameAs" in query else None

    with serve(fault=answer) as server:
        report = pull(catalog, server.url)
    assert (report.statements, len(report.skipped)) == (1, 1)


def test_the_command_keeps_each_kind_apart_and_feeds_the_rules(samewise):
    data = """:mail a owl:InverseFunctionalProperty ; <http://www.w3.org/2000/01/rdf-schema#label> "mail" .
        :a a :Person ; :mail <mailto:ann@x.example> .
        :b a :Person ; :mail <mailto:ann@x.example> ; owl:sameAs :c ."""
    with serve(PREFIXES + data) as server:
        assert samewise("fetch", server.url).stdout == f"Fetched {server.url}: 1 statement\n"
        samewise("fetch", server.url, "--declarations")
        assert json.loads(samewise("fetch", server.url, "--class", PERSON, "--json").stdout)["statements"] == 5
    assert len(json.loads(samewise("sources", "--json").stdout)["sources"]) == 3
    samewise("saturate", "--set", "profile=none")
    assert server.url in samewise("explain", "http://x.example/a", "http://x.example/c").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "incomplete"),
        (["--depth", "1"], "needs --class"),
        (["--declarations", "--class", "foaf:Person"], "one at a time"),
        (["--property", "http://x.example/a}b"], "not an IRI"),
        (["--class", "faof:Person"], "unknown prefix"),
        (["--source", " "], "cannot name a source"),
    ],
)
def test_bad_input(samewise, arguments, message):
    with dead() as url:
        assert message in samewise("fetch", url, *arguments, status=2).stderr
