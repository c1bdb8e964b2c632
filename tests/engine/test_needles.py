"""A search for a constant text narrows the dictionary first, which must not change what a rule finds."""

import pytest

from tests.support.running import saturate

TEXTS = ["a%b", "it's", 'say "a"', "line\na", "Zürich", "12", "plain", ""]
DATA = r"""ex:s ex:p "a%b", "it's", "say \"a\"", "line\na", "Zürich"@de, "12", "plain", "" . ex:s ex:n 12, "a" ."""
CONDITIONS = [
    ('CONTAINS(?x, "%")', lambda text: "%" in text),
    ('STRSTARTS(STR(?x), "it\'") || STRENDS(?x, "ürich")', lambda text: text in ("it's", "Zürich")),
    ('CONTAINS(?x, "%") || STRLEN(?x) = 2', lambda text: "%" in text or len(text) == 2),
    ('!CONTAINS(?x, "a")', lambda text: "a" not in text),
    ('CONTAINS(?x, "a") && !CONTAINS(?x, "n")', lambda text: "a" in text and "n" not in text),
    (r'CONTAINS(?x, "\n") || CONTAINS(?x, "\"")', lambda text: "\n" in text or '"' in text),
    ('CONTAINS(?x, "de")', lambda text: "de" in text),
    ('CONTAINS(?x, "")', lambda _: True),
]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    rules = [f"r{n}(STR(?x)) :- triple(_, ex:p, ?x), {condition} ." for n, (condition, _) in enumerate(CONDITIONS)]
    rules.append('number(?x) :- triple(_, ex:n, ?x), CONTAINS(STR(?x), "2") .')
    return saturate(tmp_path_factory.mktemp("needles"), DATA, "\n".join(rules))


@pytest.mark.parametrize("n", range(len(CONDITIONS)))
def test_the_matches_are_those_of_python(found, n):
    assert found[f"r{n}"] == set(filter(CONDITIONS[n][1], TEXTS))


def test_a_small_integer_is_found_though_no_dictionary_lists_it(found):
    assert found["number"] == {12}
