"""Canonical forms of labelled graphs: two nodes get one name exactly if an isomorphism maps one to the other.

Colours are refined until they are stable. A node alone in its colour is then fixed, and a bundle of edges that joins
all of one colour to all of another says nothing more, so both are taken out. What is left falls into pieces, which
are named in the same way. Only a piece that does not fall apart needs trial: each node of a colour is marked in turn.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from reasoner.contexts.detection.network import Names, Node

Colours = dict[Node, int]
Edges = dict[Node, list[tuple[int, Node]]]


class Shape:
    """A connected graph. `spend` is called before each trial, and may raise to stop it."""

    def __init__(self, colours: Colours, edges: Edges, names: Names, spend: Callable[[], None]) -> None:
        self._edges, self._names, self._spend = edges, names, spend
        self.colours = self._refined(colours)
        self._sizes = Counter(self.colours.values())
        self._marks: dict[Node, Shape] = {}

    @classmethod
    def of(cls, nodes: Sequence[Node], mask: int, names: Names, spend: Callable[[], None]) -> "Shape":
        colours = {n: names[n.lacks & mask, *[value for bit, value in n.values if bit & mask]] for n in nodes}
        edges = {n: [(label, o) for bit, label, others in n.edges if bit & mask for o in others] for n in nodes}
        return cls(colours, edges, names, spend)

    @cached_property
    def name(self) -> int:
        if self._is_solid:
            cell = min(self._sizes, key=lambda colour: (self._sizes[colour], colour))
            return self._names["solid", min(self._marked(node).name for node in self._unlike(cell))]
        pieces = sorted(piece.name for piece in set(self._pieces.values()))
        return self._names["split", tuple(sorted(self.colours.values())), tuple(pieces)]

    def name_of(self, node: Node) -> int:
        if self._is_solid:
            return self._names["marked", self._marked(node).name]
        piece = self._pieces.get(node)
        return self._names["node", self.name, self.colours[node], piece.name_of(node) if piece else None]

    def in_order(self, first: Node | None = None) -> list[Node]:
        """The nodes, so that two orders from nodes of one name pair up into an isomorphism."""
        if self._is_solid:
            if first is None:
                cell = min(self._sizes, key=lambda colour: (self._sizes[colour], colour))
                first = min(self._unlike(cell), key=lambda node: self._marked(node).name)
            return self._marked(first).in_order()
        loose = [node for node in self.colours if node not in self._pieces]
        order = sorted(loose, key=lambda node: (self.colours[node], node is not first))
        for piece in sorted(dict.fromkeys(self._pieces.values()), key=lambda p: (first not in p.colours, p.name)):
            order += piece.in_order(first if first in piece.colours else None)
        return order

    def _refined(self, colours: Colours) -> Colours:
        """The last round splits nothing, and so makes each colour state its neighbours' colours."""
        names, count = self._names, len(set(colours.values()))
        while True:
            colours = {
                node: names["round", colours[node], *sorted([(label, colours[other]) for label, other in edges])]
                for node, edges in self._edges.items()
            }
            before, count = count, len(set(colours.values()))
            if count == before:
                return colours

    @cached_property
    def _telling_edges(self) -> Edges:
        colours, sizes = self.colours, self._sizes
        telling = {}
        for node, edges in self._edges.items():
            if sizes[colours[node]] > 1:
                shared = [(label, o) for label, o in edges if sizes[colours[o]] > 1]
                counts = Counter((label, colours[o]) for label, o in shared)
                kept = [(label, o) for label, o in shared if counts[label, colours[o]] < sizes[colours[o]]]
                if kept:
                    telling[node] = kept
        return telling

    @cached_property
    def _parts(self) -> list[list[Node]]:
        edges, seen, parts = self._telling_edges, set(), []
        for start in edges:
            if start not in seen:
                seen.add(start)
                parts.append(part := [start])
                for node in part:
                    for _, other in edges[node]:
                        if other not in seen:
                            seen.add(other)
                            part.append(other)
        return parts

    @cached_property
    def _is_solid(self) -> bool:
        return len(self._parts) == 1 and len(self._parts[0]) == len(self.colours)

    @cached_property
    def _pieces(self) -> dict[Node, "Shape"]:
        pieces: dict[Node, Shape] = {}
        for part in self._parts:
            colours = {node: self.colours[node] for node in part}
            piece = Shape(colours, {node: self._telling_edges[node] for node in part}, self._names, self._spend)
            pieces |= dict.fromkeys(part, piece)
        return pieces

    def _marked(self, node: Node) -> "Shape":
        if node not in self._marks:
            self._spend()
            colours = self.colours | {node: self._names["mark", self.colours[node]]}
            self._marks[node] = Shape(colours, self._edges, self._names, self._spend)
        return self._marks[node]

    def _unlike(self, colour: int) -> Iterator[Node]:
        """The nodes of a colour, but for those that a symmetry seen so far maps to an earlier one."""
        images: dict[Node, set[Node]] = defaultdict(set)
        tried: dict[int, Node] = {}
        covered: set[Node] = set()
        for node in self.colours:
            if self.colours[node] == colour and node not in covered:
                yield node
                twin = tried.setdefault(self._marked(node).name, node)
                if twin is not node:
                    for a, b in zip(self._marked(twin).in_order(), self._marked(node).in_order(), strict=True):
                        images[a].add(b)
                covered.add(node)
                waiting = list(covered)
                for known in waiting:
                    waiting += images[known] - covered
                    covered |= images[known]
