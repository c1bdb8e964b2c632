"""Shortest paths in a set's edges."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

Texts = Callable[[Iterable[int]], Mapping[int, str]]


class Graph:
    """Undirected, with a stage for each edge."""

    def __init__(self, edges: Iterable[tuple[int, int, int]], texts: Texts) -> None:
        self._neighbours: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        self._texts = texts
        self._joined_to: dict[int, tuple[int, int]] = {}
        self.edges = {(first, second): stage for first, second, stage in edges}
        for (first, second), stage in self.edges.items():
            self._neighbours[first].append((second, stage))
            self._neighbours[second].append((first, stage))
        self._first_stage = min(self.edges.values(), default=0)
        if any(stage != self._first_stage for stage in self.edges.values()):
            self._record_joins()

    def stage(self, first: int, second: int) -> int:
        """The earliest at which two connected vertices were connected."""
        if first == second:
            return min(stage for _, stage in self._neighbours[first])
        if not self._joined_to:
            return self._first_stage
        above_first, above_second = self._ancestors(first), self._ancestors(second)
        return min(max(stage, above_second[vertex]) for vertex, stage in above_first.items() if vertex in above_second)

    def path(self, start: int, end: int) -> list[int]:
        """The shortest at the earliest stage, and of those the first by text; empty if there is none.

        A vertex reaches itself through a neighbour.
        """
        latest = self.stage(start, end)
        if start == end:
            return [start, self._first(self._around(start, latest)), start]
        distance, level = {end: 0}, [end]
        while start not in distance:
            reached = {other for vertex in level for other in self._around(vertex, latest) if other not in distance}
            if not reached:
                return []
            distance.update(dict.fromkeys(reached, distance[level[0]] + 1))
            level = list(reached)
        closer: dict[int, list[int]] = {}
        pending = [start]
        for vertex in pending:
            if vertex not in closer:
                closer[vertex] = [
                    near for near in self._around(vertex, latest) if distance.get(near) == distance[vertex] - 1
                ]
                pending += closer[vertex]
        self._texts(vertex for choices in closer.values() if len(set(choices)) > 1 for vertex in choices)
        path = [start]
        while path[-1] != end:
            path.append(self._first(closer[path[-1]]))
        return path

    def _around(self, vertex: int, latest: int) -> list[int]:
        return [other for other, stage in self._neighbours[vertex] if stage <= latest]

    def _first(self, vertices: list[int]) -> int:
        return vertices[0] if len(set(vertices)) == 1 else min(vertices, key=self._texts(vertices).__getitem__)

    def _record_joins(self) -> None:
        """Union by size without path compression, so that each tree remembers when its parts were joined."""
        sizes: defaultdict[int, int] = defaultdict(lambda: 1)
        for ends, stage in sorted(self.edges.items(), key=lambda edge: edge[1]):
            small, large = sorted((next(reversed(self._ancestors(end))) for end in ends), key=sizes.__getitem__)
            if small != large:
                self._joined_to[small] = large, stage
                sizes[large] += sizes[small]

    def _ancestors(self, vertex: int) -> dict[int, int]:
        ancestors = {vertex: self._first_stage}
        while vertex in self._joined_to:
            vertex, ancestors[vertex] = self._joined_to[vertex]
        return ancestors
