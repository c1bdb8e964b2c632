"""What a given context says of given nodes."""

from collections.abc import Iterator, Mapping, Sequence

from reasoner.contexts.detection.canonical import Shape
from reasoner.contexts.detection.network import Names, Network, Node, walk
from reasoner.contexts.model import LITERAL, Context, Entry, Graph

_latest: list[tuple[Graph, Network]] = []


def describe(graph: Graph, node: str, context: Context) -> Sequence[tuple[str, str, str]] | None:
    """The statements of the node's description, or None if the context does not hold for it."""
    network = _network_of(graph)
    if not context:
        return []
    for nodes, _ in _descriptions(network, [node], context):
        return sorted(
            {
                (s.term, p, o)
                for s in nodes
                for p, o in network.outgoing[s.term]
                for subject in graph.classes[s.term]
                for object in graph.classes.get(o) or (LITERAL,)
                if Entry(subject, p, object) in context
            }
        )
    return None


def match(graph: Graph, a: str, b: str, context: Context) -> Mapping[str, str] | None:
    """An isomorphism from the description of `a` to that of `b`. Values stand for themselves and are left out."""
    if not context:
        return {a: b}
    shapes = _shapes(_network_of(graph), [a, b], context)
    if a not in shapes or b not in shapes:
        return None
    (one, first), (other, second) = shapes[a], shapes[b]
    if one.name_of(first) != other.name_of(second):
        return None
    return {x.term: y.term for x, y in zip(one.in_order(first), other.in_order(second), strict=True)}


def _network_of(graph: Graph) -> Network:
    """Callers ask about one graph many times, so its network is kept."""
    for known, network in _latest:
        if known is graph:
            return network
    network = Network(graph, graph.classes)
    _latest[:] = [(graph, network)]
    return network


def _descriptions(network: Network, roots: Sequence[str], context: Context) -> Iterator[tuple[list[Node], int]]:
    """Each description in which the context holds, once though several roots share it, with the context's mask."""
    if not context <= network.bits.keys():
        return
    mask = sum(network.bits[entry] for entry in context)
    seen: set[Node] = set()
    for root in roots:
        if root in network.nodes and network.nodes[root] not in seen:
            nodes, occurring, lacking = walk(network.nodes[root], mask)
            seen.update(nodes)
            if occurring == mask and not lacking:
                yield nodes, mask


def _shapes(network: Network, roots: Sequence[str], context: Context) -> dict[str, tuple[Shape, Node]]:
    names = Names()
    shapes: dict[str, tuple[Shape, Node]] = {}
    for nodes, mask in _descriptions(network, roots, context):
        shape = Shape.of(nodes, mask, names, lambda: None)
        shapes |= {node.term: (shape, node) for node in nodes}
    return shapes
