"""Proposes the classes to link: those whose instances share the most rare values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reasoner.errors import SamewiseError
from reasoner.linkkeys.data import Data, sql_among, sql_is_resource
from reasoner.terms import KIND_MASK, Kind

# No term has this id.
_OWN = -1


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
    is_named: bool


def propose(data: Data, left: Sequence[str], right: Sequence[str]) -> list[Proposal]:
    """The best first. Classes that are given are kept."""
    near, far = (
        [pair for pair in pairs if (not left or pair.left in left) and (not right or pair.right in right)]
        for pairs in _class_pairs(data)
    )
    pairs = _best_reading(near, far, data.settings.min_gain_from_parts)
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


def largest(data: Data, side: int) -> tuple[str, ...]:
    """The class with the most instances. One that is never proposed comes last."""
    skipped = f"SELECT c0 FROM {data.run.table('key_skipped_class').sql}"
    found = data.database.all(
        f"SELECT term FROM (SELECT class AS id, count(*) AS size FROM {data.types(side)} GROUP BY class) "
        f"JOIN terms USING (id) WHERE {_sql_is('id', Kind.IRI)} ORDER BY id IN ({skipped}), size DESC, term LIMIT 1"
    )
    if not found:
        raise SamewiseError(f"{data.names[side]} has no records: nothing in it has a class as its rdf:type")
    return (found[0][0][1:-1],)


def _best_reading(near: list[_ClassPair], far: list[_ClassPair], gain: float) -> list[_ClassPair]:
    """By the records' own values, unless those of their parts show much more. Blank nodes are parts if they can be."""
    if any(pair.is_named and gain * pair.shared_values >= far[0].shared_values for pair in far):
        near, far = ([pair for pair in pairs if pair.is_named] for pairs in (near, far))
    if not near:
        return far
    with_parts = next(pair for pair in far if (pair.left, pair.right) == (near[0].left, near[0].right))
    return far if far[0].shared_values > gain * with_parts.shared_values else near


def _sql_is(column: str, kind: Kind) -> str:
    return f"{column} & {KIND_MASK} = {kind:d}"


def _group_of(first: _ClassPair, pairs: Sequence[_ClassPair]) -> list[_ClassPair]:
    """One kind of thing may be spread over several classes, which then match each other in the same way."""
    group = [first]
    alike = [pair for pair in pairs if pair.is_substantial and pair.main_properties == first.main_properties]
    for member in group:
        group += [
            pair for pair in alike if pair not in group and (pair.left == member.left or pair.right == member.right)
        ]
    return group


def _class_pairs(data: Data) -> tuple[list[_ClassPair], list[_ClassPair]]:
    """By the instances' own values, and by those together with the values of their parts."""
    database, is_self = data.database, data.sources[0] == data.sources[1]
    tables = [_rare_values(data, side) for side in (0, 1)]
    rows = database.all(
        "SELECT l.class, r.class, l.p, r.p, count(DISTINCT value), any_value(least(l.size, r.size)), "
        "any_value(l.is_named AND r.is_named), l.inner_, r.inner_ "
        f"FROM {tables[0]} l JOIN {tables[1]} r USING (value) "
        f"WHERE {'l.x != r.x AND (l.class, l.p, l.inner_) = (r.class, r.p, r.inner_)' if is_self else 'true'} "
        "GROUP BY ALL"
    )
    database.drop(*tables)
    texts = data.run.dictionary.texts(term for row in rows for term in row[:4])
    rows.sort(key=lambda row: (-row[4], *map(texts.__getitem__, row[:4])))
    own, share = [row for row in rows if row[7:] == (_OWN, _OWN)], data.settings.joining_class_share
    return _summed(own, texts, share), _summed(rows, texts, share)


def _rare_values(data: Data, side: int) -> str:
    """A table (x, class, size, is_named, p, inner_, value). For the value of a part, `inner_` is its property."""
    normal = (
        f"SELECT c1 AS o, c2 AS value FROM {data.run.table('key_normal_form').sql} "
        f"WHERE {sql_among('c0', list(data.forms())[:1])}"
    )
    skipped = f"SELECT c0 FROM {data.run.table('key_skipped_class').sql}"
    types = f"(FROM {data.types(side)} WHERE class NOT IN ({skipped}) AND {_sql_is('class', Kind.IRI)})"
    statements = data.statements(side)
    is_rare = f"count(DISTINCT x) OVER (PARTITION BY value) <= {data.settings.rare_value_holders}"
    own, _ = data.database.create(
        f"FROM (SELECT s AS x, p, CAST({_OWN} AS BIGINT) AS inner_, coalesce(value, o) AS value FROM {statements} "
        f"LEFT JOIN ({normal}) USING (o) WHERE value NOTNULL OR {sql_is_resource('o')}) QUALIFY {is_rare}"
    )
    most = data.settings.max_parts_per_property
    parts = f"FROM {statements} WHERE {sql_is_resource('o')} QUALIFY count(*) OVER (PARTITION BY s, p) <= {most}"
    of_parts = f"SELECT s AS x, step.p, own.p AS inner_, value FROM ({parts}) step JOIN {own} own ON o = own.x"
    sizes = (
        f"SELECT class, count(*) AS size, 2 * count_if({_sql_is('x', Kind.IRI)}) > count(*) AS is_named "
        f"FROM {types} GROUP BY class"
    )
    table, _ = data.database.create(
        f"FROM (FROM {own} UNION ALL (FROM ({of_parts}) QUALIFY {is_rare})) "
        f"JOIN {types} USING (x) JOIN ({sizes}) USING (class)"
    )
    data.database.drop(own)
    return table


def _summed(rows: Sequence[tuple[int, ...]], texts: Mapping[int, str], joining_share: float) -> list[_ClassPair]:
    grouped: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
    for row in rows:
        grouped.setdefault(row[:2], []).append(row)
    pairs = [
        _ClassPair(
            texts[left][1:-1],
            texts[right][1:-1],
            sum(row[4] for row in own),
            (own[0][2], own[0][3]),
            own[0][4] >= joining_share * own[0][5],
            bool(own[0][6]),
        )
        for (left, right), own in grouped.items()
    ]
    return sorted(pairs, key=lambda pair: -pair.shared_values)
