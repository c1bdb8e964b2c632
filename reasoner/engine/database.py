"""A DuckDB connection that runs joins in the order they are written."""

from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from reasoner.store.database import connect, sql_file_pattern
from reasoner.terms import sql_string


class Database:
    def __init__(self, spill_folder: Path | None, memory: str | None) -> None:
        self.connection = connect(spill_folder, memory)
        # DuckDB cannot see the skew of hubs and common values. With these off, it builds on a join's right side.
        self.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
        self._numbers = count()

    def close(self) -> None:
        self.connection.close()

    def execute(self, sql: str) -> None:
        self.connection.execute(sql)

    def all(self, sql: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql).fetchall()

    def one(self, sql: str) -> tuple[Any, ...]:
        (row,) = self.all(sql)
        return row

    def fresh_name(self) -> str:
        return f"t{next(self._numbers)}"

    def create(self, query: str) -> tuple[str, int]:
        """A new table's name and size."""
        name = self.fresh_name()
        return name, self.one(f"CREATE TABLE {name} AS {query}")[0]

    def drop(self, *names: str) -> None:
        if names:
            self.execute("; ".join(f"DROP TABLE {name}" for name in names))

    def write_parquet(self, query: str, path: Path) -> None:
        options = "FORMAT parquet, COMPRESSION lz4, DICTIONARY_SIZE_LIMIT 0"
        self.execute(f"COPY ({query}) TO {sql_string(str(path))} ({options})")


def sql_parquet(*paths: Path) -> str:
    # A folder named like `key=value` must not become a column.
    return f"read_parquet([{', '.join(map(sql_file_pattern, paths))}], hive_partitioning = false)"


def sql_integers(values: Iterable[int]) -> str:
    """A column of at least one value. DuckDB splits one long constant far faster than it parses many."""
    return f"CAST(unnest(string_split('{','.join(map(str, values))}', ',')) AS BIGINT)"


def sql_strings(values: Sequence[str]) -> str:
    """A column of at least one value."""
    joined = "".join(values)
    separator = next(chr(code) for code in count(1) if chr(code) not in joined)
    return f"unnest(string_split({sql_string(separator.join(values))}, {sql_string(separator)}))"


def sql_rows(rows: Sequence[Sequence[int]], names: Sequence[str]) -> str:
    """A query for at least one row of integers."""
    columns = zip(zip(*rows, strict=True), names, strict=True)
    return "SELECT " + ", ".join(f"{sql_integers(values)} AS {name}" for values, name in columns)
