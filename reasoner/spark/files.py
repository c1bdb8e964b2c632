"""A table as Parquet files that never change. They are the checkpoints: no job depends on an earlier job's lineage."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from reasoner.engine.database import sql_parquet
from reasoner.spark.syntax import quoted

# The name and type of each column.
Schema = tuple[tuple[str, str], ...]
# Beside its own columns, a share has each row's number in the table, and that of its file.
ROW_NUMBER, FILE_NUMBER = "#row", "file_index"


class File(NamedTuple):
    path: Path
    rows: int


@dataclass(frozen=True)
class Stored:
    schema: Schema
    files: tuple[File, ...] = ()

    @property
    def rows(self) -> int:
        return sum(file.rows for file in self.files)

    @property
    def query(self) -> str:
        if not self.files:
            return (
                f"SELECT {', '.join(f'CAST(NULL AS {kind}) AS {quoted(name)}' for name, kind in self.schema)} LIMIT 0"
            )
        return f"SELECT {self._columns} FROM {sql_parquet(*(file.path for file in self.files))}"

    def share(self, number: int, shares: int) -> str:
        """A query for one of so many equal ranges of the rows."""
        start, end = (self.rows * bound // shares for bound in (number, number + 1))
        queries, offset = [], 0
        for index, file in enumerate(self.files):
            if max(start, offset) < min(end, offset + file.rows):
                queries.append(
                    f"SELECT {self._columns}, {_numbers(f'file_row_number + {offset}', index)} "
                    f"FROM {sql_parquet(file.path)} "
                    f"WHERE file_row_number >= {start - offset} AND file_row_number < {end - offset}"
                )
            offset += file.rows
        return " UNION ALL ".join(queries) or f"SELECT *, {_numbers('0', 0)} FROM ({Stored(self.schema).query})"

    @property
    def _columns(self) -> str:
        return _cast(self.schema)


def as_written(query: str, schema: Schema) -> str:
    """The query with the schema's names and types. Parquet would round 128-bit integers, so they are kept as text."""
    columns = _cast(
        [(name, kind.replace("UHUGEINT", "VARCHAR").replace("HUGEINT", "VARCHAR")) for name, kind in schema]
    )
    return f"SELECT {columns} FROM ({query}) AS result({', '.join(quoted(name) for name, _ in schema)})"


def _cast(columns: Sequence[tuple[str, str]]) -> str:
    return ", ".join(f"CAST({quoted(name)} AS {kind}) AS {quoted(name)}" for name, kind in columns)


def _numbers(row: str, file: int) -> str:
    return f"CAST({row} AS BIGINT) AS {quoted(ROW_NUMBER)}, CAST({file} AS UBIGINT) AS {FILE_NUMBER}"
