"""The search for the most specific contexts, for all pairs at once.

A branch has the entries still `allowed`, those of them that must be `kept`, and the pairs that have come this way.
Pairs that agree in all the allowed entries have found a context. The others have a conflict: a least set of entries
in which they disagree. They go on to one branch for each entry of it that can be dropped. Branches with more entries
are taken first, so a context is known to be most specific as soon as it is found.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import NDArray

from reasoner.contexts.detection.demands import Demands
from reasoner.contexts.detection.network import EVERYTHING, Node
from reasoner.contexts.detection.views import NO_KEY, View, Views, stand_ins_for
from reasoner.contexts.masks import bits_of
from reasoner.contexts.model import SearchLimits

# Positions in the list of targets, or in that of pairs.
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
# Each target's key in one view, filled in as it is needed.
Keys = NDArray[np.int32]

_UNKNOWN = -2
_STEPS_A_REPORT = 500


@dataclass
class Conflict:
    """`forks` counts, for each entry, the times that dropping it was one choice of several."""

    entries: list[int]
    mask: int
    view: View
    keys: Keys
    forks: Counter[int] = field(default_factory=Counter)


class Search:
    """Pair `i` is of the targets `first[i]` and `second[i]`. `found` has the pairs of each context."""

    def __init__(self, targets: Sequence[Node], demands: Demands, limits: SearchLimits) -> None:
        self._targets, self._demands, self._limits = targets, demands, limits
        self._views = Views(targets, limits.steps)
        self._stand_ins = stand_ins_for(targets)
        self.first, self.second = np.triu_indices(len(targets), 1)
        self.found: dict[int, list[Indices]] = defaultdict(list)
        self.stopped = np.zeros(len(self.first), np.bool_)
        self.is_exhausted = False
        self._steps = np.zeros(len(self.first), np.int64)
        self._branches: dict[tuple[int, int], list[Indices]] = {}
        self._queue: list[tuple[int, int, int]] = []
        self._conflicts: list[Conflict] = []
        self._found_keys: dict[int, Keys] = {}
        self._found_order: list[int] = []
        # For each entry, the positions in `_found_order` of the contexts that have it, as bits.
        self._found_with: dict[int, int] = defaultdict(int)

    def run(self, progress: Callable[[str], None]) -> None:
        self._narrow(EVERYTHING, 0, np.arange(len(self.first)))
        steps = 0
        while self._queue:
            _, allowed, kept = heapq.heappop(self._queue)
            pairs = np.concatenate(self._branches.pop((allowed, kept)))
            pairs = self._not_surpassed(allowed, pairs[~self.stopped[pairs]])
            if not len(pairs):
                continue
            steps += 1
            if steps > self._limits.total_steps:
                self.is_exhausted = self.stopped[pairs] = True
                continue
            if steps % _STEPS_A_REPORT == 0:
                progress(f"comparing instances: {steps:,} steps, {len(self.found):,} contexts")
            pairs = self._narrow(allowed, kept, pairs)
            self._steps[pairs] += 1
            self._step(allowed, kept, self._stop(pairs, self._steps[pairs] > self._limits.steps))

    def culprits(self) -> list[int]:
        """The entries over which the stopped pairs branched most. Without branching, those that they differ in."""
        pairs = np.flatnonzero(self.stopped)
        forks, differences = Counter[int](), Counter[int]()
        for conflict in self._conflicts:
            ends = conflict.keys[self.first[pairs]], conflict.keys[self.second[pairs]]
            if having := int(((np.minimum(*ends) != _UNKNOWN) & ~self._same(conflict.keys, pairs)).sum()):
                forks.update({bit: having * count for bit, count in conflict.forks.items()})
                differences[conflict.entries[-1]] += having
        return [bit for bit, _ in (forks or differences).most_common()]

    def _narrow(self, allowed: int, kept: int, pairs: Indices) -> Indices:
        """Gives back the pairs that have all the allowed entries. The others go on with those that they have."""
        view, staying = self._views[allowed], pairs[:0]
        for common, own in self._split(pairs, view.occurring):
            if common == allowed:
                staying = own
            else:
                self._add(common, kept, own)
        return staying

    def _add(self, allowed: int, kept: int, pairs: Indices) -> None:
        while (fewer := self._demands.without_broken_groups(allowed)) != allowed:
            allowed = fewer
        if not kept & ~allowed and self._demands.has_necessary(allowed):
            if (allowed, kept) not in self._branches:
                heapq.heappush(self._queue, (-allowed.bit_count(), allowed, kept))
            self._branches.setdefault((allowed, kept), []).append(pairs)

    def _stop(self, pairs: Indices, which: Flags) -> Indices:
        self.stopped[pairs[which]] = True
        return pairs[~which]

    def _not_given_up(self, pairs: Indices) -> Indices:
        if not self._views.given_up:
            return pairs
        given_up = np.array([target in self._views.given_up for target in self._targets])
        return self._stop(pairs, given_up[self.first[pairs]] | given_up[self.second[pairs]])

    def _step(self, allowed: int, kept: int, pairs: Indices) -> None:
        known = [conflict for conflict in self._conflicts if not conflict.mask & ~allowed]
        for conflict in sorted(known, key=lambda conflict: (conflict.mask & ~kept).bit_count()):
            if not len(pairs):
                return
            pairs = self._resolve(conflict, allowed, kept, pairs)
        view, keys = self._views[allowed], self._found_keys.get(allowed, self._no_keys())
        agreeing = self._agreeing(view, keys, pairs)
        if agreeing.any():
            self._record(allowed, keys, pairs[agreeing])
        pairs = pairs[~agreeing]
        while len(pairs := self._not_given_up(pairs)):
            a, b = self._targets[self.first[pairs[0]]], self._targets[self.second[pairs[0]]]
            entries = self._views.conflict(a, b, allowed)
            self._conflicts.append(Conflict(entries, sum(entries), self._views[sum(entries)], self._no_keys()))
            pairs = self._resolve(self._conflicts[-1], allowed, kept, pairs)

    def _resolve(self, conflict: Conflict, allowed: int, kept: int, pairs: Indices) -> Indices:
        """Sends on the pairs that have the conflict, and gives back the others."""
        agreeing = self._agreeing(conflict.view, conflict.keys, pairs)
        if agreeing.all():
            return pairs
        free = conflict.mask & ~kept

        @cache
        def choices(target: Node) -> int:
            return free & ~self._views.needless(target, conflict.entries, allowed)

        for droppable, own in self._split(self._not_given_up(pairs[~agreeing]), choices):
            tried = 0
            for bit in reversed(conflict.entries):
                if bit & droppable:
                    self._add(allowed & ~bit, kept | tried, own)
                    tried |= bit
                    if bit != droppable:
                        conflict.forks[bit] += 1
        return pairs[agreeing]

    def _record(self, mask: int, keys: Keys, pairs: Indices) -> None:
        if mask not in self.found:
            for bit in bits_of(mask):
                self._found_with[bit] |= 1 << len(self._found_order)
            self._found_order.append(mask)
            self._found_keys[mask] = keys
        self.found[mask].append(pairs)

    def _not_surpassed(self, allowed: int, pairs: Indices) -> Indices:
        """Leaves out the pairs that are known to agree in the allowed entries and more."""
        positions = (1 << len(self._found_order)) - 1
        for bit in bits_of(allowed):
            positions &= self._found_with[bit]
        for position in bits_of(positions):
            if not len(pairs):
                break
            if (mask := self._found_order[position.bit_length() - 1]) != allowed:
                pairs = pairs[~self._same(self._found_keys[mask], pairs)]
        return pairs

    def _agreeing(self, view: View, keys: Keys, pairs: Indices) -> Flags:
        members = self._members(pairs)
        for member in members[keys[members] == _UNKNOWN].tolist():
            keys[member] = view.key(self._targets[member])
        return self._same(keys, pairs)

    def _same(self, keys: Keys, pairs: Indices) -> Flags:
        first = keys[self.first[pairs]]
        same: Flags = (first > NO_KEY) & (first == keys[self.second[pairs]])
        return same

    def _split(self, pairs: Indices, mask_of: Callable[[Node], int]) -> Iterator[tuple[int, Indices]]:
        """Groups the pairs by what the masks of their two targets have in common. Values must not bear on a mask."""
        members, numbers = self._members(pairs), dict[int, int]()
        kinds = np.zeros(len(self._targets), np.intp)
        kinds[members] = [numbers.setdefault(mask_of(self._stand_ins[m]), len(numbers)) for m in members.tolist()]
        masks, size = list(numbers), len(numbers)
        if size <= 1:
            yield from ((mask, pairs) for mask in masks)
            return
        couples, couple_of = np.unique(kinds[self.first[pairs]] * size + kinds[self.second[pairs]], return_inverse=True)
        commons = dict[int, int]()
        group_of = [commons.setdefault(masks[c // size] & masks[c % size], len(commons)) for c in couples.tolist()]
        groups = np.array(group_of)[couple_of]
        ordered = pairs[np.argsort(groups, kind="stable")]
        yield from zip(commons, np.split(ordered, np.cumsum(np.bincount(groups))[:-1]), strict=True)

    def _members(self, pairs: Indices) -> Indices:
        present = np.zeros(len(self._targets), np.bool_)
        present[self.first[pairs]] = present[self.second[pairs]] = True
        return np.flatnonzero(present)

    def _no_keys(self) -> Keys:
        return np.full(len(self._targets), _UNKNOWN, np.int32)
