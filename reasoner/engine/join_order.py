"""Chooses the order of a rule's joins, by the estimated sizes of the intermediate results."""

from collections.abc import Collection, Sequence
from math import sqrt

from reasoner.engine.operands import Operand
from reasoner.engine.statistics import Guesses
from reasoner.language.syntax import Variable

_SHARE_PASSING_A_TEST = 0.5
_MOST_STARTS = 8

Plan = list[tuple[Operand, float]]


def plan(operands: Sequence[Operand], statistics: Guesses, first: Operand | None = None) -> Plan:
    """Each operand with the rows expected once it is joined. Ties keep the order in which the rule is written."""
    if first:
        return _starting_with(first, operands, statistics)
    # With two operands there is no order to choose, so nothing is worth measuring.
    return cheapest(operands, statistics if len(operands) > 2 else Guesses())


def cheapest(operands: Sequence[Operand], statistics: Guesses) -> Plan:
    starts = sorted(operands, key=lambda operand: operand.rows)[:_MOST_STARTS]
    plans = [_starting_with(start, without(operands, [start]), statistics) for start in starts]
    return min(plans, key=lambda steps: sum(rows for _, rows in steps[1:-1]), default=[])


def greedy(bound: Collection[Variable], rows: float, operands: Sequence[Operand], statistics: Guesses) -> Plan:
    """The steps that follow once there are so many rows with the bound variables."""
    steps, bound, remaining = [], set(bound), list(operands)
    while remaining:
        growths = [_growth(operand, bound, statistics) for operand in remaining]
        best = growths.index(min(growths))
        operand = remaining.pop(best)
        rows *= growths[best]
        steps.append((operand, rows))
        bound.update(operand.variables)
    return steps


def feared_sizes(steps: Plan, statistics: Guesses) -> list[float]:
    """The rows after each step if the common values of an operand are also the common ones of those before it."""
    sizes, bound = [steps[0][1]], set(steps[0][0].variables)
    for index, (operand, _) in enumerate(steps[1:], 1):
        keys = bound & set(operand.variables)
        growth = _growth(operand, keys, statistics)
        earlier = next((other for other, _ in steps[:index] if keys < set(other.variables)), None)
        if earlier and keys and growth > 1:
            # The Cauchy-Schwarz bound, on the rows that share their value with another.
            repeats = (growth - 1) * (_growth(earlier, keys, statistics) - 1)
            growth = max(growth, sqrt(repeats * operand.rows / earlier.rows))
        sizes.append(sizes[-1] * growth)
        bound.update(operand.variables)
    return sizes


def without(operands: Sequence[Operand], taken: Sequence[Operand]) -> list[Operand]:
    """By identity, since a rule may have the same atom twice."""
    return [operand for operand in operands if not any(operand is other for other in taken)]


def _starting_with(start: Operand, others: Sequence[Operand], statistics: Guesses) -> Plan:
    return [(start, float(start.rows)), *greedy(start.variables, start.rows, others, statistics)]


def _growth(operand: Operand, bound: Collection[Variable], statistics: Guesses) -> float:
    keys = [position for position, variable in enumerate(operand.variables) if variable in bound]
    if len(keys) == len(operand.variables):
        return _SHARE_PASSING_A_TEST
    if not keys:
        return operand.rows
    return statistics.fan_out(operand.sql, operand.rows, len(operand.variables), keys)
