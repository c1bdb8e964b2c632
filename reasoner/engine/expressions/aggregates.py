"""What `#min`, `#max`, `#sum`, `#avg` and `#list` need to know about values."""

from typing import Literal

from reasoner.engine.expressions import dates, fixed_point, numbers
from reasoner.engine.expressions.fixed_point import FRACTION_DIGITS
from reasoner.engine.expressions.numbers import Number, Rank
from reasoner.engine.expressions.operands import ANY_KIND, of_number, of_string, of_text
from reasoner.engine.expressions.sql import (
    Sql,
    case,
    coalesce,
    column,
    is_present,
    lenient,
    render,
    render_alone,
    sql,
    when,
)
from reasoner.terms import Kind, sql_is_small_integer

_ONE = 10**FRACTION_DIGITS
_MOST_ROWS = 2**63 - 1


def _sort_key(*fields: Sql | int) -> Sql:
    listed = ", ".join(f"{{{index}}}, 'ASC NULLS LAST'" for index in range(len(fields)))
    return lenient(f"create_sort_key({listed})", *fields)


def _literal_key() -> Sql:
    term = of_text(column("own.term"), frozenset({Kind.LITERAL}))
    number, instant = term.number, dates.moment(term).instant
    # Doubles first, so that all the numeric types interleave; the exact value separates those that round alike.
    double = coalesce(number.floating, sql("TRY_CAST(split_part({0}, '\"', 2) AS DOUBLE)", term.text))
    return case(
        (number.defined, _sort_key(2, double, number.exact.units, term.text)),
        (is_present(term.boolean), _sort_key(3, term.boolean, term.text)),
        (is_present(instant), _sort_key(4, instant, term.text)),
        otherwise=_sort_key(5, term.lexical, term.text),
    )


def order_key(text_sql: str, kinds: frozenset[Kind] = ANY_KIND) -> str:
    """A value that sorts terms as SPARQL's ORDER BY does, and ties by their text.

    It is far smaller when `kinds` rules out literals. Only keys made with the same `kinds` are comparable.
    """
    term = of_text(column(text_sql), kinds)
    if kinds == {Kind.IRI}:
        return render(term.iri)
    small = sql("CAST(split_part({0}, '\"', 2) AS BIGINT)", term.text)
    literal_key = _sort_key(
        2, sql("CAST({0} AS DOUBLE)", small), sql("(CAST({0} AS HUGEINT) * {1})", small, _ONE), term.text
    )
    if Kind.LITERAL in kinds:
        is_small = column(sql_is_small_integer(text_sql))
        literal_key = case((is_small, literal_key), otherwise=column(render_alone(_literal_key(), term=text_sql)))
    key = case(
        (term.is_a(Kind.IRI), _sort_key(1, term.iri)),
        (term.is_a(Kind.BLANK), _sort_key(0, term.text)),
        (term.is_a(Kind.LITERAL), literal_key),
        otherwise=_sort_key(6, term.text),
    )
    return render(key)


def listing(text_sql: str) -> str:
    """An aggregate that gives the text of a string that lists the terms."""
    joined = f"array_to_string(list_sort(list({text_sql}), 'ASC'), ', ')"
    return render(of_string(column(joined)).text)


def total(function: Literal["sum", "avg"], text_sql: str) -> str:
    """An aggregate that gives the result's term text, or NULL if any value is not a number."""
    value = of_text(column(text_sql), frozenset({Kind.LITERAL})).number
    is_literal = sql("starts_with({0}, '\"')", column(text_sql))
    units = value.exact.units
    # Whole and fractional parts are summed apart, so that no order of rows can overflow on the way. Floating-point
    # addition is not associative, so those values are added in sorted order.
    sums = lenient(
        "struct_pack(size := count(*), numeric := bool_and({0} AND {1}), rank := max({2}), "
        "wholes := coalesce(sum({3} // {5}), 0), fractions := coalesce(sum({3} % {5}), 0), "
        "floating := list_sum(list_sort(list({4}) FILTER ({2} >= {6}), 'ASC')))",
        is_literal,
        value.defined,
        value.rank,
        units,
        value.floating,
        _ONE,
        Rank.FLOAT,
    )
    rank, wholes, fractions, floating = (
        column(f"own.sums.{name}") for name in ("rank", "wholes", "fractions", "floating")
    )
    exact = fixed_point.limited(sql("TRY({0} * {1} + {2})", wholes, _ONE, fractions), FRACTION_DIGITS)
    mixed = numbers.at_precision(sql("({0} + {1})", floating, fixed_point.to_double(exact)), rank)
    only_exact = when(sql("({0} IS NULL)", floating), exact.units)
    result = Number(rank, fixed_point.Fixed(only_exact, exact.scale, exact.bound), mixed)
    if function == "avg":
        result = numbers.calculate("/", result, numbers.integer(column("own.sums.size"), _MOST_ROWS))
    return render_alone(when(column("own.sums.numeric"), of_number(result).text), sums=render(sums))
