"""rules/contexts.dl against sets and a closure worked out in Python."""

import random
from itertools import product

import pytest

from tests.support.running import saturate


@pytest.mark.parametrize("seed", range(3))
def test_order_and_inheritance_follow_from_the_entries(tmp_path, seed):
    chance = random.Random(seed)
    contexts = {f"c{n}": set(chance.sample("pqrs", chance.randint(1, 4))) for n in range(7)}
    contexts["twin"] = contexts["c0"]
    links = {(name, *chance.sample("abcdefghij", 2)) for name in list(contexts)[:4] for _ in range(3)}
    trig = "".join(f":{name} {{ :{a} <http://www.decideOutput/identiConTo> :{b} }}\n" for name, a, b in links)
    facts = "".join(f"context_entry(:{name}, :C, :{p}, :D) .\n" for name, own in contexts.items() for p in own)
    result = saturate(tmp_path, trig, with_rules=facts)

    expected = set()
    for name, own in contexts.items():
        groups = []
        for pair in ({a, b} for other, a, b in links if own <= contexts[other]):
            groups = [*(g for g in groups if not g & pair), pair.union(*(g for g in groups if g & pair))]
        expected |= {(name, a, b) for group in groups for a, b in product(group, repeat=2)}
    assert result["identiConTo"] == expected
    assert result["more_general"] == {(g, s) for g, s in product(contexts, repeat=2) if contexts[g] < contexts[s]}
    assert result["same"] == set()
    for fact in chance.sample(sorted(expected), 3):
        assert result.checker().check(result.run.explain_fact("identiConTo(:{}, :{}, :{})".format(*fact)))
