"""The connected components of a query's edges, as a table.

Outside DuckDB's memory limit, this needs one batch of edges, and five bytes for each number up to the highest vertex.
"""

from collections.abc import Iterator

import numpy as np

from reasoner.engine.components import Forest, Integers, components
from reasoner.engine.database import Database

BATCH_ROWS = 500_000


def labelled(database: Database, edges: str, rows: int, tag_bits: int, names: tuple[str, str]) -> tuple[str, int]:
    """A new table of each vertex of at most `rows` edges (a, b) and the least number in its component, and its size.

    A vertex is a small number that is not negative, followed by up to seven bits that depend on that number alone.
    """
    batches = _in_one_batch if rows <= BATCH_ROWS else _in_batches
    table, size = "", 0
    for columns in batches(database, edges, tag_bits):
        with database.reading(dict(zip(names, columns, strict=True))) as query:
            if table:
                database.execute(f"INSERT INTO {table} {query}")
            else:
                table, _ = database.create(query)
        size += len(columns[0])
    database.expect(size)
    return table, size


def _in_one_batch(database: Database, edges: str, tag_bits: int) -> Iterator[tuple[Integers, Integers]]:
    """Takes time by the edges, however high their vertices are."""
    ends = database.connection.execute(edges).fetchnumpy()
    first, second = ends["a"] >> tag_bits, ends["b"] >> tag_bits
    numbers, labels = components(first, second)
    tags = np.empty(numbers[-1] + 1, dtype=np.int8)
    tags[first], tags[second] = (ends[end] & ((1 << tag_bits) - 1) for end in "ab")
    yield numbers << tag_bits | tags[numbers], labels


def _in_batches(database: Database, edges: str, tag_bits: int) -> Iterator[tuple[Integers, Integers]]:
    table, rows = database.create(edges)
    (size,) = database.one(f"SELECT (greatest(max(a), max(b)) >> {tag_bits}) + 1 FROM {table}")
    forest = Forest(size)
    tags = np.full(size, -1, dtype=np.int8)
    for start in range(0, rows, BATCH_ROWS):
        batch = f"FROM {table} WHERE rowid BETWEEN {start} AND {start + BATCH_ROWS - 1}"
        ends = database.connection.execute(batch).fetchnumpy()
        first, second = ends["a"] >> tag_bits, ends["b"] >> tag_bits
        tags[first], tags[second] = (ends[end] & ((1 << tag_bits) - 1) for end in "ab")
        forest.join(first, second)
    database.drop(table)
    for start in range(0, size, BATCH_ROWS):
        numbers = start + np.flatnonzero(tags[start : start + BATCH_ROWS] >= 0)
        yield numbers << tag_bits | tags[numbers], forest.roots(numbers).astype(np.int64)
