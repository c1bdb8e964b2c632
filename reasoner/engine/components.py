"""Connected components, in a few passes over arrays."""

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


def components(first: Integers, second: Integers) -> tuple[Integers, Integers]:
    """The vertices of these edges, in ascending order, and the least vertex of each one's component."""
    size = int(max(first.max(), second.max())) + 1
    if min(first.min(), second.min()) < 0 or size > 16 * len(first):
        vertices, numbers = np.unique(np.concatenate([first, second]), return_inverse=True)
        return vertices, vertices[_roots(numbers[: len(first)], numbers[len(first) :], len(vertices))]
    present = np.zeros(size, dtype=bool)
    present[first] = present[second] = True
    vertices = np.flatnonzero(present)
    return vertices, _roots(first, second, size)[vertices].astype(np.int64)


def _roots(first: Integers, second: Integers, size: int) -> NDArray[np.signedinteger]:
    """Each pass hangs every tree under its least neighbour, which at least halves the trees in two passes."""
    index_type: type[np.signedinteger] = np.int32 if size < 2**31 else np.int64
    parent = np.arange(size, dtype=index_type)
    left, right = first.astype(index_type), second.astype(index_type)
    while len(left):
        np.minimum.at(parent, np.maximum(left, right), np.minimum(left, right))
        while not np.array_equal(grandparent := parent.take(parent), parent):
            parent = grandparent
        left, right = parent.take(left), parent.take(right)
        apart = left != right
        left, right = left[apart], right[apart]
    return parent
