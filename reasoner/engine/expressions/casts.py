"""The XPath constructor functions, such as `xsd:integer(?x)`."""

from collections.abc import Callable
from functools import partial

from reasoner.engine.expressions import dates, fixed_point, numbers
from reasoner.engine.expressions.fixed_point import Fixed
from reasoner.engine.expressions.numbers import Number, Rank
from reasoner.engine.expressions.operands import Operand, of_boolean, of_number, of_string, parse_boolean
from reasoner.engine.expressions.rdf_terms import spelling
from reasoner.engine.expressions.sql import NULL, Sql, case, coalesce, concat, constant, is_present, sql, when
from reasoner.engine.expressions.xsd import suffix_of
from reasoner.terms import XSD


def _to_string(operand: Operand) -> Operand:
    return of_string(coalesce(numbers.numeral(operand.number), of_boolean(operand.boolean).lexical, spelling(operand)))


def _to_boolean(operand: Operand) -> Operand:
    return of_boolean(coalesce(operand.boolean, numbers.is_nonzero(operand.number), parse_boolean(operand.plain)))


def _parse_as(rank: Rank, operand: Operand) -> Number:
    return numbers.parse(operand.plain, constant(suffix_of(rank.name.lower())))


def _to_exact(rank: Rank, operand: Operand) -> Operand:
    finite = when(sql("isfinite({0})", operand.number.floating), numbers.floating_numeral(operand.number))
    from_boolean = Fixed(sql("CAST({0} AS BIGINT)", operand.boolean), 0, 1)
    sources = (operand.number.exact, fixed_point.parse(finite), from_boolean, _parse_as(rank, operand).exact)
    possible = fixed_point.align(fixed_point.ABSENT, *(source for source in sources if source.units is not NULL))
    units = coalesce(*(source.units for source in possible))
    value = Fixed(units, possible[0].scale, max(source.bound for source in possible))
    return of_number(Number(constant(rank), fixed_point.truncate(value) if rank == Rank.INTEGER else value))


def _to_floating(rank: Rank, operand: Operand) -> Operand:
    double = coalesce(numbers.to_double(operand.number), sql("CAST({0} AS DOUBLE)", operand.boolean))
    floating = coalesce(numbers.at_precision(double, constant(rank)), _parse_as(rank, operand).floating)
    return of_number(Number(constant(rank), floating=floating))


def _valid_as(name: str, lexical: Sql) -> Sql:
    return when(is_present(dates.moment(of_string(lexical, suffix_of(name))).local), lexical)


def _day_and_time(operand: Operand) -> tuple[dates.Moment, Sql]:
    time = dates.moment(operand)
    return time, when(time.has_type("date.*"), is_present(time.local))


def _to_date_time(operand: Operand) -> Operand:
    time, valid = _day_and_time(operand)
    midnight = concat(sql("({0})[:-1 - length({1})]", time.lexical, time.zone), "T00:00:00", time.zone)
    converted = when(valid, case((time.has_type("date"), midnight), otherwise=time.lexical))
    return of_string(coalesce(converted, _valid_as("dateTime", operand.plain)), suffix_of("dateTime"))


def _to_date(operand: Operand) -> Operand:
    time, valid = _day_and_time(operand)
    # From the parsed value, because 24:00:00 belongs to the next day.
    template = (
        "printf('%s%04d-%02d-%02d', CASE WHEN year({0}) < 0 THEN '-' ELSE '' END, abs(year({0})), month({0}), day({0}))"
    )
    converted = when(valid, concat(sql(template, time.local), time.zone))
    return of_string(coalesce(converted, _valid_as("date", operand.plain)), suffix_of("date"))


BUILT_INS: dict[str, Callable[..., Operand]] = {
    f"<{XSD}string>": _to_string,
    f"<{XSD}boolean>": _to_boolean,
    f"<{XSD}integer>": partial(_to_exact, Rank.INTEGER),
    f"<{XSD}decimal>": partial(_to_exact, Rank.DECIMAL),
    f"<{XSD}float>": partial(_to_floating, Rank.FLOAT),
    f"<{XSD}double>": partial(_to_floating, Rank.DOUBLE),
    f"<{XSD}dateTime>": _to_date_time,
    f"<{XSD}date>": _to_date,
}
