"""Running numbers: two sources that each number their records from 1 share many rare values, all by accident."""

from collections.abc import Callable, Collection
from dataclasses import replace

from reasoner.engine.database import sql_rows
from reasoner.linkkeys.data import Data
from reasoner.linkkeys.fields import Index
from reasoner.linkkeys.model import Path

FieldPair = tuple[int, int]


def running_numbers(data: Data, found: str, is_rare: str, records: int) -> list[FieldPair]:
    """The pairs of fields in `found` whose shared values are mostly rare numbers that lie close together."""
    number = r"""TRY_CAST(regexp_extract(term, '^"\D*(\d+)\D*"$', 1) AS BIGINT)"""
    numbers = f"SELECT left_field, right_field, {number} AS n FROM {found} JOIN terms ON id = value WHERE {is_rare}"
    # The middle half, so that a stray 99999 does not hide a counter.
    span = "2.0 * (quantile_disc(n, 0.75) - quantile_disc(n, 0.25) + 1)"
    settings = data.settings
    fewest = max(settings.min_running_numbers, settings.running_number_records * records)
    return data.database.all(
        f"SELECT left_field, right_field FROM (SELECT left_field, right_field, count(n) AS numbers, {span} AS span "
        f"FROM ({numbers}) GROUP BY ALL) JOIN (SELECT left_field, right_field, count(*) AS size FROM {found} "
        f"GROUP BY ALL) USING (left_field, right_field) "
        f"WHERE numbers >= greatest({settings.running_number_share} * size, "
        f"{fewest}, {settings.running_number_density} * span) ORDER BY ALL"
    )


def accidental(
    data: Data,
    indexes: tuple[Index, Index],
    counters: Collection[FieldPair],
    lifts_among: Callable[[FieldPair], dict[FieldPair, float]],
) -> list[FieldPair]:
    """The counters whose pairs of records agree on nothing else, with their conditions on equal sets."""

    def paths(pair: FieldPair) -> tuple[Path, Path]:
        return indexes[0].fields[pair[0]].path, indexes[1].fields[pair[1]].path

    # One form stands for the other forms of the same two paths.
    by_paths = {paths(pair): pair for pair in sorted(counters, reverse=True)}
    unconfirmed = {
        (left, right)
        for (left, right), counter in by_paths.items()
        if not any(
            lift >= data.settings.running_number_confirmation
            for other, lift in lifts_among(counter).items()
            if paths(other) not in by_paths and paths(other)[0] != left and paths(other)[1] != right
        )
    }
    found = [counter for counter in counters if paths(counter) in unconfirmed]
    if data.settings.equal_sets:
        left, right = (index.fields for index in indexes)
        found += [
            (left.index(replace(left[a], equal=True)), right.index(replace(right[b], equal=True))) for a, b in found
        ]
    return found


def sql_fields_among(pairs: Collection[FieldPair]) -> str:
    return f"(left_field, right_field) IN ({sql_rows(list(pairs), ('a', 'b'))})"
