"""The accepted links that join the most IRIs on the least evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reasoner.engine import body
from reasoner.engine.components import Integers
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
from reasoner.terms import KIND_MASK, Kind, sql_string

_EVIDENCE, _WEIGHED = "verdict_evidence", "verdict_weighed"
# Whole thousandths add up exactly, so that ties do not depend on the order of sums.
_UNITS = 1000
_HEAVIEST = 10**15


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
    c0, c1, weights = _columns(run, _weights(run))
    if not len(c0):
        return []
    is_end = np.zeros(int(c1.max()) + 1, dtype=bool)
    is_end[c0] = is_end[c1] = True
    number = np.cumsum(is_end) - 1
    # Ids depend on the order of loading, so the texts break ties. Their hashes are quicker to sort.
    ids, hashes = _columns(run, f"SELECT id, hash(term) >> 2 FROM terms WHERE id < {len(is_end)}")
    hash_of = np.zeros(len(is_end), dtype=np.int64)
    hash_of[ids] = hashes
    by_text = np.argsort(hash_of[c0] + hash_of[c1])
    c0, c1 = c0[by_text], c1[by_text]
    found = bottlenecks(number[c0], number[c1], weights[by_text].astype(np.float64))
    with np.errstate(divide="ignore"):
        order = np.lexsort((found.edge, -found.whole, -found.smaller_half / found.weight))[: limit + len(decided)]
    ends = [(rank, int(c0[edge]), int(c1[edge])) for rank, edge in enumerate(found.edge[order])]
    links = [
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
    ]
    return undecided(links, decided)[:limit]


def undecided(links: Sequence[DoubtfulLink], decided: Sequence[Verdict]) -> list[DoubtfulLink]:
    settled = {frozenset((verdict.a, verdict.b)) for verdict in decided}
    return [link for link in links if frozenset((link.a, link.b)) not in settled]


def _columns(run: SavedRun, query: str) -> list[Integers]:
    return [
        np.asarray(column, dtype=np.int64) for column in run.database.connection.execute(query).fetchnumpy().values()
    ]


def _weights(run: SavedRun) -> str:
    """A query for (c0, c1, weight) with c0 < c1, which adds up both directions. Without rules for it, each weighs 1."""
    evidence = [f"SELECT c0, c1, weight, false FROM ({query}) WHERE isfinite(weight)" for query in _evidence(run)]
    links = f"SELECT c0, c1, {0 if evidence else 1} AS weight, true AS is_link FROM ({accepted_links(run)})"
    return (
        f"SELECT least(c0, c1), greatest(c0, c1), greatest(least(sum(round(weight * {_UNITS})), {_HEAVIEST}), 0) "
        f"FROM ({' UNION ALL '.join([links, *evidence])}) "
        f"WHERE c0 != c1 AND {Kind.SMALL_INTEGER:d} NOT IN (c0 & {KIND_MASK}, c1 & {KIND_MASK}) "
        "GROUP BY 1, 2 HAVING bool_or(is_link)"
    )


def _evidence(run: SavedRun) -> Iterator[str]:
    """Queries for (c0, c1, what, weight): the run's own rules for evidence, applied to every accepted link."""
    if [run.program.arities.get(name) for name in (_EVIDENCE, _WEIGHED, "accepted")] != [4, 2, 2]:
        return
    context = Context(run.dictionary, Statistics(run.database))
    relations = run.relations | {_WEIGHED: run.table("accepted")}
    for rule in run.program.rules:
        if rule.head.predicate != _EVIDENCE or rule.aggregates or rule.is_fact:
            continue
        inputs = [relations[atom.predicate] for atom in rule.positive]
        if operands := body.operands_of(rule, inputs, rule.head.variables, context):
            rows = body.join(rule, operands, relations, context)
            a, b = (_id(term, rows) for term in rule.head.terms[:2])
            what = [rows.own_id(term) or rows.text(term) for term in rule.head.terms[2:3] if isinstance(term, Variable)]
            weight = _number(rule.head.terms[3], rows)
            query = rows.select([f"{a} AS c0", f"{b} AS c1", *what, f"{weight} AS weight"])
            repeats = not rows.distinct or rows.kinds.keys() - set(rule.head.variables)
            yield f"SELECT DISTINCT * FROM ({query})" if repeats else query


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
