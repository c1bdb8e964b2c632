"""Names the rule, the sources and the verdict of every link, in bulk."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from reasoner.engine import body
from reasoner.engine.database import sql_integers, sql_strings
from reasoner.engine.operands import Context, Operand
from reasoner.engine.provenance import ORIGIN_MASK, SQL_ORIGIN
from reasoner.engine.rows import column_of
from reasoner.engine.saved import SavedRun
from reasoner.engine.statistics import Statistics
from reasoner.engine.tables import empty_table
from reasoner.language.syntax import Atom, Rule, Variable
from reasoner.terms import split_literal

NO_SOURCE = "(inferred)"
_SOURCE = Variable("#source")


def accepted_links(run: SavedRun) -> str:
    """A query for (c0, c1). A rule may give `same` a pair directly, and then that is an accepted link too."""
    return " UNION ".join(f"SELECT c0, c1 FROM {run.table(name).sql}" for name in accepting_relations(run))


def candidate_links(run: SavedRun) -> str:
    """A query for (c0, c1)."""
    link, inferred = run.table("link"), run.table("inferred")
    return f"SELECT c0, c1 FROM {link.sql}" + (f" UNION SELECT c0, c1 FROM {inferred.sql}" if inferred.rows else "")


def condemned_links(run: SavedRun) -> str:
    """A query for the candidates that are rejected, in either direction, or have a rotten end."""
    rejected, rotten = run.table("rejected").sql, f"(SELECT c0 FROM {run.table('rotten').sql})"
    pairs = f"SELECT c0, c1 FROM {rejected} UNION SELECT c1, c0 FROM {rejected}"
    return unless_upheld(
        run,
        f"SELECT l.c0, l.c1 FROM ({candidate_links(run)}) l LEFT JOIN ({pairs}) r ON l.c0 = r.c0 AND l.c1 = r.c1 "
        f"WHERE r.c0 NOTNULL OR l.c0 IN {rotten} OR l.c1 IN {rotten}",
    )


def unless_upheld(run: SavedRun, links: str) -> str:
    """The query without the links (c0, c1) that a curator's "same" overrules."""
    if run.program.arities.get("verdict_upheld") != 2 or not run.table("verdict_upheld").rows:
        return links
    return f"FROM ({links}) ANTI JOIN {run.table('verdict_upheld').sql} USING (c0, c1)"


def origins_table(run: SavedRun) -> str:
    return f"(SELECT unnest(range({len(run.origins)})) AS origin, {sql_strings(run.origins)} AS name)"


def create_audit(run: SavedRun, only: str | None = None) -> None:
    """The table `audit`: c0, c1, status, rule, verdict (the rule that rejected the link) and sources.

    `only` names a table of the links (c0, c1) that are wanted.
    """
    database = run.database
    origins = origins_table(run)
    # A link is credited to the first of these relations that has it.
    layers = dict.fromkeys(["link", "inferred", *accepting_relations(run)])
    everything = " UNION ALL ".join(
        f"SELECT c0, c1, why, {rank} AS rank FROM {run.table(name).sql}" for rank, name in enumerate(layers)
    )
    accepted = accepted_links(run)
    if only:
        everything = f"FROM ({everything}) SEMI JOIN {only} USING (c0, c1)"
        accepted = (
            f"SELECT DISTINCT c0, c1 FROM ({everything}) WHERE rank >= {len(layers) - len(accepting_relations(run))}"
        )
    links, _ = database.create(
        f"SELECT c0, c1, arg_min({SQL_ORIGIN}, rank) AS origin FROM ({everything}) GROUP BY c0, c1"
    )
    rejected, rotten = run.table("rejected").sql, run.table("rotten").sql
    database.execute(
        f"""CREATE OR REPLACE TABLE audit AS
        SELECT l.c0, l.c1, rule.name AS rule, coalesce(s.sources, []) AS sources,
            if(a.c0 NOTNULL, 'accepted', if(verdict.name NOTNULL, 'rejected', 'unused')) AS status,
            CASE WHEN a.c0 ISNULL THEN verdict.name END AS verdict
        FROM {links} l
        JOIN {origins} rule USING (origin)
        LEFT JOIN ({accepted}) a ON a.c0 = l.c0 AND a.c1 = l.c1
        LEFT JOIN {rejected} r1 ON r1.c0 = l.c0 AND r1.c1 = l.c1
        LEFT JOIN {rejected} r2 ON r2.c0 = l.c1 AND r2.c1 = l.c0
        LEFT JOIN {rotten} r3 ON r3.c0 = l.c0
        LEFT JOIN {rotten} r4 ON r4.c0 = l.c1
        LEFT JOIN {origins} verdict ON verdict.origin = coalesce(r1.why, r2.why, r3.why, r4.why) & {ORIGIN_MASK}
        LEFT JOIN ({_sources(run, links, list(layers))}) s ON s.c0 = l.c0 AND s.c1 = l.c1"""
    )
    database.drop(links)


def totals(run: SavedRun) -> dict[str, Any]:
    """A link that several sources state counts for each of them."""
    create_audit(run)
    counts = "count(*), count(*) FILTER (status = 'accepted'), count(*) FILTER (status = 'rejected')"
    by_source = f"(SELECT status, unnest(if(sources = [], ['{NO_SOURCE}'], sources)) AS source FROM audit)"

    def grouped(name: str, table: str) -> list[dict[str, Any]]:
        found = run.database.all(f"SELECT {name}, {counts} FROM {table} GROUP BY 1 ORDER BY 2 DESC, 1")
        return [dict(zip((name, "links", "accepted", "rejected"), row, strict=True)) for row in found]

    verdicts = run.database.all(
        "SELECT verdict, count(*) FROM audit WHERE verdict NOTNULL GROUP BY 1 ORDER BY 2 DESC, 1"
    )
    return {
        **dict(zip(("links", "accepted", "rejected"), run.database.one(f"SELECT {counts} FROM audit"), strict=True)),
        "by_rule": grouped("rule", "audit"),
        "by_verdict": [{"rule": rule, "rejected": links} for rule, links in verdicts],
        "by_source": grouped("source", by_source),
        "cuts": cuts(run),
    }


def cuts(run: SavedRun) -> list[dict[str, Any]]:
    """The candidates that were cut to keep different things apart, once for each such pair, and who says so."""
    if run.program.arities.get("verdict_cut_for") != 5 or not run.table("verdict_cut_for").rows:
        return []
    # A link that was only inferred from a merge which is now undone is no candidate any more.
    found = run.database.all(
        f"SELECT c0, c1, c2, c3, c4 FROM {run.table('verdict_cut_for').sql} "
        f"SEMI JOIN ({candidate_links(run)}) USING (c0, c1)"
    )
    texts = run.dictionary.texts(term for row in found for term in row)
    plain = {term: split_literal(text).lexical if text[0] == '"' else text.strip("<>") for term, text in texts.items()}
    rows = sorted([plain[term] for term in row] for row in found)
    return [{"a": a, "b": b, "parts": [x, y], "because": why} for a, b, x, y, why in rows]


def accepting_relations(run: SavedRun) -> list[str]:
    return [name for name in ("accepted", "same") if run.program.arities.get(name) == 2]


def _sources(run: SavedRun, links: str, layers: list[str]) -> str:
    """A query for the sources of the statements about each link's ends that its rule read."""
    context = Context(run.dictionary, Statistics(run.database))
    counts = dict(run.database.all(f"SELECT origin, count(*) FROM {links} GROUP BY 1"))
    rules = defaultdict(list)
    for rule in run.program.rules:
        if rule.head.predicate in layers and not rule.aggregates:
            rules[rule.name].append(rule)
    queries = [f"SELECT c0, c1, c2 FROM {empty_table(3).sql}"]
    for origin, count in counts.items():
        for rule in rules[run.origins[origin]]:
            ends = tuple(rule.head.variables)
            if len(ends) == 2 and not set(ends) & dict(rule.bindings).keys():
                sql = f"SELECT c0, c1, 0 FROM {links} WHERE origin = {origin}"
                first = Operand(sql, ends, count, run.table(rule.head.predicate).kinds)
                queries += _source_queries(run, rule, first, context)
    found, _ = run.database.create(" UNION ".join(queries))
    names = run.dictionary.texts(source for (source,) in run.database.all(f"SELECT DISTINCT c2 FROM {found}"))
    if not names:
        return f"SELECT c0, c1, CAST([] AS VARCHAR[]) AS sources FROM {found}"
    texts = [split_literal(name).lexical for name in names.values()]
    named = f"SELECT {sql_integers(names)} AS c2, {sql_strings(texts)} AS name"
    return f"SELECT c0, c1, list_sort(list(name)) AS sources FROM {found} JOIN ({named}) USING (c2) GROUP BY c0, c1"


def _source_queries(run: SavedRun, rule: Rule, first: Operand, context: Context) -> list[str]:
    queries = []
    for index, atom in enumerate(rule.positive):
        if atom.predicate not in ("triple", "quad", "in_graph") or not set(atom.terms) & set(first.variables):
            continue
        source = atom.terms[3] if atom.predicate == "quad" else _SOURCE
        kept = [
            other for position, other in enumerate(rule.positive) if position != index or atom.predicate == "in_graph"
        ]
        traced = replace(rule, positive=(*kept, Atom("quad", (*atom.terms[:3], source))))
        inputs = [run.relations[other.predicate] for other in traced.positive]
        wanted = [source] if isinstance(source, Variable) else []
        if operands := body.operands_of(traced, inputs, wanted, context, first.variables):
            rows = body.join(traced, operands, run.relations, context, first)
            column = column_of(source) if isinstance(source, Variable) else str(run.dictionary.id(source.term))
            queries.append(rows.select([*map(column_of, first.variables), column]))
    return queries
