"""The error rate and support of every measure in one partition of the targets, without listing pairs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reasoner.contexts.prediction.measures import Measure, Settings
from reasoner.terms import split_literal

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


class Score(NamedTuple):
    """Rates are in percent. `chance_error` is the error rate between any two targets."""

    error_rate: float
    support: float
    measured_pairs: int
    pairs: int
    cautious_error: float
    chance_error: float

    @property
    def gain(self) -> float:
        return 100 * (1 - self.cautious_error / self.chance_error)


class Scorer:
    def __init__(self, measures: Sequence[Measure], targets: Sequence[str], settings: Settings) -> None:
        self._settings, self._count, self._size = settings, len(measures), len(targets)
        position = {target: index for index, target in enumerate(targets)}
        rows = sorted(
            (index, value, position[target])
            for index, measure in enumerate(measures)
            for target, value in zip(measure.readings, _scaled(measure), strict=True)
            if target in position
        )
        self._measures = np.array([row[0] for row in rows], dtype=np.int64)
        self._values = np.array([row[1] for row in rows], dtype=np.float64)
        self._targets = np.array([row[2] for row in rows], dtype=np.int64)
        self._is_numeric = np.array([measure.is_numeric for measure in measures], dtype=bool)
        self._chance = self._errors(np.zeros(self._size, dtype=np.int64))[0]

    def passing(self, groups: Integers) -> Iterator[tuple[int, Score]]:
        """The measures that meet the thresholds, given the group of each target."""
        settings, sizes = self._settings, np.bincount(groups)
        pairs = int((sizes * (sizes - 1)).sum()) // 2
        if not pairs:
            return
        error, measured, comparisons = self._errors(groups)
        # Pairs in a group are not independent: n readings make n - 1 comparisons.
        weight = np.maximum(comparisons + settings.caution_comparisons, 1)
        shrunk = (error * comparisons + self._chance * settings.caution_comparisons) / weight
        # The spread of a difference is taken to be its mean. That of a mismatch is binomial.
        spread = np.where(self._is_numeric, error, np.sqrt(np.maximum(shrunk * (100 - shrunk), 0)))
        cautious = shrunk + settings.caution_errors * spread * np.sqrt(comparisons) / weight
        support = 100 * measured / pairs
        passes = (
            (measured >= settings.min_measured_pairs)
            & (support >= settings.min_rule_support)
            & (error <= settings.max_error_rate)
            & (self._chance > 0)
            & (cautious <= self._chance * (1 - settings.min_error_gain / 100))
        )
        for i in np.flatnonzero(passes).tolist():
            rates = float(cautious[i]), float(self._chance[i])
            yield i, Score(float(error[i]), float(support[i]), int(measured[i]), pairs, *rates)

    def reached(self, measure: int, groups: Integers) -> set[int]:
        """The targets without a reading that are in a group with one."""
        having = self._targets[self._measures == measure]
        return set(np.flatnonzero(np.isin(groups, groups[having])).tolist()) - set(having.tolist())

    def _errors(self, groups: Integers) -> tuple[Floats, Floats, Floats]:
        """For each measure: the mean error of the pairs with both values, their number, and the comparisons."""
        keys = self._measures * self._size + groups[self._targets]
        order = np.argsort(keys, kind="stable")
        keys, values = keys[order], self._values[order]
        starts_group = np.diff(keys, prepend=-1) != 0
        before = _places(starts_group)
        # The values of a group are in order, so a gap between neighbours lies between so many pairs.
        sizes = np.diff(np.flatnonzero(starts_group), append=len(keys))
        gaps = np.diff(values, prepend=0)
        distances = gaps * before * (np.repeat(sizes, sizes) - before)
        mismatches = before - _places(starts_group | (gaps != 0))
        errors = np.where(self._is_numeric[self._measures], distances, mismatches)
        total, pairs, comparisons = (
            np.bincount(self._measures, weights, self._count).astype(np.float64)
            for weights in (errors, before, before > 0)
        )
        return 100 * total / np.maximum(pairs, 1), pairs, comparisons


def _places(starts: NDArray[np.bool_]) -> Integers:
    """Each item's distance from the start of its run."""
    positions = np.arange(len(starts), dtype=np.int64)
    return positions - np.maximum.accumulate(np.where(starts, positions, 0))


def _scaled(measure: Measure) -> list[float]:
    """Numbers as shares of their range, and other values as codes."""
    if not measure.is_numeric:
        codes: dict[str, int] = {}
        return [codes.setdefault(value, len(codes)) for value in measure.readings.values()]
    numbers = [float(split_literal(value).lexical) for value in measure.readings.values()]
    least, most = min(numbers), max(numbers)
    return [(number - least) / ((most - least) or 1) for number in numbers]
