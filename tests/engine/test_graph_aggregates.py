import random
from itertools import combinations, product

import pytest

from reasoner import SamewiseError
from reasoner.engine.clustering import sides
from tests.support.running import saturate


def _graph(chance, size):
    return {pair: chance.randint(1, 5) for pair in combinations(range(size), 2) if chance.random() < 0.5}


def _cost(weights, side_of):
    return sum(weight for (a, b), weight in weights.items() if weight > 0 and side_of.get(a) != side_of.get(b))


def _side_of(weights):
    return {vertex: min(group) for group in sides(weights) for vertex in group}


@pytest.mark.parametrize("seed", range(40))
def test_one_pair_gets_the_cheapest_of_all_cuts(seed):
    weights = _graph(random.Random(seed), 7) | {(0, 1): -1}
    cuts = (dict(enumerate((0, 1, *rest))) for rest in product((0, 1), repeat=5))
    assert _cost(weights, _side_of(weights)) == min(_cost(weights, cut) for cut in cuts)


@pytest.mark.parametrize("seed", range(40))
def test_several_pairs_are_all_apart_and_no_cut_is_needless(seed):
    chance = random.Random(seed)
    apart = chance.sample(list(combinations(range(9), 2)), 4)
    weights = _graph(chance, 9) | dict.fromkeys(apart, -1)
    side_of = {vertex: vertex for vertex in range(9)} | _side_of(weights)
    opposed = [{side_of[a], side_of[b]} for a, b in apart]
    assert all(len(pair) == 2 for pair in opposed)
    assert all(side_of[a] == side_of[b] or {side_of[a], side_of[b]} in opposed for a, b in weights)


def test_sides_from_a_rule_have_proofs(tmp_path):
    rules = """edge(:a, :b, 2), edge(:b, :c, 0.5), edge(:c, :d, 1), edge(:d, :c, 1) .
        edge(:a, :d, -1), edge(:e, :a, "x") .
        side(?x, #side(?y, ?weight)) :- edge(?x, ?y, ?weight) .
        nothing(?x, #side(?y, ?weight)) :- edge(?x, ?y, ?weight), ?weight > 9 ."""
    result = saturate(tmp_path, rules=rules)
    assert result["side"] == {("a", "a"), ("b", "a"), ("c", "c"), ("d", "c"), ("e", "e")}
    assert not result["nothing"]
    assert "#side in the graph" in str(result.run.explain_fact("side(<http://example.org/d>, <http://example.org/c>)"))


def test_communities_do_not_depend_on_the_order_of_statements(tmp_path):
    pairs = [(f"{group}{a}", f"{group}{b}") for group in "abc" for a, b in combinations(range(4), 2)]
    lines = [f":{a} :p :{b} ." for a, b in (*pairs, ("a1", "b1"), ("b2", "c2"))]
    rules = "both(?a, ?b), both(?b, ?a) :- triple(?a, :p, ?b) . group(?x, #community(?y, 1)) :- both(?x, ?y) ."
    for seed in range(2):
        random.Random(seed).shuffle(lines)
        found = saturate(tmp_path, "\n".join(lines), rules)["group"]
        assert found == {(f"{group}{number}", f"{group}0") for group in "abc" for number in range(4)}


@pytest.mark.parametrize("head", ["p(#side(?b, 1), ?a)", "p(?a, #side(?b))", "p(?a, ?b, #community(?b, 1))"])
def test_other_heads_are_refused(tmp_path, head):
    with pytest.raises(SamewiseError, match="needs a term, its neighbour and a weight"):
        saturate(tmp_path, rules=f"{head} :- link(?a, ?b) .")
