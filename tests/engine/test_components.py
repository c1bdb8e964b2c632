import random

import numpy as np
import pytest

from reasoner.engine.components import components


@pytest.mark.parametrize("seed", range(20))
def test_components_match_a_plain_merge_of_sets(seed):
    chance = random.Random(seed)
    vertices = [chance.randint(-(2**60), 2**60) for _ in range(200)] if seed % 2 else range(200)
    edges = [chance.choices(vertices, k=2) for _ in range(chance.randint(1, 300))]
    expected = {}
    for first, second in edges:
        merged = expected.get(first, {first}) | expected.get(second, {second})
        expected |= dict.fromkeys(merged, merged)
    found, labels = components(*np.array(edges).T)
    assert dict(zip(found.tolist(), labels.tolist(), strict=True)) == {
        key: min(group) for key, group in expected.items()
    }
