"""Numbers a recursion's terms from 0, so that they take few bits."""

import numpy as np

from reasoner.engine.arrays.packing import Integers

_MOST_ENTRIES_PER_USE = 8


class Numbering:
    def __init__(self, uses: Integers) -> None:
        """It sorts its argument, which is several times faster than the hashing of `np.unique`."""
        uses.sort()
        self.ids = uses.compress(np.diff(uses, prepend=uses[:1] - 1) != 0)
        self._table = None
        if len(uses) and 0 <= uses[0] <= uses[-1] < _MOST_ENTRIES_PER_USE * len(uses):
            self._table = np.empty(uses[-1] + 1, np.int32)
            self._table[self.ids] = np.arange(len(self.ids))

    def of(self, ids: Integers) -> Integers:
        return self.ids.searchsorted(ids) if self._table is None else self._table.take(ids).astype(np.int64)
