"""The identity sets that merged or split. An IRI that is in no set counts as a set of one."""

from collections import defaultdict
from typing import Any

from reasoner.diffs.links import sql_limit
from reasoner.diffs.sides import Sides
from reasoner.results.texts import sql_bare
from reasoner.terms import KIND_MASK, Kind, sql_text


def placed_terms(sides: Sides) -> str:
    """A table of terms (c0) with their sets, `old` and `new`, which is NULL for a term that is alone."""
    return sides.database.create(
        f"SELECT c0, o.c1 AS old, n.c1 AS new FROM {sides.old.members} o FULL JOIN {sides.new.members} n USING (c0)"
    )[0]


def describe_sets(sides: Sides, placed: str, changed: str, merged: bool, limit: int | None) -> dict[str, Any]:
    """The sets of one run that are in several parts in the other, largest first.

    The causes are those of the changed links that lead from one part to another.
    """
    database = sides.database
    whole, part = ("new", "old") if merged else ("old", "new")
    of_whole, of_part = (sides.new, sides.old) if merged else (sides.old, sides.new)
    ends = (
        f"{placed} second JOIN ({placed} first JOIN (FROM {changed} WHERE is_gained = {merged}) l ON first.c0 = l.c0)"
    )
    bridges, rows = database.create(
        f"SELECT first.{whole} AS whole, a, b, cause, rule, sources FROM {ends} ON second.c0 = l.c1 "
        f"WHERE l.c0 != l.c1 AND (first.{part} = second.{part}) IS NOT TRUE"
    )
    if not rows:
        return {"count": 0, "sets": []}
    members, _ = database.create(
        f"SELECT c0, {whole} AS whole, {part} AS part, if({part} ISNULL, c0, NULL) AS alone FROM {placed} "
        f"SEMI JOIN {bridges} ON {whole} = whole"
    )
    sizes, count = database.create(f"SELECT whole, count(*) AS size FROM {members} GROUP BY whole")
    # Only the sets that can be among the largest need names.
    least = f"SELECT min(size) FROM (FROM {sizes} ORDER BY size DESC {sql_limit(limit)})"
    named, _ = database.create(
        f"SELECT m.*, {sql_bare(sql_text('c0', 'term'))} AS text FROM {sides.terms} RIGHT JOIN "
        f"(FROM {members} SEMI JOIN (FROM {sizes} WHERE size >= ({least})) USING (whole)) m ON id = c0"
    )
    shown, _ = database.create(
        f"SELECT whole, {_name(of_whole.preferred)} AS name, count(*) AS size FROM {named} GROUP BY whole "
        f"ORDER BY size DESC, name {sql_limit(limit)}"
    )
    parts, causes = defaultdict(list), defaultdict(list)
    for number, name, size, texts in database.all(
        f"SELECT whole, {_name(of_part.preferred)} AS name, count(*) AS size, list_sort(list(text)) "
        f"FROM {named} SEMI JOIN {shown} USING (whole) GROUP BY whole, part, alone ORDER BY size DESC, name"
    ):
        parts[number].append({"name": name, "size": size, "members": texts[:limit]})
    for number, *row in database.all(
        f"SELECT whole, cause, rule, sources, count(*) AS links, min([a, b]) FROM {bridges} "
        f"SEMI JOIN {shown} USING (whole) GROUP BY whole, cause, rule, sources "
        "ORDER BY links DESC, cause, rule, sources"
    ):
        causes[number].append(dict(zip(("cause", "rule", "sources", "count", "example"), row, strict=True)))
    sets = [
        {
            "name": name,
            "size": size,
            "part_count": len(parts[number]),
            "parts": parts[number][:limit],
            "causes": causes[number],
        }
        for number, name, size in database.all(f"FROM {shown} ORDER BY size DESC, name")
    ]
    return {"count": count, "sets": sets}


def _name(preferred: str) -> str:
    """As in `export sets`; a set without IRIs is named by its first term."""
    is_iri = f"c0 & {KIND_MASK} = {Kind.IRI:d}"
    is_preferred = f"{is_iri} AND c0 IN (SELECT c0 FROM {preferred})"
    return f"coalesce(min(text) FILTER ({is_preferred}), min(text) FILTER ({is_iri}), min(text))"
