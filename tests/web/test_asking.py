import asyncio
import json
import threading
import time

import pytest

from fetchers.web.client import Client
from fetchers.web.model import Endpoint, Question, Settings
from tests.support.endpoints import EMPTY, JSON, dead, serve
from tests.web.helpers import P, ask, iris, links, star

DIALECTS = [{}, {"sparql10": True}, {"get_only": True, "max_url": 2900}, {"xml": True}, {"virtuoso_json": True}]
ONE = [Question("around", (P,), iris(1))]


def canned(*objects):
    rows = [{"s": {"type": "uri", "value": s}, "p": {"type": "uri", "value": P[1:-1]}, "o": o} for s, o in objects]
    return 200, JSON, json.dumps({"results": {"bindings": [*rows, {}]}, "meta": {}})


def test_a_healthy_endpoint_gets_one_query_for_each_batch_on_few_connections():
    with serve(links(1000), latency=0.02) as server:
        result = ask(server.url, iris(1000) + iris(1000, "b"), connections=3)
    assert (result.statements, result.statuses) == (links(1000), {"complete"})
    assert result.requests == len(server.queries) == 7
    assert len({request.client_port for request in server.requests}) <= 3


@pytest.mark.parametrize("switches", DIALECTS)
@pytest.mark.parametrize("direction", ["from", "to", "around"])
def test_only_what_was_asked_comes_back(switches, direction):
    data = links(120) | {(iris(1)[0], "<x:other>", "<x:b>")}
    terms = iris(60) + iris(100, "b")[40:]
    with serve(data, **switches) as server:
        result = ask(server.url, terms, direction)
    ends = {"from": [0], "to": [2], "around": [0, 2]}[direction]
    assert result.statements == {link for link in links(120) if any(link[end] in terms for end in ends)}
    assert result.statuses == {"complete"}


@pytest.mark.parametrize("switches", DIALECTS)
def test_terms_are_canonical_and_blank_nodes_repeatable(switches):
    values = ['"a\\"\\\\\\n\\té"', '"x"@fr-ca', '"1"^^<x:type>', '"plain"']
    with serve([("<x:a>", P, value) for value in [*values, "_:b"]], **switches) as server:
        found = {o for _, _, o in ask(server.url, ["<x:a>"], properties=()).statements}
        assert found == {o for _, _, o in ask(server.url, ["<x:a>"], properties=()).statements}
        assert len(ask(server.url, values, "to").statements) == len(values)
    [blank] = found - set(values)
    assert blank.startswith("_:") and blank[2:].isalnum()


@pytest.mark.parametrize("switches", [{"sparql10": True}, {"get_only": True}, {"max_iris": 40}])
def test_what_is_learnt_spares_the_next_run_its_failures(switches):
    with serve(links(100), **switches) as server:
        profile = json.loads(json.dumps(ask(server.url, iris(100)).profile))
        again = ask(server.url, iris(100), profile=profile)
    assert {answer.status for answer in again.answers} == {"complete"}


def test_many_properties_are_batched():
    names = iris(450, "p")
    data = {(s, name, "<x:o>") for s in iris(3) for name in names[::50]}
    with serve(data) as server:
        assert ask(server.url, iris(3), properties=names).statements == data
    assert len(server.queries) == 2


@pytest.mark.parametrize("bad", ["<x:a b>", "<x:a> } #>", "_:b", '"a" } #"', '"\\\\u0022"', "<relative>", "<x:\ud800>"])
def test_a_term_that_could_change_the_query_is_skipped(bad):
    with serve(links(3)) as server:
        result = ask(server.url, [bad, *iris(3)])
    assert (result.statements, result.unanswered, len(server.queries)) == (links(3), {bad}, 1)
    assert result.statuses == {"complete", "skipped"}


def test_skipping_every_property_does_not_ask_for_any():
    with serve(links(3)) as server:
        assert ask(server.url, iris(3), properties=["<x:a b>"]).statuses == {"skipped"}
    assert not server.queries


def test_ill_formed_iris_cost_a_strict_server_few_errors():
    bad = {f"<http://example.org/{number}#b#c>" for number in range(100)}
    with serve(links(3)) as server:
        result = ask(server.url, [*bad, *iris(3)])
    assert (result.statements, result.unanswered, result.aside) == (links(3), bad, "")
    assert len(server.queries) < 8


@pytest.mark.parametrize("sparql10", [False, True])
@pytest.mark.parametrize("ascii_only", [False, True, "silent"])
def test_non_ascii_terms_are_asked_only_where_they_work(ascii_only, sparql10):
    accented = ("<x:Zürich>", P, "<x:b>")
    with serve(links(2) | {accented}, ascii_only=ascii_only, sparql10=sparql10) as server:
        result = ask(server.url, [accented[0], *iris(2)])
    assert result.profile["ascii_only"] == bool(ascii_only)
    assert result.statements == links(2) | (set() if ascii_only else {accented})
    assert result.unanswered == ({accented[0]} if ascii_only else set())


@pytest.mark.parametrize("cap", [1, 7, 30])
@pytest.mark.parametrize(
    "switches",
    [
        {},
        {"cap_header": True, "sort_limit": 20},
        {"sparql10": True, "shuffle": True},
        {"fault": lambda query: (400, {}, "No") if "BIND" in query else None},
    ],
)
def test_row_caps_lose_nothing(cap, switches):
    data = links(12) | star(29)
    with serve(data, row_cap=cap, **switches) as server:
        result = ask(server.url, iris(12))
    assert (result.statements, result.statuses) == (data, {"complete"})
    for answer in result.answers:
        assert answer.status != "complete" or set(answer.statements) == {
            link for link in data if link[0] in answer.question.terms
        }


@pytest.mark.parametrize(
    "fault",
    [
        *["anytime", "206", "trace", "qlever-cut", "fuseki-cut", "closed", "gzip-cut", "drop", "html"],
        *["qlever-timeout", "fuseki-timeout", "500", "502", (200, JSON, EMPTY), (200, JSON, '{"results": 1}')],
    ],
)
def test_a_broken_answer_is_logged_and_asked_again_smaller(fault):
    with serve(links(8), faults=[fault]) as server:
        result = ask(server.url, iris(8))
    first, *rest = result.answers
    assert first.status in ("partial", "failed") and first.error and not first.final
    assert [len(answer.question.terms) for answer in rest] == [4, 4]
    assert (result.statements, result.statuses) == (links(8), {"complete"})
    assert "batch_size" not in result.profile


def test_cut_xml_is_not_complete():
    with serve(links(8), xml=True, faults=["trace"]) as server:
        assert [answer.status for answer in ask(server.url, iris(8)).answers] == ["partial", "complete", "complete"]


@pytest.mark.parametrize("fault", [None, "gzip"])
def test_an_answer_over_the_size_limit_is_split(fault):
    with serve(links(40), fault=fault) as server:
        result = ask(server.url, iris(40), max_bytes=2000)
    assert "larger than" in result.answers[0].error
    assert result.statements == links(40)


def test_one_fatal_term_fails_alone_and_leaves_the_batch_size():
    fatal = iris(50)[17]
    with serve(links(50), fault=lambda query: "500" if fatal in query else None) as server:
        result = ask(server.url, iris(50))
    assert (result.unanswered, len(result.statements)) == ({fatal}, 49)
    assert "batch_size" not in result.profile


def test_small_batches_grow_again():
    with serve() as server:
        assert ask(server.url, iris(200), profile={"batch_size": 2}).profile["batch_size"] > 2


def test_rows_that_were_not_asked_for_are_dropped_and_odd_ones_stay_valid():
    reply = canned(("x:a", {"type": "uri", "value": "x:b>\n"}), ("x:other", {"type": "literal", "value": "1"}))
    with serve(fault=reply) as server:
        assert ask(server.url, ["<x:a>"]).statements == {("<x:a>", P, "<x:b%3E%0A>")}


def test_a_row_that_is_no_statement_makes_the_answer_partial():
    status, headers, body = canned(("x:a", {"type": "literal", "value": "1"}))
    with serve(fault=(status, headers, body.replace("uri", "literal"))) as server:
        assert ask(server.url, ["<x:a>"]).statuses == {"partial"}


def test_a_dead_endpoint_gets_one_request_and_one_answer():
    with dead() as url:
        result = ask(url, iris(1000), properties=iris(300, "p"))
    assert (result.requests, len(result.answers), result.statuses) == (1, 1, {"failed"})
    assert "cannot connect" in result.aside


@pytest.mark.parametrize("fault", ["hang", "drip"])
def test_a_silent_endpoint_costs_one_timeout(fault):
    with serve(fault=fault) as server:
        result = ask(server.url, iris(1000), timeout=0.2)
    assert (result.requests, len(result.answers)) == (1, 1)
    assert "timed out" in result.aside


@pytest.mark.parametrize("fault", ["hang", "drip"])
def test_an_endpoint_that_falls_silent_costs_a_few(fault):
    with serve(faults=[None], fault=fault) as server:
        result = ask(server.url, iris(5000), timeout=0.4)
    assert "timed out" in result.aside and result.requests <= 17


def test_an_endpoint_that_crawls_is_set_aside():
    with serve(latency=0.16) as server:
        result = ask(server.url, iris(100), timeout=0.3, batch_size=1)
    assert result.aside and result.requests < 40


@pytest.mark.parametrize(
    ("fault", "reason", "most"),
    [
        ("404", "404", 20),
        ("html", "not a SPARQL result", 20),
        ("banned", "banned", 1),
        ("throttle-long", "Retry-After", 1),
        ("throttle", "429", 5),
        (lambda query: "500" if "example" in query else None, "in a row", 60),
    ],
)
def test_a_useless_endpoint_is_set_aside(fault, reason, most):
    with serve(fault=fault) as server:
        result = ask(server.url, iris(2000), timeout=5)
    assert reason in result.aside and result.statuses == {"failed"} and result.requests <= most


@pytest.mark.parametrize(
    "fault", ["throttle", (429, {}, ""), (503, {"Retry-After": "Wed, 21 Oct 2015 07:28:00 GMT"}, "")]
)
def test_a_throttled_query_is_repeated_as_it_was(fault):
    with serve(links(4), faults=[fault]) as server:
        assert [answer.status for answer in ask(server.url, iris(4), timeout=5).answers] == ["complete"]
    assert server.queries[0] == server.queries[1]


def test_others_are_answered_while_one_hangs_and_the_deadline_reports_nothing():
    with serve(fault="hang") as silent, serve(links(1)) as live, Client(Settings(timeout=600)) as client:
        answers = []
        client.ask({Endpoint(live.url, True): ONE}, answers.append, time.monotonic() - 1)
        work = {Endpoint(server.url, True): ONE for server in (silent, live)}
        with pytest.raises(KeyboardInterrupt):
            client.ask(work, interrupt)
        client.ask({Endpoint(silent.url, True): ONE}, answers.append, time.monotonic() + 0.1)
    assert not answers and not client.set_aside


def interrupt(_):
    raise KeyboardInterrupt


def test_callbacks_run_in_the_callers_thread_even_inside_an_event_loop():
    async def main():
        with serve() as server, Client(Settings()) as client:
            client.ask({Endpoint(server.url, True): ONE}, lambda _: threads.append(threading.current_thread()))

    threads = []
    asyncio.run(main())
    assert threads == [threading.current_thread()]


def test_check_finds_abilities_and_what_is_set_aside_stays_so():
    with serve(sparql10=True, get_only=True) as old, dead() as gone, Client(Settings()) as client:
        endpoints, answers = [Endpoint(old.url, True), Endpoint(gone, True)], []
        reasons = client.check(endpoints)
        client.ask({endpoints[1]: ONE}, answers.append)
    assert reasons == {old.url: "", gone: client.set_aside[gone]}
    assert endpoints[0].profile == {"get_only": True, "sparql10": True, "end_mark": True, "ascii_only": False}
    assert ([answer.status for answer in answers], client.requests[gone]) == (["failed"], 1)
