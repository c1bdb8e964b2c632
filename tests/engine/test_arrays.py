"""Rounds on arrays give the facts, heights and origins that statements give, wherever one hands over to the other."""

import os
import random
from itertools import count, pairwise

import pytest

from reasoner.engine import fixpoint, pace
from reasoner.engine.arrays import indexes, joins, packing, rounds
from reasoner.engine.relations import Relations
from tests.support.checker import text_of
from tests.support.programs import random_recursion
from tests.support.running import saturate

SEEDS = range(int(os.environ.get("SAMEWISE_TEST_SEEDS", "6")))
CHAIN = " ".join(f"e(:n{n}, :n{n + 1}) ." for n in range(40))
PATHS = "p(?x, ?y) :- e(?x, ?y) . p(?x, ?z) :- p(?x, ?y), e(?y, ?z) ."


@pytest.fixture
def advances(monkeypatch):
    """Has an item for each round that has run on arrays."""
    done, advance = [], rounds.Rounds.advance
    monkeypatch.setattr(rounds.Rounds, "advance", lambda *arguments: done.append(advance(*arguments)))
    return done


def stored(folder, text, move_cost, narrow_rounds=10**9):
    """Each derived fact with its height and origin, and the result."""
    facts, release = {}, Relations.release

    def note(relations, predicate):
        rows = relations._database.all(f"FROM {relations[predicate].sql}")
        texts = dict(relations._database.all("SELECT id, term FROM terms"))
        facts[predicate] = sorted((*(texts.get(term, str(term)) for term in terms), why) for *terms, why in rows)
        release(relations, predicate)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Relations, "release", note)
        patch.setattr(pace, "_MOVE_COST", move_cost)
        patch.setattr(pace, "_THIN_ROUND_ROWS", 0)
        patch.setattr(pace, "_NARROW_ROUNDS", narrow_rounds)
        return facts, saturate(folder, rules=text)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_same_as_statements(tmp_path, monkeypatch, advances, seed):
    chance, text = random.Random(seed), random_recursion(seed)
    expected, _ = stored(tmp_path, text, move_cost=10**18)
    assert not advances
    monkeypatch.setattr(joins, "BATCH_ROWS", chance.choice([20, 1000]))
    monkeypatch.setattr(rounds, "BATCH_ROWS", 7)
    monkeypatch.setattr(rounds, "_ROWS_AT_A_TIME", chance.choice([50, 1000]))
    monkeypatch.setattr(rounds, "_MOST_FLAGS", chance.choice([0, 10**6]))
    monkeypatch.setattr(indexes, "_SEARCH_COST", chance.choice([0, 16]))
    facts, result = stored(tmp_path, text, move_cost=0)
    assert advances
    assert facts == expected, text
    row = chance.choice(result.run.relation("p"))
    assert result.checker().check(result.run.explain_fact(f"p({', '.join(map(text_of, row))})")) > 1


def test_the_first_round_that_finds_a_fact_fixes_its_height(tmp_path):
    """The shortcut is high, so a path along the chain finds some facts later, but lower."""
    steps = " ".join(f"s{n + 1}(?x, ?y) :- s{n}(?x, ?y) ." for n in range(12))
    text = f"{CHAIN[: CHAIN.index('e(:n10,')]} s0(:n4, :n7) . {steps} e(?x, ?y) :- s12(?x, ?y) . {PATHS}"
    expected, _ = stored(tmp_path, text, move_cost=10**18)
    assert stored(tmp_path, text, move_cost=0)[0] == expected
    assert stored(tmp_path, text, move_cost=10**18, narrow_rounds=0)[0] == expected


@pytest.mark.parametrize("checks", [0, 1, 2, 5])
def test_statements_go_on_where_arrays_give_up(tmp_path, monkeypatch, advances, checks):
    text = CHAIN[: CHAIN.index("e(:n12,")] + PATHS.replace("p(?x, ?z)", "q(?x, ?z)") + "p(?x, ?y) :- q(?x, ?y) ."
    expected, _ = stored(tmp_path, text, move_cost=10**18)
    calls = count()

    def check(*_):
        if next(calls) == checks:
            raise packing.OutgrownError

    monkeypatch.setattr(packing.Packing, "check", check)
    assert stored(tmp_path, text, move_cost=0)[0] == expected
    assert len(advances) == max(0, checks - 1)


def test_a_recursion_that_outgrows_its_share_of_memory(tmp_path, monkeypatch, advances):
    monkeypatch.setattr(fixpoint, "most_facts", lambda _: 500)
    assert len(stored(tmp_path, CHAIN + PATHS, move_cost=0, narrow_rounds=3)[0]["p"]) == 40 * 41 // 2
    assert 0 < len(advances) < 20


def test_one_query_takes_over_a_long_thin_tail(tmp_path, monkeypatch, advances):
    for name, value in {"_MOVE_COST": 0, "_THIN_ROUND_ROWS": 30, "_THIN_ROUNDS": 8}.items():
        monkeypatch.setattr(pace, name, value)
    assert len(saturate(tmp_path, rules=CHAIN + PATHS)["p"]) == 40 * 41 // 2
    assert 10 < len(advances) < 20


def test_facts_too_wide_for_one_integer(tmp_path, advances):
    same = ", ?x" * 11
    wide = f"w(?y{same}) :- e(?x, ?y) . w(?z{same}) :- w(?y{same}), e(?y, ?z) ."
    assert len(stored(tmp_path, CHAIN + wide, move_cost=0, narrow_rounds=3)[0]["w"]) == 40 * 41 // 2
    assert not advances


def test_negative_and_extreme_integers(tmp_path, advances):
    numbers = [-(10**18) + 1, -9, -1, 0, 10**18 - 1, 1, 10**19, -2, 7]
    chain = " ".join(f"e({a}, {b}) ." for a, b in pairwise(numbers))
    text = f"{chain} no(7) . {PATHS} p(-5, ?z) :- p(-1, ?y), p(?y, ?z), ~no(?z) ."
    expected, _ = stored(tmp_path, text, move_cost=10**18)
    assert stored(tmp_path, text, move_cost=0)[0] == expected and advances


def test_equal_numbers_are_not_told_apart_by_their_terms(tmp_path):
    ring = " ".join(f"e({n}, {n + 1}) ." for n in range(20)) + "e(20, 0.0) ."
    _, result = stored(tmp_path, ring + PATHS.removesuffix(" .") + ", ?x != ?z .", move_cost=0, narrow_rounds=3)
    assert {y for x, y in result["p"] if x == 0} == set(range(1, 21))
