"""Atoms and expressions as text that reads back the same."""

from collections.abc import Mapping
from types import MappingProxyType

from reasoner.language.expression_parser import COMPARISON, PRECEDENCE, UNARY
from reasoner.language.prefixes import shorten
from reasoner.language.syntax import Atom, Call, Constant, Expression, Variable

_NO_VALUES: Mapping[Variable, str] = MappingProxyType({})


def format_atom(atom: Atom, prefixes: Mapping[str, str], values: Mapping[Variable, str] = _NO_VALUES) -> str:
    terms = ", ".join(format_expression(term, prefixes, values) for term in atom.terms)
    return f"{shorten(atom.predicate, prefixes)}({terms})"


def format_expression(
    expression: Expression, prefixes: Mapping[str, str], values: Mapping[Variable, str] = _NO_VALUES
) -> str:
    """`values` gives the terms to print in place of variables."""

    def operand(inner: Expression, least: int) -> str:
        text = format_expression(inner, prefixes, values)
        return f"({text})" if _precedence(inner) < least else text

    def listed(arguments: tuple[Expression, ...]) -> str:
        return "(" + ", ".join(operand(argument, 0) for argument in arguments) + ")"

    if isinstance(expression, Constant):
        return shorten(expression.term, prefixes)
    if isinstance(expression, Variable):
        if expression in values:
            return shorten(values[expression], prefixes)
        return "_" if expression.anonymous else f"?{expression.name}"
    function, arguments = expression.function, expression.arguments
    if membership := _membership(expression):
        keyword = "IN" if function == "IN" else "NOT IN"
        return f"{operand(membership.arguments[0], COMPARISON + 1)} {keyword} {listed(membership.arguments[1:])}"
    precedence = _precedence(expression)
    if precedence == UNARY:
        # `-1` would read back as a constant.
        text = operand(arguments[0], UNARY + 1)
        return f"{function}({text})" if text[0] in "0123456789.+-" else function + text
    if function in PRECEDENCE:
        first = operand(arguments[0], precedence + (precedence == COMPARISON))
        return f" {function} ".join([first, *(operand(argument, precedence + 1) for argument in arguments[1:])])
    return shorten(function, prefixes) + listed(arguments)


def _membership(call: Call) -> Call | None:
    inner = call.arguments[0] if call.function == "!" else call
    return inner if isinstance(inner, Call) and inner.function == "IN" else None


def _precedence(expression: Expression) -> int:
    if not isinstance(expression, Call):
        return UNARY + 1
    if _membership(expression):
        return COMPARISON
    if expression.function in ("!", "+", "-") and len(expression.arguments) == 1:
        return UNARY
    return PRECEDENCE.get(expression.function, UNARY + 1)
