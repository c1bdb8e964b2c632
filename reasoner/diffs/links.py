"""The accepted links that one run has and the other has not, each with its cause."""

from typing import Any, NamedTuple

from reasoner.diffs.sides import Sides
from reasoner.diffs.sources import trace_sources
from reasoner.engine.provenance import SQL_ORIGIN
from reasoner.engine.saved import SavedRun
from reasoner.proofs.audit import accepting_relations, create_audit, origins_table
from reasoner.results.texts import sql_bare
from reasoner.terms import sql_text

_EXAMPLES = 3


class Causes(NamedTuple):
    """What to say when the run without the link has no such candidate, rejects it, or only does not accept it."""

    absent: str
    rejected: str
    unaccepted: str


GAINED = Causes("derived", "no longer rejected", "accepted")
LOST = Causes("no longer derived", "rejected", "no longer accepted")

_NO_AUDIT = "(SELECT 0 AS c0, 0 AS c1, '' AS status, '' AS verdict LIMIT 0)"


def changed_links(sides: Sides) -> str:
    """A table: is_gained, c0 and c1, their texts a and b, cause, rule and sources."""
    database = sides.database
    links, rows = database.create(
        f"SELECT DISTINCT true AS is_gained, c0, c1 FROM {sides.new.links} ANTI JOIN {sides.old.links} USING (c0, c1) "
        f"UNION ALL SELECT DISTINCT false, c0, c1 FROM {sides.old.links} ANTI JOIN {sides.new.links} USING (c0, c1)"
    )
    if not rows:
        texts = ", ".join(f"'' AS {name}" for name in ("a", "b", "cause", "rule"))
        return database.create(f"SELECT is_gained, c0, c1, {texts}, [''] AS sources FROM {links}")[0]
    new_audit = _audit(sides, sides.new_run, f"SELECT c0, c1 FROM {links}")
    located = sides.with_old_ids(links)
    in_old = f"SELECT old0 AS c0, old1 AS c1 FROM {located} WHERE old0 NOTNULL AND old1 NOTNULL"
    old_audit = _audit(sides, sides.old_run, in_old) if sides.old_run else _NO_AUDIT
    joined = (
        f"{located} l LEFT JOIN {new_audit} n ON n.c0 = l.c0 AND n.c1 = l.c1 "
        f"LEFT JOIN {old_audit} o ON o.c0 = old0 AND o.c1 = old1"
    )
    parts = [f"SELECT is_gained, l.c0, l.c1, {_cause('n', 'o', GAINED)} FROM {joined} WHERE is_gained"]
    if sides.old_run:
        parts.append(f"SELECT is_gained, l.c0, l.c1, {_cause('o', 'n', LOST)} FROM {joined} WHERE NOT is_gained")
    caused, _ = database.create(" UNION ALL ".join(parts))
    a, b = (sql_bare(sql_text(f"l.{column}", f"{column}_term.term")) for column in ("c0", "c1"))
    return database.create(
        f"SELECT l.*, {a} AS a, {b} AS b FROM {sides.terms} c1_term RIGHT JOIN "
        f"({sides.terms} c0_term RIGHT JOIN {caused} l ON c0_term.id = l.c0) ON c1_term.id = l.c1"
    )[0]


def describe_links(sides: Sides, changed: str, is_gained: bool, limit: int | None) -> dict[str, Any]:
    own = f"{changed} WHERE is_gained = {is_gained}"
    causes = sides.database.all(
        f"SELECT cause, rule, sources, count(*) AS links, min([a, b], {_EXAMPLES}) FROM {own} "
        "GROUP BY cause, rule, sources ORDER BY links DESC, cause, rule, sources"
    )
    links = sides.database.all(f"SELECT a, b, cause, rule, sources FROM {own} ORDER BY a, b {sql_limit(limit)}")
    return {
        "count": sum(row[3] for row in causes),
        "by_cause": [dict(zip(("cause", "rule", "sources", "count", "examples"), row, strict=True)) for row in causes],
        "links": [dict(zip(("a", "b", "cause", "rule", "sources"), row, strict=True)) for row in links],
    }


def sql_limit(limit: int | None) -> str:
    return "" if limit is None else f"LIMIT {min(limit, 1 << 61)}"


def _audit(sides: Sides, run: SavedRun, links: str) -> str:
    """The run's audit of these links, with the rule that accepts each, and whether it does so despite a verdict."""
    among = sides.copied(sides.new_run, links)
    create_audit(run, among)
    trace_sources(run)
    accepted = " UNION ALL ".join(
        f"SELECT c0, c1, why, {rank} AS rank FROM {run.table(name).sql} SEMI JOIN {among} USING (c0, c1)"
        for rank, name in enumerate(accepting_relations(run))
    )
    rejected, rotten = run.table("rejected").sql, f"(SELECT c0 FROM {run.table('rotten').sql})"
    pairs = f"(SELECT c0, c1, true AS is_rejected FROM {rejected} UNION SELECT c1, c0, true FROM {rejected})"
    return sides.copied(
        run,
        f"SELECT audit.*, name AS accepted_by, is_rejected NOTNULL OR c0 IN {rotten} OR c1 IN {rotten} AS is_overruled "
        f"FROM audit LEFT JOIN {pairs} USING (c0, c1) "
        f"LEFT JOIN (SELECT c0, c1, arg_min({SQL_ORIGIN}, rank) AS origin FROM ({accepted}) GROUP BY c0, c1) "
        f"USING (c0, c1) LEFT JOIN {origins_table(run)} USING (origin)",
    )


def _cause(having: str, lacking: str, words: Causes) -> str:
    """The columns cause, rule and sources, from the audits of the run that has the link and of the other."""
    is_absent = f"{lacking}.status ISNULL"
    is_rejected = f"{lacking}.status = 'rejected' AND NOT {having}.is_overruled"

    def case(absent: str, rejected: str, unaccepted: str) -> str:
        return f"CASE WHEN {is_absent} THEN {absent} WHEN {is_rejected} THEN {rejected} ELSE {unaccepted} END"

    return (
        f"{case(*map(repr, words))} AS cause, "
        f"{case(f'{having}.rule', f'{lacking}.verdict', f'{having}.accepted_by')} AS rule, "
        f"{case(f'{having}.sources', '[]', '[]')} AS sources"
    )
