import re
from pathlib import Path

import pytest

from reasoner.language.expressions import built_in_names
from tests.expressions.harness import expression, ours, term

REFERENCE = (Path(__file__).parents[2] / "docs" / "built-ins.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("example", "result"), re.findall(r"(?m)^\| `([^`]+\))` \| `([^`]+)`(?::| \|)", REFERENCE))
def test_examples(example, result):
    assert ours(expression(example)) == [term(result)]


def test_every_built_in_is_listed():
    assert [name for name in built_in_names() if not re.search(rf"\b{name} ?\(", REFERENCE)] == []
