import json
import random
from itertools import combinations, pairwise

import networkx
import numpy as np
import pytest

from reasoner.results.bottlenecks import bottlenecks
from tests.support.command import command_in
from tests.support.running import EX, PREFIXES


@pytest.mark.parametrize("seed", range(60))
def test_bottlenecks_against_networkx(seed):
    chance = random.Random(seed)
    size = chance.randint(2, 40)
    pairs = [pair for pair in combinations(range(size), 2) if chance.random() < 2.5 / size]
    if seed % 3 == 0 or not pairs:
        pairs = list({*pairs[:2], *(tuple(sorted(pair)) for pair in pairwise(chance.sample(range(size), size)))})
    weights = [chance.randint(0, 4) for _ in pairs]
    graph = networkx.Graph()
    graph.add_weighted_edges_from((*pair, weight) for pair, weight in zip(pairs, weights, strict=True))
    found = bottlenecks(*np.array(pairs).T, np.array(weights, dtype=float))
    forest = networkx.Graph(graph.edge_subgraph(pairs[edge] for edge in found.edge))
    best = networkx.maximum_spanning_tree(graph)
    assert (len(found.edge), forest.size("weight")) == (best.size(), best.size("weight"))
    for edge, *figures in zip(found.edge, found.smaller_half, found.whole, found.crossing, found.weight, strict=True):
        parted = networkx.restricted_view(forest, [], [pairs[edge]])
        one, other = (networkx.node_connected_component(parted, end) for end in pairs[edge])
        across = [networkx.cut_size(graph, one, other, weight) for weight in (None, "weight")]
        assert figures == [min(len(one), len(other)), len(one | other), *across]


def _clique(name, size):
    return [f":{name}{a} owl:sameAs :{name}{b} ." for a, b in combinations(range(size), 2)]


_LINES = [
    *(line for name in "abcd" for line in _clique(name, 5)),
    ":a0 owl:sameAs :b0, :leaf .",
    ":c0 owl:sameAs :d0 .",
    ":c1 owl:sameAs :d1 .",
]


def _reviewed(samewise, *options):
    return json.loads(samewise("review", "--json", *options).stdout)["links"]


def test_the_link_that_joins_most_on_least_is_first_until_it_is_decided(tmp_path):
    samewise = command_in(tmp_path)
    (tmp_path / "links.ttl").write_text(PREFIXES + "\n".join(_LINES))
    samewise("saturate", "links.ttl", "--set", "profile=none")
    first, second, third = _reviewed(samewise, "--limit", "3")
    assert first == {
        **{"a": EX + "a0", "b": EX + "b0", "joins": 5, "set_size": 11, "evidence": 3, "other_links": 0},
        **{"rules": ["same-as"], "sources": ["links.ttl"]},
    }
    assert (second["a"][-2], second["b"][-2], second["joins"], second["other_links"]) == ("c", "d", 5, 1)
    assert third["joins"] / third["evidence"] <= second["joins"] / second["evidence"]
    samewise("verdict", "same", "ex:b0", "ex:a0")
    assert _reviewed(samewise, "--limit", "1") == [second]
    samewise("verdict", "withdraw", "1")
    samewise("saturate", "--set", "profile=none", "--set", "weight_of_each_source=2.5")
    assert _reviewed(samewise)[0]["evidence"] == 4.5
    samewise("saturate", "--rules", "identity")
    assert _reviewed(samewise)[0]["evidence"] == 1


def test_the_order_of_statements_does_not_matter(tmp_path):
    samewise, reports = command_in(tmp_path), set()
    for lines in (_LINES, _LINES[::-1]):
        (tmp_path / "links.ttl").write_text(PREFIXES + "\n".join(lines))
        samewise("saturate", "links.ttl", "--rules", "identity", "--rules", "verdicts")
        reports.add(samewise("review").stdout)
    assert len(reports) == 1


def test_a_run_without_links(tmp_path):
    samewise = command_in(tmp_path)
    (tmp_path / "data.ttl").write_text(PREFIXES + ":a :p :b .")
    samewise("saturate", "data.ttl")
    assert samewise("review").stdout == "No accepted link awaits a verdict.\n"
