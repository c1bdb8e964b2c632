import json

import pytest

from reasoner.federation.query_mappings import read_mappings
from tests.support.command import command_in
from tests.support.endpoints import dead, serve

PREFIXES = "PREFIX a: <http://a.example/> PREFIX b: <http://b.example/> PREFIX owl: <http://www.w3.org/2002/07/owl#> "
FIRST = f"""{PREFIXES}
a:f1 a a:Film ; a:title "One" ; a:director a:ann ; owl:sameAs b:m1 .
a:f2 a a:Film ; a:title "Two" ; owl:sameAs b:m2 .
a:f3 a a:Film ; a:title "=Three" ; a:director a:ann .
a:ann a a:Person ; a:name "Ann" ; owl:sameAs b:p1 . a:bob a a:Person ; a:name "Bob" ; owl:sameAs b:p2 .
a:named {{ a:f1 a:rating 5 }}"""
SECOND = f"""{PREFIXES}
b:m1 a b:Movie ; b:madeBy b:p1 . b:m2 a b:Movie ; b:madeBy b:p2 . b:p1 a b:Human . b:p2 a b:Human ."""
MAPPINGS = f"{PREFIXES} a:director owl:equivalentProperty b:madeBy . a:Film owl:equivalentClass b:Movie ."
DIRECTORS = f"{PREFIXES} SELECT ?t ?n {{ ?f a:title ?t ; a:director ?d . ?d a:name ?n }} ORDER BY ?t"
TITLES = f"{PREFIXES} SELECT ?t {{ ?f a:title ?t }} ORDER BY DESC(?t)"


@pytest.fixture
def samewise(tmp_path):
    (tmp_path / "mappings.ttl").write_text(MAPPINGS)
    (tmp_path / "empty.ttl").write_text(PREFIXES)
    return command_in(tmp_path)


@pytest.fixture
def first():
    with serve(FIRST) as server:
        yield server


def values(done):
    document = json.loads(done.stdout)
    assert document.keys() == {"head", "results"}
    return [tuple(row[name]["value"] for name in document["head"]["vars"]) for row in document["results"]["bindings"]]


def test_a_chain_is_completed_and_audited_and_a_failure_makes_it_partial(samewise, first):
    (samewise.folder / "q.rq").write_text(DIRECTORS)
    with serve(SECOND) as second:
        arguments = ["federate", "q.rq", "--endpoint", first.url, "--endpoint", second.url, "--format", "json"]
        arguments += ["--mappings", "mappings.ttl"]
        done = samewise(*arguments, "--audit", "audit.json")
        second.fault = "500"
        failed = samewise(*arguments, "--audit", "audit.txt")
    assert values(done) == [("=Three", "Ann"), ("One", "Ann"), ("Two", "Bob")]
    report = json.loads((samewise.folder / "audit.json").read_text())
    [added] = report["added"]
    [addition] = added["additions"]
    assert (added["row"], added["answer"], report["partial"]) == (3, {"t": '"Two"', "n": '"Bob"'}, False)
    assert (addition["source"], addition["mapping"]["other"]) == (second.url, "<http://b.example/madeBy>")
    links = [{link["a"], link["b"]} for link in addition["subject_links"] + addition["object_links"]]
    assert links == [
        {"<http://a.example/f2>", "<http://b.example/m2>"},
        {"<http://a.example/bob>", "<http://b.example/p2>"},
    ]
    assert [(source["added"], source["requests"] > 0) for source in report["sources"]] == [(0, True), (1, True)]
    assert report["sources"][1]["queries"] and set(report["sources"][1]["queries"]) <= set(second.queries)

    assert values(failed) == [("=Three", "Ann"), ("One", "Ann")]
    warning = f"the answer is partial: {second.url} failed"
    assert warning in failed.stderr and warning in (samewise.folder / "audit.txt").read_text()


def test_a_source_is_reached_through_the_links_of_another_under_an_edited_policy(samewise):
    prefixes = f"{PREFIXES} PREFIX c: <http://c.example/> "
    own = 'a:f1 a a:Film ; a:year 2001 . a:f2 a a:Film ; a:title "Two" .'
    middle = "b:m1 a b:Movie ; owl:sameAs a:f1 . b:m2 a b:Movie ; owl:sameAs a:f2 ."
    far = "c:w1 a c:Work ; owl:sameAs b:m1 . c:w2 a c:Work ; owl:sameAs b:m2 ; a:year 2002 ."
    assert "the packs are" in samewise("rules", "init", "--pack", "jedi", status=2).stderr
    samewise("rules", "init", "policy", "--pack", "federation")
    policy = samewise.folder / "policy" / "federation.dl"
    policy.write_text(policy.read_text().replace("$max_source_depth = 5", "$max_source_depth = 1"))
    with serve(prefixes + own) as a, serve(prefixes + middle) as b, serve(prefixes + far) as c:
        arguments = ["federate", f"{PREFIXES} SELECT ?y {{ ?f a:year ?y }} ORDER BY ?y", "--json"]
        arguments += [f"--endpoint={server.url}" for server in (a, b, c)]
        assert values(samewise(*arguments)) == [("2001",), ("2002",)]
        assert values(samewise(*arguments, "--with", "policy")) == [("2001",)]


def test_a_limit_completes_only_as_many_subjects_as_it_needs(samewise, first):
    with serve(SECOND) as second:
        query = f"{PREFIXES} SELECT ?f {{ ?f a a:Film OPTIONAL {{ ?f a:director ?d }} }} LIMIT 1"
        endpoints = ["--endpoint", first.url, "--endpoint", second.url]
        done = samewise("federate", query, *endpoints, "--mappings", "mappings.ttl", "--json")
    assert len(values(done)) == 1
    last = [query for query in first.queries if "director" in query][-1]
    assert sum(f"<http://a.example/f{number}>" in last for number in (1, 2, 3)) == 1


def test_one_endpoint_answers_as_it_is_and_a_row_cap_loses_nothing(samewise, first):
    expected = "t\nTwo\nOne\n'=Three\n"
    assert samewise("federate", TITLES, "--endpoint", first.url, "--format", "csv").stdout == expected
    assert TITLES in first.queries
    first.row_cap = 2
    assert samewise("federate", TITLES, "--endpoint", first.url, "--format", "csv").stdout == expected
    capped = samewise("federate", "SELECT * { ?s ?p ?o }", "--endpoint", first.url)
    assert "partial" in capped.stderr and len(capped.stdout.splitlines()) == 3


@pytest.mark.parametrize(
    ("pattern", "notice", "expected"),
    [
        ("{ a:f1 a:director/a:name ?x }", "has a path", "Ann"),
        ("{ a:f2 ?x 'Two' }", "has a variable predicate", "http://a.example/title"),
        ("{ GRAPH a:named { ?f ?p ?x } }", "with GRAPH", "5"),
        ("FROM a:named { ?f a:rating ?x }", "with FROM", "5"),
    ],
)
def test_what_cannot_be_completed_is_answered_with_a_notice(samewise, first, pattern, notice, expected):
    with serve(SECOND) as second:
        endpoints = ["--endpoint", first.url, "--endpoint", second.url]
        done = samewise("federate", f"{PREFIXES} SELECT ?x {pattern}", *endpoints, "--json")
    assert values(done) == [(expected,)] and notice in done.stderr and not second.requests


def test_a_source_that_cannot_be_profiled_makes_the_answer_partial(samewise, first):
    with dead() as url:
        done = samewise("federate", TITLES, "--endpoint", first.url, "--endpoint", url, "--json")
        error = samewise("federate", TITLES, "--endpoint", url, "--endpoint", first.url, status=2)
    assert len(values(done)) == 3 and f"partial: {url} failed" in done.stderr
    assert not error.stdout and f"the first endpoint gives no answer: {url}" in error.stderr


def test_a_failure_while_linking_old_profiles_a_cut_profile_and_idle_mappings_are_told(samewise, first):
    (samewise.folder / "typo.ttl").write_text(MAPPINGS.replace("equivalent", "equal"))
    with serve(SECOND) as second:
        samewise("profiles", "make", first.url, "--set", "exact_statements=1", "--set", "profiled_classes=1")
        samewise("profiles", "make", second.url)
        second.fault = "500"
        done = samewise("federate", DIRECTORS, "--endpoint", first.url, "--endpoint", second.url, "--mappings=typo.ttl")
    assert f"partial: {second.url} failed" in done.stderr
    assert f"the profile of {first.url} may hide some gaps: only the 1 largest" in done.stderr
    assert "--mappings adds no correspondence" in done.stderr


def test_a_negative_mapping_in_sssom_is_a_veto(tmp_path):
    table = tmp_path / "m.sssom.tsv"
    table.write_text(
        "subject_id\tpredicate_id\tobject_id\tpredicate_modifier\n"
        "http://a.example/p\towl:equivalentProperty\thttp://b.example/q\tNot\n"
    )
    different = "<http://www.w3.org/2002/07/owl#differentFrom>"
    assert read_mappings([str(table)]) == [("<http://a.example/p>", different, "<http://b.example/q>")]


@pytest.mark.parametrize(
    ("query", "more", "message"),
    [
        ("SELECT * { SERVICE <URL> { ?s ?p ?o } }", [], "SERVICE is refused"),
        ("SELECT * { ?s ?p ?o FILTER EXISTS { SERVICESILENT<URL> { ?s ?p ?o } } }", [], "SERVICE is refused"),
        ("CONSTRUCT WHERE { ?s ?p ?o }", [], "SELECT queries, not CONSTRUCT"),
        ("SELECT * { ?s x:p ?o }", [], "`x:` is not declared"),
        ("SELECT * { ?s ?p }", [], "not valid SPARQL"),
        (TITLES, ["--mappings", "missing.ttl"], "missing.ttl"),
        (TITLES, ["--audit", "out", "-o", "out"], "different places"),
        (TITLES, ["--audit", "none/audit.txt"], "there is no folder none"),
        (TITLES, ["--mappings", "empty.ttl"], "empty.ttl has no statements"),
        (PREFIXES, [], "the query is empty"),
    ],
)
def test_bad_input_is_refused_before_any_request(samewise, first, query, more, message):
    done = samewise("federate", query.replace("URL", first.url), "--endpoint", first.url, *more, status=2)
    assert message in done.stderr and not first.requests


def test_links_that_only_the_given_rules_make_lead_to_another_source(samewise):
    (samewise.folder / "twins.ttl").write_text(f"{PREFIXES} a:f2 a:twin b:m2 .")
    (samewise.folder / "twins.dl").write_text("link(?a, ?b) :- triple(?a, <http://a.example/twin>, ?b) .")
    samewise("load", "twins.ttl")
    query = f"{PREFIXES} SELECT ?d {{ a:f2 a:director ?d }}"
    with serve(f'{PREFIXES} a:f2 a a:Film ; a:title "Two" .') as first, serve(SECOND) as second:
        arguments = ["federate", query, "--endpoint", first.url, "--endpoint", second.url, "--mappings", "mappings.ttl"]
        assert values(samewise(*arguments, "--json")) == []
        assert values(samewise(*arguments, "--json", "--with", "twins.dl")) == [("http://b.example/p2",)]
