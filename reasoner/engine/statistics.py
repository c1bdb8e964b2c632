"""Sizes for planning joins: guessed, or measured on the data."""

from collections.abc import Sequence
from copy import copy
from math import isqrt

from reasoner.engine.database import Database
from reasoner.engine.tables import Kinds, column_names, kinds_in, sql_kind_mask

_TOO_SMALL_TO_MATTER = 1000
_LARGE_TABLE = 20_000


def sampling_step(rows: int) -> int:
    """One row in so many is enough to see how often two rows agree."""
    return max(1, rows // (8 * isqrt(rows) + _TOO_SMALL_TO_MATTER))


class Guesses:
    """Costs no query, for plans that start from a few facts."""

    too_small_to_matter = _TOO_SMALL_TO_MATTER

    def for_small_tables_too(self) -> "Guesses":
        """Shares what it has measured with this one."""
        thorough = copy(self)
        thorough.too_small_to_matter = 0
        return thorough

    def size(self, query: str, rows: int, kinds: tuple[Kinds, ...]) -> tuple[int, tuple[Kinds, ...]]:
        """The rows and kinds of a selection from a table that has the given ones."""
        return rows, kinds

    def kept(self, query: str, rows: int, table_rows: int) -> str:
        """The query, or one for a copy of its result."""
        return query

    def fan_out(self, query: str, rows: int, width: int, keys: Sequence[int]) -> float:
        """How many rows share a row's values in the key columns."""
        return float(rows ** ((1 - len(keys) / width) / 2))


class Statistics(Guesses):
    """Tables only grow, so a query's text and size identify its content."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._sizes: dict[tuple[str, int], tuple[int, tuple[Kinds, ...]]] = {}
        self._fan_outs: dict[tuple[object, ...], float] = {}
        self._copies: dict[str, tuple[int, str]] = {}

    def kept(self, query: str, rows: int, table_rows: int) -> str:
        """A schema is a small part of a large table, and is read in every round but seldom grows."""
        if table_rows < _LARGE_TABLE or rows > table_rows // 20:
            return query
        copied_rows, name = self._copies.get(query, (0, ""))
        if copied_rows != rows:
            self._database.drop(*filter(None, [name]))
            self._copies[query] = rows, self._database.create(query)[0]
        return f"FROM {self._copies[query][1]}"

    def size(self, query: str, rows: int, kinds: tuple[Kinds, ...]) -> tuple[int, tuple[Kinds, ...]]:
        if (query, rows) not in self._sizes:
            names = column_names(len(kinds))
            found, *masks = self._database.one(
                f"SELECT {', '.join(['count(*)', *map(sql_kind_mask, names)])} "
                f"FROM ({query}) AS selection({', '.join([*names, 'height'])})"
            )
            self._sizes[query, rows] = found, tuple(map(kinds_in, masks))
        return self._sizes[query, rows]

    def fan_out(self, query: str, rows: int, width: int, keys: Sequence[int]) -> float:
        """The mean is over rows, not keys, so one hub raises it as much as it raises the cost of a join."""
        if rows <= self.too_small_to_matter:
            return super().fan_out(query, rows, width, keys)
        # A table that has not doubled keeps its figure, which spares a query in most rounds of a recursion.
        memo = query, rows.bit_length(), *keys
        if memo not in self._fan_outs:
            names = column_names(width)
            step = sampling_step(rows)
            (others,) = self._database.one(
                f"SELECT sum(n * (n - 1)) / sum(n) FROM (SELECT count(*) AS n "
                f"FROM ({query}) AS sampled({', '.join(names)}) WHERE hash({', '.join(names)}) % {step} = 0 "
                f"GROUP BY {', '.join(names[key] for key in keys)})"
            )
            self._fan_outs[memo] = 1 + (others or 0) * step
        return self._fan_outs[memo]
