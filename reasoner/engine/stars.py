"""Joins each record with its own values first (a star), and then the two stars on all conditions at once.

Joined one at a time, conditions that are selective only together would pair each record with a share of all others.
A star has a row for each combination of a record's values, so a field with many values enters it only if that pays.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, prod
from typing import NamedTuple

from reasoner.engine import join_order
from reasoner.engine.arms import Arm, Centres, comparisons
from reasoner.engine.join_order import Plan
from reasoner.engine.operands import Context, Operand
from reasoner.engine.rows import Rows, column_of
from reasoner.engine.statistics import sampling_step
from reasoner.engine.tables import column_names

_FEWEST_OPERANDS = 4
_HARMLESS_GROWTH = 4
_NEARLY_ONE_VALUE = 1.25


class _Choice(NamedTuple):
    """The arms that go into the stars, the rows that joining the stars gives, and the rows handled in all."""

    arms: list[Arm]
    matches: float
    cost: float


def improved(steps: Plan, context: Context) -> Plan:
    """A plan with two stars if that seems cheaper, or else the given one."""
    operands, statistics = [operand for operand, _ in steps], context.statistics
    largest = max((operand.rows for operand in operands), default=0)
    is_small = len(operands) < _FEWEST_OPERANDS or largest <= statistics.too_small_to_matter
    if is_small or not (readings := comparisons(operands)):
        return steps
    feared = join_order.feared_sizes(steps, statistics)[1:-1]
    if max(feared) <= _HARMLESS_GROWTH * largest:
        return steps
    centres, arms = min(
        ((reading.centres, reading.arms(statistics)) for reading in readings),
        key=lambda reading: prod(arm.width for arm in reading[1]),
    )
    chosen, matches, cost = _choose(centres, arms, sum(feared), context)
    if cost >= sum(feared):
        return steps
    left, right = _stars(chosen, context)
    rest = join_order.without(operands, [operand for operand, _ in (*left, *right)])
    bound = {variable for operand, _ in (*left, *right) for variable in operand.variables}
    return [*left, (_joined(right, context), matches), *join_order.greedy(bound, matches, rest, statistics)]


def _choose(centres: Centres, arms: Sequence[Arm], limit: float, context: Context) -> _Choice:
    """Stars of more than `limit` rows are not considered."""
    narrow = [arm for arm in arms if arm.width <= _NEARLY_ONE_VALUE]
    wide = [arm for arm in arms if arm.compares and arm not in narrow]
    if not wide:
        stars = _stars(narrow, context)
        return _Choice(narrow, max(star[-1][1] for star in stars), _rows_in(stars))

    def weigh(trial: list[Arm], to_beat: float) -> _Choice:
        if not any(arm.compares for arm in trial) or _rows_in(stars := _stars(trial, context)) >= min(to_beat, limit):
            return _Choice(trial, inf, inf)
        matches = _sampled_matches(centres, stars, context)
        next_width = min((arm.width for arm in wide if arm not in trial), default=0)
        return _Choice(trial, matches, _rows_in(stars) + matches * (1 + next_width))

    best = weigh(narrow, inf)
    # Each wide arm is tried alone first, so that the most selective ones are added first.
    for alone in sorted([weigh([*narrow, arm], best.cost) for arm in wide], key=lambda choice: choice.cost):
        more = alone if best.arms == narrow else weigh([*best.arms, alone.arms[-1]], best.cost)
        best = more if more.cost < best.cost else best
    return best


def _stars(arms: Sequence[Arm], context: Context) -> list[Plan]:
    sides = ([operand for arm in arms for operand in arm.sides[side]] for side in (0, 1))
    return [join_order.cheapest(side, context.statistics) for side in sides]


def _rows_in(stars: Sequence[Plan]) -> float:
    return sum(rows for star in stars for _, rows in star)


def _joined(star: Plan, context: Context) -> Operand:
    rows = Rows(context, star[0][0])
    for step in star[1:]:
        rows.join(*step)
    return rows.operand(list(rows.kinds))


def _sampled_matches(centres: Centres, stars: Sequence[Plan], context: Context) -> float:
    """Measured on a sample of the records, because fields are seldom independent: a city tells its country."""
    samples, scale = [], 1
    for side, (centre, star) in enumerate(zip(centres, stars, strict=True)):
        step = sampling_step(min(operand.rows for operand, _ in star if centre in operand.variables))
        sampled = []
        for operand, rows in star:
            if centre in operand.variables:
                names = column_names(len(operand.variables))
                # The sides may hold the same records, and must be sampled independently.
                test = f"hash(xor({names[operand.variables.index(centre)]}, {side})) % {step} = 0"
                operand = replace(operand, sql=f"FROM ({operand.sql}) AS sampled({', '.join(names)}) WHERE {test}")
            sampled.append((operand, rows))
        samples.append(_joined(sampled, context))
        scale *= step
    keys = ", ".join(column_of(variable) for variable in samples[0].variables if variable in samples[1].variables)
    left, right = (f"(SELECT {keys}, count(*) AS n FROM ({sample.sql}) GROUP BY {keys})" for sample in samples)
    (matches,) = context.dictionary.database.one(f"SELECT sum(a.n * b.n) FROM {left} a JOIN {right} b USING ({keys})")
    return float(matches or 1) * scale
