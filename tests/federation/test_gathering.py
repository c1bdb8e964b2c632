"""Gathering against an oracle: pyoxigraph over the whole first source, with all that could be added."""

import os
import random
from collections import Counter
from dataclasses import replace

import pyoxigraph as ox
import pytest

from fetchers.web.client import Client
from fetchers.web.model import Endpoint, Settings
from reasoner.federation.gathering import Offer
from reasoner.federation.gathering_source import FirstSource
from reasoner.federation.model import Addition
from reasoner.federation.profiling_classes import UNTYPED
from reasoner.federation.query_answering import answer
from reasoner.federation.query_reading import read_query, rows_of
from reasoner.federation.query_whole import own_answer
from reasoner.sparql.texts import quads_of
from reasoner.terms import RDF_TYPE, XSD
from tests.support.endpoints import serve

SEEDS = int(os.environ.get("SAMEWISE_TEST_SEEDS", 12))
PREFIXES = {"": "http://x/", "xsd": XSD}
NODES = [f"<http://x/n{number}>" for number in range(7)]
CLASSES = ["<http://x/A>", "<http://x/B>"]
LITERALS = ['"a"', '"é"@fr', '"q\\"\\n}"', f'"7"^^<{XSD}integer>', f'"2"^^<{XSD}integer>']
PROPERTIES = [f"<http://x/{name}>" for name in "pqr"]
VARIABLES = ["?a", "?b", "?c", "?d"]


@pytest.fixture(scope="module")
def client():
    with Client(Settings()) as client:
        yield client


def random_statements(rng, count, nodes, properties):
    return {(rng.choice(nodes), rng.choice(properties), rng.choice(nodes * 2 + LITERALS)) for _ in range(count)}


class Queries:
    def __init__(self, rng, incomplete_patterns):
        self.rng, self.incomplete_patterns, self.names = rng, incomplete_patterns, 0

    def fresh(self):
        self.names += 1
        return f"?v{self.names}"

    def verb(self):
        pick = self.rng.choice
        if self.incomplete_patterns and self.rng.random() < 0.25:
            one, other = pick(PROPERTIES), pick(PROPERTIES)
            return pick(["?p", f"{one}/{other}", f"^{one}", f"{one}+", f"({one}|^{other})*", f"!{one}", f"{one}?"])
        return pick(PROPERTIES)

    def triple(self):
        pick = self.rng.choice
        subject = pick([*VARIABLES * 3, "$a", pick(NODES)])
        if self.rng.random() < 0.15:
            return f"{subject} a {pick([*CLASSES, '?d'])} ."
        value = pick([*VARIABLES * 3, pick(NODES), pick(LITERALS), "07", "[]", f"[ :q {pick(VARIABLES)} ]"])
        return f"{subject} {self.verb()} {value}{pick(['', '', '', f' ; :p {pick(VARIABLES)}'])} ."

    def test(self, depth):
        pick = self.rng.choice
        a, b = pick(VARIABLES), pick(VARIABLES)
        tests = [f"({a} != {b})", f"(!BOUND({a}))", f"isIRI({a})", f"({a} IN (:n1, :n2))", f"({a} = :n3)", f"({a}>2)"]
        if depth:
            tests += [f"{word} {self.group(depth - 1)}" for word in ("EXISTS", "NOT EXISTS", "NOT EXISTS")]
        return pick(tests)

    def values(self):
        cells = " ".join(self.rng.choice([*NODES, "UNDEF", '"a"']) for _ in range(3))
        return f"VALUES {self.rng.choice(VARIABLES)} {{ {cells} }}"

    def element(self, depth):
        pick = self.rng.choice
        kinds = (
            ["triple"] * 5 + ["filter", "values", "bind"] + ["optional", "optional", "minus", "union", "sub"] * depth
        )
        match pick(kinds):
            case "triple":
                return self.triple()
            case "filter":
                return f"FILTER {self.test(depth)}"
            case "values":
                return self.values()
            case "bind":
                name = self.fresh()
                value = pick([pick(NODES), f"COALESCE({pick(VARIABLES)}, :n0)"])
                return f"BIND({value} AS {name}) {name} :p {pick(VARIABLES)} ."
            case "union":
                return f"{self.group(depth - 1)} UNION {self.group(depth - 1)}"
            case "sub":
                return f"{{ {self.select(depth - 1)} }}"
            case kind:
                return f"{kind} {self.group(depth - 1)}"

    def group(self, depth):
        return f"{{ {' '.join(self.element(depth) for _ in range(self.rng.randint(1, 2 + bool(depth))))} }}"

    def select(self, depth):
        pick, where = self.rng.choice, self.group(depth)
        a, b = self.rng.sample(VARIABLES, 2)
        return pick(
            [
                f"SELECT * {where}",
                f"SELECT {a} {b} WHERE {where} {pick(['', self.values()])}",
                f"SELECT DISTINCT {a} {where}",
                f"SELECT {a} {where} ORDER BY DESC(isIRI({a})) DESC(IF(isBlank({a}), '', STR({a}))) LIMIT 2"
                if not self.incomplete_patterns
                else f"SELECT * {where}",
                f"SELECT {a} (COUNT(DISTINCT {b}) AS {self.fresh()}) {where} GROUP BY {a}",
                f"SELECT (COUNT(*) AS {self.fresh()}) {where}",
            ]
        )


def offering(extra, most_candidates=100):
    asked = set()

    def complete(gaps):
        asked.update((gap.subject, gap.property) for gap in gaps)
        return [Addition(each, "other", each, (), (), "rule") for each in sorted(extra) if each[:2] in asked]

    sizes = dict.fromkeys([*CLASSES, *PROPERTIES], 10)
    return Offer(complete, {property: CLASSES for _, property, _ in extra}, sizes, most_candidates)


def answered(client, server, text, offer):
    query = read_query(text, PREFIXES)
    source = FirstSource(client, Endpoint(server.url, True))
    result = answer(query, query.select, source, offer)
    assert not source.problems
    return query, result


def oracle(statements, query):
    store = ox.Store()
    store.extend(quads_of(statements))
    return rows_of(store, query.text, query.columns)


def bag(rows):
    return Counter(tuple("_:" if term.startswith("_:") else term for term in row) for row in rows)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_with_nothing_to_add_the_answer_is_the_endpoints_own(client, seed):
    rng = random.Random(seed)
    nodes = NODES + ["_:x", "_:y", "_:z"] * (seed % 2)
    first = random_statements(rng, 30, nodes, PROPERTIES) | {(node, RDF_TYPE, rng.choice(CLASSES)) for node in nodes}
    with serve(sorted(first)) as server:
        for _ in range(15):
            text = Queries(rng, incomplete_patterns=True).select(2)
            query, result = answered(client, server, text, Offer())
            assert bag(result.rows) == bag(oracle(first, query)), text


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_answer_is_that_of_the_first_source_with_all_additions(client, seed):
    rng = random.Random(seed)
    first = random_statements(rng, 20, NODES, PROPERTIES) | {(node, RDF_TYPE, rng.choice(CLASSES)) for node in NODES}
    extra = random_statements(rng, 10, NODES, PROPERTIES[:2]) - first
    with serve(sorted(first)) as server:
        for _ in range(15):
            text = Queries(rng, incomplete_patterns=False).select(2)
            query, result = answered(client, server, text, offering(extra))
            assert bag(result.rows) == bag(oracle(first | extra, query)), text
            if not query.select.is_sliced:
                assert bag(item.row for item in result.added) == bag(result.rows) - bag(oracle(first, query)), text
            if not any(word in text for word in ("minus", "EXISTS", "optional", "COUNT", "LIMIT")):
                for item in result.added:
                    grounds = {addition.statement for addition in item.additions}
                    assert grounds and item.row in oracle(first | grounds, query), text


FILMS = """@prefix : <http://x/> . :f a :A ; :p :ann ; :q "F" . :g a :A ; :q "G" . :h a :B ; :p :bob ; :q "H" .
:ann :r "Ann" ; :home [ :city [ :q "Oslo" ] ] . :bob :r "Bob" ; :home [ :city [ :q "Rome" ] ] ."""
DIRECTED = ("<http://x/g>", "<http://x/p>", "<http://x/bob>")


@pytest.mark.parametrize(
    "pattern",
    [
        ":f :p ?d . ?d :r ?x",
        "?d :r ?x . ?f :p ?d . ?f :q 'F'",
        "?f :p ?d . ?d :r ?x FILTER(?f = :f)",
        "?f :p ?d OPTIONAL { ?d :r ?x } VALUES ?f { :f }",
        ":f :p/:r ?x",
        ":ann :home [ :city [ :q ?x ] ]",
    ],
)
def test_constants_and_bindings_keep_other_statements_from_being_fetched(client, pattern):
    query = read_query(f"SELECT ?x {{ {pattern} }}", PREFIXES)
    with serve(FILMS) as server:
        source = FirstSource(client, Endpoint(server.url, True))
        assert answer(query, query.select, source, Offer()).rows in ([('"Ann"',)], [('"Oslo"',)])
    assert not any(word in str(quad) for quad in source.store for word in ("bob", "Bob", "Rome"))


def test_an_added_object_is_the_subject_of_the_next_pattern(client):
    with serve(FILMS) as server:
        _, result = answered(client, server, "SELECT ?t { ?d :r 'Bob' . ?f :p ?d ; :q ?t }", offering({DIRECTED}))
    assert sorted(result.rows) == [('"G"',), ('"H"',)]
    assert [(item.row, item.additions[0].statement) for item in result.added] == [(('"G"',), DIRECTED)]


@pytest.mark.parametrize(("most", "rows", "narrowed"), [(2, [("<http://x/g>",)], []), (1, [], ["?f :p ?d"])])
def test_subjects_without_a_class_are_candidates(client, most, rows, narrowed):
    offer = replace(offering({DIRECTED}, most), classes={DIRECTED[1]: [UNTYPED]}, sizes={})
    offer = replace(offer, link_properties=["<http://x/twin>"])
    with serve('@prefix : <http://x/> . :g :q "G" . :h :q "H" . :foreign :twin :g .') as server:
        _, result = answered(client, server, "SELECT ?f { ?f :p ?d }", offer)
    assert (result.rows, result.narrowed) == (rows, narrowed)


def test_too_many_candidates_are_not_examined_and_the_pattern_is_named(client):
    with serve(FILMS) as server:
        _, result = answered(client, server, "SELECT ?f { ?f :p :bob }", offering({DIRECTED}, most_candidates=9))
    assert result.rows == [("<http://x/h>",)]
    assert result.narrowed == ["?f :p <http://x/bob>"]


@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?f { ?f a :A FILTER EXISTS { ?f :p ?d } }",
        "SELECT (STR(?d) AS ?x) { ?f a :A ; :p ?d }",
        "SELECT ?k (COUNT(*) AS ?n) { ?f :p ?d } GROUP BY (STR(?d) AS ?k)",
        "SELECT ?t { { SELECT ?f { ?f :p [] } } ?f :q ?t }",
    ],
)
def test_an_answer_is_traced_through_what_hides_its_variables(client, text):
    unrelated = ("<http://x/ann>", "<http://x/r>", '"Anne"')
    with serve(FILMS) as server:
        _, result = answered(client, server, text, offering({DIRECTED, unrelated}))
    assert [[addition.statement for addition in item.additions] for item in result.added] == [[DIRECTED]]


@pytest.mark.parametrize("switches", [{"row_cap": 2}, {"sparql10": True}, {"get_only": True, "xml": True}])
def test_limited_endpoints_give_the_same_answer(client, switches):
    with serve(FILMS, **switches) as server:
        _, result = answered(client, server, "SELECT ?t ?n { ?f :p ?d ; :q ?t . ?d :r ?n }", offering({DIRECTED}))
    assert sorted(result.rows) == [('"F"', '"Ann"'), ('"G"', '"Bob"'), ('"H"', '"Bob"')]


@pytest.mark.parametrize(
    "text",
    [
        "BASE <http://x/> select ?t where{?f<q>?t;a<A>.FILTER regex(?t,'^F|#}')}",
        "SELECT ?x { :list :q (1 ?x) }",
        "SELECT * { ?f :p _:d . _:d :r ?n ;; . [] :q ?t }",
        "SELECT ?x { ?x :r true, -1.50, '''two\nlines'''@EN-gb }",
        "SELECT ?n { :list :q/<http://www.w3.org/1999/02/22-rdf-syntax-ns#rest>*/!(a|^:p) ?n FILTER isLiteral(?n) }",
        "SELECT ?f (COUNT(*) AS ?n) { ?f a ?c } GROUP BY ?f HAVING (COUNT(*)>0) ORDER BY DESC(?n) ?f OFFSET 1 LIMIT 1",
        "SELECT ?f (EXISTS { ?f :p [] } AS ?has) { ?f a :A } ORDER BY NOT EXISTS { ?f :q 'F' }",
        "SELECT * { VALUES (?f ?d) { (:f UNDEF) (UNDEF :bob) } ?f :p ?d }",
        "SELECT ?x { :ann :home ?h . ?h ?p ?c . ?c ?q ?x }",
        "SELECT ?x { :nowhere :p* ?x }",
    ],
)
def test_every_way_to_write_a_pattern_is_read(client, text):
    data = FILMS + ' :list :q (1 2), (1 2 3 4 5 6) . :odd :r true, -1.5, "two\\nlines"@en-GB .'
    with serve(data) as server:
        query, result = answered(client, server, text, Offer())
        assert bag(result.rows) == bag(rows_of(server.store, query.text, query.columns))
    assert result.rows or "nowhere" in text


def test_virtuoso_is_gathered_from_with_its_blank_nodes_and_counts_its_own_answer(client, virtuoso):
    statements = [tuple(map(str, quad.triple)) for quad in ox.parse(FILMS, ox.RdfFormat.TURTLE)]
    statements += [(f"<http://x/n{number}>", "<http://x/many>", '"v"') for number in range(60)]
    endpoint = Endpoint(virtuoso.load(statements), True)
    query = read_query("SELECT ?t ?x { ?f a :A ; :q ?t ; :p ?d . ?d :home [ :city [ :q ?x ] ] }", PREFIXES)
    source = FirstSource(client, endpoint)
    assert sorted(answer(query, query.select, source, offering({DIRECTED})).rows) == [
        ('"F"', '"Oslo"'),
        ('"G"', '"Rome"'),
    ]
    assert not source.problems
    assert "counts 60" in own_answer(client, endpoint, read_query("SELECT ?s { ?s :many ?o }", PREFIXES)).problem
