"""Recognises a body that compares two records on several conditions, as a link key does.

The two variables for the records are its centres. Without them the body falls apart into arms, one for each condition.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from reasoner.engine import join_order
from reasoner.engine.operands import Operand
from reasoner.engine.statistics import Guesses
from reasoner.language.syntax import Variable

_MOST_PAIRS_OF_CENTRES = 24

Centres = tuple[Variable, Variable]


@dataclass(frozen=True, eq=False)
class Arm:
    """The operands that go with each centre, and the rows that they make of one record on the wider side."""

    sides: tuple[list[Operand], list[Operand]]
    width: float

    @property
    def compares(self) -> bool:
        return all(self.sides)


@dataclass(frozen=True)
class Comparison:
    """`common` variables, such as a source, are in every operand that has a centre."""

    centres: Centres
    common: set[Variable]
    parts: list[list[Operand]]

    @property
    def conditions(self) -> int:
        return sum(all(_holders(centre, part) for centre in self.centres) for part in self.parts)

    def arms(self, statistics: Guesses) -> list[Arm]:
        attached = (part for part in self.parts if any(_holders(centre, part) for centre in self.centres))
        return [self._narrowest_cut(part, statistics) for part in attached]

    def _narrowest_cut(self, part: list[Operand], statistics: Guesses) -> Arm:
        """Operands between the two sides, such as the steps of a path, may go with either."""
        left, right = (_holders(centre, part) for centre in self.centres)
        between = join_order.without(part, [*left, *right])
        bound = {variable for operand in left for variable in operand.variables}
        between = [operand for operand, _ in join_order.greedy(bound, 1, between, statistics)]
        arms = []
        for cut in range(0 if right else len(between), len(between) + 1 if left else 1):
            sides = [*left, *between[:cut]], [*right, *between[cut:]]
            widths = (
                rows
                for centre, side in zip(self.centres, sides, strict=True)
                for _, rows in join_order.greedy({centre, *self.common}, 1, side, statistics)
            )
            arms.append(Arm(sides, max(widths)))
        return min(arms, key=lambda arm: arm.width)


def comparisons(operands: Sequence[Operand]) -> list[Comparison]:
    """The readings of the body with the most conditions, if that is at least two."""
    uses = Counter(variable for operand in operands for variable in operand.variables)
    joining = [variable for variable, times in uses.items() if times > 1]
    together = {frozenset(pair) for operand in operands for pair in combinations(operand.variables, 2)}
    pairs = [pair for pair in combinations(joining, 2) if frozenset(pair) not in together]
    pairs.sort(key=lambda pair: -min(uses[pair[0]], uses[pair[1]]))
    found = [_around(centres, operands) for centres in pairs[:_MOST_PAIRS_OF_CENTRES]]
    most = max([2, *(comparison.conditions for comparison in found)])
    return [comparison for comparison in found if comparison.conditions == most]


def _around(centres: Centres, operands: Sequence[Operand]) -> Comparison:
    common = set.intersection(*(set(operand.variables) for centre in centres for operand in _holders(centre, operands)))
    groups = connected([set(operand.variables) - common - set(centres) for operand in operands])
    return Comparison(centres, common, [[operands[index] for index in group] for group in groups])


def connected(items: Sequence[set[Variable]]) -> list[list[int]]:
    """The positions of the items, grouped by chains of shared variables."""
    groups: list[tuple[set[Variable], list[int]]] = []
    for index, own in enumerate(items):
        touched = [group for group in groups if group[0] & own]
        groups = [group for group in groups if not group[0] & own]
        members = sorted(member for _, others in touched for member in others)
        groups.append((own.union(*(variables for variables, _ in touched)), [*members, index]))
    return [members for _, members in groups]


def _holders(variable: Variable, operands: Sequence[Operand]) -> list[Operand]:
    return [operand for operand in operands if variable in operand.variables]
