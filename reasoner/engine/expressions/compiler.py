"""From the syntax tree of an expression to SQL."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from reasoner.engine.expressions import (
    arithmetic,
    casts,
    comparison,
    dates,
    logic,
    matching,
    operands,
    rdf_terms,
    regex,
    strings,
)
from reasoner.engine.expressions.operands import Operand
from reasoner.engine.expressions.sql import NULL, Sql, column, constant, on_demand, render
from reasoner.language.syntax import Constant, Expression, Variable
from reasoner.terms import Kind, small_integer_id

BUILT_INS: dict[str, Callable[..., Operand]] = {
    name: built_in
    for topic in (arithmetic, casts, comparison, dates, logic, matching, rdf_terms, regex, strings)
    for name, built_in in topic.BUILT_INS.items()
}


class Scope(Protocol):
    """The query that an expression stands in. Any function that returns SQL may call `text` and `let`."""

    def stored(self, variable: Variable) -> tuple[str, frozenset[Kind]] | None:
        """The SQL of the variable's term id and the kinds it can hold; None if a binding computed it."""

    def computed(self, variable: Variable) -> "Value": ...

    def text(self, variable: Variable) -> str:
        """The SQL of a stored variable's term text, at the cost of a join with the dictionary."""

    def constant_id(self, term: str) -> int: ...

    def let(self, sql: str) -> str:
        """Names an expression, which may use earlier names, as a column that is computed for every row."""


@dataclass(frozen=True)
class Value:
    """A compiled expression. It asks nothing of its scope until its SQL is wanted."""

    operand: Operand
    scope: Scope


def _operand(expression: Expression, scope: Scope) -> Operand:
    key = (id(scope), expression)
    if isinstance(expression, Constant):
        small = small_integer_id(expression.term)
        stored_id = on_demand(key, lambda: str(scope.constant_id(expression.term)))
        return operands.of_constant(expression.term, stored_id if small is None else constant(small))
    if isinstance(expression, Variable):
        stored = scope.stored(expression)
        if stored is None:
            return scope.computed(expression).operand
        return operands.of_stored(column(stored[0]), on_demand(key, lambda: scope.text(expression)), stored[1])
    return BUILT_INS[expression.function](*[_operand(argument, scope) for argument in expression.arguments])


def _typed(fragment: Sql, sql_type: str, scope: Scope) -> str:
    return f"CAST(NULL AS {sql_type})" if fragment is NULL else render(fragment, scope.let)


def compile_value(expression: Expression, scope: Scope) -> Value:
    return Value(_operand(expression, scope), scope)


def compile_condition(expression: Expression, scope: Scope) -> str:
    """The effective boolean value, NULL on error."""
    return _typed(logic.truth(_operand(expression, scope)), "BOOLEAN", scope)


def is_defined(value: Value) -> str:
    return _typed(value.operand.defined, "BOOLEAN", value.scope)


def term_text(value: Value, scope: Scope) -> str:
    """The term's text, NULL on error."""
    return _typed(value.operand.text, "VARCHAR", scope)


def term_id(value: Value) -> str | None:
    """The term's id, NULL on error; None when only a dictionary can tell it."""
    if value.operand.id is None:
        return None
    return f"CAST({render(value.operand.id, value.scope.let)} AS BIGINT)"
