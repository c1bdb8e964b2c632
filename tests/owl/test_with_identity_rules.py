"""The OWL rules must not weaken the identity rules or a user's own."""

from pathlib import Path

from reasoner import Workspace
from tests.support.running import EX, PREFIXES

HUB = Path(__file__).parents[2] / "examples" / "hub.ru"


def run(folder, turtle, *packs, sparql=None):
    (folder / "data.ttl").write_text(PREFIXES + turtle)
    if sparql:
        (folder / "rule.ru").write_text(f"PREFIX : <{EX}> {sparql}")
    workspace = Workspace(folder / "workspace")
    workspace.load(folder / "data.ttl")
    return workspace.saturate(with_rules=[*packs, *([folder / "rule.ru"] if sparql else [])])


def test_declaring_same_as_transitive_does_not_bypass_a_verdict(tmp_path):
    turtle = "owl:sameAs a owl:TransitiveProperty . :a owl:sameAs :r . :r owl:sameAs :b ; a <urn:samewise:Rotten> ."
    assert run(tmp_path, turtle, "owl2rl").sets() == []


def test_placeholders_link_nothing(tmp_path):
    crowd = "".join(f':p{number} :id "n/a" .' for number in range(20_000))
    turtle = f':id a owl:InverseFunctionalProperty . :a :id "" . :b :id "" . {crowd}'
    assert run(tmp_path, turtle, "owl2rl").sets() == []


def test_curation_does_not_count_reflexive_statements(tmp_path):
    assert len(run(tmp_path, ":a owl:sameAs :b, :c .", "owl2rl", HUB).sets()) == 1


def test_a_sparql_rule_with_a_negation_is_staged(tmp_path):
    rule = "INSERT { ?a owl:sameAs ?b } WHERE { ?a :isbn ?i . ?b :isbn ?i FILTER NOT EXISTS { ?a :draft true } }"
    turtle = ":a :isbn 1 . :b :isbn 1 . :c :isbn 2 ; :draft true . :d :isbn 2 ; :draft true ."
    assert run(tmp_path, turtle, "owl2rl", sparql=rule).sets() == [[f"{EX}a", f"{EX}b"]]


def test_a_same_as_that_comes_too_late_is_a_warning(tmp_path):
    rule = "INSERT { ?a owl:sameAs ?b } WHERE { ?a sw:same ?z . ?z :exact ?b }"
    (warning,) = run(tmp_path, ":a owl:sameAs :b . :b :exact :c .", sparql=rule).summary()["warnings"]
    assert "sw:inferred" in warning
