"""`#community` and `#side`, whose value for one term depends on all the matches."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from reasoner.engine import clustering
from reasoner.engine.database import sql_rows
from reasoner.engine.operands import Context, Operand
from reasoner.engine.rows import Rows, column_of
from reasoner.engine.tables import column_names
from reasoner.language.syntax import Rule
from reasoner.terms import XSD, Kind, kind_of, split_literal

_NUMBERS = {f"{XSD}{name}" for name in ("integer", "decimal", "double", "float", "int", "long")}
# Whole weights keep the flows exact.
_UNITS = 10**6
_APART = '"apart"'


def grouped(rule: Rule, matches: Operand, context: Context) -> Operand:
    """Each term of the head's first column, with the first member of its group."""
    (item,), (start,) = rule.aggregates, set(rule.head.variables) - {rule.aggregates[0].target}
    database, dictionary = context.dictionary.database, context.dictionary
    rows = Rows(context, matches)
    edges = set(database.all(rows.select([column_of(variable) for variable in (start, *item.arguments)])))
    texts = dictionary.texts(value for edge in edges for value in edge)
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
    groups = clustering.sides(weights, lists.values()) if item.function == "side" else clustering.communities(weights)
    for group in groups:
        first.update(dict.fromkeys((vertices[index] for index in group), vertices[min(group)]))
    found = [(vertex, first[vertex]) for vertex in {edge[0] for edge in edges}]
    query = sql_rows(found or [(0, 0)], column_names(2))
    return replace(
        matches,
        sql=f"{query}, {matches.highest} LIMIT {len(found)}",
        variables=(start, item.target),
        rows=len(found),
        kinds=(frozenset(Kind),) * 2,
        lowest=matches.highest,
        distinct=True,
    )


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
