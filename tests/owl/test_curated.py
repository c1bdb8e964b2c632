"""owl2rl beside the identity rules, where curation decides which equalities count."""

import pytest

from reasoner import Workspace
from reasoner.language.rulebook import read_rulebook
from tests.support.checker import Checker
from tests.support.running import EX, PREFIXES, Result

DATA = """
:mailbox a owl:InverseFunctionalProperty . :mother a owl:FunctionalProperty .
:OneOwner owl:maxCardinality 1 ; owl:onProperty :owner .
:Book owl:hasKey (:isbn) .

:accepted1 owl:sameAs :accepted2 ; :mark "accepted" .
:shared1 :mailbox :box0 ; :mark "shared" . :shared2 :mailbox :box0 .

:stated1 owl:sameAs :stated2 ; :mark "stated" . :stated2 owl:sameAs :stated3 . :fan :likes :stated1 .
:property1 owl:sameAs :property2 . :fan :property1 :something .
:before owl:sameAs :hub ; :mark "before" . :hub owl:sameAs :after ; :mark "hub" .

:ifp1 :mailbox :box1 ; :mark "ifp" ; owl:sameAs :ifp1b . :ifp2 :mailbox :box1 ; owl:sameAs :ifp2b .
:child :mother :fp1, :fp2 . :fp1 :mark "fp" ; owl:sameAs :fp1b .
:car a :OneOwner ; :owner :max1, :max2 . :max1 :mark "max" ; owl:sameAs :max1b .
:key1 a :Book ; :isbn "1" ; :mark "key" ; owl:sameAs :key1b . :key2 a :Book ; :isbn "1" .
:left :mailbox :box2 ; :mark "left" . :placeholder :mailbox :box2, :box3 . :right :mailbox :box3 .

:van a :OneOwner ; :owner :late1 ; owl:sameAs :lorry . :lorry :owner :late2 . :late1 :mark "late" .
:bus a :OneOwner ; :owner :side1, :side2 ; owl:sameAs :coach . :coach :owner :bridge . :side1 :mark "side" .
"""
VERDICTS = f"""@prefix : <{EX}> .
rejected(:stated1, :stated2), rejected(:property2, :property1), rejected(:ifp1, :ifp2), rejected(:fp1, :fp2),
rejected(:max2, :max1), rejected(:key1, :key2), rejected(:side1, :side2), rotten(:hub), rotten(:placeholder) .
"""


@pytest.fixture(scope="module")
def rule_files(tmp_path_factory):
    path = tmp_path_factory.mktemp("curated") / "verdicts.dl"
    path.write_text(VERDICTS)
    return ["owl2rl", path]


@pytest.fixture(scope="module")
def result(rule_files):
    folder = rule_files[1].parent
    (folder / "data.ttl").write_text(PREFIXES + DATA)
    workspace = Workspace(folder / "workspace")
    workspace.load(folder / "data.ttl")
    return Result(workspace.saturate(with_rules=rule_files), {})


@pytest.fixture(scope="module")
def triples(result):
    return result["triple"]


@pytest.mark.parametrize(
    ("mark", "holders"),
    [
        ("accepted", "accepted1 accepted2"),
        ("shared", "shared1 shared2"),
        ("late", "late1 late2"),
        ("stated", "stated1"),
        ("before", "before"),
        ("hub", "hub"),
        ("ifp", "ifp1 ifp1b"),
        ("fp", "fp1 fp1b"),
        ("max", "max1 max1b"),
        ("key", "key1 key1b"),
        ("left", "left"),
        ("side", "side1"),
    ],
)
def test_facts_are_copied_only_along_accepted_links(triples, mark, holders):
    assert {s for s, p, o in triples if (p, o) == ("mark", mark)} == set(holders.split())


def test_values_and_properties_are_not_replaced_across_a_rejected_link(triples):
    assert {(p, o) for s, p, o in triples if s == "fan" and o != "fan"} == {
        ("likes", "stated1"),
        ("property1", "something"),
    }


def test_derived_equalities_are_candidates(result):
    assert {("max1", "max2"), ("max2", "max1")} <= result["link"] & result["entailed_link"]


def test_proofs_hold(result, rule_files):
    checker = Checker(result.run, read_rulebook([], rule_files, {}).program)
    for name, mark in (("accepted2", "accepted"), ("shared2", "shared"), ("late2", "late")):
        assert checker.check(result.run.explain_fact(f'triple(<{EX}{name}>, <{EX}mark>, "{mark}")')) > 3
    assert not result.run.explain(f"{EX}max1", f"{EX}max2")
