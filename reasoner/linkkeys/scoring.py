"""Counts each candidate's links on all records, without listing those of an unselective key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from reasoner.engine.database import sql_integers
from reasoner.linkkeys.agreement import Comparison, Sample, bits_of, with_agreement
from reasoner.linkkeys.data import Data

_MOST_KEYS_LISTED = 40
_MOST_KEYS_COUNTED = 50
# A key may be good although the sample has none of its links.
_LEAST_WORTH = 0.01
_LISTED_LINKS_PER_RECORD = 6


@dataclass(frozen=True)
class Counts:
    """A key's links, and the records that they link on each side. `is_listed` says that the pool has them all."""

    links: int
    left: int
    right: int
    is_exact: bool = True
    is_listed: bool = True

    @property
    def discriminability(self) -> float:
        return min(self.left, self.right) / self.links if self.links else 0.0

    def coverage(self, sizes: tuple[int, int]) -> float:
        return (self.left + self.right) / sum(sizes)

    def mean(self, sizes: tuple[int, int]) -> float:
        return harmonic_mean(self.discriminability, self.coverage(sizes))


def harmonic_mean(a: float, b: float) -> float:
    return 2 * a * b / (a + b) if a + b else 0.0


def score(data: Data, comparison: Comparison, sample: Sample, keys: Sequence[int]) -> tuple[str, dict[int, Counts]]:
    """The pool, which is a table (a, b, agreed) with the links of the selective keys, and the counts of all keys."""
    counts = _counted_in(data, sample.pairs, keys)
    unlisted = [key for key in keys if sample.share < 1 or not key & sample.complete]
    if not unlisted:
        return sample.pairs, counts
    for key in unlisted:
        counts[key] = _scaled(counts[key], sample.share, comparison.sizes)
    pool = sample.pairs if sample.share == 1 else data.database.create(f"FROM {sample.pairs} LIMIT 0")[0]
    listed = _list_links(data, comparison, {key: counts[key] for key in unlisted}, pool)
    pool = with_agreement(data, comparison, pool)
    counts |= _counted_in(data, pool, [key for key in unlisted if _is_below(key, listed)])
    rest = sorted(
        (key for key in keys if not counts[key].is_exact), key=lambda key: -counts[key].mean(comparison.sizes)
    )
    for key in rest[:_MOST_KEYS_COUNTED]:
        counts[key] = count(data, comparison, key)
    return pool, counts


def _list_links(data: Data, comparison: Comparison, estimates: Mapping[int, Counts], pool: str) -> list[int]:
    """Adds the links of some keys to the pool: those that have the most good keys below them for their size."""
    database, records = data.database, sum(comparison.sizes)
    most, room = data.settings.max_links_per_record * records, _LISTED_LINKS_PER_RECORD * records
    keys = np.array([key for key, counts in estimates.items() if counts.links <= most], dtype=np.int64)
    is_below = keys[:, None] & keys == keys[:, None]
    worth = np.array([estimates[key].mean(comparison.sizes) + _LEAST_WORTH for key in keys])
    cost = np.array([max(estimates[key].links, records / 2) ** 2 for key in keys], dtype=float)
    listed = []
    for _ in range(_MOST_KEYS_LISTED):
        gains = np.array([worth[row].sum() for row in is_below]) / cost
        if not gains.any():
            break
        best = int(gains.argmax())
        key, cost[best] = int(keys[best]), np.inf
        left, right = _combinations(data, comparison, key)
        matches = database.one(f"SELECT coalesce(sum(left_ * right_), 0) FROM ({_sql_shared(left, right)})")[0]
        # Two records may match in several ways.
        if matches <= min(2 * most + records, room):
            (added,) = database.one(
                f"INSERT INTO {pool} SELECT DISTINCT l.x AS a, r.x AS b, 0 FROM {left} l JOIN {right} r "
                f"USING (combination) ANTI JOIN {pool} old ON old.a = l.x AND old.b = r.x "
                f"WHERE {'l.x != r.x' if comparison.is_self else 'true'}"
            )
            room -= added
            listed.append(key)
            worth[is_below[best]] = 0
        database.drop(left, right)
    return listed


def count(data: Data, comparison: Comparison, key: int) -> Counts:
    left, right = _combinations(data, comparison, key)
    counts = _count(data, comparison, left, right)
    data.database.drop(left, right)
    return counts


def _is_below(key: int, others: Sequence[int]) -> bool:
    return any(key & other == other for other in others)


def _scaled(counts: Counts, share: float, sizes: tuple[int, int]) -> Counts:
    links = round(counts.links / share)
    return Counts(links, round(counts.left / share), min(round(counts.right / share), sizes[1]), False, False)


def _counted_in(data: Data, pairs: str, keys: Sequence[int]) -> dict[int, Counts]:
    """Records with the same agreements are counted together, and there are few such groups."""
    if not keys:
        return {}
    database = data.database
    meets, _ = database.create(
        f"SELECT agreed, key, links FROM (SELECT agreed, count(*) AS links FROM {pairs} GROUP BY agreed) "
        f"JOIN (SELECT {sql_integers(keys)} AS key) ON agreed & key = key"
    )
    figures = [dict(database.all(f"SELECT key, sum(links) FROM {meets} GROUP BY key"))]
    for end in "ab":
        own = f"SELECT list_sort(list(agreed)) AS own FROM (SELECT DISTINCT {end}, agreed FROM {pairs}) GROUP BY {end}"
        groups = f"SELECT row_number() OVER () AS id, own, count(*) AS records FROM ({own}) GROUP BY own"
        spread = f"SELECT id, records, unnest(own) AS agreed FROM ({groups})"
        met = f"SELECT DISTINCT id, records, key FROM ({spread}) JOIN {meets} USING (agreed)"
        figures.append(dict(database.all(f"SELECT key, sum(records) FROM ({met}) GROUP BY key")))
    database.drop(meets)
    return {key: Counts(*(figure.get(key, 0) for figure in figures)) for key in keys}


def _combinations(data: Data, comparison: Comparison, key: int) -> tuple[str, str]:
    """For each side, a table (x, combination) with a 64-bit digest of each way to fill the key's conditions."""
    first, *others = bits = bits_of(key)
    tables = []
    for side in (comparison.left, comparison.right):
        parts = {bit: f"(SELECT x, item AS i{bit} FROM {side} WHERE bit = {bit})" for bit in bits}
        joined = parts[first] + "".join(f" JOIN {parts[bit]} USING (x)" for bit in others)
        combination = reduce(
            lambda before, bit: f"hash(xor({before}, CAST(i{bit} AS UBIGINT)))", others, f"hash(i{first})"
        )
        tables.append(data.database.create(f"SELECT x, {combination} AS combination FROM {joined}")[0])
    return tables[0], tables[1]


def _sql_shared(left: str, right: str) -> str:
    holders = "(SELECT combination, count(*) AS {}_ FROM {} GROUP BY combination)"
    return f"FROM {holders.format('left', left)} JOIN {holders.format('right', right)} USING (combination)"


def _count(data: Data, comparison: Comparison, left: str, right: str) -> Counts:
    database = data.database
    shared, _ = database.create(f"FROM ({_sql_shared(left, right)}) WHERE left_ > {int(comparison.is_self)}")
    links, *uses = database.one(f"SELECT sum(left_ * right_), sum(left_), sum(right_) FROM {shared}")
    own = [f"SELECT x, combination AS id FROM {side} JOIN {shared} USING (combination)" for side in (left, right)]
    records = [database.one(f"SELECT count(DISTINCT x) FROM ({side})")[0] for side in own]
    if links and uses[0] > records[0] and uses[1] > records[1]:
        # A pair may share several combinations. Records that have the same ones are counted together.
        groups = [
            "SELECT name, size, unnest(ids) AS id FROM (SELECT row_number() OVER () AS name, ids, count(*) AS size "
            f"FROM (SELECT list_sort(list(id)) AS ids FROM ({side}) GROUP BY x) GROUP BY ids)"
            for side in own
        ]
        joined = f"({groups[0]}) l JOIN ({groups[1]}) r USING (id)"
        met = f"SELECT DISTINCT l.name, r.name, l.size * r.size AS links FROM {joined}"
        (links,) = database.one(f"SELECT sum(links) FROM ({met})")
    database.drop(shared)
    return Counts((links or 0) - comparison.is_self * records[0], records[0], records[1], is_listed=False)
