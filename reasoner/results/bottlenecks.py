"""The narrow places of a weighted graph, in a few passes over arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reasoner.engine.components import Integers, components

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Bottlenecks:
    """One entry for each edge of a heaviest spanning forest, which divides its tree in two.

    `crossing` counts all edges of the graph between the two halves, and `weight` is their sum. So a bridge has 1.
    """

    edge: Integers
    smaller_half: Integers
    whole: Integers
    crossing: Integers
    weight: Floats


def bottlenecks(first: Integers, second: Integers, weights: Floats) -> Bottlenecks:
    """The edges are distinct pairs of vertices from 0, at least one. Of equal ones, the forest takes the earlier."""
    root = int(max(first.max(), second.max())) + 1
    edge, tree_of = _heaviest_forest(first, second, weights, root)
    upper, lower = _downwards(first[edge], second[edge], tree_of)
    # All trees hang from an added root.
    parent = np.full(root + 1, root)
    parent[lower] = upper
    tree = _Tree(parent, root)
    meeting = tree.common_ancestors(first, second)

    def across(amounts: Floats) -> Floats:
        """An edge leaves a subtree if one end is in it and the place where its ends meet is not."""
        starts, stops, turns = (np.bincount(at, amounts, root + 1) for at in (first, second, meeting))
        return tree.subtree_sums(starts + stops - 2.0 * turns)[lower]

    below = tree.subtree_sums(np.ones(root + 1))[lower].astype(np.int64)
    whole = np.bincount(tree_of)[tree_of[lower]]
    crossing = across(np.ones(len(first))).astype(np.int64)
    return Bottlenecks(edge, np.minimum(below, whole - below), whole, crossing, across(weights))


def _heaviest_forest(first: Integers, second: Integers, weights: Floats, size: int) -> tuple[Integers, Integers]:
    """Its edges, and the least vertex of each vertex's tree. In each pass, every tree takes its best edge outwards."""
    tree_of, pending, chosen = np.arange(size), np.argsort(-weights, kind="stable"), []
    while len(pending := pending[tree_of[first[pending]] != tree_of[second[pending]]]):
        best = np.full(size, len(pending))
        for ends in (first, second):
            np.minimum.at(best, tree_of[ends[pending]], np.arange(len(pending)))
        taken = pending[np.flatnonzero(np.bincount(best)[: len(pending)])]
        trees, merged = components(tree_of[first[taken]], tree_of[second[taken]])
        renamed = np.arange(size)
        renamed[trees] = merged
        tree_of = renamed[tree_of]
        chosen.append(taken)
    return np.concatenate(chosen), tree_of


def _downwards(first: Integers, second: Integers, tree_of: Integers) -> tuple[Integers, Integers]:
    """A forest's edges as parent and child. A walk around a tree from its least vertex goes down before up."""
    count, end = len(first), 2 * len(first)
    starts = np.concatenate([first, second])
    steps = np.argsort(starts, kind="stable")
    opening = np.flatnonzero(np.diff(starts[steps], prepend=-1))
    closing = np.append(opening[1:], end) - 1
    next_around = np.roll(steps, -1)
    next_around[closing] = np.where(tree_of[starts[steps[opening]]] == starts[steps[opening]], end, steps[opening])
    following = np.full(end + 1, end)
    following[(steps + count) % end] = next_around
    remaining = (np.arange(end + 1) != end).astype(np.int64)
    while (following != end).any():
        remaining += remaining[following]
        following = following[following]
    forwards = remaining[:count] > remaining[count:end]
    return np.where(forwards, first, second), np.where(forwards, second, first)


class _Tree:
    """Keeps each vertex's ancestors 1, 2, 4... steps up, so that a long chain takes few passes."""

    def __init__(self, parent: Integers, root: int) -> None:
        self._jumps = [parent]
        self._depth = (np.arange(len(parent)) != root).astype(np.int64)
        while ((jump := self._jumps[-1]) != root).any():
            self._depth += self._depth[jump]
            self._jumps.append(jump[jump])

    def subtree_sums(self, values: Floats) -> Floats:
        """Right for every vertex but the root."""
        for jump in self._jumps[:-1]:
            values = values + np.bincount(jump, values, len(values))
        return values

    def common_ancestors(self, first: Integers, second: Integers) -> Integers:
        gap = self._depth[first] - self._depth[second]
        low, high, gap = np.where(gap > 0, first, second), np.where(gap > 0, second, first), np.abs(gap)
        for power, jump in enumerate(self._jumps):
            low = np.where(gap >> power & 1, jump[low], low)
        for jump in reversed(self._jumps):
            apart = jump[low] != jump[high]
            low, high = np.where(apart, jump[low], low), np.where(apart, jump[high], high)
        return np.where(low == high, low, self._jumps[0][low])
