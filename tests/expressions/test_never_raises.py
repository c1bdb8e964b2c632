"""An error in an expression drops one row. It must never stop the query."""

import random
from itertools import product

import pytest

from reasoner.language.functions import ARITIES
from reasoner.language.syntax import Call, Variable
from reasoner.terms import XSD, literal
from tests.expressions.harness import NAMES, ours, substitute

SPELLINGS = {
    "integer": ["9" * 20, "-" + "9" * 20, "9" * 39, "-9223372036854775808", "-0", "+", " 1", "1_0", "0x1", "٣"],
    "decimal": ["9" * 20 + "." + "9" * 18, "-" + "9" * 20 + ".5", "0." + "0" * 30 + "1", ".", "-.5", "1.2.3", "1e5"],
    "double": ["1e308", "-1e308", "1e999", "5e-324", "1e-999", "1e99999999999", "inf", "-NaN", "1e"],
    "float": ["3.4e38", "1e39", "1e-46", "-INF"],
    "dateTime": ["99999-12-31T24:00:00-14:00", "-99999-01-01T00:00:00+14:00", "2020-01-01T00:00:00." + "9" * 40],
    "date": ["0000-00-00", "2020-13-45", "infinity", "-0000-01-01", "999999-01-01"],
    "gYear": ["-99999Z", "0000"],
    "string": [
        "(",
        "\\",
        "$",
        "[[:a:]]",
        "(?P<",
        "a{9999}",
        "\\B",
        "\\C",
        "\\Q",
        "aé",
        "%",
        "%FF",
        "\0",
        "\u0301",
        "x" * 300,
        "",
    ],
}
HOSTILE = [literal(text, XSD + name) for name, texts in SPELLINGS.items() for text in texts]
HOSTILE += ["<>", '"é"@en', '<<( <a> <b> "1"^^<c> )>>', literal("0", XSD + "integer")]


@pytest.mark.parametrize("function", ARITIES)
def test_extreme_and_malformed_terms(function):
    least, most = ARITIES[function]
    size, chance = most or max(least, 2), random.Random(function)
    strings = [text for text in HOSTILE if text.endswith(('"', "@en"))]
    rows = (
        list(product(HOSTILE, repeat=size))
        if size < 3
        else [tuple(chance.choices(HOSTILE, k=size)) for _ in range(900)]
    )
    if size > 2:
        rows += [(*row, '""')[:size] for row in product(strings, repeat=3)]
    tree = Call(function, tuple(map(Variable, NAMES[:size])))
    cases = list(zip(rows, ours(tree, rows), strict=True))
    for row, expected in chance.sample(cases, 4):
        assert ours(substitute(tree, row)) == [expected], row
