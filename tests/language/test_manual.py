import re
from pathlib import Path

import pytest

from reasoner.language.prefixes import WELL_KNOWN
from tests.language.reading import read

MANUAL = (Path(__file__).parents[2] / "docs" / "rule-language.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("example", re.findall(r"```datalog\n(.*?)```", MANUAL, re.DOTALL))
def test_examples_are_read_without_a_warning(example, tmp_path):
    (tmp_path / "shelves.csv").write_text("iri,title,note,copies\nex:a,Nana,,2\n")
    assert read(example, tmp_path).warnings == ()


def test_every_well_known_prefix_is_listed():
    assert [prefix for prefix in WELL_KNOWN if f"`{prefix}`" not in MANUAL] == []
