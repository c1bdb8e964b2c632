"""Reference links: what they say of the pool's pairs, and of each key."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from reasoner.engine.database import sql_rows, sql_strings
from reasoner.errors import SamewiseError
from reasoner.linkkeys.agreement import Comparison, with_agreement
from reasoner.linkkeys.data import Data, Flags, Integers, columns
from reasoner.linkkeys.likelihood import Pool, Truth
from reasoner.linkkeys.scoring import harmonic_mean
from reasoner.results.gold import Gold


@dataclass(frozen=True)
class Accuracy:
    precision: float
    recall: float
    f1: float


def accuracy(right: float, judged: float, total: float) -> Accuracy:
    precision, recall = (right / whole if whole else 0.0 for whole in (judged, total))
    return Accuracy(precision, recall, harmonic_mean(precision, recall))


class Reference:
    """A partial reference says nothing about a link between two records that it does not mention."""

    def __init__(self, data: Data, comparison: Comparison, pool: Pool, gold: Gold, is_partial: bool) -> None:
        left, right = (_numbers(data, index.records, gold) for index in comparison.indexes)
        pairs = sorted(set(_pairs(data, gold, left, right, comparison.is_self)))
        if not pairs:
            raise SamewiseError("no reference link joins a left record to a right one; check the classes and the IRIs")
        table, _ = data.database.create(f"SELECT *, CAST(0 AS BIGINT) AS agreed FROM ({sql_rows(pairs, 'ab')})")
        a, b, self._agreed = columns(data.database, f"FROM {with_agreement(data, comparison, table)}")
        self.total = len(pairs)
        self._ends, self._pool = (a, b), pool
        self._is_self, self._most_seconds = comparison.is_self, data.settings.several_matches_share
        self._right = np.isin(pool.ends[0] * pool.sizes[1] + pool.ends[1], a * pool.sizes[1] + b)
        known = np.isin(pool.ends[0], list(left.values())), np.isin(pool.ends[1], list(right.values()))
        self._judged = np.ones(len(self._right), dtype=bool)
        if not gold.is_complete:
            self._judged = known[0] & known[1]
        elif is_partial:
            self._judged = known[0] | known[1]
        self._unjudged = np.unique(pool.agreed[~self._judged], return_counts=True)

    def of_key(self, key: int, links: int) -> Accuracy:
        agreements, pairs = self._unjudged
        unjudged = int(pairs[agreements & key == key].sum())
        return accuracy(int((self._agreed & key == key).sum()), links - unjudged, self.total)

    def of_links(self, links: Integers) -> Accuracy:
        return accuracy(int(self._right[links].sum()), int(self._judged[links].sum()), self.total)

    def truth(self, half: int | None = None) -> Truth:
        """The links of one half of the left records, or of all."""
        own = self.in_half(self._ends, half)
        total = int(own.sum())
        left, right = (total <= (1 + self._most_seconds) * len(np.unique(end[own])) for end in self._ends)
        judged = self._judged & self.in_half(self._pool.ends, half)
        return Truth((self._right & judged).astype(np.float64), judged, total, (bool(left), bool(right)))

    def in_half(self, ends: tuple[Integers, Integers], half: int | None) -> Flags:
        records = np.minimum(*ends) if self._is_self else ends[0]
        return np.asarray((records % 2 == half) | (half is None))


def _numbers(data: Data, records: str, gold: Gold) -> dict[str, int]:
    wanted = f"SELECT {sql_strings([f'<{iri}>' for iri in gold.entity_of])}"
    return dict(
        data.database.all(f"SELECT term[2:-2], x FROM terms JOIN {records} USING (id) WHERE term IN ({wanted})")
    )


def _pairs(
    data: Data, gold: Gold, left: dict[str, int], right: dict[str, int], is_self: bool
) -> Iterator[tuple[int, int]]:
    if gold.links and not is_self:
        fitting = [(a, b) if a in left and b in right else (b, a) for a, b in gold.links]
        yield from ((left[a], right[b]) for a, b in fitting if a in left and b in right)
        if stray := sum(a not in left or b not in right for a, b in fitting):
            data.notes.append(f"Of {len(fitting):,} reference links, {stray:,} join other records and are left out.")
        return
    entities = defaultdict(list)
    for iri, entity in gold.entity_of.items():
        entities[entity].append(iri)
    for iris in entities.values():
        yield from ((left[a], right[b]) for a, b in product(iris, iris) if a in left and b in right and a != b)
