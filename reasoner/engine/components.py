"""Connected components, in a few passes over arrays."""

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Numbers = NDArray[np.signedinteger]

_CACHED_EDGES = 20_000  # so few that what one pass touches is still in the processor's cache for the next


def components(first: Integers, second: Integers) -> tuple[Integers, Integers]:
    """The vertices of these edges, in ascending order, and the least vertex of each one's component."""
    size = int(max(first.max(), second.max())) + 1
    if min(first.min(), second.min()) < 0 or size > 16 * len(first):
        vertices, numbers = np.unique(np.concatenate([first, second]), return_inverse=True)
        forest = Forest(len(vertices))
        forest.join(numbers[: len(first)], numbers[len(first) :])
        return vertices, vertices[forest.roots(np.arange(len(vertices)))]
    present = np.zeros(size, dtype=bool)
    present[first] = present[second] = True
    vertices = np.flatnonzero(present)
    forest = Forest(size)
    forest.join(first, second)
    return vertices, forest.roots(vertices).astype(np.int64)


class Forest:
    """Sets of the numbers below `size`, each a tree under its least member. Edges may come in any number of batches."""

    def __init__(self, size: int) -> None:
        self._parent: Numbers = np.arange(size, dtype=np.int32 if size < 2**31 else np.int64)

    def join(self, first: Numbers, second: Numbers) -> None:
        for start in range(0, len(first), _CACHED_EDGES):
            self._join(first[start : start + _CACHED_EDGES], second[start : start + _CACHED_EDGES])

    def roots(self, numbers: Numbers) -> Numbers:
        """Shortens the paths that it follows."""
        parent = self._parent
        found = parent.take(numbers)
        climbing = np.flatnonzero(parent.take(found) != found)
        while len(climbing):
            reached = found.take(climbing)
            higher = parent.take(parent.take(reached))
            parent[reached] = higher
            found[climbing] = parent[numbers.take(climbing)] = higher
            climbing = climbing[parent.take(higher) != higher]
        return found

    def _join(self, first: Numbers, second: Numbers) -> None:
        """Each pass hangs every tree under its least neighbour, which at least halves the trees in two passes."""
        left, right = self.roots(first), self.roots(second)
        while len(apart := np.flatnonzero(left != right)):
            left, right = left.take(apart), right.take(apart)
            high, low = np.maximum(left, right), np.minimum(left, right)
            np.minimum.at(self._parent, high, low)
            left, right = self.roots(high), self.roots(low)
