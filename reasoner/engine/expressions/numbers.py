"""SPARQL's four numeric types, and promotion between them."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from reasoner.engine.expressions import fixed_point
from reasoner.engine.expressions.fixed_point import ABSENT, Fixed
from reasoner.engine.expressions.sql import (
    NULL,
    Sql,
    all_of,
    any_of,
    case,
    coalesce,
    concat,
    constant,
    equals,
    is_present,
    matches,
    negate,
    replace_each,
    sql,
    when,
)
from reasoner.engine.expressions.xsd import suffix_of, suffix_pattern


class Rank(IntEnum):
    """A numeric type, by its place in the order of promotion."""

    INTEGER = 0
    DECIMAL = 1
    FLOAT = 2
    DOUBLE = 3


@dataclass(frozen=True)
class Number:
    """At most one of `exact` and `floating` (a DOUBLE) is not NULL on a row. `rank` means nothing where both are."""

    rank: Sql
    exact: Fixed = ABSENT
    floating: Sql = NULL

    @property
    def defined(self) -> Sql:
        return any_of(is_present(self.exact.units), is_present(self.floating))


NOT_NUMERIC = Number(NULL)

_INTEGER_TYPES = (
    "integer|(non(Negative|Positive)|negative|positive)Integer|long|int|short|byte|unsigned(Long|Int|Short|Byte)"
)
_INTEGER = "[+-]?[0-9]+"
_DECIMAL = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
_FLOATING = f"{_DECIMAL}([eE]{_INTEGER})?|[+-]?INF|NaN"
_EXACT_OPERATIONS = {
    "+": fixed_point.add,
    "-": fixed_point.subtract,
    "*": fixed_point.multiply,
    "/": fixed_point.divide,
}


def integer(units: Sql, bound: int) -> Number:
    return Number(constant(Rank.INTEGER), Fixed(units, 0, bound))


def parse(lexical: Sql, suffix: Sql) -> Number:
    rank = case(
        (matches(suffix, suffix_pattern(_INTEGER_TYPES)), Rank.INTEGER),
        *((equals(suffix, suffix_of(rank.name.lower())), rank) for rank in Rank if rank > Rank.INTEGER),
    )
    exact = case(
        (equals(rank, Rank.INTEGER), when(matches(lexical, _INTEGER), lexical)),
        (equals(rank, Rank.DECIMAL), when(matches(lexical, _DECIMAL), lexical)),
    )
    well_formed = matches(lexical, _FLOATING)
    floating = case(
        (equals(rank, Rank.FLOAT), when(well_formed, sql("CAST(TRY_CAST({0} AS FLOAT) AS DOUBLE)", lexical))),
        (equals(rank, Rank.DOUBLE), when(well_formed, sql("TRY_CAST({0} AS DOUBLE)", lexical))),
    )
    return Number(rank, ABSENT if exact is NULL else fixed_point.parse(exact), floating)


def type_suffix(number: Number) -> Sql:
    return case(*((equals(number.rank, rank), suffix_of(rank.name.lower())) for rank in Rank))


def numeral(number: Number) -> Sql:
    return coalesce(fixed_point.numeral(number.exact), floating_numeral(number))


def floating_numeral(number: Number) -> Sql:
    """The fewest digits that give the value back, without an exponent."""
    shortest = case(
        (equals(number.rank, Rank.FLOAT), sql("CAST(TRY_CAST({0} AS FLOAT) AS VARCHAR)", number.floating)),
        otherwise=sql("CAST({0} AS VARCHAR)", number.floating),
    )
    exponent = sql("TRY_CAST(split_part({0}, 'e', 2) AS INTEGER)", shortest)
    sign = sql("regexp_extract({0}, '^-')", shortest)
    digits = sql("regexp_replace({0}, '^-|[.]|e.*', '', 'g')", shortest)
    ordinary = sql("regexp_replace({0}, '[.]0$', '')", shortest)
    return case(
        (sql("({0} > 0)", exponent), concat(sign, sql("rpad({0}, {1} + 1, '0')", digits, exponent))),
        (sql("({0} < 0)", exponent), concat(sign, "0.", sql("repeat('0', -1 - {0})", exponent), digits)),
        otherwise=replace_each(ordinary, {"inf": "INF", "-nan": "NaN", "nan": "NaN"}),
    )


def to_double(number: Number) -> Sql:
    return coalesce(number.floating, fixed_point.to_double(number.exact))


def at_precision(double: Sql, rank: Sql) -> Sql:
    """Rounded to single precision where the rank asks for it."""
    single = sql("coalesce(CAST(TRY_CAST({0} AS FLOAT) AS DOUBLE), {0} * CAST('inf' AS DOUBLE))", double)
    return case((equals(rank, Rank.FLOAT), single), otherwise=double)


def _higher(left: Sql, right: Sql) -> Sql:
    if isinstance(left.known, int) and isinstance(right.known, int):
        return constant(max(left.known, right.known))
    return sql("greatest({0}, {1})", left, right)


def _promoted(left: Number, right: Number) -> tuple[Sql, Sql]:
    """Both operands as doubles, on the rows where either is floating."""
    rank = _higher(left.rank, right.rank)

    def promote(number: Number, other: Number) -> Sql:
        converted = at_precision(fixed_point.to_double(number.exact), rank)
        return coalesce(number.floating, when(is_present(other.floating), converted))

    return promote(left, right), promote(right, left)


def calculate(operator: str, left: Number, right: Number) -> Number:
    rank = _higher(left.rank, right.rank)
    if operator == "/":
        rank = _higher(rank, constant(Rank.DECIMAL))
    floating = at_precision(sql(f"({{0}} {operator} {{1}})", *_promoted(left, right)), rank)
    return Number(rank, _EXACT_OPERATIONS[operator](left.exact, right.exact), floating)


def compare(operator: str, left: Number, right: Number) -> Sql:
    # DuckDB takes NaN for the greatest number, and equal to itself.
    greater = "{0}" if operator.startswith(">") else "{1}"
    template = (
        f"CASE WHEN {{0}} {operator} {{1}} THEN NOT isnan({greater}) WHEN {{0}} + {{1}} IS NOT NULL THEN false END"
    )
    return coalesce(fixed_point.compare(operator, left.exact, right.exact), sql(template, *_promoted(left, right)))


def is_nonzero(number: Number) -> Sql:
    floating = all_of(sql("({0} <> 0)", number.floating), negate(sql("isnan({0})", number.floating)))
    return coalesce(sql("({0} <> 0)", number.exact.units), floating)


def _unary(exact: Callable[[Fixed], Fixed], floating: str) -> Callable[[Number], Number]:
    return lambda number: Number(number.rank, exact(number.exact), sql(floating, number.floating))


UNARY = {
    "+": lambda number: number,
    "-": _unary(fixed_point.negative, "(- {0})"),
    "ABS": _unary(fixed_point.absolute, "abs({0})"),
    "CEIL": _unary(fixed_point.ceiling, "ceil({0})"),
    "FLOOR": _unary(fixed_point.floor, "floor({0})"),
    "ROUND": _unary(fixed_point.round_half_up, "CASE WHEN {0} - floor({0}) = 0.5 THEN ceil({0}) ELSE round({0}) END"),
}
