"""The matches of a rule's body, in batches that fit the processor's cache.

Each batch goes on with the atom that gives it the fewest rows. That number is exact, so no hub can spoil the order.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from reasoner.engine.arrays.indexes import Facts, Ranges, Selection
from reasoner.engine.arrays.packing import Integers, OutgrownError, Packing

BATCH_ROWS = 1 << 15
_MOST_MATCHES = 1 << 28  # in one join; beyond this, a planner and all cores are likely to do better

Variable = str
Argument = Variable | int


@dataclass(frozen=True, eq=False)
class Pattern:
    """An atom, with the numbers of its constants. `variables` has those that the rest of the rule needs."""

    facts: Facts
    arguments: tuple[Argument, ...]
    variables: tuple[Variable, ...]


@dataclass(frozen=True)
class Body:
    """`unequal` has pairs of variables whose terms must differ."""

    positive: Sequence[Pattern]
    negative: Sequence[Pattern]
    unequal: Sequence[tuple[Variable, Variable]]


@dataclass(frozen=True)
class Batch:
    """`heights` has the greatest height among the facts that each row matches."""

    columns: Mapping[Variable, Integers]
    heights: Integers

    def __len__(self) -> int:
        return len(self.heights)


class Join:
    def __init__(self, packing: Packing, wanted: Collection[Variable]) -> None:
        self._packing = packing
        self._wanted = wanted
        self._matches = 0

    def matches(self, body: Body, atom: int, news: Integers) -> Iterator[Batch]:
        """Those in which the positive atom at this position matches one of the news."""
        packing, first = self._packing, body.positive[atom]
        rest = Body([other for other in body.positive if other is not first], body.negative, body.unequal)
        variables = first.variables
        selected = _selection(first.arguments, variables).of(news, first.facts.width, packing)
        for start in range(0, len(selected), BATCH_ROWS):
            facts = selected[start : start + BATCH_ROWS]
            columns = {variable: packing.column(facts, at, len(variables)) for at, variable in enumerate(variables)}
            yield from self._completed(Batch(columns, packing.heights(facts)), rest)

    def _completed(self, batch: Batch, body: Body) -> Iterator[Batch]:
        batch, body = _tested(batch, body)
        if not len(batch):
            return
        if not body.positive:
            yield batch
            return
        connected = [item for item in body.positive if batch.columns.keys() & item.variables or not item.variables]
        options = ((pattern, _ranges(batch, pattern)) for pattern in connected or body.positive)
        pattern, found = min(options, key=lambda option: sum(int(ranges.counts.sum()) for ranges in option[1]))
        rest = Body([other for other in body.positive if other is not pattern], body.negative, body.unequal)
        needed = {*self._wanted, *(variable for pair in rest.unequal for variable in pair)}
        needed.update(variable for other in (*rest.positive, *rest.negative) for variable in other.variables)
        free = [variable for variable in pattern.variables if variable not in batch.columns]
        for ranges in found:
            for rows, facts in self._pairs(ranges):
                columns = {name: column.take(rows) for name, column in batch.columns.items() if name in needed}
                columns |= {name: self._packing.column(facts, at, len(free)) for at, name in enumerate(free)}
                heights = np.maximum(batch.heights.take(rows), self._packing.heights(facts))
                yield from self._completed(Batch(columns, heights), rest)

    def _pairs(self, ranges: Ranges) -> Iterator[tuple[Integers, Integers]]:
        """Numbers of rows, each with one of the facts in its range."""
        ends = ranges.counts.cumsum()
        total = int(ends[-1])
        self._matches += total
        if self._matches > _MOST_MATCHES:
            raise OutgrownError
        if not total:
            return
        shifts = ranges.starts + ranges.counts - ends
        cuts = ends.searchsorted(np.arange(BATCH_ROWS, total, BATCH_ROWS)).tolist() if total > BATCH_ROWS else []
        for first, last in pairwise(dict.fromkeys([0, *cuts, len(ends)])):
            rows = np.arange(first, last).repeat(ranges.counts[first:last])
            yield rows, ranges.facts.take(shifts.take(rows) + np.arange(ends[last - 1] - len(rows), ends[last - 1]))


@lru_cache(1024)
def _selection(arguments: tuple[Argument, ...], variables: tuple[Variable, ...]) -> Selection:
    numbered = list(enumerate(arguments))
    firsts = [(arguments.index(item), position) for position, item in numbered if isinstance(item, Variable)]
    return Selection(
        tuple(map(arguments.index, variables)),
        tuple((position, item) for position, item in numbered if isinstance(item, int)),
        tuple((first, position) for first, position in firsts if first != position),
    )


def _ranges(batch: Batch, pattern: Pattern) -> list[Ranges]:
    bound = [variable for variable in pattern.variables if variable in batch.columns]
    free = [variable for variable in pattern.variables if variable not in batch.columns]
    index = pattern.facts.index(_selection(pattern.arguments, (*bound, *free)))
    return index.ranges([batch.columns[variable] for variable in bound], len(batch))


def _tested(batch: Batch, body: Body) -> tuple[Batch, Body]:
    """The rows that pass each test whose variables they have, and the body without those tests."""
    bound = batch.columns.keys()
    negative = [pattern for pattern in body.negative if bound >= set(pattern.variables)]
    unequal = [pair for pair in body.unequal if bound >= set(pair)]
    if not negative and not unequal:
        return batch, body
    passes = np.ones(len(batch), bool)
    for first, second in unequal:
        passes &= batch.columns[first] != batch.columns[second]
    for pattern in negative:
        for ranges in _ranges(batch, pattern):
            passes &= ranges.counts == 0
    kept = Batch({name: column[passes] for name, column in batch.columns.items()}, batch.heights[passes])
    return kept, Body(
        body.positive,
        [pattern for pattern in body.negative if pattern not in negative],
        [pair for pair in body.unequal if pair not in unequal],
    )
