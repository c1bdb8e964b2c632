"""Growing sets of packed facts that can be searched by their first columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reasoner.engine.arrays.packing import Integers, Packing

_SIZE_RATIO = 8  # of one run to the next, so that a small round never rewrites a large run
_SEARCH_COST = 16  # of a binary search, in entries of a table of offsets


class Selection(NamedTuple):
    """The `columns` of the facts that have the term numbers in `fixed`, and equal terms at the positions in `equal`."""

    columns: tuple[int, ...]
    fixed: tuple[tuple[int, int], ...] = ()
    equal: tuple[tuple[int, int], ...] = ()

    def of(self, facts: Integers, width: int, packing: Packing) -> Integers:
        if self == Selection(tuple(range(width))):
            return facts
        for position, number in self.fixed:
            facts = facts[packing.column(facts, position, width) == number]
        for first, second in self.equal:
            facts = facts[packing.column(facts, first, width) == packing.column(facts, second, width)]
        columns = [packing.column(facts, position, width) for position in self.columns]
        return packing.lowest(packing.pack(packing.key(columns, len(facts)), packing.heights(facts)))


class Ranges(NamedTuple):
    """For each key that was sought, where its facts begin in a run, and their number."""

    facts: Integers
    starts: Integers
    counts: Integers


class _Run:
    def __init__(self, facts: Integers) -> None:
        self.facts = facts
        self.searches = 0
        self.offsets: Integers | None = None


class Index:
    def __init__(self, width: int, packing: Packing) -> None:
        self.parts = 0
        self._width = width
        self._packing = packing
        self._runs: list[_Run] = []

    def add(self, facts: Integers) -> None:
        """They must be sorted."""
        self.parts += 1
        parts, size = [facts], len(facts)
        while self._runs and len(self._runs[-1].facts) < _SIZE_RATIO * size:
            parts.append(self._runs.pop().facts)
            size += len(parts[-1])
        if len(parts) > 1:
            facts = np.concatenate(parts)
            facts.sort(kind="stable")  # this kind merges sorted parts in linear time
        if size:
            self._runs.append(_Run(facts))

    def ranges(self, columns: Sequence[Integers], size: int) -> list[Ranges]:
        """Of the facts that begin with the terms of each of `size` rows."""
        packing = self._packing
        keys, shift = packing.key(columns, size), packing.shift(self._width - len(columns))
        found = []
        for run in self._runs:
            run.searches += size
            if len(columns) == 1 and run.searches * _SEARCH_COST > packing.terms + len(run.facts):
                if run.offsets is None:
                    run.offsets = np.bincount((run.facts >> shift) + 1, minlength=packing.terms + 1).cumsum()
                starts, ends = run.offsets.take(keys), run.offsets[1:].take(keys)
            else:
                starts, ends = run.facts.searchsorted(keys << shift), run.facts.searchsorted(keys + 1 << shift)
            found.append(Ranges(run.facts, starts, ends - starts))
        return found

    def lacking(self, facts: Integers) -> Integers:
        """Those of some sorted facts that are not here at any height."""
        why_bits = self._packing.why_bits
        for known in (run.facts for run in self._runs):
            if not len(facts):
                break
            keys = facts >> why_bits
            first, last = known.searchsorted([keys[0] << why_bits, keys[-1] + 1 << why_bits])
            if first < last:
                near = known[first:last]
                facts = facts.compress(near.take(near.searchsorted(keys << why_bits), mode="clip") >> why_bits != keys)
        return facts


class Facts:
    """A relation, with an index for each selection that a join has asked for."""

    def __init__(self, first: Integers, width: int, packing: Packing, most_flags: int = 0) -> None:
        self.width = width
        self.parts: list[Integers] = []
        self._packing = packing
        self._indexes: dict[Selection, Index] = {}
        # With few terms, a flag for each possible fact spares a search.
        possible = packing.terms << (width - 1) * packing.term_bits if width else 1
        self._lacks = np.ones(possible, bool) if possible <= most_flags else None
        self.add(first)

    def add(self, facts: Integers) -> None:
        """They must be sorted."""
        self.parts.append(facts)
        if self._lacks is not None:
            self._lacks[facts >> self._packing.why_bits] = False

    def index(self, selection: Selection) -> Index:
        if selection not in self._indexes:
            self._indexes[selection] = Index(len(selection.columns), self._packing)
        index = self._indexes[selection]
        for facts in self.parts[index.parts :]:
            index.add(selection.of(facts, self.width, self._packing))
        return index

    def unknown(self, keys: Integers, heights: Integers, rule: int) -> Integers:
        """Those of a rule's results that are not here, packed, and each at its lowest."""
        packing = self._packing
        if self._lacks is None:
            whole = self.index(Selection(tuple(range(self.width))))
            return whole.lacking(packing.lowest(packing.pack(keys, heights, rule)))
        rows = np.flatnonzero(self._lacks.take(keys))
        return packing.lowest(packing.pack(keys.take(rows), heights.take(rows), rule))
