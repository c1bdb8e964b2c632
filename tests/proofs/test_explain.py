import json
import random
from itertools import combinations

import pytest

from reasoner import SamewiseError
from tests.support.running import EX, saturate


def same_as(pairs):
    return "".join(f":{a} owl:sameAs :{b} .\n" for a, b in pairs)


def leaves(proof):
    return [leaf for premise in proof.premises for leaf in leaves(premise)] if proof.premises else [proof]


TWO_CORES = same_as([*combinations("abcd", 2), *combinations("wxyz", 2), "aw"])


def test_an_asserted_fact_is_proven_by_its_assertion(tmp_path):
    result = saturate(tmp_path, rules="link(:a, :b) .\nlink(?y, ?x) :- link(?x, ?y) .")
    proof = result.run.explain_fact("link(:a, :b)")
    assert (proof.premises, proof.rule, proof.source[-10:]) == ((), None, "rules.dl:1")


def test_both_comparisons_of_a_rule_hold_in_its_proof(tmp_path):
    facts = " ".join(f"v(:a, {number}) ." for number in range(10))
    result = saturate(tmp_path, rules=f"{facts} r(?x) :- v(?x, ?n), v(?x, ?m), ?n > 6, ?m < ?n - 8 .")
    proof = result.run.explain_fact("r(:a)")
    assert proof.conditions == ("9 > 6", "0 < 9 - 8")
    assert result.checker().check(proof) == 3


def test_the_shortest_chain_is_chosen(tmp_path):
    ring = [(f"n{number}", f"n{(number + 1) % 12}") for number in range(12)]
    result = saturate(tmp_path, same_as(ring))
    proof = result.run.explain(":n1", ":n9")
    assert [leaf.source for leaf in leaves(proof)] == ["data.ttl"] * 4
    assert result.checker().check(proof) > 12


def test_a_proof_does_not_depend_on_the_order_of_statements(tmp_path):
    grid = [(f"n{x}{y}", f"n{x + dx}{y + dy}") for x in range(4) for y in range(4) for dx, dy in ((0, 1), (1, 0))]
    proofs = set()
    for seed in range(3):
        random.Random(seed).shuffle(grid)
        proofs.add(saturate(tmp_path, same_as(grid)).run.explain(":n00", ":n33").to_json())
    assert len(proofs) == 1


def test_a_rejected_link_is_explained_down_to_the_statements(tmp_path):
    result = saturate(tmp_path, TWO_CORES)
    denial = result.run.explain(":b", ":z")
    (verdict,) = denial.premises
    assert (denial.holds, verdict.fact, verdict.rule) == (False, f"rejected(<{EX}a>, <{EX}w>)", "link-between-cores")
    assert {leaf.source for leaf in leaves(verdict)} == {"data.ttl"}
    assert result.checker().check(verdict) > 100


def test_the_other_reasons_for_a_no(tmp_path):
    run = saturate(tmp_path, same_as(["ab", "bc", "xy"]), with_rules="rotten(:b) .").run
    assert [premise.fact for premise in run.explain(":a", ":c").premises] == [f"rotten(<{EX}b>)"]
    assert "No chain" in run.explain(":a", ":x").comment
    assert "mentions :nobody" in run.explain(":a", ":nobody").comment.replace("ex:", ":")
    assert "no rule derives" in run.explain_fact("link(:b, :a)").comment
    assert run.explain(":a", ":a") and run.explain(":x", ":x")


def test_a_mistyped_fact_is_an_error(tmp_path):
    run = saturate(tmp_path, same_as(["ab"])).run
    with pytest.raises(SamewiseError, match="did you mean `link`"):
        run.explain_fact("lnk(:a, :b)")
    with pytest.raises(SamewiseError, match="takes 2 arguments"):
        run.explain_fact("link(:a)")


def test_literals_stay_as_written(tmp_path):
    run = saturate(tmp_path, ':a :n "007"^^xsd:int, "007"^^xsd:integer .', "r(?v) :- triple(_, :n, ?v) .").run
    for datatype in ("int", "integer"):
        assert str(run.explain_fact(f'r("007"^^xsd:{datatype})')).count(f'"007"^^xsd:{datatype}') == 2


def test_depth_cuts_a_proof_and_says_so(tmp_path):
    proof = saturate(tmp_path, same_as(["ab"])).run.explain(":a", ":b", depth=1)
    assert json.loads(proof.to_json())["premises"] == [
        {"fact": f"accepted(<{EX}a>, <{EX}b>)", "truncated": True, "premises": []}
    ]
    assert "--depth" in str(proof)


def test_a_very_long_chain_is_shown_in_parts(tmp_path):
    run = saturate(tmp_path, same_as((f"n{number}", f"n{number + 1}") for number in range(2_100))).run
    assert len(leaves(run.explain(":n0", ":n2100"))) == 8
    assert {leaf.source for leaf in leaves(run.explain(":n0", ":n2100", depth=2_100))} == {"data.ttl"}


def test_shared_premises_do_not_make_a_proof_exponential(tmp_path):
    result = saturate(tmp_path, rules="n(0) . n(?y) :- n(?x), n(?x), ?y = ?x + 1, ?y <= 40 .")
    proof = result.run.explain_fact("n(40)")
    assert result.checker().check(proof) < 100
    assert len(str(proof).splitlines()) < 300
