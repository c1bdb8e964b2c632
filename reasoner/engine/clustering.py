"""Divides a weighted graph into groups. Vertices are integers, and a result depends on nothing but the graph."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import networkx

Weights = Mapping[tuple[int, int], int]
# Vertices that share a mark must be apart.
Marks = Mapping[int, set[int]]
_SEED = 0
# Each minimum cut visits the whole part. Beyond these sizes, the part is instead built up from its heaviest edges.
_FEW_CUTS = 3
_EDGES_FOR_MINIMUM_CUTS = 100_000


def communities(weights: Weights) -> Iterator[set[int]]:
    """Louvain's, for each connected part alone, so that one set's communities do not depend on the other sets."""
    for part in _parts(weights):
        is_even_clique = _is_clique(part) and len({weight for *_, weight in part.edges(data="weight")}) < 2
        yield from [set(part)] if is_even_clique else networkx.community.louvain_communities(part, seed=_SEED)


def sides(weights: Weights, lists: Iterable[Iterable[int]] = ()) -> Iterator[set[int]]:
    """The connected parts after cutting edges of little weight.

    The ends of each negative edge end up apart, and so do all members of each list.
    """
    pairs = sorted(pair for pair, weight in weights.items() if weight < 0)
    marks: dict[int, set[int]] = defaultdict(set)
    for mark, members in enumerate((*pairs, *lists)):
        for vertex in members:
            marks[vertex].add(mark)
    for part in _parts(weights):
        counts = Counter(mark for vertex in part for mark in marks[vertex])
        cuts = min(counts.total() - len(counts), len(part) - 1)
        affordable = cuts <= _FEW_CUTS or cuts * part.number_of_edges() <= _EDGES_FOR_MINIMUM_CUTS
        groups = list(_separated(part, marks)) if affordable else [{vertex} for vertex in part]
        yield from _rejoined(part, groups, marks)


def _separated(whole: Any, marks: Marks) -> Iterator[set[int]]:
    """The best cut for several pairs at once is too costly to find, so each pair in turn gets a minimum cut."""
    pending = [set(whole)]
    while pending:
        members = pending.pop()
        if not (pair := _first_clash(members, marks)):
            yield members
            continue
        graph = whole if len(members) == len(whole) else whole.subgraph(members).copy()
        _, halves = networkx.minimum_cut(graph, *pair, capacity="weight")
        for half in halves:
            pending += networkx.connected_components(graph.subgraph(half))


def _first_clash(members: set[int], marks: Marks) -> tuple[int, int] | None:
    holders: dict[int, int] = {}
    for vertex in sorted(members):
        if rivals := [holders[mark] for mark in marks[vertex] if mark in holders]:
            return min(rivals), vertex
        holders.update(dict.fromkeys(marks[vertex], vertex))
    return None


def _rejoined(whole: Any, groups: list[set[int]], marks: Marks) -> list[set[int]]:
    """Mends the cuts that are needless, the heaviest first."""
    number = {vertex: index for index, group in enumerate(groups) for vertex in group}
    firsts = [min(group) for group in groups]
    held = [{mark for vertex in group for mark in marks[vertex]} for group in groups]
    between: dict[tuple[int, int], int] = {}
    for a, b, weight in whole.edges(data="weight"):
        if number[a] != number[b]:
            first, second = sorted(firsts[number[end]] for end in (a, b))
            between[first, second] = between.get((first, second), 0) + weight
    for a, b in sorted(between, key=lambda pair: (-between[pair], pair)):
        small, large = sorted((number[a], number[b]), key=lambda index: len(groups[index]))
        if small != large and held[small].isdisjoint(held[large]):
            number.update(dict.fromkeys(groups[small], large))
            groups[large] |= groups[small]
            held[large] |= held[small]
            groups[small].clear()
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
