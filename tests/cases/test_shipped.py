"""The cases in rules/. With SAMEWISE_TEST_DELETIONS=all, each rule is also deleted in turn."""

import os
from dataclasses import replace
from functools import cache

import pytest

from reasoner.cases.finding import find_tests
from reasoner.cases.job import prepare, run_cases
from reasoner.cases.running import run_case
from reasoner.language.packs import SHIPPED
from reasoner.language.phases import plan

PACKS = sorted(path.stem for path in SHIPPED.glob("*.dl"))
# In OWL 2 RL these follow from other rules, so no case can miss them.
REDUNDANT = {"prp-eqp1", "prp-eqp2", "cls-int2", "cls-uni", "cax-eqc1", "cax-eqc2", "eq-diff1"}
# This only sets the order of other rules, so it is in no proof. It is always deleted instead.
IN_NO_PROOF = {"eq-after-curation": "Curation does not see that everything is the same as itself"}


@cache
def report_of(pack):
    return run_cases([str(SHIPPED / f"{pack}.dl")], (), {})


def without(rulebook, name):
    program = replace(rulebook.program, rules=tuple(rule for rule in rulebook.program.rules if rule.name != name))
    needed = {predicate for stratum in rulebook.strata for predicate in stratum.predicates}
    return replace(rulebook, program=program, strata=[item for item in plan(program) if needed & {*item.predicates}])


def unnoticed_deletions(pack, names):
    prepared, _ = prepare(find_tests([str(SHIPPED / f"{pack}.dl")], ())[1], (), {})
    pairs = list(zip(prepared, report_of(pack).outcomes, strict=True))
    return [
        name
        for name in names
        if not any(
            run_case(case, without(rulebook, name), file.prefixes).failures
            for (file, case, rulebook), outcome in pairs
            if name in outcome.exercised or IN_NO_PROOF.get(name) == case.name
        )
    ]


@pytest.mark.parametrize("pack", PACKS)
def test_the_cases_pass_and_every_rule_has_one(pack):
    report = report_of(pack)
    assert [(str(item.case.span), failure.text) for item in report.failed for failure in item.failures] == []
    assert [warning.render() for item in report.outcomes for warning in item.warnings] == []
    assert report.rules and [rule.name for rule in report.unexercised if rule.name not in IN_NO_PROOF] == []
    names = [rule.name for rule in report.rules if rule.name not in REDUNDANT]
    deleted = names if os.environ.get("SAMEWISE_TEST_DELETIONS") == "all" else []
    assert unnoticed_deletions(pack, {*deleted, *(IN_NO_PROOF.keys() & names)}) == []
