"""The tables and views that queries can name. The driver knows where their rows are, and never holds them."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from reasoner.engine.database import sql_parquet
from reasoner.spark import syntax
from reasoner.spark.files import File, Schema, Stored
from reasoner.spark.syntax import Node


class Namespace:
    """`ask` runs a query on the driver."""

    def __init__(self, ask: Callable[[str], list[tuple[Any, ...]]]) -> None:
        self.tables: dict[str, Stored] = {}
        self.views: dict[str, str] = {}
        self._ask = ask
        self._files: dict[Path, Stored] = {}

    def stored(self, table: Node) -> Stored | None:
        """What a part of a FROM clause reads, if it is a table or a list of Parquet files."""
        if table.get("type") == "BASE_TABLE":
            return self.tables.get(table["table_name"])
        if table.get("type") != "TABLE_FUNCTION" or table["function"]["function_name"] != "read_parquet":
            return None
        patterns = syntax.value_of(table["function"]["arguments"][0]["expression"])
        parts = [self._file(Path(re.sub(r"\[([*?\[])\]", r"\1", pattern))) for pattern in patterns]
        return Stored(parts[0].schema, tuple(file for part in parts for file in part.files))

    def view(self, table: Node) -> str | None:
        return self.views.get(table["table_name"]) if table.get("type") == "BASE_TABLE" else None

    def rows_read(self, tree: Node) -> int:
        return sum(stored.rows for table in self._sources(tree) if (stored := self.stored(table)))

    def standalone(self, query: str, tree: Node) -> str:
        """The query for a DuckDB that knows none of these names."""
        named = {table["table_name"]: table for table in self._sources(tree) if "table_name" in table}
        definitions = [
            f"{name} AS NOT MATERIALIZED ({definition})"
            for name, table in named.items()
            if (definition := self.tables[name].query if name in self.tables else self.view(table))
        ]
        return f"WITH {', '.join(definitions)} FROM ({query})" if definitions else query

    def schema(self, standalone: str) -> Schema:
        return tuple((name, kind) for name, kind, *_ in self._ask(f"DESCRIBE FROM ({standalone})"))

    def _sources(self, tree: Node) -> Iterator[Node]:
        """A view comes after what it reads."""
        for node in syntax.nodes_in(tree):
            if node.get("type") in ("BASE_TABLE", "TABLE_FUNCTION"):
                if view := self.view(node):
                    yield from self._sources(syntax.parse(view))
                yield node

    def _file(self, path: Path) -> Stored:
        if path not in self._files:
            [(rows,)] = self._ask(f"SELECT count(*) FROM {sql_parquet(path)}")
            self._files[path] = Stored(self.schema(f"FROM {sql_parquet(path)}"), (File(path, rows),))
        return self._files[path]
