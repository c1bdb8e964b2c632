import re
from pathlib import Path

from reasoner.cli.linkkeys_text import report_text
from reasoner.language.packs import SHIPPED
from tests.linkkeys.extracting import Pair

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_thresholds_are_parameters_and_a_copy_without_them_gets_the_shipped_values(tmp_path):
    pair = Pair(tmp_path, EXAMPLES / "library.ttl", EXAMPLES / "shop.ttl")
    copy = tmp_path / "key_search.dl"
    copy.write_text(re.sub(r"@parameter \$(?!m.._statements).*", "", (SHIPPED / copy.name).read_text("utf-8")))
    usual = pair.extract(((), ()))
    assert pair.extract(((), ()), extra=[str(copy)]) == usual
    assert usual["proposed_classes"][0]["shared_values"]
    assert not pair.extract(((), ()), {"rare_value_holders": 0})["proposed_classes"][0]["shared_values"]


def test_a_parameter_says_when_links_are_doubtful(tmp_path):
    pair = Pair(tmp_path, EXAMPLES / "library.ttl", EXAMPLES / "shop.ttl")
    usual, wary = pair.extract(((), ())), pair.extract(((), ()), {"doubtful_precision": 2})
    assert ["doubtful" in report_text(report, {}, False) for report in (usual, wary)] == [False, True]
