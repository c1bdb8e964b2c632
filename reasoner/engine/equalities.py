"""Turns an equality between two atoms' values, such as `LCASE(?a) = LCASE(?b)`, into a hash join.

Each side gets a key on which equal values agree. The condition itself still decides.
"""

from dataclasses import replace

from reasoner.engine.expressions import compile_value
from reasoner.engine.expressions.keys import equality_key
from reasoner.engine.operands import Context, Operand
from reasoner.engine.rows import Rows, column_of
from reasoner.language.syntax import Call, Expression, Rule, Variable, variables_in


def with_join_keys(rule: Rule, operands: list[Operand], context: Context) -> list[Operand]:
    operands = list(operands)
    for number, condition in enumerate(rule.conditions):
        if not (isinstance(condition, Call) and condition.function in ("=", "SAMETERM")):
            continue
        first, second = (_holders(side, rule, operands) for side in condition.arguments)
        if first and second and not first & second:
            key = Variable(f"#key{number}")
            for side, index in zip(condition.arguments, (min(first), min(second)), strict=True):
                operands[index] = _keyed(operands[index], side, key, rule, context)
    return operands


def _holders(expression: Expression, rule: Rule, operands: list[Operand]) -> set[int]:
    """The operands that are enough to compute the expression."""
    needed = set(variables_in(expression))
    for variable, value in reversed(rule.bindings):
        if variable in needed:
            needed = needed - {variable} | set(variables_in(value))
    return {index for index, operand in enumerate(operands) if needed <= set(operand.variables)}


def _keyed(operand: Operand, expression: Expression, key: Variable, rule: Rule, context: Context) -> Operand:
    rows = Rows(context, operand)
    for variable, value in rule.bindings:
        if all(map(rows.has, variables_in(value))):
            rows.bind(variable, value)
    key_sql = equality_key(compile_value(expression, rows))
    return replace(
        operand,
        sql=rows.select([*map(column_of, operand.variables), key_sql, rows.height]),
        variables=(*operand.variables, key),
        kinds=(*operand.kinds, frozenset()),
    )
