"""Connected components of a graph that no one process can hold.

In each round, every vertex merges into the first of its neighbours and itself, in an order that changes from round to
round. Whatever the shape of the graph, that leaves a fixed share of the vertices at most, on average. One task finishes
the rest.
"""

from collections.abc import Callable

import duckdb

from reasoner.engine.components import components
from reasoner.engine.database import Database

Table = tuple[str, int]


def contracted(database: Database, edges: str, finish: Callable[[str], Table]) -> Table:
    """A table of each `vertex` and its `label`. `finish` gives that for a table of few enough edges."""
    table, rows = database.create(edges)
    merges: list[str] = []
    while not database.suits_one_process(rows):
        of_a, of_b, order = (f"hash(hash({vertex}, {len(merges)}))" for vertex in ("a", "b", "first"))
        ends = f"SELECT unnest([a, b]) AS vertex, if({of_a} < {of_b}, a, b) AS first FROM {table}"
        merged, _ = database.create(f"SELECT vertex, arg_min(first, {order}) AS label FROM ({ends}) GROUP BY vertex")
        remaining, rows = database.create(
            "SELECT DISTINCT least(x.label, y.label) AS a, greatest(x.label, y.label) AS b "
            f"FROM {table} JOIN {merged} x ON x.vertex = a JOIN {merged} y ON y.vertex = b WHERE x.label != y.label"
        )
        database.drop(table)
        merges.append(merged)
        table = remaining
    result = finish(table)
    database.drop(table)
    for merged in reversed(merges):
        later = result[0]
        result = database.create(
            "SELECT own.vertex, coalesce(later.label, own.label) AS label "
            f"FROM {merged} own LEFT JOIN {later} later ON later.vertex = own.label"
        )
        database.drop(merged, later)
    return result


def labels(edges: str, connection: duckdb.DuckDBPyConnection) -> str:
    """The step for that last task."""
    ends = connection.execute(edges).fetchnumpy()
    found = components(ends["a"], ends["b"]) if len(ends["a"]) else (ends["a"], ends["b"])
    connection.register("labelled", dict(zip(("vertex", "label"), found, strict=True)))
    return "FROM labelled"
