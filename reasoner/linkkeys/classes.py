"""Proposes the classes to link: those whose instances share the most rare values."""

from collections.abc import Sequence
from dataclasses import dataclass

from reasoner.linkkeys.data import Data, sql_among, sql_is_resource
from reasoner.terms import KIND_MASK, Kind

_RARE_VALUE_HOLDERS = 3
# A further class joins a proposal when this share of its instances have a value in common with the other side.
_JOINING_SHARE = 0.05


@dataclass(frozen=True)
class Proposal:
    left: tuple[str, ...]
    right: tuple[str, ...]
    shared_values: int


@dataclass(frozen=True)
class _ClassPair:
    left: str
    right: str
    shared_values: int
    main_properties: tuple[int, int]
    is_substantial: bool


def propose(data: Data, left: Sequence[str], right: Sequence[str]) -> list[Proposal]:
    """The best first. Classes that are given are kept."""
    pairs = [
        pair
        for pair in _class_pairs(data, steps=1) or _class_pairs(data, steps=2)
        if (not left or pair.left in left) and (not right or pair.right in right)
    ]
    proposals = []
    while pairs:
        group = _group_of(pairs[0], pairs)
        lefts, rights = {pair.left for pair in group}, {pair.right for pair in group}
        proposals.append(
            Proposal(
                tuple(left or sorted(lefts)), tuple(right or sorted(rights)), sum(pair.shared_values for pair in group)
            )
        )
        pairs = [pair for pair in pairs if not (pair.left in lefts and pair.right in rights)]
    return sorted(proposals, key=lambda proposal: -proposal.shared_values)


def _group_of(first: _ClassPair, pairs: Sequence[_ClassPair]) -> list[_ClassPair]:
    """One kind of thing may be spread over several classes, which then match each other in the same way."""
    group = [first]
    alike = [pair for pair in pairs if pair.is_substantial and pair.main_properties == first.main_properties]
    for member in group:
        group += [
            pair for pair in alike if pair not in group and (pair.left == member.left or pair.right == member.right)
        ]
    return group


def _class_pairs(data: Data, steps: int) -> list[_ClassPair]:
    database, is_self = data.database, data.sources[0] == data.sources[1]
    normal = (
        f"SELECT c1 AS o, c2 AS value FROM {data.run.table('key_normal_form').sql} "
        f"WHERE {sql_among('c0', list(data.forms())[:1])}"
    )
    skipped = f"SELECT c0 FROM {data.run.table('key_skipped_class').sql}"
    tables = []
    for side in (0, 1):
        types = f"(FROM {data.types(side)} WHERE class NOT IN ({skipped}) AND class & {KIND_MASK} = {Kind.IRI:d})"
        statements = data.statements(side)
        values = (
            f"SELECT s AS x, p, coalesce(value, o) AS value FROM {statements} LEFT JOIN ({normal}) USING (o) "
            f"WHERE value NOTNULL OR {sql_is_resource('o')}"
        )
        rare = f"FROM ({values}) QUALIFY count(DISTINCT x) OVER (PARTITION BY value) <= {_RARE_VALUE_HOLDERS}"
        if steps == 2:
            rare = f"SELECT s AS x, r.p, value FROM {statements} JOIN ({rare}) r ON o = x"
            rare = f"FROM ({rare}) QUALIFY count(DISTINCT x) OVER (PARTITION BY value) <= {_RARE_VALUE_HOLDERS}"
        sizes = f"SELECT class, count(*) AS size FROM {types} GROUP BY class"
        tables.append(database.create(f"FROM ({rare}) JOIN {types} USING (x) JOIN ({sizes}) USING (class)")[0])
    by_properties = (
        "SELECT l.class AS left_, r.class AS right_, l.p AS p, r.p AS q, count(DISTINCT value) AS shared, "
        f"any_value(least(l.size, r.size)) AS size FROM {tables[0]} l JOIN {tables[1]} r USING (value) "
        f"WHERE {'l.x != r.x AND l.class = r.class AND l.p = r.p' if is_self else 'true'} GROUP BY ALL"
    )
    rows = database.all(by_properties)
    database.drop(*tables)
    texts = data.run.dictionary.texts(term for row in rows for term in row[:4])
    rows.sort(key=lambda row: (-row[4], *map(texts.__getitem__, row[:4])))
    grouped: dict[tuple[int, int], list[tuple[int, ...]]] = {}
    for row in rows:
        grouped.setdefault(row[:2], []).append(row)
    pairs = [
        _ClassPair(
            texts[left][1:-1],
            texts[right][1:-1],
            sum(row[4] for row in own),
            (own[0][2], own[0][3]),
            own[0][4] >= _JOINING_SHARE * own[0][5],
        )
        for (left, right), own in grouped.items()
    ]
    return sorted(pairs, key=lambda pair: -pair.shared_values)
