"""Which conditions there are, which pairs of records are worth comparing, and on what each pair agrees.

A set of conditions is an integer with a bit for each.
"""

from dataclasses import dataclass

from reasoner.engine.database import sql_rows
from reasoner.linkkeys import counters
from reasoner.linkkeys.data import Data
from reasoner.linkkeys.fields import Index
from reasoner.linkkeys.formats.wording import path_text
from reasoner.linkkeys.model import RESOURCE, Condition

MOST_CONDITIONS = 63
_SMALLEST_SAMPLE = 100
_MOST_SEEDS = 5_000


@dataclass(frozen=True)
class Comparison:
    """`shared` is a table (item, bit, left_field, right_field, value, left_, right_) of the values that a condition
    finds on both sides, with their numbers of holders.

    `left` and `right` are tables (x, item, bit). `lift` is how much more often each condition holds for the
    `seeds`, a table (a, b) of likely matches, than for any two records, and `chance` about how often for the latter.
    """

    indexes: tuple[Index, Index]
    conditions: list[Condition]
    lift: list[float]
    chance: list[float]
    shared: str
    left: str
    right: str
    seeds: str

    @property
    def sizes(self) -> tuple[int, int]:
        return self.indexes[0].size, self.indexes[1].size

    @property
    def is_self(self) -> bool:
        return self.indexes[0] is self.indexes[1]

    @property
    def through_same(self) -> int:
        return sum(1 << bit for bit, condition in enumerate(self.conditions) if condition.form == RESOURCE)

    @property
    def sql_distinct(self) -> str:
        return "a != b" if self.is_self else "true"

    def sql_items(self, test: str) -> str:
        return test if test == "true" else f"item IN (SELECT item FROM {self.shared} WHERE {test})"


@dataclass(frozen=True)
class Sample:
    """`pairs` is a table (a, b, agreed) for `share` of the left records. It has every such link of a key with a
    condition among `complete`. `agreements` is a table (agreed, records) of what these pairs and the seeds agree on."""

    pairs: str
    agreements: str
    share: float
    complete: int


def compare(data: Data, left: Index, right: Index) -> Comparison:
    database, is_self = data.database, left is right
    holders = "SELECT field, kind, value, count(*) AS holders FROM {} GROUP BY ALL"
    alike = "WHERE l.field = r.field AND l.holders > 1" if is_self else ""
    found, _ = database.create(
        "SELECT l.field AS left_field, r.field AS right_field, kind, value, l.holders AS left_, r.holders AS right_ "
        f"FROM ({holders.format(left.values)}) l JOIN ({holders.format(right.values)}) r USING (kind, value) {alike}"
    )
    seeds = _trusted_seeds(data, left, right, found)
    figures = _lift_and_chance(data, left, right, found, seeds)
    if len(figures) > MOST_CONDITIONS:
        data.notes.append(f"Of {len(figures):,} possible conditions, the {MOST_CONDITIONS} most telling were searched.")
    chosen = sorted(sorted(figures, key=lambda pair: (-figures[pair][0], pair))[:MOST_CONDITIONS])
    bits = sql_rows(
        [(*pair, bit) for bit, pair in enumerate(chosen)] or [(-1, -1, 0)], ("left_field", "right_field", "bit")
    )
    shared, _ = database.create(
        "SELECT CAST(row_number() OVER () AS INTEGER) AS item, CAST(bit AS TINYINT) AS bit, * EXCLUDE (bit, kind) "
        f"FROM {found} JOIN ({bits}) USING (left_field, right_field)"
    )
    left_items, right_items = (
        database.create(
            f"SELECT x, item, bit FROM {index.values} own JOIN {shared} s ON field = {name} AND own.value = s.value "
            "ORDER BY bit"
        )[0]
        for index, name in ((left, "left_field"), (right, "right_field"))
    )
    database.drop(found)
    conditions = [
        Condition(left.fields[a].path, right.fields[b].path, left.fields[a].form, left.fields[a].equal)
        for a, b in chosen
    ]
    lift, chance = ([figures[pair][which] for pair in chosen] for which in (0, 1))
    return Comparison((left, right), conditions, lift, chance, shared, left_items, right_items, seeds)


def _trusted_seeds(data: Data, left: Index, right: Index, found: str) -> str:
    """Not by running numbers that agree by accident, unless there is nothing else to go by."""

    def lifts_among(counter: counters.FieldPair) -> dict[counters.FieldPair, float]:
        own = _seeds(data, left, right, found, f"{_sql_is_rare(data)} AND {counters.sql_fields_among([counter])}")
        return {pair: lift for pair, (lift, _) in _lift_and_chance(data, left, right, found, own).items()}

    numbers = counters.running_numbers(data, found, _sql_is_rare(data), min(left.size, right.size))
    if accidental := counters.accidental(data, (left, right), numbers, lifts_among):
        seeds = _seeds(
            data, left, right, found, f"{_sql_is_rare(data)} AND NOT {counters.sql_fields_among(accidental)}"
        )
        if data.database.one(f"SELECT count(*) FROM {seeds}")[0]:
            costly = data.costly_forms()
            data.notes += (
                f"{path_text(left.fields[a].path, {})} and {path_text(right.fields[b].path, {})} look like running "
                "numbers: records that share one have nothing else in common."
                for a, b in accidental
                if left.fields[a].form not in costly
            )
            return seeds
    return _seeds(data, left, right, found, _rarest(data, found))


def _sql_is_rare(data: Data) -> str:
    return f"left_ * right_ <= {data.settings.rare_value_pairs}"


def _rarest(data: Data, found: str) -> str:
    """A test for rare values. Where only combinations tell records apart, it passes as many as can be listed."""
    if data.database.one(f"SELECT count(*) FROM {found} WHERE {_sql_is_rare(data)}")[0]:
        return _sql_is_rare(data)
    work = f"SELECT left_ * right_ AS pairs, sum(pairs) OVER (ORDER BY pairs) AS total FROM {found}"
    (most,) = data.database.one(f"SELECT max(pairs) FROM ({work}) WHERE total <= {data.settings.max_agreements}")
    return f"left_ * right_ <= {most or 0}"


def _seeds(data: Data, left: Index, right: Index, found: str, is_rare: str) -> str:
    """Some pairs that are each other's first choice by the rare values that they share."""
    database, other = data.database, "a != b" if left is right else "true"
    rare = f"(FROM {found} WHERE {is_rare})"
    seeds, _ = database.create(
        f"WITH votes AS (SELECT l.x AS a, r.x AS b, max(1000000 // (left_ * right_)) AS weight FROM {right.values} r "
        f"JOIN (SELECT x, v.* FROM {left.values} l JOIN {rare} v ON l.field = left_field AND l.value = v.value) l "
        f"ON r.field = right_field AND r.value = l.value WHERE {other} GROUP BY a, b, l.kind, l.value) "
        "SELECT a, b FROM (SELECT a, b, sum(weight) AS score FROM votes GROUP BY a, b) "
        "QUALIFY score = max(score) OVER (PARTITION BY a) AND score = max(score) OVER (PARTITION BY b) "
        f"ORDER BY a, b LIMIT {_MOST_SEEDS}"
    )
    return seeds


def _lift_and_chance(
    data: Data, left: Index, right: Index, found: str, seeds: str
) -> dict[tuple[int, int], tuple[float, float]]:
    database = data.database
    (seed_count,) = database.one(f"SELECT count(*) FROM {seeds}")
    met = (
        "SELECT left_field, r.field AS right_field, count(DISTINCT (a, b)) AS seeds "
        f"FROM {right.values} r JOIN (SELECT a, b, field AS left_field, kind, value FROM {left.values} "
        f"JOIN {seeds} ON x = a) l ON r.x = b AND r.kind = l.kind AND r.value = l.value GROUP BY ALL"
    )
    rows = database.all(
        "SELECT left_field, right_field, coalesce(seeds, 0), pairs, content FROM "
        "(SELECT left_field, right_field, sum(left_ * right_) AS pairs, sum(hash(left_, right_)) AS content "
        f"FROM {found} GROUP BY ALL) LEFT JOIN ({met}) USING (left_field, right_field) ORDER BY 1, 2"
    )
    figures, seen, costly = {}, set(), data.costly_forms()
    for a, b, agreeing, pairs, content in rows:
        # Two forms that find the same, as `words` and `number` do for small numbers, make one condition.
        twin = (left.fields[a].path, right.fields[b].path, left.fields[a].equal, agreeing, pairs, content)
        chance = min(pairs / (left.size * right.size), 1)
        lift = agreeing / max(seed_count, 1) - chance
        # Almost any two texts have some word in common.
        if twin not in seen and (lift > data.settings.min_condition_lift or left.fields[a].form not in costly):
            figures[a, b] = lift, chance
        seen.add(twin)
    return figures


def sample(data: Data, comparison: Comparison) -> Sample:
    database, settings, (left, right) = data.database, data.settings, comparison.sizes
    work = f"SELECT coalesce(sum(left_ * right_), 0) FROM {comparison.shared} WHERE {{}}"
    rare, share = "true", 1.0
    if database.one(work.format(rare))[0] > settings.max_agreements:
        most_pairs = max(settings.common_value_share**2 * left * right, settings.rare_value_pairs)
        rare = f"left_ * right_ <= {most_pairs}"
        share = settings.max_agreements / max(database.one(work.format(rare))[0], 1)
    records = min(left, max(int(share * left), _SMALLEST_SAMPLE))
    if records < left:
        data.notes.append(f"The candidates come from a sample of {records:,} left records against all right ones.")
    pairs, _ = database.create(
        f"SELECT a, r.x AS b, bit_or({sql_bit()}) AS agreed FROM {comparison.right} r "
        f"JOIN (SELECT x AS a, item FROM {comparison.left} WHERE x < {records} AND {comparison.sql_items(rare)}) "
        f"USING (item) WHERE {comparison.sql_distinct} GROUP BY a, b"
    )
    (common,) = database.one(f"SELECT coalesce(bit_or({sql_bit()}), 0) FROM {comparison.shared} WHERE NOT ({rare})")
    if common:
        pairs = with_agreement(data, comparison, pairs, f"NOT ({rare})")
    # Where few records have a match, a sample may hold none.
    seeds, _ = database.create(f"SELECT a, b, CAST(0 AS BIGINT) AS agreed FROM {comparison.seeds} WHERE a >= {records}")
    agreements, _ = database.create(
        f"SELECT agreed, count(DISTINCT a) AS records FROM (FROM {pairs} UNION ALL "
        f"FROM {with_agreement(data, comparison, seeds)}) GROUP BY agreed"
    )
    return Sample(pairs, agreements, records / left, ~common)


def with_agreement(data: Data, comparison: Comparison, pairs: str, items: str = "true") -> str:
    """Replaces a table (a, b, agreed) by one that also has the agreement on these items."""
    more = f"SELECT a, b, {sql_bit()} FROM ({sql_shared_by(comparison, pairs, items)})"
    table, _ = data.database.create(
        f"SELECT a, b, bit_or(agreed) AS agreed FROM (FROM {pairs} UNION ALL {more}) GROUP BY a, b"
    )
    data.database.drop(pairs)
    return table


def sql_shared_by(comparison: Comparison, pairs: str, items: str) -> str:
    """A query (a, b, item, bit) for the values that each pair has in common."""
    left, right = (
        f"SELECT x AS {end}, item, bit FROM {own} WHERE {comparison.sql_items(items)} "
        f"AND x IN (SELECT {end} FROM {pairs})"
        for end, own in (("a", comparison.left), ("b", comparison.right))
    )
    return f"SELECT a, b, item, bit FROM {pairs} JOIN ({left}) USING (a) SEMI JOIN ({right}) USING (b, item)"


def sql_bit() -> str:
    return "(CAST(1 AS BIGINT) << bit)"


def bits_of(conditions: int) -> list[int]:
    return [bit for bit in range(MOST_CONDITIONS) if conditions >> bit & 1]
