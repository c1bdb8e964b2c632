"""A query as relational operators. No two columns of a plan share a name, and expressions stay DuckDB's SQL."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reasoner.spark.files import Stored


@dataclass(frozen=True)
class Expression:
    sql: str
    uses: frozenset[str]


@dataclass(frozen=True)
class Scan:
    """`columns` gives the stored name of each."""

    table: Stored
    columns: Mapping[str, str]


@dataclass(frozen=True)
class Small:
    """A query that reads so little that any task can run all of it."""

    query: str
    columns: Sequence[str]


@dataclass(frozen=True)
class Extend:
    """Adds columns. If they `unnest` lists, they also add rows."""

    child: "Operator"
    columns: Mapping[str, Expression]
    unnest: bool = False


@dataclass(frozen=True)
class Filter:
    child: "Operator"
    test: Expression


@dataclass(frozen=True)
class Join:
    """`kind` is INNER, LEFT, RIGHT, SEMI or ANTI. The test implies that each pair of `keys` is equal."""

    kind: str
    left: "Operator"
    right: "Operator"
    left_columns: frozenset[str]
    test: Expression
    keys: Sequence[tuple[Expression, Expression]]


@dataclass(frozen=True)
class Aggregate:
    """If it can be computed in two steps, `merged` combines the `partial` columns that each task computes."""

    whole: Expression
    partial: Mapping[str, str]
    merged: str | None


@dataclass(frozen=True)
class Group:
    child: "Operator"
    keys: Sequence[str]
    aggregates: Mapping[str, Aggregate]


@dataclass(frozen=True)
class Union:
    """Each child comes with its names for the `columns`."""

    children: Sequence[tuple["Operator", Sequence[str]]]
    columns: Sequence[str]


@dataclass(frozen=True)
class Number:
    """Adds a column that counts the rows from 1."""

    child: "Operator"
    column: str


@dataclass(frozen=True)
class Limit:
    child: "Operator"
    rows: int


Operator = Scan | Small | Extend | Filter | Join | Group | Union | Number | Limit


class Indivisible(Exception):
    """The query has a part that these operators cannot express, such as a recursion."""
