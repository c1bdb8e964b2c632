"""`#community` and `#side`, whose value for one term depends on all the matches."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial

import duckdb

from reasoner.engine import clustering
from reasoner.engine.database import Database, Executors, sql_rows
from reasoner.engine.operands import Context, Operand
from reasoner.engine.rows import Rows, column_of
from reasoner.engine.tables import column_names
from reasoner.language.syntax import Rule, Variable
from reasoner.terms import XSD, Kind, kind_of, split_literal

_NUMBERS = {f"{XSD}{name}" for name in ("integer", "decimal", "double", "float", "int", "long")}
# Whole weights keep the flows exact.
_UNITS = 10**6
_APART = '"apart"'


def grouped(rule: Rule, matches: Operand, context: Context) -> Operand:
    """Each term of the head's first column, with the first member of its group."""
    (item,), (start,) = rule.aggregates, set(rule.head.variables) - {rule.aggregates[0].target}
    database, variables = context.dictionary.database, (start, *item.arguments)
    rows = Rows(context, matches)
    if database.executors:
        table, size = _on_executors(database, database.executors, item.function, rows, variables)
        query = f"SELECT c0, c1, {matches.highest} FROM {table}"
    else:
        edges = set(database.all(rows.select(list(map(column_of, variables)))))
        found = _firsts(item.function, edges, context.dictionary.texts(value for edge in edges for value in edge))
        query, size = f"SELECT *, {matches.highest} FROM ({_listed(found)})", len(found)
    return replace(
        matches,
        sql=query,
        variables=(start, item.target),
        rows=size,
        kinds=(frozenset(Kind),) * 2,
        lowest=matches.highest,
        distinct=True,
    )


def _on_executors(
    database: Database, executors: Executors, function: str, rows: Rows, variables: Sequence[Variable]
) -> tuple[str, int]:
    """No group reaches beyond a connected component, so each task takes some whole ones."""
    columns = [*map(column_of, variables), *map(rows.text, variables)]
    edges, _ = database.create(f"FROM ({rows.select(columns)}) AS edges(a, b, weight, a_text, b_text, weight_text)")
    labels, _ = executors.components(f"SELECT a, b FROM {edges}")
    labelled = f"SELECT edges.*, hash(label) AS component FROM {edges} edges JOIN {labels} ON vertex = a"
    found = executors.by_share({"edges": labelled}, "component", partial(_group_share, function))
    database.drop(edges, labels)
    return found


def _group_share(function: str, connection: duckdb.DuckDBPyConnection) -> str:
    edges = connection.execute("SELECT a, b, weight, a_text, b_text, weight_text FROM edges").fetchall()
    texts = {value: text for edge in edges for value, text in zip(edge[:3], edge[3:], strict=True)}
    return _listed(_firsts(function, {edge[:3] for edge in edges}, texts))


def _listed(pairs: Sequence[tuple[int, int]]) -> str:
    return f"{sql_rows(pairs or [(0, 0)], column_names(2))} LIMIT {len(pairs)}"


def _firsts(function: str, edges: Collection[tuple[int, ...]], texts: Mapping[int, str]) -> list[tuple[int, int]]:
    # Ids depend on the order of loading, and ranks do not.
    vertices = sorted({end for edge in edges for end in edge[:2]}, key=lambda vertex: texts[vertex].removesuffix(">"))
    rank = {vertex: index for index, vertex in enumerate(vertices)}
    units = {weight: _units(texts[weight]) for weight in {edge[2] for edge in edges}}
    weights = _summed((rank[a], rank[b], units[weight]) for a, b, weight in edges)
    first = dict(zip(vertices, vertices, strict=True))
    lists = defaultdict(list)
    for member, name, weight in edges:
        if texts[weight] == _APART:
            lists[name].append(rank[member])
    groups = clustering.sides(weights, lists.values()) if function == "side" else clustering.communities(weights)
    for group in groups:
        first.update(dict.fromkeys((vertices[index] for index in group), vertices[min(group)]))
    return [(vertex, first[vertex]) for vertex in {edge[0] for edge in edges}]


def _summed(edges: Iterable[tuple[int, int, int]]) -> dict[tuple[int, int], int]:
    """One weight for each unordered pair. A negative one outweighs all others."""
    weights: dict[tuple[int, int], int] = {}
    for a, b, weight in edges:
        if a != b:
            pair = min(a, b), max(a, b)
            weights[pair] = -1 if min(weight, known := weights.get(pair, 0)) < 0 else known + weight
    return weights


def _units(term: str) -> int:
    """0 for what is no finite number. A weight that is not 0 stays so, however small."""
    if kind_of(term) not in (Kind.LITERAL, Kind.SMALL_INTEGER) or split_literal(term).datatype not in _NUMBERS:
        return 0
    try:
        value = Decimal(float(split_literal(term).lexical))
        return int((value * _UNITS).to_integral_value("ROUND_HALF_EVEN")) or int(value.compare(0))
    except (ValueError, OverflowError):
        return 0
