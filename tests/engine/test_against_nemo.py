"""Random programs give the same facts as Nemo, and every fact has a proof that holds."""

import os
import random

import pytest

from reasoner.engine import stars, statistics
from tests.support.checker import text_of
from tests.support.programs import random_keys, random_program
from tests.support.running import saturate

SEEDS = range(int(os.environ.get("SAMEWISE_TEST_SEEDS", "24")))


def nemo_facts(nemo, text, predicates):
    engine = nemo.NemoEngine(nemo.load_string(text + "".join(f"\n@output {name} ." for name in predicates)))
    engine.reason()
    plain = lambda term: term.strip("<>") if isinstance(term, str) else term  # noqa: E731
    return {name: {tuple(map(plain, row)) for row in engine.result(name)} for name in predicates}


def our_facts(result, predicates):
    return {name: {row if isinstance(row, tuple) else (row,) for row in result[name]} for name in predicates}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_same_facts_as_nemo(tmp_path, nemo, seed):
    text, predicates = random_program(seed)
    assert our_facts(saturate(tmp_path, rules=text), predicates) == nemo_facts(nemo, text, predicates), text


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_proofs_hold(tmp_path, seed):
    text, predicates = random_program(seed)
    result = saturate(tmp_path, rules=text)
    facts = [f"{name}({', '.join(map(text_of, row))})" for name in predicates for row in result.run.relation(name)]
    checker = result.checker()
    for fact in random.Random(seed).sample(facts, min(len(facts), 5)):
        assert checker.check(result.run.explain_fact(fact)) > 1, text


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_keys_joined_as_stars(tmp_path, nemo, monkeypatch, seed):
    """The thresholds are lowered, so that small tables get the plans of large ones."""
    monkeypatch.setattr(statistics.Guesses, "too_small_to_matter", 0)
    monkeypatch.setattr(stars, "_HARMLESS_GROWTH", 0)
    joined, built = stars._joined, []
    monkeypatch.setattr(stars, "_joined", lambda star, context: built.append(star) or joined(star, context))
    text, predicates = random_keys(seed)
    result = saturate(tmp_path, rules=text)
    assert built
    assert our_facts(result, predicates) == nemo_facts(nemo, text, predicates), text
    checker = result.checker()
    for name in ("k", "shown"):
        for row in result.run.relation(name)[:1]:
            assert checker.check(result.run.explain_fact(f"{name}({', '.join(map(text_of, row))})")) > 1, text


LONG_RECURSIONS = {
    "left-linear": "p(?x, ?y) :- e(?x, ?y) . p(?x, ?z) :- p(?x, ?y), e(?y, ?z) .",
    "right-linear": "p(?x, ?y) :- e(?x, ?y) . p(?x, ?z) :- e(?x, ?y), p(?y, ?z), ~u(?y), ?x != ?z .",
    "two rules": "p(?x, ?x) :- u(?x) . p(?x, ?z) :- p(?x, ?y), e(?y, ?z) . p(?z, ?x) :- p(?x, ?y), f(?y, ?z) .",
    "transitive": "p(?x, ?y) :- e(?x, ?y) . p(?x, ?z) :- p(?x, ?y), p(?y, ?z) .",
    "non-linear": "p(?x, ?y) :- e(?x, ?y) . p(?x, ?z) :- p(?x, ?y), p(?y, ?z), ~u(?y) .",
    "mutual": "p(?x, ?y) :- e(?x, ?y) . q(?x, ?z) :- p(?x, ?y), e(?y, ?z) . p(?x, ?z) :- q(?x, ?y), e(?y, ?z) .",
    "same generation": "p(?x, ?y) :- f(?x, ?y) . p(?x, ?y) :- e(?a, ?x), p(?a, ?b), e(?b, ?y) .",
    "over a partition": """s(?x, ?y) :- f(?x, ?y) . s(?y, ?x) :- s(?x, ?y) . s(?x, ?z) :- s(?x, ?y), s(?y, ?z) .
        p(?x, ?x) :- u(?x) . p(?x, ?z) :- p(?x, ?y), e(?y, ?z), ~s(?x, ?z) . p(?x, ?z) :- p(?x, ?y), s(?y, ?z) .""",
    "congruence": """p(?x, ?y) :- f(?x, ?y) . p(?y, ?x) :- p(?x, ?y) . p(?x, ?z) :- p(?x, ?y), p(?y, ?z) .
        p(?x, ?y) :- e(?a, ?x), p(?a, ?b), e(?b, ?y) .""",
}


@pytest.mark.parametrize("rules", LONG_RECURSIONS.values(), ids=LONG_RECURSIONS)
def test_long_recursions(tmp_path, nemo, rules):
    """These run for enough rounds to reach the recursive query and many stages of a partition."""
    chance = random.Random(1)
    node = "<http://e.example/{}>".format
    lines = [f"e({node(n)}, {node(n + 1)}) ." for n in range(60) if n != 30] + [f"e({node(60)}, {node(45)}) ."]
    lines += [f"f({node(0)}, {node(31)}) . f({node(5)}, {node(40)}) . u({node(1)}) . u({node(50)}) ."]
    text = "\n".join([*lines, rules])
    result = saturate(tmp_path, rules=text)
    assert our_facts(result, ["p"]) == nemo_facts(nemo, text, ["p"])
    checker = result.checker()
    for row in chance.sample(result.run.relation("p"), 3):
        assert checker.check(result.run.explain_fact(f"p({', '.join(map(text_of, row))})")) > 1
