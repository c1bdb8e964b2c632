"""The numeric operators and functions."""

from collections.abc import Callable
from functools import partial

from reasoner.engine.expressions import numbers
from reasoner.engine.expressions.operands import Operand, of_number


def _apply(function: str, first: Operand, second: Operand | None = None) -> Operand:
    if second is None:
        return of_number(numbers.UNARY[function](first.number))
    return of_number(numbers.calculate(function, first.number, second.number))


BUILT_INS: dict[str, Callable[..., Operand]] = {name: partial(_apply, name) for name in (*numbers.UNARY, "*", "/")}
