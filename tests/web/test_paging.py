import re

import pytest

from fetchers.errors import FetchError
from tests.support.endpoints import EMPTY, JSON, dead, serve
from tests.web.helpers import P, links, select_all, star

DATA = links(20) | star(20)


def when(text, fault):
    return lambda query: fault if text in query else None


@pytest.mark.parametrize(
    "switches",
    [
        {},
        {"row_cap": 1},
        {"row_cap": 2},
        {"row_cap": 40},
        {"row_cap": 7, "shuffle": True, "sparql10": True, "get_only": True},
        {"row_cap": 7, "cap_header": True, "sort_limit": 10},
        {"row_cap": 7, "faults": [None, None, None, "trace", None, (200, JSON, EMPTY)]},
        {"row_cap": 7, "fault": when("ORDER BY ?s", "anytime")},
        {"row_cap": 7, "fault": when("ORDER BY ?s", (200, JSON, EMPTY))},
    ],
)
def test_every_solution_arrives(switches):
    with serve(DATA, **switches) as server:
        assert set(select_all(server.url)) == DATA


def test_blank_nodes_and_unbound_variables():
    with serve([(f"_:b{number}", P, "<x:o>") for number in range(20)], row_cap=6) as server:
        rows = select_all(server.url, ["s", "none"])
    assert len(set(rows)) == 20 and {unbound for _, unbound in rows} == {""}


def test_no_solutions():
    with serve() as server:
        assert select_all(server.url) == []


@pytest.mark.parametrize(
    "switches", [{"fault": when("OFFSET", "500")}, {"fault": when("ORDER BY ?s", "500"), "shuffle": True}]
)
def test_a_gap_is_an_error(switches):
    with serve(DATA, row_cap=7, **switches) as server, pytest.raises(FetchError, match=server.url):
        select_all(server.url)


@pytest.mark.parametrize("cap", [1, 7])
def test_a_server_that_ignores_offset_is_an_error(cap):
    with serve(DATA, row_cap=cap) as server, pytest.raises(FetchError):
        server.fault = lambda query: server.evaluate(re.sub(r" OFFSET \d+", "", query))
        select_all(server.url)


def test_a_dead_endpoint_is_an_error():
    with dead() as url, pytest.raises(FetchError, match="cannot connect"):
        select_all(url)
