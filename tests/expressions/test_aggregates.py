"""`order_key` against ORDER BY, and `total` against SUM and AVG."""

import random
from itertools import product

import pytest

from reasoner.engine.expressions import order_key, total
from reasoner.terms import Kind
from tests.expressions import samples
from tests.expressions.differences import datatype, same_result
from tests.expressions.harness import DATABASE, ask, expression, ours, table_of, term
from tests.expressions.test_never_raises import HOSTILE


def column(texts):
    return tuple((text,) for text in texts)


def in_order(texts, *kinds):
    query = f"SELECT a_text FROM {table_of(column(texts))} ORDER BY {order_key('a_text', *kinds)}"
    return [text for (text,) in DATABASE.execute(query).fetchall()]


def aggregate(function, texts):
    return DATABASE.execute(f"SELECT {total(function, 'a_text')} FROM {table_of(column(texts))}").fetchone()[0]


@pytest.mark.parametrize(
    "texts",
    [
        [*samples.RESOURCES, term("<http://example.org/a/b>"), term("<http://example.org/a!>"), '"a"'],
        [text for text in samples.STRINGS if text.endswith('"')],
        [term(text) for text in ["10", "9", "-1", "2.5", '"3"^^xsd:double', '"-INF"^^xsd:float', "999999999999999999"]],
        samples.BOOLEANS,
        [text for text in samples.TIMES[2:] if datatype(text) == "dateTime"],
    ],
    ids=["kinds", "strings", "numbers", "booleans", "times"],
)
def test_order_is_that_of_order_by(texts):
    assert in_order(texts) == ask("?a", column(texts), "ORDER BY ?a")


def test_order_agrees_with_less_than():
    """Except for floats, since SPARQL rounds the other operand to their precision."""
    ordered = in_order([text for text in samples.EVERYTHING if datatype(text) != "float"])
    rows = list(product(ordered, repeat=2))
    for (left, right), less in zip(rows, ours(expression("?a < ?b"), rows), strict=True):
        assert less != term("true") or ordered.index(left) < ordered.index(right)


def test_no_two_terms_tie():
    texts = list(dict.fromkeys([*samples.EVERYTHING, *HOSTILE, term("01"), term("1.0")]))
    query = f"SELECT count(DISTINCT {order_key('a_text')}) FROM {table_of(column(texts))}"
    assert DATABASE.execute(query).fetchone() == (len(texts),)


@pytest.mark.parametrize(
    ("texts", "kinds"),
    [
        ([term(f"<http://example.org/{name}>") for name in ("a/b", "a", "a!", "B", "é")], {Kind.IRI}),
        (samples.RESOURCES, {Kind.IRI, Kind.BLANK, Kind.TRIPLE}),
        (samples.SMALL_INTEGERS, {Kind.SMALL_INTEGER}),
    ],
)
def test_narrow_kinds_give_the_same_order(texts, kinds):
    assert in_order(texts, frozenset(kinds)) == in_order(texts)


@pytest.mark.parametrize("function", ["sum", "avg"])
def test_totals_are_those_of_sparql(function):
    """The floating values are exact in binary, so that the order of adding them does not matter."""
    chance = random.Random(function)
    numbers = '0 1 -7 100 0.5 -2.25 "1.5"^^xsd:double "2.5"^^xsd:float "INF"^^xsd:double "NaN"^^xsd:double'
    pool = [term(text) for text in f'{numbers} 3 4 5 6 "1" ex:a "x"^^xsd:integer'.split()]
    groups = [chance.sample(pool, chance.randint(1, 4)) for _ in range(150)]
    rows = tuple((text, term(str(number))) for number, group in enumerate(groups) for text in group)
    results = DATABASE.execute(f"SELECT {total(function, 'a_text')} FROM {table_of(rows)} GROUP BY b ORDER BY b")
    expected = ask(f"({function}(?a) AS ?total)", rows, "GROUP BY ?b ORDER BY ?b")
    for group, (mine,), theirs in zip(groups, results.fetchall(), expected, strict=True):
        assert same_result(mine, theirs), group


def test_a_total_does_not_depend_on_the_order_of_rows():
    for texts in (["1e16", "1e0", "-1e16", "1e0"], ["9" * 20, "9" * 19 + "8", "-" + "9" * 20]):
        rotations = [[term(text) for text in texts[start:] + texts[:start]] for start in range(len(texts))]
        (result,) = {aggregate("sum", rotation) for rotation in rotations}
        assert result is not None


def test_totals_of_extreme_values_are_a_result_or_nothing():
    assert aggregate("sum", [term("9" * 20), term("1")]) is None
    assert aggregate("sum", [term("0.1"), term('"02"^^xsd:int')]) == term("2.1")
    rows = tuple(product(HOSTILE, repeat=2))
    for function in ("sum", "avg"):
        DATABASE.execute(f"SELECT {total(function, 'a_text')} FROM {table_of(rows)} GROUP BY a").fetchall()
