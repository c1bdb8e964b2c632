"""What the targets look like in each context, worked out once for all pairs."""

from collections.abc import Callable, Iterable

from reasoner.contexts.detection.canonical import Shape
from reasoner.contexts.detection.network import Names, Node, walk


class Views:
    def __init__(self, targets: Iterable[Node], spend: Callable[[], None]) -> None:
        self._targets, self._spend = set(targets), spend
        self._names = Names()
        self._walks: dict[tuple[Node, int], tuple[int, int]] = {}
        self._keys: dict[tuple[Node, int], int] = {}

    def entries(self, target: Node, mask: int) -> tuple[int, int]:
        """The entries that occur in the description, and those that a node of it lacks."""
        if (target, mask) not in self._walks:
            nodes, occurring, lacking = walk(target, mask)
            for node in self._targets.intersection(nodes):
                self._walks[node, mask] = occurring, lacking
        return self._walks[target, mask]

    def key(self, target: Node, mask: int) -> int:
        if (target, mask) not in self._keys:
            nodes, _, _ = walk(target, mask)
            shape = Shape.of(nodes, mask, self._names, self._spend)
            for node in self._targets.intersection(nodes):
                self._keys[node, mask] = shape.name_of(node)
        return self._keys[target, mask]

    def agree(self, a: Node, b: Node, mask: int) -> bool:
        entries = self.entries(a, mask)
        return not entries[1] and entries == self.entries(b, mask) and self.key(a, mask) == self.key(b, mask)
