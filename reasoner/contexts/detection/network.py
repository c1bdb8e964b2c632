"""A graph made ready for walking. An entry is a bit, so a context is an integer."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from reasoner.contexts.masks import bits_of
from reasoner.contexts.model import LITERAL, Context, Entry, Graph

EVERYTHING = -1


class Names(dict[Hashable, int]):
    """Numbers things as they come. Unlike hashes, two numbers are equal only if the things are."""

    def __missing__(self, thing: Hashable) -> int:
        self[thing] = number = len(self)
        return number


@dataclass(eq=False, slots=True)
class Node:
    """`values` has (entry, name of the entry with its values), and `edges` (entry, label, neighbours).

    The label of an edge is its entry's position counted from 1, and negative for an incoming one.
    `lacks` has the outgoing entries of the node's classes that it has no statement for.
    """

    term: str
    values: list[tuple[int, int]] = field(default_factory=list)
    edges: list[tuple[int, int, list["Node"]]] = field(default_factory=list)
    touches: int = 0
    lacks: int = 0


class Network:
    """It holds what can be reached from the roots. A term without a class is a value, as a literal is."""

    def __init__(self, graph: Graph, roots: Iterable[str]) -> None:
        self.classes = graph.classes
        self.outgoing: dict[str, list[tuple[str, str]]] = defaultdict(list)
        incoming: dict[str, list[str]] = defaultdict(list)
        for s, p, o in graph.statements:
            if self.classes.get(s):
                self.outgoing[s].append((p, o))
                if self.classes.get(o):
                    incoming[o].append(s)
        self.nodes = {root: Node(root) for root in roots}
        waiting = list(self.nodes)
        for term in waiting:
            for other in (*incoming[term], *(o for _, o in self.outgoing[term] if self.classes.get(o))):
                if other not in self.nodes:
                    self.nodes[other] = Node(other)
                    waiting.append(other)
        self._link()

    def _link(self) -> None:
        rows: dict[tuple[str, str, str], dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for s in self.nodes:
            for p, o in self.outgoing[s]:
                for subject in self.classes[s]:
                    for object in self.classes.get(o) or (LITERAL,):
                        rows[subject, p, object][s].add(o)
        self.entries = [Entry(*entry) for entry in sorted(rows)]
        self.bits = {entry: 1 << position for position, entry in enumerate(self.entries)}
        of_class: dict[str, int] = defaultdict(int)
        for entry, bit in self.bits.items():
            of_class[entry.subject] |= bit
        for term, node in self.nodes.items():
            for own in self.classes.get(term, ()):
                node.lacks |= of_class[own]
        names = Names()
        for label, (entry, bit) in enumerate(self.bits.items(), 1):
            subjects = defaultdict(list)
            for s, objects in rows[entry].items():
                node = self.nodes[s]
                node.lacks ^= bit
                node.touches |= bit
                if entry.object == LITERAL:
                    node.values.append((bit, names[label, frozenset(objects)]))
                else:
                    node.edges.append((bit, label, [self.nodes[o] for o in sorted(objects)]))
                    for o in objects:
                        subjects[o].append(node)
            for o, nodes in subjects.items():
                self.nodes[o].edges.append((bit, -label, nodes))
                self.nodes[o].touches |= bit

    def context_of(self, mask: int) -> Context:
        return frozenset(self.entries[bit.bit_length() - 1] for bit in bits_of(mask))


def walk(root: Node, mask: int) -> tuple[list[Node], int, int]:
    """The nodes of a description, nearest first; the entries that occur in it; those that a node of it lacks."""
    nodes, seen = [root], {root}
    touches = lacks = 0
    for node in nodes:
        touches |= node.touches
        lacks |= node.lacks
        for bit, _, others in node.edges:
            if bit & mask:
                for other in others:
                    if other not in seen:
                        seen.add(other)
                        nodes.append(other)
    return nodes, touches & mask, lacks & mask
