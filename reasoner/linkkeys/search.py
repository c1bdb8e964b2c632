"""One search for link keys: its candidates, their scores, and the union to use."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from reasoner.linkkeys import agreement, lattice, likelihood, scoring
from reasoner.linkkeys.agreement import bits_of
from reasoner.linkkeys.data import Data, columns
from reasoner.linkkeys.fields import index_of
from reasoner.linkkeys.model import Side
from reasoner.linkkeys.reference import Accuracy, Reference
from reasoner.linkkeys.selection import Selector, Union
from reasoner.results.gold import Gold

_SHORT_KEY = 3


@dataclass(frozen=True)
class Choice:
    """`held_out` scores each half of the links by the keys that the other half of the reference chose."""

    union: Union
    held_out: Accuracy | None = None


class Search:
    """A key is an integer with a bit for each of `comparison.conditions`."""

    def __init__(
        self, data: Data, sides: Sequence[Side], gold: Gold | None, is_partial: bool, progress: Callable[[str], None]
    ) -> None:
        self.data = data
        progress("indexing values")
        left = index_of(data, 0, sides[0])
        right = left if sides[0] == sides[1] else index_of(data, 1, sides[1])
        progress("comparing records")
        self.comparison = comparison = agreement.compare(data, left, right)
        self._sample = agreement.sample(data, comparison)
        (self._sampled,) = columns(data.database, f"SELECT agreed FROM {self._sample.agreements}")
        progress("finding candidates")
        keys = lattice.candidates(data, self._sample)
        progress(f"scoring {len(keys):,} candidates")
        table, self.counts = scoring.score(data, comparison, self._sample, keys)
        progress("judging matches")
        self.pool = likelihood.pool_of(data, comparison, table)
        self.likely = likelihood.likely_truth(data, comparison, table, self.pool)
        self.reference = gold and Reference(data, comparison, self.pool, gold, is_partial)
        most = data.settings.max_links_per_record * sum(comparison.sizes)
        eligible = [key for key in keys if self.counts[key].is_listed and self.counts[key].links <= most]
        self.selector = Selector(self.pool, eligible, comparison.through_same, data.settings)
        self.ranked = sorted(keys, key=self._rank)
        self.shortened = cache(self._shortened)

    def choose(self, may_keep_best: bool) -> Choice:
        # The rules score a match before `same` is known, so they would miss such evidence.
        if self.data.run.relations["same"].rows and set(self.pool.evidence) & set(
            bits_of(self.comparison.through_same)
        ):
            may_keep_best = False
        if not self.reference:
            return Choice(self.selector.choose(self.likely, may_keep_best))
        unseen = []
        for half in (0, 1):
            links = self.selector.links(self.selector.choose(self.reference.truth(half), may_keep_best))
            unseen.append(links[self.reference.in_half(self.pool.ends, 1 - half)[links]])
        union = self.selector.choose(self.reference.truth(), may_keep_best)
        return Choice(union, self.reference.of_links(np.concatenate(unseen)))

    def _rank(self, key: int) -> tuple[float, ...]:
        counts = self.counts[key]
        f1 = self.reference.of_key(key, counts.links).f1 if self.reference else 0
        return -f1, -counts.mean(self.comparison.sizes), key.bit_count(), key

    def _shortened(self, key: int) -> int:
        """Without the looser forms of a condition and, if it is long, without conditions that rule out no link."""
        conditions, chance = self.comparison.conditions, self.comparison.chance
        loosest_first = sorted(bits_of(key), key=lambda bit: (chance[bit], bit), reverse=True)
        paths = {bit: (conditions[bit].left, conditions[bit].right) for bit in loosest_first}
        repeats = [bit for at, bit in enumerate(loosest_first) if paths[bit] in map(paths.get, loosest_first[at + 1 :])]
        plain = self._without(key, repeats)
        short = self._without(plain, loosest_first) if plain.bit_count() > _SHORT_KEY else plain
        # A sample may make a condition look idle that is not.
        return next(other for other in (short, plain, key) if self._links_the_same(other, key))

    def _without(self, key: int, bits: Sequence[int]) -> int:
        agreements = np.union1d(self._sampled, self.selector.agreements)
        links = np.count_nonzero(agreements & key == key)
        for bit in bits:
            if (fewer := key & ~(1 << bit)) and np.count_nonzero(agreements & fewer == fewer) == links:
                key = fewer
        return key

    def _links_the_same(self, fewer: int, key: int) -> bool:
        if fewer == key or (self._sample.share == 1 and fewer & self._sample.complete):
            return True
        counts = self.counts[key]
        return counts.is_exact and scoring.count(self.data, self.comparison, fewer).links == counts.links
