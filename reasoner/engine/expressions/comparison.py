"""Equality and order of values."""

from collections.abc import Callable
from functools import partial

from reasoner.engine.expressions import dates, numbers
from reasoner.engine.expressions.operands import Operand, of_boolean
from reasoner.engine.expressions.sql import (
    TRUE,
    Sql,
    all_of,
    any_of,
    case,
    coalesce,
    equals,
    is_present,
    negate,
    sql,
    when,
)
from reasoner.terms import Kind


def _same_term(left: Operand, right: Operand) -> Sql:
    if left.id is not None and right.id is not None:
        return equals(left.id, right.id)
    if left.is_a(Kind.IRI) is TRUE and right.is_a(Kind.IRI) is TRUE:
        return equals(left.iri, right.iri)
    if left.suffix.known is not None and left.suffix is right.suffix:
        return equals(left.lexical, right.lexical)
    return equals(left.text, right.text)


def _compare_typed(operator: str, left: Operand, right: Operand) -> Sql:
    return coalesce(
        numbers.compare(operator, left.number, right.number),
        sql(f"({{0}} {operator} {{1}})", left.boolean, right.boolean),
        dates.compare(operator, dates.moment(left), dates.moment(right)),
    )


def _has_known_value(operand: Operand) -> Sql:
    return any_of(
        equals(operand.suffix, ""),
        operand.number.defined,
        is_present(operand.boolean),
        is_present(dates.moment(operand).local),
    )


def _equal(left: Operand, right: Operand) -> Sql:
    same = _same_term(left, right)
    typed = _compare_typed("=", left, right)
    if left.always_numeric and right.always_numeric:
        return typed
    # Two spellings of an unknown or ill-formed type might still mean one value, so only their sameness is certain.
    decided_by_spelling = any_of(
        *(negate(operand.is_a(Kind.LITERAL)) for operand in (left, right)),
        left.is_tagged,
        right.is_tagged,
        all_of(_has_known_value(left), _has_known_value(right)),
    )
    return coalesce(typed, case((decided_by_spelling, same), (same, TRUE)))


def _ordered(operator: str, left: Operand, right: Operand) -> Operand:
    strings = when(equals(left.suffix, right.suffix), sql(f"({{0}} {operator} {{1}})", left.string, right.string))
    return of_boolean(coalesce(strings, _compare_typed(operator, left, right)))


BUILT_INS: dict[str, Callable[..., Operand]] = {
    "SAMETERM": lambda left, right: of_boolean(_same_term(left, right)),
    "=": lambda left, right: of_boolean(_equal(left, right)),
    "!=": lambda left, right: of_boolean(negate(_equal(left, right))),
    "IN": lambda tested, *options: of_boolean(any_of(*(_equal(tested, option) for option in options))),
    **{operator: partial(_ordered, operator) for operator in ("<", "<=", ">", ">=")},
}
