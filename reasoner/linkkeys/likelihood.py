"""How likely each pair of the pool is a match, judged without reference links.

Discriminability and coverage reward a key for linking every record once, which is wrong when some records have no
match or several. So keys are chosen against these likelihoods instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reasoner.engine.database import sql_rows
from reasoner.linkkeys.agreement import Comparison, sql_shared_by
from reasoner.linkkeys.data import Data, Flags, Floats, Integers, columns, sql_among
from reasoner.linkkeys.settings import Settings

_MOST_SEEDS = 5_000


@dataclass(frozen=True)
class Pool:
    """Pairs of records, sorted. `score` is what rules/best_match.dl computes from the conditions in `evidence`."""

    sizes: tuple[int, int]
    ends: tuple[Integers, Integers]
    agreed: Integers
    evidence: Sequence[int]
    score: Integers

    def is_best(self, side: int, among: Integers | slice = slice(None)) -> Flags:
        """Whether each pair has the highest score of those of its record on that side."""
        records, score = self.ends[side][among], self.score[among]
        best = np.zeros(self.sizes[side], dtype=np.int64)
        np.maximum.at(best, records, score)
        return np.asarray(score == best[records])

    def seeds(self) -> Integers:
        """The better half of the pairs that are each other's best."""
        mutual = np.flatnonzero(self.is_best(0) & self.is_best(1) & (self.score > 0))
        return mutual[self.score[mutual] >= np.median(self.score[mutual])][:_MOST_SEEDS] if len(mutual) else mutual


@dataclass(frozen=True)
class Truth:
    """What selection aims at: how right each pair of the pool is, and how many right pairs there are in all.

    Only `judged` pairs count. `one_match` says for each side whether its records have one match at most.
    """

    rightness: Floats
    judged: Flags
    total: float
    one_match: tuple[bool, bool]


def pool_of(data: Data, comparison: Comparison, table: str) -> Pool:
    a, b, agreed = columns(data.database, f"FROM {table} ORDER BY a, b")

    def scored(evidence: Sequence[int]) -> Pool:
        weights = _sql_sums(comparison, table, evidence, "1000000 // (left_ + right_)")
        return Pool(comparison.sizes, (a, b), agreed, evidence, columns(data.database, weights)[0])

    first = scored(_most_telling(data, comparison, comparison.lift, len(comparison.lift)))
    seeds = agreed[first.seeds()]
    if not len(seeds):
        return first
    lift = [(seeds >> bit & 1).mean() - chance for bit, chance in enumerate(comparison.chance)]
    return scored(_most_telling(data, comparison, lift, int(data.settings.max_evidence)))


def _most_telling(data: Data, comparison: Comparison, lift: Sequence[float], most: int) -> list[int]:
    """For two paths, one form of the whole value is enough, and one of its parts."""
    chosen: dict[object, int] = {}
    costly = data.costly_forms()
    for bit in sorted(range(len(lift)), key=lambda bit: -lift[bit]):
        condition = comparison.conditions[bit]
        if (lift[bit] > data.settings.min_condition_lift or not chosen) and not condition.equal:
            chosen.setdefault((condition.left, condition.right, condition.form in costly), bit)
    return sorted(list(chosen.values())[:most])


def _sql_sums(comparison: Comparison, pairs: str, evidence: Sequence[int], weight: str, weights: str = "") -> str:
    """For each pair in order, the total weight of the distinct values that it shares."""
    items = sql_among("bit", evidence)
    values = (
        f"SELECT a, b, max(weight) AS weight FROM ({sql_shared_by(comparison, pairs, items)}) JOIN "
        f"(SELECT item, value, {weight} AS weight FROM {comparison.shared} {weights}) USING (item) GROUP BY a, b, value"
    )
    sums = f"SELECT a, b, sum(weight) AS total FROM ({values}) GROUP BY a, b"
    return f"SELECT CAST(coalesce(total, 0) AS BIGINT) FROM {pairs} LEFT JOIN ({sums}) USING (a, b) ORDER BY a, b"


def likely_truth(data: Data, comparison: Comparison, table: str, pool: Pool) -> Truth:
    settings = data.settings
    similarity = _similarity(data, comparison, table, pool)
    best = pool.is_best(0), pool.is_best(1)
    # Where no record has a look-alike, less similarity is convincing.
    usual = min(_look_alike_similarity(settings, pool, side, similarity * ~best[side]) for side in (0, 1))
    even = min(
        max(settings.look_alike_margin * usual, settings.least_even_odds_similarity), settings.even_odds_similarity
    )
    odds = (similarity / max(even, 1e-3)) ** settings.odds_steepness
    left, right = (_has_one_match(settings, similarity, best[side], best[1 - side]) for side in (0, 1))
    possible = (best[0] | (not left)) & (best[1] | (not right)) & (pool.score > 0)
    # The more of the records have a match, the more likely it is that a weak best match is right.
    side = int(pool.sizes[1] < pool.sizes[0]) if left == right else int(right)
    rightness = np.zeros(len(odds))
    prior, own = 1.0, np.flatnonzero(possible & best[side])
    rivals = _with_ties(pool, odds * possible, similarity, (left, right))
    rightness[possible] = odds[possible] / (1 + rivals[possible])
    for _ in range(20):
        rightness[own] = odds[own] / (1 / prior + rivals[own])
        matched = min(rightness[own].sum(), pool.sizes[side])
        prior = min((matched + 1) / (pool.sizes[side] - matched + 1), settings.max_prior_odds)
    return Truth(rightness, np.ones(len(odds), dtype=bool), float(rightness.sum()), (left, right))


def _with_ties(pool: Pool, odds: Floats, similarity: Floats, one_match: tuple[bool, bool]) -> Floats:
    """Each pair's odds, and those of its record's other best matches. Close ones may be copies, and compete less."""
    others = np.zeros(len(odds))
    for ends, is_single in zip(pool.ends, one_match, strict=True):
        if is_single:
            others = np.maximum(others, np.bincount(ends, odds)[ends] - odds)
    return np.asarray(odds + others * np.clip(1 - similarity**2, 0, 1))


def _has_one_match(settings: Settings, similarity: Floats, best_here: Flags, best_there: Flags) -> bool:
    """A pair that is second for its record here but first for the other is no mere look-alike of a better pair."""
    firsts = similarity[best_here & best_there & (similarity > settings.even_odds_similarity)]
    close = max(
        settings.even_odds_similarity, settings.second_match_closeness * np.median(firsts) if len(firsts) else 0
    )
    seconds = ~best_here & best_there & (similarity > close)
    return bool(seconds.sum() <= settings.several_matches_share * len(firsts))


def _look_alike_similarity(settings: Settings, pool: Pool, side: int, similarity: Floats) -> float:
    """What the closest look-alike reaches for all but a few records."""
    closest = np.zeros(pool.sizes[side])
    np.maximum.at(closest, pool.ends[side], similarity)
    return float(np.quantile(closest, settings.look_alike_quantile))


def _similarity(data: Data, comparison: Comparison, table: str, pool: Pool) -> Floats:
    """The cosine of two records' values. A value weighs more if it is rare, and if matches share most of its field."""
    database, seeds = data.database, pool.seeds()
    if not len(seeds):
        return np.zeros(len(pool.agreed))
    seeded, _ = database.create(sql_rows(np.column_stack([end[seeds] for end in pool.ends]).tolist(), "ab"))
    evidence = sql_among("bit", pool.evidence)
    masses, shares = [], []
    for index, end, name in zip(comparison.indexes, "ab", ("left", "right"), strict=True):
        rarity = f"log2({index.size + 1} / {{}})"
        values, _ = database.create(
            f"SELECT x, field, value, {rarity.format('count(*) OVER (PARTITION BY field, value)')} AS rarity "
            f"FROM {index.values} WHERE field IN (SELECT {name}_field FROM {comparison.shared} WHERE {evidence})"
        )
        common = (
            f"SELECT any_value({name}_field) AS field, sum({rarity.format(f'{name}_')}) AS common "
            f"FROM ({sql_shared_by(comparison, seeded, evidence)}) JOIN {comparison.shared} s USING (item) "
            "GROUP BY s.bit"
        )
        whole = f"SELECT field, sum(rarity) AS whole FROM {values} JOIN {seeded} ON x = {end} GROUP BY field"
        share, _ = database.create(
            f"SELECT field, round(max(common / whole), 6) AS share "
            f"FROM ({common}) JOIN ({whole}) USING (field) GROUP BY field"
        )
        weights = (
            f"SELECT x, max({_fixed('rarity * share')}) AS weight FROM {values} JOIN {share} USING (field) "
            "GROUP BY x, value"
        )
        records, mass = columns(database, f"SELECT x, CAST(sum(weight) AS BIGINT) FROM ({weights}) GROUP BY x")
        masses.append(np.bincount(records, mass, index.size) + 1)
        shares.append(f"JOIN {share} {end} ON {end}.field = {name}_field")
        database.drop(values)
    left, right = (size + 1 for size in pool.sizes)
    weight = _fixed(f"sqrt(log2({left} / left_) * log2({right} / right_) * a.share * b.share)")
    (shared,) = columns(database, _sql_sums(comparison, table, pool.evidence, weight, " ".join(shares)))
    return np.asarray(shared / np.sqrt(masses[0][pool.ends[0]] * masses[1][pool.ends[1]]))


def _fixed(number: str) -> str:
    """Sums of integers do not depend on the order in which threads add them."""
    return f"CAST(1000 * {number} AS BIGINT)"
