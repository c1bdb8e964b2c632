"""Chooses the order of a rule's joins, by the estimated sizes of the intermediate results."""

from collections.abc import Collection, Sequence

from reasoner.engine.operands import Operand
from reasoner.engine.statistics import Guesses
from reasoner.language.syntax import Variable

_SHARE_PASSING_A_TEST = 0.5
_MOST_STARTS = 8

Plan = list[tuple[Operand, float]]


def plan(operands: Sequence[Operand], statistics: Guesses, first: Operand | None = None) -> Plan:
    """Each operand with the rows expected once it is joined. Ties keep the order in which the rule is written."""
    if first:
        return _greedy(first, list(operands), statistics)
    # With two operands there is no order to choose, so nothing is worth measuring.
    statistics = statistics if len(operands) > 2 else Guesses()
    starts = sorted(operands, key=lambda operand: operand.rows)[:_MOST_STARTS]
    plans = [_greedy(start, [other for other in operands if other is not start], statistics) for start in starts]
    return min(plans, key=lambda steps: sum(rows for _, rows in steps[1:-1]), default=[])


def _greedy(start: Operand, remaining: list[Operand], statistics: Guesses) -> Plan:
    steps = [(start, float(start.rows))]
    bound = set(start.variables)
    while remaining:
        growths = [_growth(operand, bound, statistics) for operand in remaining]
        best = growths.index(min(growths))
        operand = remaining.pop(best)
        steps.append((operand, steps[-1][1] * growths[best]))
        bound.update(operand.variables)
    return steps


def _growth(operand: Operand, bound: Collection[Variable], statistics: Guesses) -> float:
    keys = [position for position, variable in enumerate(operand.variables) if variable in bound]
    if len(keys) == len(operand.variables):
        return _SHARE_PASSING_A_TEST
    if not keys:
        return operand.rows
    return statistics.fan_out(operand.sql, operand.rows, len(operand.variables), keys)
