import pytest

from fetchers.web.client import Client
from fetchers.web.model import Endpoint, Settings
from tests.support.virtuoso import ROW_CAP, SORT_LIMIT
from tests.web.helpers import P, ask, iris, links, select_all, star

XSD = "http://www.w3.org/2001/XMLSchema#"
DATA = links(300) | star(SORT_LIMIT + 60)


def test_abilities(virtuoso):
    endpoint = Endpoint(virtuoso.url, True)
    with Client(Settings()) as client:
        assert client.check([endpoint]) == {virtuoso.url: ""}
    assert endpoint.profile == {"get_only": False, "sparql10": False, "end_mark": True, "ascii_only": False}


@pytest.mark.parametrize("profile", [{}, {"get_only": True}, {"end_mark": False}])
def test_links_past_the_row_cap_and_the_sort_limit(virtuoso, profile):
    result = ask(virtuoso.load(DATA), iris(300), profile=dict(profile))
    assert (result.statements, result.statuses) == (DATA, {"complete"})
    assert result.profile["row_cap"] == ROW_CAP


@pytest.mark.parametrize("count", [ROW_CAP - 1, ROW_CAP, ROW_CAP + 1])
def test_at_the_row_cap(virtuoso, count):
    assert ask(virtuoso.load(star(count)), iris(1)).statements == star(count)


def test_select_all(virtuoso):
    assert sorted(select_all(virtuoso.load(DATA))) == sorted(DATA)


@pytest.mark.parametrize("properties", [(), (P,), (P, "<x:q>")])
@pytest.mark.parametrize(("direction", "term"), [("to", "<x:hub>"), ("around", "<x:hub>"), ("to", '"hub"')])
def test_paging_keeps_the_kind_of_each_term(virtuoso, direction, term, properties):
    data = {(s, P, o) for s in iris(120) for o in ("<x:hub>", '"hub"', '"x:hub"')}
    result = ask(virtuoso.load(sorted(data)), [term], direction, properties)
    assert (result.statements, result.statuses) == ({each for each in data if each[2] == term}, {"complete"})


@pytest.mark.parametrize(
    "condition", [f"?p = {P}", f"{P} = ?p", f"?p IN ({P})", f"sameTerm(?p, {P})", f"?p = {P} || ?p = <x:q>"]
)
def test_select_all_with_a_filter(virtuoso, condition):
    pattern = f"{{ ?s ?p ?o FILTER({condition}) }} UNION {{ ?o ?p ?s FILTER({condition}) }}"
    assert set(select_all(virtuoso.load(DATA), pattern=pattern)) == DATA | {(o, p, s) for s, p, o in DATA}


def test_strings_accents_and_blank_nodes(virtuoso):
    values = ['"a"', '"é"', '"c"@fr-ca', '"q\\"\\n"', "<x:Zürich>", f'"7"^^<{XSD}integer>']
    typed = ['"b"', '"è"']
    stored = [*values, *(f"{value}^^<{XSD}string>" for value in typed), "_:b"]
    url = virtuoso.load([("<x:a>", P, value) for value in stored])
    result = ask(url, values + typed, "to", [P, *iris(150, "p")])
    assert result.statements == {("<x:a>", P, value) for value in values + typed}
    assert result.statuses == {"complete"}
    [blank] = {o for _, _, o in ask(url, ["<x:a>"], "from", ()).statements} - {*values, *typed}
    assert blank[2:].isalnum()


def test_full_batches_of_literals(virtuoso):
    values = [f'"{stem}{number}"' for stem in "eé" for number in range(200)]
    data = {("<x:a>", P, value) for value in values[::20]}
    result = ask(virtuoso.load(data), values, "to")
    assert result.statements == data
    assert {answer.status for answer in result.answers} == {"complete"}
