"""The accepted links that join the most IRIs on the least evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reasoner.engine import body
from reasoner.engine.database import sql_rows
from reasoner.engine.operands import Context
from reasoner.engine.rows import Rows
from reasoner.engine.saved import SavedRun
from reasoner.engine.statistics import Statistics
from reasoner.language.syntax import Constant, Variable
from reasoner.proofs.audit import accepted_links, create_audit
from reasoner.results.bottlenecks import bottlenecks
from reasoner.results.texts import sql_bare, with_texts
from reasoner.store.verdicts import Verdict
from reasoner.terms import sql_string

_EVIDENCE, _WEIGHED = "verdict_evidence", "verdict_weighed"
# Whole thousandths add up exactly, so that ties do not depend on the order of sums.
_UNITS = 1000


@dataclass(frozen=True)
class DoubtfulLink:
    """Without this link and `other_links` more, which together weigh `evidence`, its set would lose `joins` members."""

    a: str
    b: str
    joins: int
    set_size: int
    evidence: float
    other_links: int
    rules: list[str]
    sources: list[str]


def doubtful_links(run: SavedRun, decided: Sequence[Verdict], limit: int) -> list[DoubtfulLink]:
    """Highest `joins / evidence` first, without the links that have a verdict."""
    database = run.database
    links, count = database.create(f"FROM ({accepted_links(run)}) WHERE c0 != c1")
    if not count:
        return []
    # Ids depend on the order of loading, and these numbers do not.
    vertices, _ = database.create(
        f"SELECT id, row_number() OVER (ORDER BY term, id) - 1 AS number "
        f"FROM (SELECT c0 AS id FROM {links} UNION SELECT c1 FROM {links}) LEFT JOIN terms USING (id)"
    )
    edges = database.connection.execute(
        f"SELECT least(a.number, b.number) AS first, greatest(a.number, b.number) AS second, c0, c1, weight "
        f"FROM ({_weights(run, links)}) JOIN {vertices} a ON a.id = c0 JOIN {vertices} b ON b.id = c1 "
        "ORDER BY first, second"
    ).fetchnumpy()
    first, second, c0, c1 = (np.asarray(edges[name], dtype=np.int64) for name in ("first", "second", "c0", "c1"))
    found = bottlenecks(first, second, np.asarray(edges["weight"], dtype=np.float64))
    with np.errstate(divide="ignore"):
        order = np.lexsort((found.edge, -found.whole, -found.smaller_half / found.weight))[: limit + len(decided)]
    ends = [(rank, int(c0[edge]), int(c1[edge])) for rank, edge in enumerate(found.edge[order])]
    settled = {frozenset((verdict.a, verdict.b)) for verdict in decided}
    return [
        DoubtfulLink(
            a=a,
            b=b,
            joins=int(found.smaller_half[index]),
            set_size=int(found.whole[index]),
            evidence=float(found.weight[index]) / _UNITS,
            other_links=int(found.crossing[index]) - 1,
            rules=rules,
            sources=sources,
        )
        for index, (a, b, rules, sources) in zip(order, _described(run, ends), strict=True)
        if frozenset((a, b)) not in settled
    ][:limit]


def _weights(run: SavedRun, links: str) -> str:
    """A query for (c0, c1, weight), with both directions of a link in one row. Without rules for it, each weighs 1."""
    evidence = " UNION ".join(_evidence(run, links)) or f"SELECT c0, c1, '', 1 FROM {links}"
    rows = f"FROM ({evidence}) AS _(a, b, what, weight) WHERE isfinite(weight) UNION ALL SELECT *, '', 0 FROM {links}"
    return (
        f"SELECT least(a, b) AS c0, greatest(a, b) AS c1, greatest(sum(round(weight * {_UNITS})), 0) AS weight "
        f"FROM ({rows}) GROUP BY 1, 2"
    )


def _evidence(run: SavedRun, links: str) -> Iterator[str]:
    """The run's own rules for evidence, applied to every accepted link."""
    if (run.program.arities.get(_EVIDENCE), run.program.arities.get(_WEIGHED)) != (4, 2) or not (
        run.program.arities.get("accepted") == 2 and run.table("accepted").rows
    ):
        return
    context = Context(run.dictionary, Statistics(run.database))
    relations = run.relations | {_WEIGHED: run.table("accepted")}
    for rule in run.program.rules:
        if rule.head.predicate != _EVIDENCE or rule.aggregates or rule.is_fact:
            continue
        inputs = [relations[atom.predicate] for atom in rule.positive]
        if operands := body.operands_of(rule, inputs, rule.head.variables, context):
            rows = body.join(rule, operands, relations, context)
            a, b, what = (_id(term, rows) for term in rule.head.terms[:3])
            weight = _number(rule.head.terms[3], rows)
            selected = rows.select([f"{a} AS c0", f"{b} AS c1", what, weight])
            yield f"FROM ({selected}) SEMI JOIN {links} USING (c0, c1)"


def _id(term: Constant | Variable, rows: Rows) -> str:
    return str(rows.constant_id(term.term)) if isinstance(term, Constant) else rows.id(term)


def _number(term: Constant | Variable, rows: Rows) -> str:
    text = sql_string(term.term) if isinstance(term, Constant) else rows.text(term)
    return f"""try_cast(split_part({text}, '"', 2) AS DOUBLE)"""


def _described(run: SavedRun, ends: Sequence[tuple[int, int, int]]) -> list[tuple[str, str, list[str], list[str]]]:
    """The ends, rules and sources of each (rank, c0, c1)."""
    chosen, _ = run.database.create(f"FROM ({sql_rows(ends, ['rank', 'c0', 'c1'])})")
    both, _ = run.database.create(f"FROM {chosen} UNION ALL SELECT rank, c1, c0 FROM {chosen}")
    create_audit(run, only=both)
    texts = with_texts(f"FROM audit JOIN {both} USING (c0, c1) WHERE status = 'accepted'", ["c0", "c1"])
    a, b = sql_bare("c0"), sql_bare("c1")
    return run.database.all(
        f"SELECT min(least({a}, {b})), min(greatest({a}, {b})), list_sort(list(DISTINCT rule)), "
        f"list_sort(list_distinct(flatten(list(sources)))) FROM ({texts}) GROUP BY rank ORDER BY rank"
    )
