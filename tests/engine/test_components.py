import random
from contextlib import closing
from itertools import pairwise

import networkx
import numpy as np
import pytest

from reasoner.engine import labelling
from reasoner.engine.components import components
from reasoner.engine.database import Database, sql_rows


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


@pytest.mark.parametrize("seed", range(6))
def test_edges_in_batches_give_the_components_that_networkx_finds(seed, monkeypatch):
    monkeypatch.setattr(labelling, "BATCH_ROWS", 40)
    monkeypatch.setattr("reasoner.engine.components._CACHED_EDGES", 7)
    chance = random.Random(seed)
    vertices = [8 * number + chance.randrange(4) for number in chance.sample(range(100, 600), 300)]
    chain = list(pairwise(sorted(vertices, reverse=True)))
    edges = [chance.choices(vertices, k=2) for _ in range(200)] if seed else chain
    with closing(Database(None, None)) as database:
        table, rows = labelling.labelled(database, sql_rows(edges, "ab"), len(edges), 3, ("vertex", "label"))
        found = database.all(f"FROM {table} ORDER BY vertex")
    groups = networkx.connected_components(networkx.Graph(edges))
    assert found == sorted((vertex, min(group) // 8) for group in groups for vertex in group)
    assert rows == len(found)
