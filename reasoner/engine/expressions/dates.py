"""xsd:dateTime, xsd:date, xsd:gYearMonth and xsd:gYear."""

from collections.abc import Callable
from dataclasses import dataclass

from reasoner.engine.expressions import fixed_point, numbers
from reasoner.engine.expressions.numbers import Number, Rank
from reasoner.engine.expressions.operands import Operand, of_number, of_string
from reasoner.engine.expressions.sql import (
    FALSE,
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
    sql,
    starts_with,
    when,
)
from reasoner.engine.expressions.xsd import suffix_of, suffix_pattern

_YEAR = "-?[1-9]?[0-9]{4}"
_MONTH = f"{_YEAR}-[0-9]{{2}}"
_DAY = f"{_MONTH}-[0-9]{{2}}"
_TIME = r"(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?|24:00:00(\.0+)?)"
_ZONE = "(Z|[+-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))"
_SHAPES = {"dateTime(Stamp)?": f"{_DAY}T{_TIME}", "date": _DAY, "gYearMonth": _MONTH, "gYear": _YEAR}
_WELL_FORMED = "|".join(f'"{shape}{_ZONE}?"{suffix_pattern(names)}' for names, shape in _SHAPES.items())
_WIDEST_ZONE_MICROSECONDS = 14 * 3600 * 10**6


@dataclass(frozen=True)
class Moment:
    """`local` is the TIMESTAMP on the clock of `zone`, and NULL for anything but a valid date or time."""

    suffix: Sql
    lexical: Sql
    local: Sql
    zone: Sql

    def has_type(self, names: str) -> Sql:
        return matches(self.suffix, suffix_pattern(names))

    @property
    def zone_minutes(self) -> Sql:
        return sql("(TRY_CAST(({0})[:3] AS BIGINT) * 60 + TRY_CAST(({0})[1] || ({0})[5:] AS BIGINT))", self.zone)

    @property
    def instant(self) -> Sql:
        """In microseconds, taking a time without a zone for UTC."""
        return sql("(epoch_us({0}) - coalesce({1}, 0) * 60000000)", self.local, self.zone_minutes)


def moment(operand: Operand) -> Moment:
    possible = matches(operand.suffix, suffix_pattern("dateTime(Stamp)?|date|gYearMonth|gYear"))
    lexical = when(possible, when(matches(operand.text, _WELL_FORMED), sql("split_part({0}, '\"', 2)", operand.text)))
    zone = sql("regexp_extract({0}, '(Z|[+-]..:..)$')", lexical)
    first_day = case(
        (equals(operand.suffix, suffix_of("gYear")), "-01-01"),
        (equals(operand.suffix, suffix_of("gYearMonth")), "-01"),
        otherwise="",
    )
    local = sql("TRY_CAST(({0})[:-1 - length({1})] || {2} AS TIMESTAMP)", lexical, zone, first_day)
    return Moment(operand.suffix, lexical, local, zone)


def compare(operator: str, left: Moment, right: Moment) -> Sql:
    """A time without a zone is before or after one with a zone only if it would be so in every zone."""
    same_type = sql("(replace({0}, 'Stamp', '') = replace({1}, 'Stamp', ''))", left.suffix, right.suffix)
    difference = sql("({0} - {1})", left.instant, right.instant)
    certain = any_of(
        equals(equals(left.zone, ""), equals(right.zone, "")),
        sql("(abs({0}) > {1})", difference, _WIDEST_ZONE_MICROSECONDS),
    )
    result = when(all_of(same_type, certain), sql(f"({{0}} {operator} 0)", difference))
    return coalesce(result, when(is_present(difference), FALSE)) if operator == "=" else result


def _field(function: str, types: str) -> Callable[[Operand], Operand]:
    def extract(operand: Operand) -> Operand:
        time = moment(operand)
        return of_number(numbers.integer(when(time.has_type(types), sql(f"{function}({{0}})", time.local)), 10**6))

    return extract


def _seconds(operand: Operand) -> Operand:
    time = moment(operand)
    digits = when(is_present(time.local), sql("nullif(regexp_extract({0}, 'T..:..:([0-9.]+)', 1), '')", time.lexical))
    return of_number(Number(constant(Rank.DECIMAL), fixed_point.parse(digits)))


def _zone_name(operand: Operand) -> Operand:
    time = moment(operand)
    return of_string(when(is_present(time.local), time.zone))


def _zone_duration(operand: Operand) -> Operand:
    zone = _zone_name(operand).lexical
    hours = sql("coalesce(nullif(TRY_CAST(({0})[2:3] AS INTEGER), 0) || 'H', '')", zone)
    minutes = sql("coalesce(nullif(TRY_CAST(({0})[5:] AS INTEGER), 0) || 'M', '')", zone)
    duration = case(
        (matches(zone, "Z|.00:00"), "PT0S"),
        (starts_with(zone, "+"), concat("PT", hours, minutes)),
        (starts_with(zone, "-"), concat("-PT", hours, minutes)),
    )
    return of_string(duration, suffix_of("dayTimeDuration"))


BUILT_INS: dict[str, Callable[..., Operand]] = {
    "YEAR": _field("year", ".*"),
    "MONTH": _field("month", "date.*|gYearMonth"),
    "DAY": _field("day", "date.*"),
    "HOURS": _field("hour", "dateTime.*"),
    "MINUTES": _field("minute", "dateTime.*"),
    "SECONDS": _seconds,
    "TZ": _zone_name,
    "TIMEZONE": _zone_duration,
}
