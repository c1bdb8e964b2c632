"""Divides a weighted graph into groups. Vertices are integers, and a result depends on nothing but the graph."""

from collections.abc import Iterator, Mapping
from typing import Any

import networkx

Weights = Mapping[tuple[int, int], int]
_SEED = 0


def communities(weights: Weights) -> Iterator[set[int]]:
    """Louvain's, for each connected part alone, so that one set's communities do not depend on the other sets."""
    for part in _parts(weights):
        is_even_clique = _is_clique(part) and len({weight for *_, weight in part.edges(data="weight")}) < 2
        yield from [set(part)] if is_even_clique else networkx.community.louvain_communities(part, seed=_SEED)


def sides(weights: Weights) -> Iterator[set[int]]:
    """The connected parts after cutting edges of little weight, so that the ends of each negative edge are apart."""
    enemies: dict[int, set[int]] = {}
    for (a, b), weight in weights.items():
        if weight < 0:
            enemies.setdefault(a, set()).add(b)
            enemies.setdefault(b, set()).add(a)
    for part in _parts(weights):
        yield from _rejoined(part, list(_separated(part, enemies)), enemies)


def _separated(whole: Any, enemies: Mapping[int, set[int]]) -> Iterator[set[int]]:
    """The best cut for several pairs at once is too costly to find, so each pair in turn gets a minimum cut."""
    pending = [set(whole)]
    while pending:
        members = pending.pop()
        start = min((vertex for vertex in members if not members.isdisjoint(enemies.get(vertex, ()))), default=None)
        if start is None:
            yield members
            continue
        graph = whole if len(members) == len(whole) else whole.subgraph(members).copy()
        _, halves = networkx.minimum_cut(graph, start, min(members & enemies[start]), capacity="weight")
        for half in halves:
            pending += networkx.connected_components(graph.subgraph(half))


def _rejoined(whole: Any, groups: list[set[int]], enemies: Mapping[int, set[int]]) -> list[set[int]]:
    """Mends the cuts that later ones made needless, the heaviest first."""
    number = {vertex: index for index, group in enumerate(groups) for vertex in group}
    firsts = [min(group) for group in groups]
    between: dict[tuple[int, int], int] = {}
    for a, b, weight in whole.edges(data="weight"):
        if number[a] != number[b]:
            first, second = sorted(firsts[number[end]] for end in (a, b))
            between[first, second] = between.get((first, second), 0) + weight
    for a, b in sorted(between, key=lambda pair: (-between[pair], pair)):
        small, large = sorted((groups[number[a]], groups[number[b]]), key=len)
        if small is not large and all(large.isdisjoint(enemies.get(vertex, ())) for vertex in small):
            number.update(dict.fromkeys(small, number[next(iter(large))]))
            large |= small
            small.clear()
    return [group for group in groups if group]


def _parts(weights: Weights) -> Iterator[Any]:
    """The connected parts of the positive edges, each built in sorted order."""
    edges = sorted((a, b, weight) for (a, b), weight in weights.items() if weight > 0)
    joined = networkx.utils.UnionFind()
    for a, b, _ in edges:
        joined.union(a, b)
    by_part: dict[int, list[tuple[int, int, int]]] = {}
    for edge in edges:
        by_part.setdefault(joined[edge[0]], []).append(edge)
    for own in by_part.values():
        graph: Any = networkx.Graph()
        graph.add_weighted_edges_from(own)
        yield graph


def _is_clique(graph: Any) -> bool:
    return bool(2 * graph.number_of_edges() == len(graph) * (len(graph) - 1))
