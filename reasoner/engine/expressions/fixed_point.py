"""Exact arithmetic on integers and decimals, as scaled SQL integers.

DuckDB's DECIMAL divides in floating point and overflows when it multiplies two wide values. Each value here carries a
bound on its size, so that overflow checks appear in the SQL only where they can matter.
"""

from dataclasses import dataclass

from reasoner.engine.expressions.sql import NULL, Sql, case, concat, constant, equals, sql, when

WHOLE_DIGITS = 20
FRACTION_DIGITS = 18
_BIGINT_LIMIT = 2**63
_HUGEINT_LIMIT = 2**127


@dataclass(frozen=True)
class Fixed:
    """The number `units / 10**scale`, where `abs(units) <= bound`."""

    units: Sql
    scale: int
    bound: int


ABSENT = Fixed(NULL, 0, 0)


def whole(value: int) -> Fixed:
    return Fixed(constant(value), 0, abs(value))


def limited(units: Sql, scale: int, bound: int = _HUGEINT_LIMIT) -> Fixed:
    """NULL beyond the one range that holds on every path, so that a result never depends on the path taken."""
    largest = 10 ** (WHOLE_DIGITS + scale) - 1
    if bound > largest:
        units = when(sql("({0} BETWEEN {1} AND {2})", units, -largest, largest), units)
    return Fixed(units, scale, min(bound, largest))


def parse(numeral: Sql) -> Fixed:
    """The value of a well-formed decimal numeral."""
    if isinstance(numeral.known, str):
        before, _, after = numeral.known.lstrip("+-").partition(".")
        before, after = before.lstrip("0"), after[:FRACTION_DIGITS].rstrip("0")
        if len(before) > WHOLE_DIGITS:
            return ABSENT
        size = int(f"0{before}{after}")
        return Fixed(constant(-size if numeral.known.startswith("-") else size), len(after), size)
    digits = sql("(split_part({0}, '.', 1) || rpad(split_part({0}, '.', 2), {1}, '0'))", numeral, FRACTION_DIGITS)
    return limited(sql("TRY_CAST({0} AS HUGEINT)", digits), FRACTION_DIGITS)


def numeral(value: Fixed) -> Sql:
    if value.scale == 0:
        return sql("CAST({0} AS VARCHAR)", value.units)
    unit = f"0.{1:0{value.scale}}"
    return sql(f"rtrim(rtrim(CAST(CAST({{0}} AS DECIMAL(38, 0)) * {unit} AS VARCHAR), '0'), '.')", value.units)


def to_double(value: Fixed) -> Sql:
    if value.scale == 0 and value.bound < _BIGINT_LIMIT:
        return sql("CAST(CAST({0} AS BIGINT) AS DOUBLE)", value.units)
    # Through text, because dividing two doubles would round twice.
    return sql("CAST({0} AS DOUBLE)", concat(sql("CAST({0} AS VARCHAR)", value.units), f"e-{value.scale}"))


def _compute(operator: str, left: Fixed, right: Fixed, bound: int) -> Sql:
    width = "BIGINT" if max(bound, left.bound, right.bound) < _BIGINT_LIMIT else "HUGEINT"
    guard = "" if bound < _HUGEINT_LIMIT else "TRY"
    return sql(f"{guard}(CAST({{0}} AS {width}) {operator} {{1}})", left.units, right.units)


def rescale(value: Fixed, scale: int) -> Fixed:
    """The same number at a scale that is no smaller."""
    factor = 10 ** (scale - value.scale)
    if factor == 1:
        return value
    bound = value.bound * factor
    if isinstance(value.units.known, int):
        return Fixed(constant(value.units.known * factor), scale, bound)
    return Fixed(_compute("*", value, whole(factor), bound), scale, bound)


def align(*values: Fixed) -> list[Fixed]:
    scale = max(value.scale for value in values)
    return [rescale(value, scale) for value in values]


def compare(operator: str, left: Fixed, right: Fixed) -> Sql:
    left, right = align(left, right)
    return sql(f"({{0}} {operator} {{1}})", left.units, right.units)


def negative(value: Fixed) -> Fixed:
    return Fixed(_compute("-", whole(0), value, value.bound), value.scale, value.bound)


def absolute(value: Fixed) -> Fixed:
    return Fixed(sql("abs({0})", _compute("+", value, whole(0), value.bound)), value.scale, value.bound)


def _sum(operator: str, left: Fixed, right: Fixed) -> Fixed:
    left, right = align(left, right)
    bound = left.bound + right.bound
    return limited(_compute(operator, left, right, bound), left.scale, bound)


def add(left: Fixed, right: Fixed) -> Fixed:
    return _sum("+", left, right)


def subtract(left: Fixed, right: Fixed) -> Fixed:
    return _sum("-", left, right)


def multiply(left: Fixed, right: Fixed) -> Fixed:
    scale, bound = left.scale + right.scale, left.bound * right.bound
    if scale <= FRACTION_DIGITS:
        return limited(_compute("*", left, right, bound), scale, bound)
    # The full product may not fit, so the digits to drop are split off each factor first.
    dropped = 10 ** (scale - FRACTION_DIGITS)
    template = "TRY({0} * ({1} // {2}) + ({0} // {2}) * ({1} % {2}) + ({0} % {2}) * ({1} % {2}) // {2})"
    factors = [sql("CAST({0} AS HUGEINT)", factor.units) for factor in (left, right)]
    return limited(sql(template, *factors, dropped), FRACTION_DIGITS, bound // dropped)


def divide(left: Fixed, right: Fixed) -> Fixed:
    divisor = sql("nullif({0}, 0)", right.units)
    bound = left.bound * 10 ** (FRACTION_DIGITS + right.scale - left.scale)
    if bound < _HUGEINT_LIMIT:
        dividend = rescale(left, FRACTION_DIGITS + right.scale).units
        return limited(sql("({0} // {1})", dividend, divisor), FRACTION_DIGITS, bound)
    dividend = sql("CAST({0} AS HUGEINT)", rescale(left, FRACTION_DIGITS).units)
    by_whole_number = sql("({0} // nullif({1} // {2}, 0))", dividend, divisor, 10**right.scale)
    long_division = sql(
        "TRY(list_reduce(range({2}), lambda so_far, step: "
        "[so_far[1] * 10 + so_far[2] * 10 // so_far[3], so_far[2] * 10 % so_far[3], so_far[3]], "
        "[{0} // {1}, {0} % {1}, {1}])[1])",
        dividend,
        divisor,
        right.scale,
    )
    is_whole = equals(sql("({0} % {1})", divisor, 10**right.scale), 0)
    return limited(case((is_whole, by_whole_number), (sql("({0} <> 0)", divisor), long_division)), FRACTION_DIGITS)


def _to_whole(template: str, value: Fixed) -> Fixed:
    if value.scale == 0:
        return value
    one = 10**value.scale
    return limited(sql(template, sql("CAST({0} AS HUGEINT)", value.units), one), 0, value.bound // one + 1)


def truncate(value: Fixed) -> Fixed:
    return _to_whole("({0} // {1})", value)


def floor(value: Fixed) -> Fixed:
    return _to_whole("({0} // {1} - CAST({0} % {1} < 0 AS INTEGER))", value)


def ceiling(value: Fixed) -> Fixed:
    return _to_whole("({0} // {1} + CAST({0} % {1} > 0 AS INTEGER))", value)


def round_half_up(value: Fixed) -> Fixed:
    return _to_whole(
        "({0} // {1} + CAST({0} % {1} * 2 >= {1} AS INTEGER) - CAST({0} % {1} * 2 < -{1} AS INTEGER))", value
    )
