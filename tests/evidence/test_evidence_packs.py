"""The evidence packs together with users' rules, other packs and the labelled graphs."""

import pytest

from benchmarks.accuracy import Graphs
from reasoner.language.phases import plan
from reasoner.language.rulebook import read_rulebook
from tests.support.command import command_in

PROMISED = """
rejected(?a, ?b) :- link(?a, ?b), ~triple(?a, rdfs:label, _), quad(?a, _, _, "x") .
degree(?x, #count(?y)) :- link(?x, ?y) .
rotten(?x) :- degree(?x, ?n), ?n > 9 .
link(?a, ?b) :- triple(?a, ?p, ?v), triple(?b, ?p, ?v), ~triple(?a, rdf:type, _) .
http_redirect(?a, ?b) :- triple(?a, dct:isReplacedBy, ?b) .
source_trust(?source, ?trust) :- triple(?source, dct:valid, ?trust) .
"""


@pytest.mark.parametrize("others", [[], ["owl2rl"]])
def test_users_rules_still_stratify(tmp_path, others):
    (tmp_path / "mine.dl").write_text(PROMISED)
    strata = plan(read_rulebook([], [tmp_path / "mine.dl", *others], {}).program)
    assert {"spelling-twins", "redirect-over-http"} <= {rule.name for stratum in strata for rule in stratum.rules}


@pytest.mark.parametrize("pack", ["redirects", "evidence"])
def test_a_pack_needs_no_other(pack):
    assert not read_rulebook(["identity", pack], [], {}).program.warnings


def test_the_preferred_authority_names_the_exported_set(tmp_path):
    samewise = command_in(tmp_path)
    (tmp_path / "links.nt").write_text(
        "<http://a.example/1> <http://www.w3.org/2002/07/owl#sameAs> <http://www.z.example/1> .\n"
        "<http://a.example/2> <http://www.w3.org/2002/07/owl#sameAs> <http://b.example/2> .\n"
    )
    samewise("saturate", "links.nt", "--set", "name_sets_by=Z.example")
    names = {row.split("\t")[1] for row in samewise("export", "sets").stdout.splitlines()[1:]}
    assert names == {"http://www.z.example/1", "http://a.example/2"}


def test_redirects_help_on_the_labelled_graphs(tmp_path, shared_data):
    graphs = Graphs(shared_data, tmp_path / ".samewise")
    command_in(tmp_path)("redirects", "load", *(shared_data / "identity-graphs").glob("*.redirects.tsv.gz"))
    for profile, least_gain in (("balanced", -0.001), ("strict", 0.05)):
        without = graphs.curate(profile=profile, http_redirects=False).mean()
        found = graphs.curate(profile=profile).mean()
        assert found.precision >= 0.97
        assert found.f1 >= without.f1 + least_gain
