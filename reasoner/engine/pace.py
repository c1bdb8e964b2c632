"""Chooses how a recursion goes on, from the sizes of its rounds so far. All ways give the same facts and heights.

Statements cost milliseconds a round, arrays a fraction of one, and a recursive query microseconds. For each fact,
arrays cost least and the query most. Arrays also need NumPy and a copy of what the rules read.
"""

from dataclasses import dataclass

# A recursive query beats statements on narrow rounds, and arrays on thin ones.
_NARROW_ROUND_ROWS = 30_000
_NARROW_ROUNDS = 6
_THIN_ROUND_ROWS = 2_000
_THIN_ROUNDS = 1_000
# Arrays take over once statements have cost about as much as the move would. These are costs in rows copied.
_MOVE_COST = 100_000
_ROUND_COST = 15_000
_NEW_FACT_COST = 4
_ROWS_SCANNED_PER_COPY = 8


@dataclass
class Pace:
    is_linear: bool
    may_use_arrays: bool
    _round: int = 1
    _size: int = 0
    _narrow_rounds: int = 0
    _thin_rounds: int = 0
    _spent: int = 0

    @property
    def note(self) -> str:
        return f", round {self._round:,} with {self._size:,} new facts"

    def begin_round(self, new_facts: int) -> None:
        self._round += 1
        self._size = new_facts
        self._narrow_rounds = self._narrow_rounds + 1 if new_facts < _NARROW_ROUND_ROWS else 0
        self._thin_rounds = self._thin_rounds + 1 if self.is_linear and new_facts < _THIN_ROUND_ROWS else 0
        self._spent += _ROUND_COST + _NEW_FACT_COST * new_facts

    def calls_for_arrays(self) -> bool:
        """Not before a recursive rule has shown that it finds something."""
        return self.may_use_arrays and self._round > 2 and not self._thin_rounds and self._spent > _MOVE_COST

    def repays_copying(self, rows: int) -> bool:
        return self._spent + self._round * rows // _ROWS_SCANNED_PER_COPY > _MOVE_COST + rows

    def has_thin_tail(self) -> bool:
        return self._thin_rounds > _THIN_ROUNDS

    def calls_for_one_query(self) -> bool:
        return self.is_linear and self._narrow_rounds > _NARROW_ROUNDS
