"""What a search found, as plain values for JSON and for tables."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from reasoner.engine.database import sql_rows
from reasoner.linkkeys import lattice
from reasoner.linkkeys.agreement import bits_of, sql_shared_by
from reasoner.linkkeys.data import Integers, sql_among
from reasoner.linkkeys.formats.wording import path_text
from reasoner.linkkeys.scoring import Counts
from reasoner.linkkeys.search import Search
from reasoner.linkkeys.selection import Union

_EXAMPLES = 3
_LARGEST_GROUP_SHOWN = 5


def candidates(search: Search, keys: Sequence[int], detailed: Sequence[int]) -> list[dict[str, Any]]:
    """`more_general` has the ranks of the nearest keys above, among `keys`."""
    ranks = {key: rank for rank, key in enumerate(search.ranked, 1)}
    listed = np.array(keys, dtype=np.int64)
    entries = []
    for key in keys:
        counts = search.counts[key]
        entry = {
            "rank": ranks[key],
            "conditions": conditions(search, bits_of(key)),
            **_scores(search, counts),
            "estimated": not counts.is_exact,
            **(asdict(search.reference.of_key(key, counts.links)) if search.reference else {}),
            "more_general": sorted(ranks[other] for other in lattice.just_above(key, listed)),
        }
        if key in detailed:
            links = search.selector.links(Union((key,)))
            entry |= {
                "needed_conditions": conditions(search, bits_of(search.shortened(key))),
                "likely_precision": _likely_precision(search, links) if counts.is_listed else None,
                "sample_links": _sample_links(search, links, search.shortened(key)),
                "suspected_duplicates": _duplicates(search, links) if counts.is_listed else [],
            }
        entries.append(entry)
    return entries


def union_figures(search: Search, union: Union) -> dict[str, Any]:
    links = search.selector.links(union)
    left, right = (len(np.unique(end[links])) for end in search.pool.ends)
    counts, precision = Counts(len(links), left, right), _likely_precision(search, links)
    return {
        **_scores(search, counts),
        "outscored_links": _unordered(search, len(search.selector.links(Union(union.keys))) - len(links)),
        "likely_precision": precision,
        "doubtful": bool(union.keys) and not search.reference and precision < search.data.settings.doubtful_precision,
        **(asdict(search.reference.of_links(links)) if search.reference else {}),
    }


def conditions(search: Search, bits: Sequence[int]) -> list[dict[str, Any]]:
    own = (search.comparison.conditions[bit] for bit in bits)
    return [
        {"left": path_text(item.left, {}), "right": path_text(item.right, {}), "form": item.form, "equal": item.equal}
        for item in own
    ]


def _scores(search: Search, counts: Counts) -> dict[str, Any]:
    return {
        "links": _unordered(search, counts.links),
        "discriminability": counts.discriminability,
        "coverage": counts.coverage(search.pool.sizes),
        "harmonic_mean": counts.mean(search.pool.sizes),
    }


def _unordered(search: Search, links: int) -> int:
    return links // 2 if search.comparison.is_self else links


def _likely_precision(search: Search, links: Integers) -> float:
    return round(float(search.likely.rightness[links].mean()), 6) if len(links) else 0.0


def _sample_links(search: Search, links: Integers, key: int) -> list[dict[str, Any]]:
    comparison, database, (a, b) = search.comparison, search.data.database, search.pool.ends
    links = (links[a[links] < b[links]] if comparison.is_self else links)[:_EXAMPLES]
    pairs = [(int(a[link]), int(b[link])) for link in links]
    if not pairs:
        return []
    # The values of a condition on equal sets are digests.
    shown = sql_among("bit", [bit for bit in bits_of(key) if not comparison.conditions[bit].equal])
    shared = sql_shared_by(comparison, f"({sql_rows(pairs, 'ab')})", shown)
    values = database.all(f"SELECT a, b, s.bit, value FROM ({shared}) JOIN {comparison.shared} s USING (item)")
    texts = search.data.run.dictionary.texts(value for *_, value in values)
    values.sort(key=lambda row: (row[2], texts[row[3]]))
    left, right = (_terms(search, side, [pair[side] for pair in pairs]) for side in (0, 1))
    return [
        {"left": left[x], "right": right[y], "values": [texts[row[3]] for row in values if row[:2] == (x, y)]}
        for x, y in pairs
    ]


def _duplicates(search: Search, links: Integers) -> list[dict[str, Any]]:
    """Records of one side that the key links to one record of the other are, if the key holds, one thing."""
    found = []
    for side, name in () if search.comparison.is_self else enumerate(("left", "right")):
        own, other = search.pool.ends[side][links], search.pool.ends[1 - side][links]
        shared = np.flatnonzero(np.bincount(other) > 1)
        groups = list(dict.fromkeys(tuple(own[other == record].tolist()) for record in shared[: 10 * _EXAMPLES]))
        examples = [group[:_LARGEST_GROUP_SHOWN] for group in groups[:_EXAMPLES]]
        if examples:
            terms = _terms(search, side, [record for group in examples for record in group])
            found.append(
                {
                    "side": name,
                    "records": len(np.unique(own[np.isin(other, shared)])),
                    "examples": [sorted(terms[record] for record in group) for group in examples],
                }
            )
    return found


def _terms(search: Search, side: int, records: Sequence[int]) -> dict[int, str]:
    """Bare IRIs, or blank node labels."""
    table = search.comparison.indexes[side].records
    ids = dict(search.data.database.all(f"SELECT x, id FROM {table} WHERE {sql_among('x', records)}"))
    texts = search.data.run.dictionary.texts(ids.values())
    return {record: texts[found].removeprefix("<").removesuffix(">") for record, found in ids.items()}
