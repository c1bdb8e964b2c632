"""Chooses the union of keys with the best F1, one key at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reasoner.linkkeys.data import Flags, Integers
from reasoner.linkkeys.likelihood import Pool, Truth
from reasoner.linkkeys.settings import Settings

_KEYS_TRIED_EXACTLY = 10

_KEEP_ALL = (False, False)


@dataclass(frozen=True)
class Union:
    keys: tuple[int, ...] = ()
    one_match: tuple[bool, bool] = _KEEP_ALL


class Selector:
    """Keys with a condition among `through_same` derive their links too late to compete for the best match."""

    def __init__(self, pool: Pool, keys: Sequence[int], through_same: int, settings: Settings) -> None:
        self._pool = pool
        self._keys = keys
        self._through_same = through_same
        self._settings = settings
        self.agreements, self._agreement_of = np.unique(pool.agreed, return_inverse=True)
        self._met = [np.flatnonzero(self.agreements & key == key) for key in keys]

    def choose(self, truth: Truth, may_keep_best: bool) -> Union:
        plain = self._grown(truth, _KEEP_ALL)
        if not (may_keep_best and any(truth.one_match) and self._pool.evidence):
            return plain
        pruned = self._grown(truth, truth.one_match)
        return pruned if self._gains(pruned, plain, truth) else plain

    def links(self, union: Union) -> Integers:
        """Positions in the pool."""
        linked = self._linked(union.keys)
        if any(union.one_match):
            rivals = np.flatnonzero(self._linked([key for key in union.keys if not key & self._through_same]))
            for side in (0, 1):
                if union.one_match[side]:
                    linked[rivals[~self._pool.is_best(side, rivals)]] = False
        return np.flatnonzero(linked)

    def _worth(self, union: Union, truth: Truth) -> float:
        """F1, less the cost of rejected links."""
        links = self.links(union)
        links = links[truth.judged[links]]
        rejected = np.count_nonzero(self._linked(union.keys) & truth.judged) - len(links)
        gain = 2 * truth.rightness[links].sum() - 2 * self._settings.rejected_link_cost * rejected
        return float(gain / (len(links) + truth.total or 1))

    def _cost(self, key: int) -> float:
        return self._settings.condition_cost * key.bit_count()

    def _linked(self, keys: Sequence[int]) -> Flags:
        meets = np.zeros(len(self.agreements), dtype=bool)
        for key in keys:
            meets |= self.agreements & key == key
        return np.asarray(meets[self._agreement_of])

    def _gains(self, union: Union, before: Union, truth: Truth) -> bool:
        return self._worth(union, truth) - self._worth(before, truth) >= max(self._settings.min_gain, 1e-9)

    def _grown(self, truth: Truth, one_match: tuple[bool, bool]) -> Union:
        counted = truth.judged & ~self._outbid(truth, one_match)
        union = Union((), one_match)
        while len(union.keys) < self._settings.max_keys:
            larger = [Union((*union.keys, key), one_match) for key in self._promising(union, truth, counted)]
            best = max(larger, key=lambda new: self._worth(new, truth) - self._cost(new.keys[-1]), default=union)
            if not self._gains(best, union, truth):
                break
            union = best
            # Later keys may do the work of an earlier one.
            for key in best.keys[:-1]:
                smaller = Union(tuple(other for other in union.keys if other != key), one_match)
                if self._worth(union, truth) - self._worth(smaller, truth) < self._settings.min_gain / 2:
                    union = smaller
        return union

    def _outbid(self, truth: Truth, one_match: tuple[bool, bool]) -> Flags:
        """The pairs that a right pair will probably displace."""
        pool, right = self._pool, truth.rightness > 0.5
        outbid = np.zeros(len(pool.score), dtype=bool)
        for side in (0, 1):
            if one_match[side]:
                best = np.zeros(pool.sizes[side], dtype=np.int64)
                np.maximum.at(best, pool.ends[side][right], pool.score[right])
                outbid |= pool.score < best[pool.ends[side]]
        return outbid

    def _promising(self, union: Union, truth: Truth, counted: Flags) -> list[int]:
        """Ranks all keys at once, by counting pairs with the same agreement together."""
        linked = self._linked(union.keys)
        weights = counted, truth.rightness * counted - self._settings.rejected_link_cost * (truth.judged & ~counted)
        links, right = (np.bincount(self._agreement_of, weight * ~linked, len(self.agreements)) for weight in weights)
        links_before, right_before = (weight[linked].sum() for weight in weights)
        worth = {
            key: 2 * (right_before + gain) / (links_before + links[met].sum() + truth.total) - self._cost(key)
            for key, met in zip(self._keys, self._met, strict=True)
            if (gain := right[met].sum()) > 0
        }
        return sorted(worth, key=lambda key: -round(worth[key], 9))[:_KEYS_TRIED_EXACTLY]
