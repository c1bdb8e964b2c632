"""The operator under a fixed plan, with real endpoints and the real curation rules."""

import random
from contextlib import ExitStack

import pytest

from fetchers.web.client import Client
from fetchers.web.model import Endpoint, Settings
from reasoner import runs
from reasoner.federation import policy
from reasoner.federation.completion import Completer
from reasoner.federation.completion_asking import Sources, Work
from reasoner.federation.links import Links
from reasoner.federation.model import Gap, Need, Plan, Profile, Route
from reasoner.language.jobs import rulebook_for_job
from reasoner.language.rulebook import read_rulebook
from reasoner.store import loading, verdicts
from reasoner.store.catalog import Catalog
from tests.support.endpoints import serve

HEAD = "@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix : <http://example.org/> . "
# Enough for most tests, and quicker than the default packs.
LIGHT = ["identity"]


def iri(name):
    return f"<http://example.org/{name}>"


def gap(subject, *values, property="p"):
    return Gap(iri(subject), frozenset(), iri(property), frozenset(values))


def short(term):
    return term.removeprefix("<http://example.org/").strip('">')


def pairs(additions):
    return sorted((short(item.statement[0]), short(item.statement[2])) for item in additions)


class Federation:
    """Every source but the first calls the property :q, and they rank as they are given."""

    def __init__(self, folder, stack, monkeypatch):
        self.folder, self.stack, self.monkeypatch = folder, stack, monkeypatch
        self.catalog = Catalog(folder / "workspace")

    def serve(self, *texts):
        self.servers = [self.stack.enter_context(serve(HEAD + text)) for text in texts]
        self.urls = [server.url for server in self.servers]
        return self.servers

    def route(self, number, inverse=False, via=(0,)):
        return Route(self.urls[number], iri("q"), inverse, "a-rule", len(via), [self.urls[index] for index in via])

    def completer(self, expected=1, routes=None, rules=LIGHT, extra=(), settings=None, profiles=()):
        routes = [self.route(number) for number in range(1, len(self.urls))] if routes is None else routes
        need = Need(expected, routes, dict.fromkeys(set(self.urls[1:]) - {route.source for route in routes}, "no use"))
        self.monkeypatch.setattr(policy, "plan", lambda *given: Plan(dict.fromkeys(given[5], need), []))
        rulebook = rulebook_for_job(policy.PACK, rules, extra, settings or {})
        client = self.stack.enter_context(Client(Settings()))
        return Completer(self.catalog, rulebook, client, [Endpoint(url, True) for url in self.urls], profiles, [])

    def file(self, name, text):
        path = self.folder / name
        path.write_text(HEAD + text)
        return str(path)

    def load(self, text):
        loading.load(self.catalog, [self.file("data.ttl", text)])

    def saturate(self, rules=LIGHT, extra=(), settings=None):
        return runs.saturate(self.catalog, read_rulebook(rules, extra, settings or {}))

    def verdict(self, kind, a, b):
        return verdicts.record(self.catalog, [verdicts.Claim(kind, iri(a)[1:-1], iri(b)[1:-1])])[0]


@pytest.fixture
def federation(tmp_path, monkeypatch):
    with ExitStack() as stack:
        yield Federation(tmp_path, stack, monkeypatch)


def test_a_complete_subject_and_a_blank_one_cause_no_request(federation):
    servers = federation.serve(":a owl:sameAs :b .", ':b :q "more" .')
    completer = federation.completer()
    assert completer.complete([gap("a", '"enough"'), Gap("_:x", frozenset(), iri("p"), frozenset())]) == []
    assert [server.requests for server in servers] == [[], []]
    assert completer.visits()[1].status == "skipped"


def test_each_subject_goes_only_as_far_as_it_must(federation):
    first, best, second, third = federation.serve(
        ":full owl:sameAs :full1 . :near owl:sameAs :near1 .",
        ':full1 :q "x" . :near1 :q "1", "2" . :far1 owl:sameAs :far ; :q "1" .',
        ':near2 owl:sameAs :near ; :q "3" . :far2 owl:sameAs :far ; :q "1", "2" .',
        ':far3 owl:sameAs :far ; :q "3" .',
    )
    completer = federation.completer(expected=2)
    added = completer.complete([gap("full", '"1"', '"2"'), gap("near"), gap("far")])
    assert pairs(added) == [("far", "1"), ("far", "2"), ("near", "1"), ("near", "2")]
    assert not any("full" in query for server in (first, best, second) for query in server.queries)
    assert not any("near" in query for query in second.queries) and third.requests == []
    [late] = [item for item in added if item.source == second.url]
    assert (late.original, late.mapping) == ((iri("far2"), iri("q"), '"2"'), "a-rule")
    assert list(late.subject_links) == [(iri("far2"), iri("far"), second.url)]
    for visit, server in zip(completer.visits(), federation.servers, strict=True):
        assert list(visit.queries) == server.queries
    assert [(visit.status, visit.subjects) for visit in completer.visits()[1:]] == [
        ("asked", 2),
        ("asked", 1),
        ("skipped", 0),
    ]
    before = len(best.requests)
    assert pairs(completer.complete([gap("near")])) == [("near", "1"), ("near", "2")] and len(best.requests) == before


def test_values_count_once_after_translation(federation):
    federation.serve(
        ':a owl:sameAs :a1, :a2 ; :p :ann . :bob :name "Bob" . :other :p :cy . :cy owl:sameAs :cy2 .',
        ":a1 :q :ann1, :bob1, :dee1 . :ann1 owl:sameAs :ann . :bob1 owl:sameAs :aaa, :bob .",
        ":a2 :q :cy2, :dee2 . :dee2 owl:sameAs :dee1 .",
    )
    added = federation.completer(expected=4).complete([gap("a", iri("ann"))])
    assert pairs(added) == [("a", "bob"), ("a", "cy"), ("a", "dee1")]
    assert list(added[0].object_links) == [(iri("bob1"), iri("bob"), federation.urls[1])]


def test_a_blank_value_that_is_sent_twice_counts_once(federation):
    federation.serve("", ":a1 :q [] .")
    client = federation.stack.enter_context(Client(Settings()))
    links = Links(federation.catalog, rulebook_for_job(policy.PACK, LIGHT, (), {}), None)
    sources = Sources(client, [Endpoint(url, True) for url in federation.urls], links)
    for terms in (["a1"], ["a1", "b1"]):
        work = Work()
        work.add(federation.urls[1], list(map(iri, terms)), [iri("q")])
        sources.fetch(work)
    assert sum(p == iri("q") for _, p, _ in sources.statements(federation.urls[1], iri("a1"))) == 1


def test_a_source_is_reached_through_others_and_an_inverse_property(federation):
    federation.serve("", ":b owl:sameAs :a .", ":b owl:sameAs :c .", ":d owl:sameAs :c . :v :q :d . :d :q :wrong .")
    route = federation.route(3, inverse=True, via=[0, 1, 2])
    [added] = federation.completer(routes=[route]).complete([gap("a")])
    assert pairs([added]) == [("a", "v")]
    assert [ground for _, _, ground in added.subject_links] == federation.urls[1:]


def test_a_later_source_can_tell_the_name_in_an_earlier_one(federation):
    federation.serve("", '<x:b/1> :q "v" .', ":c owl:sameAs :a, <x:b/1> .")
    profile = Profile(federation.urls[1], "", [], [], [("<x:b/2>", iri("q"), '"w"')], [])
    assert pairs(federation.completer(profiles=[profile]).complete([gap("a")])) == [("a", "v")]
    assert federation.completer(profiles=[profile], settings={"ask_by_namespace": "false"}).complete([gap("a")]) == []


def test_what_the_rules_condemn_gives_nothing_and_the_next_source_is_asked(federation):
    federation.serve(
        ":a owl:sameAs :a1, :a2 . :b owl:sameAs :b1 . :c owl:sameAs :c1 . :d owl:sameAs :d1 . :e owl:sameAs :e1 ."
        ':e owl:differentFrom :e1 . :f owl:sameAs :f1 . :ann :name "Ann" .',
        ':a1 :q "bad" . :b1 :q "bad" . :c1 :q "bad" . :d1 :q "bad" . :e1 :q "bad" . :twin owl:sameAs :d1 .'
        ":f1 :q :ann1 . :ann1 owl:sameAs :ann .",
        ':a2 :q "good" .',
    )
    federation.load(":b1 a :Junk .")
    federation.verdict("different", "c", "c1")
    federation.verdict("different", "ann", "ann1")
    rules = federation.file(
        "mine.dl", "rejected(:a1, :a) . rotten(?x) :- triple(?x, rdf:type, :Junk) . rotten(?x) :- link(:twin, ?x) ."
    )
    added = federation.completer(rules=[], extra=[rules]).complete(map(gap, "abcdef"))
    assert pairs(added) == [("a", "good"), ("f", "ann1")]


def test_settings_reach_curation_and_overrule_the_latest_run(federation):
    federation.serve(":a owl:sameAs :a1 . :b owl:sameAs :b1 .", ':a1 :q "v" . :b1 :q "w" ; owl:sameAs :b .')
    federation.load(":a owl:sameAs :a1 .")
    federation.saturate([], settings={"profile": "strict"})
    for settings, subjects in ({}, "b"), ({"profile": "strict"}, "b"), ({"profile": "balanced"}, "ab"):
        added = federation.completer(rules=[], settings=settings).complete(map(gap, "ab"))
        assert [subject for subject, _ in pairs(added)] == list(subjects)


def test_the_latest_runs_links_count_until_a_verdict_and_the_workspace_stays_as_it_was(federation):
    federation.serve(':ann :name "Ann" .', ':a1 :q :ann1 . :b1 :q "v" . :c1 :q "v" . :d1 :q "w" .')
    federation.load(":a :code 1 . :a1 :code 1 . :b :code 2 . :b1 :code 2 . :ann :code 3 . :ann1 :code 3 .")
    rules = ["identity", "verdicts"]
    keys = federation.file("keys.dl", '#[name("key")] link(?a, ?b) :- triple(?a, :code, ?n), triple(?b, :code, ?n) .')
    mistake = federation.verdict("same", "c", "c1")
    run = federation.saturate(rules, [keys])
    verdicts.withdraw(federation.catalog, [mistake.id])
    federation.verdict("different", "b", "b1")
    federation.verdict("same", "d", "d1")

    def state():
        with federation.catalog.connection() as connection:
            return list(connection.iterdump()), sorted((federation.catalog.path / "data").rglob("*"))

    before = state()
    added = federation.completer(rules=rules).complete(map(gap, "abcd"))
    assert pairs(added) == [("a", "ann"), ("d", "w")]
    [(*ends, ground)] = added[0].subject_links
    assert (set(ends), ground) == ({iri("a"), iri("a1")}, f"key in run {run.id}")
    assert state() == before


def test_loaded_links_count_without_a_run_and_under_the_policy_pack_alone(federation):
    federation.serve("", ':a1 :q "v" .')
    federation.load(":a1 owl:sameAs :a .")
    [added] = federation.completer(rules=[policy.PACK]).complete([gap("a")])
    assert list(added.subject_links) == [(iri("a1"), iri("a"), federation.catalog.sources()[0].name)]


def test_a_link_fetched_later_withdraws_an_earlier_addition(federation):
    federation.serve(":a owl:sameAs :a1 . :b owl:sameAs :b1 .", ':a1 :q "v" . :b1 :q "w" .')
    completer = federation.completer(extra=[federation.file("mine.dl", "rotten(:a1) :- link(:b, :b1) .")])
    assert pairs(completer.complete([gap("a")])) == [("a", "v")]
    completer.complete([gap("b")])
    assert pairs(completer.additions()) == [("b", "w")]


def test_a_failed_source_is_reported_and_the_next_one_asked(federation):
    _, broken, good, idle = federation.serve(":a owl:sameAs :a1 .", ':a1 :q "lost" .', ':a1 :q "v" .', "")
    broken.fault, good.sparql10 = "500", True
    completer = federation.completer(routes=[federation.route(1), federation.route(2)])
    assert pairs(completer.complete([gap("a")])) == [("a", "v")]
    _, failed, asked, skipped = completer.visits()
    assert (failed.status, asked.status, skipped.status, skipped.reason) == ("failed", "asked", "skipped", "no use")
    assert "500" in failed.reason and idle.requests == []


@pytest.mark.parametrize("seed", range(2))
def test_random_federations_agree_with_a_direct_walk(federation, seed):
    choose, texts, gaps, expected = random.Random(seed), [""] * 5, [], []
    for thing in (f"{kind}{number}" for kind in "sv" for number in range(40)):
        texts[0] += f":{thing} a :Thing . "
        for source in range(1, 5):
            ends = choose.sample([f":{thing}", f":{thing}-{source}"], 2)
            texts[choose.choice([0, source])] += " owl:sameAs ".join(ends) + " . "
    for subject in (f"s{number}" for number in range(40)):
        pool = [f"v{number}" for number in choose.sample(range(40), 4)]
        has, *others = (set(choose.sample(pool, choose.randrange(4))) for _ in range(5))
        gaps.append(gap(subject, *map(iri, has)))
        for source, values in enumerate(others, 1):
            texts[source] += "".join(f":{subject}-{source} :q :{value}-{source} . " for value in values)
            if len(has) < 3:
                expected += [(subject, value) for value in values - has]
                has |= values
    servers = federation.serve(*texts)
    assert pairs(federation.completer(expected=3).complete(gaps)) == sorted(expected)
    assert sum(len(server.requests) for server in servers) < len(gaps)
