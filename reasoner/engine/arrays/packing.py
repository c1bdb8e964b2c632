"""A fact as one integer: the numbers of its terms, then its height, then its rule.

One sort thus orders facts for joins, brings repeats together, and puts the lowest derivation of each first.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_BITS = 62  # leaves room for the end of the last range


class OutgrownError(Exception):
    """The recursion needs more bits, memory or planning than arrays have."""


class Packing:
    def __init__(self, terms: int, widest: int, rules: int) -> None:
        self.terms = terms
        self.term_bits = terms.bit_length()
        self.rule_bits = rules.bit_length()
        self.why_bits = _BITS - widest * self.term_bits

    def check(self, height: int) -> None:
        if height.bit_length() + self.rule_bits > self.why_bits:
            raise OutgrownError

    def shift(self, later_columns: int) -> int:
        return self.why_bits + later_columns * self.term_bits

    def key(self, columns: Sequence[Integers], size: int) -> Integers:
        key = columns[0] if columns else np.zeros(size, np.int64)
        for column in columns[1:]:
            key = key << self.term_bits | column
        return key

    def pack(self, keys: Integers, heights: Integers, rule: int = 0) -> Integers:
        return keys << self.why_bits | heights << self.rule_bits | rule

    def column(self, facts: Integers, position: int, width: int) -> Integers:
        return facts >> self.shift(width - 1 - position) & (1 << self.term_bits) - 1

    def heights(self, facts: Integers) -> Integers:
        return (facts & (1 << self.why_bits) - 1) >> self.rule_bits

    def rule_numbers(self, facts: Integers) -> Integers:
        return facts & (1 << self.rule_bits) - 1

    def lowest(self, facts: Integers) -> Integers:
        """Each fact once, in order. It sorts its argument."""
        facts.sort()
        keys = facts >> self.why_bits
        is_first = np.ones(len(facts), bool)
        np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
        return facts.compress(is_first)
