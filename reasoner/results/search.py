"""Finds IRIs by a part of their text or label, and the largest sets."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_term
from reasoner.results.descriptions import described, label_text, labelling
from reasoner.results.sets import members
from reasoner.results.texts import sql_bare
from reasoner.terms import KIND_MASK, Kind, sql_string

# Only so many of the closest matches are ranked by their sets, so that a common word stays cheap.
_RANKED = 2_000
_MOST_WORDS = 8


def search(run: SavedRun, text: str, prefixes: Mapping[str, str], labels: Sequence[str], limit: int) -> dict[str, Any]:
    """The IRI that the text spells out, then the shortest match of each set, then the other matches."""
    database, table = run.database, members(run)
    words = [_sql_has(word) for word in text.lower().split()[:_MOST_WORDS]]
    if not words:
        raise SamewiseError("a search needs an IRI, or a part of an IRI or label")
    is_exact = "false"
    with suppress(SamewiseError):
        term = parse_term(text, prefixes)
        is_exact = f"term = {sql_string(term)}"
        if term[0] == "<":
            words = [f"(({' AND '.join(words)}) OR contains(term, {sql_string(term[1:-1])}))"]
    found, _ = database.create(
        f"SELECT id, term, {is_exact} AS exact FROM terms "
        f"WHERE id & {KIND_MASK} IN ({Kind.IRI:d}, {Kind.LITERAL:d}) AND {' AND '.join(words)}"
    )
    closest, count = database.create(
        f"""SELECT id, bool_or(exact) AS exact, min((length(term), term)) AS closeness,
            min(term) FILTER (term[1] = '"') AS label
        FROM (
            (FROM {found} WHERE id & {KIND_MASK} = {Kind.IRI:d}
                ORDER BY exact DESC, length(term), term LIMIT {_RANKED})
            UNION ALL
            (SELECT l.id, term, false FROM {labelling(run, labels)} l JOIN {found} f ON f.id = l.label
                WHERE l.id & {KIND_MASK} = {Kind.IRI:d} ORDER BY length(term), term, l.id LIMIT {_RANKED})
        ) GROUP BY id"""
    )
    # The dictionary also has the constants of the rules, which are no data.
    ends = [("triple", "c0"), ("triple", "c2"), ("link", "c0"), ("link", "c1"), ("same", "c0"), ("same", "c1")]
    used = " UNION ".join(
        f"SELECT {end} FROM {run.table(name).sql} WHERE {end} IN (SELECT id FROM {closest})" for name, end in ends
    )
    rows = database.all(
        f"SELECT id, c1, label, exact FROM {closest} "
        f"LEFT JOIN (FROM {table} WHERE c0 IN (SELECT id FROM {closest})) ON c0 = id "
        f"WHERE id IN ({used}) ORDER BY exact DESC, c1 ISNULL, closeness, id"
    )
    seen = Counter[int]()
    turns = []
    for id, key, *_ in rows:
        seen[id if key is None else key] += 1
        turns.append(seen[id if key is None else key] > 1)
    shown = [row for _, row in sorted(zip(turns, rows, strict=True), key=lambda pair: pair[0])][:limit]
    details = described(run, table, [id for id, *_ in shown], labels)
    return {
        "matches": [
            details[id] | {"label": label_text(label) or details[id]["label"], "exact": exact}
            for id, _, label, exact in shown
        ],
        "more": len(rows) > limit or count >= _RANKED,
    }


def largest_sets(run: SavedRun, labels: Sequence[str], limit: int) -> list[dict[str, Any]]:
    """Each is given by its member with the most links, which says more than its name."""
    database, table = run.database, members(run)
    sizes = f"SELECT c1, count(*) AS size FROM {table} GROUP BY c1 HAVING size > 1 ORDER BY size DESC, c1 LIMIT {limit}"
    own, _ = database.create(f"SELECT c0 AS id, c1 AS key, size FROM {table} JOIN ({sizes}) USING (c1)")
    ends = f"(SELECT unnest([c0, c1]) AS id FROM {run.table('same').sql} WHERE c0 IN (SELECT id FROM {own}))"
    degrees = f"SELECT id, key, size, count(*) AS degree FROM {ends} JOIN {own} USING (id) GROUP BY ALL"
    order = f"(id & {KIND_MASK}, -degree, length(term), {sql_bare('term')})"
    found = database.all(
        f"SELECT arg_min(id, {order}) FROM terms JOIN ({degrees}) USING (id) "
        "GROUP BY key ORDER BY min(size) DESC, min(term)"
    )
    details = described(run, table, [id for (id,) in found], labels)
    return [details[id] for (id,) in found]


def _sql_has(word: str) -> str:
    """An IRI may have the word's letters percent-encoded."""
    encoded = (quote(form, safe="/:#%?=&").lower() for form in (word, word.capitalize()) if not word.isascii())
    return "(" + " OR ".join(f"contains(lower(term), {sql_string(form)})" for form in sorted({word, *encoded})) + ")"
