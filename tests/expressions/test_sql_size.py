"""Common conditions stay small, because DuckDB plans them again in every round."""

import pytest

from reasoner.engine.expressions import compile_condition
from reasoner.terms import Kind
from tests.expressions.harness import ANY_KIND, TableScope, expression, ours, term

COUNTS = frozenset({Kind.SMALL_INTEGER})
RESOURCES = frozenset({Kind.IRI, Kind.BLANK})
NAME = r'LCASE(REPLACE(URIDECODE(REPLACE(STR(?a), "^.*/", "")), "[^\\p{L}]", "")) = "x"'


@pytest.mark.parametrize(
    ("text", "kinds", "longest", "texts_read"),
    [
        ("?a > 500", COUNTS, 20, set()),
        ("?a + 1 >= 0.5 * (?b + 1)", COUNTS, 120, set()),
        ("?a != ?b", RESOURCES, 20, set()),
        ("?a != dbr:Paris", ANY_KIND, 20, set()),
        ("SAMETERM(?a, ?b)", ANY_KIND, 20, set()),
        ("ISIRI(?a)", ANY_KIND, 20, set()),
        ('STRSTARTS(STR(?a), "http://")', RESOURCES, 80, {"a"}),
        (NAME, RESOURCES, 900, {"a"}),
    ],
)
def test_size_and_use_of_the_dictionary(text, kinds, longest, texts_read):
    scope = TableScope({"a": kinds, "b": kinds})
    condition = compile_condition(expression(text), scope)
    assert len(condition) + sum(map(len, scope.lets)) <= longest
    assert scope.texts_read == texts_read


def test_the_deepest_nesting_that_the_language_allows():
    assert ours(expression("LCASE(" * 97 + "?a" + ")" * 97), [('"A"',)]) == ['"a"']
    assert ours(expression("?a" + " + ?a" * 97), [(term("1"),)], narrow=True) == [term("98")]
