"""Three-valued logic and the choice between values."""

from collections.abc import Callable

from reasoner.engine.expressions import numbers
from reasoner.engine.expressions.operands import Operand, choose, of_boolean
from reasoner.engine.expressions.sql import Sql, all_of, any_of, coalesce, equals, negate


def truth(operand: Operand) -> Sql:
    """SPARQL's effective boolean value."""
    return coalesce(operand.boolean, numbers.is_nonzero(operand.number), negate(equals(operand.plain, "")))


def _if(condition: Operand, then: Operand, otherwise: Operand) -> Operand:
    return choose([(truth(condition), then), (negate(truth(condition)), otherwise)])


def _not(operand: Operand) -> Operand:
    return of_boolean(negate(truth(operand)))


def _bound(operand: Operand) -> Operand:
    return of_boolean(operand.defined)


BUILT_INS: dict[str, Callable[..., Operand]] = {
    "!": _not,
    "&&": lambda *operands: of_boolean(all_of(*map(truth, operands))),
    "||": lambda *operands: of_boolean(any_of(*map(truth, operands))),
    "IF": _if,
    "COALESCE": lambda *operands: choose([(operand.defined, operand) for operand in operands]),
    "BOUND": _bound,
}
