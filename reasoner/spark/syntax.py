"""SQL as trees, read and written by DuckDB's own parser, so that no expression changes its meaning on the way."""

import json
import threading
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import duckdb

from reasoner.store.database import connect
from reasoner.terms import sql_string

Node = dict[str, Any]

_lock = threading.Lock()


def parse(query: str) -> Node:
    """Equal expressions have equal trees, wherever they stand."""
    [(text,)] = _ask(f"SELECT json_serialize_sql({sql_string(query)})")
    answer = json.loads(text, object_hook=_without_position)
    if answer["error"]:
        raise duckdb.ParserException(answer["error_message"])
    node: Node = answer["statements"][0]["node"]
    return node


def query_text(node: Node) -> str:
    statement = json.dumps({"error": False, "statements": [{"node": node}]}, ensure_ascii=False)
    [(text,)] = _ask(f"SELECT json_deserialize_sql({sql_string(statement)})")
    return str(text)


def expression_text(node: Node) -> str:
    return column_named(node) or query_text(_bare_select() | {"select_list": [node]}).removeprefix("SELECT ")


def everything_from(table: Node) -> Node:
    return _select_all() | {"from_table": table}


def column(*names: str) -> Node:
    return {"class": "COLUMN_REF", "type": "COLUMN_REF", "alias": "", "column_names": list(names)}


def column_named(node: Node) -> str | None:
    """The name, if the expression is no more than a column."""
    return node["column_names"][0] if len(node.get("column_names", ())) == 1 else None


def nodes_in(tree: Any, enters: Callable[[Node], bool] = lambda _: True) -> Iterator[Node]:
    pending = [tree]
    while pending:
        item = pending.pop()
        if isinstance(item, list):
            pending += item
        elif isinstance(item, dict):
            yield item
            if enters(item):
                pending += item.values()


def rewritten(tree: Any, replacement: Callable[[Node], Node | None]) -> Any:
    """A copy in which each outermost expression that has a replacement is replaced."""
    if isinstance(tree, list):
        return [rewritten(item, replacement) for item in tree]
    if not isinstance(tree, dict):
        return tree
    return ("class" in tree and replacement(tree)) or {key: rewritten(part, replacement) for key, part in tree.items()}


def is_aggregate(node: Node) -> bool:
    return node.get("class") == "FUNCTION" and node["function_name"] in _aggregate_names()


def value_of(node: Node) -> Any:
    """The value of a constant expression."""
    return _ask(f"SELECT {expression_text(node)}")[0][0]


def statements_in(sql: str) -> list[str]:
    with _lock:
        return [statement.query.strip().removesuffix(";") for statement in _parser().extract_statements(sql)]


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _without_position(node: Node) -> Node:
    node.pop("query_location", None)
    node.pop("query_location_length", None)
    return node


def _ask(query: str) -> list[tuple[Any, ...]]:
    with _lock:
        return _parser().execute(query).fetchall()


@cache
def _parser() -> duckdb.DuckDBPyConnection:
    return connect(None, None).execute("SET threads = 1")


@cache
def _bare_select() -> Node:
    return parse("SELECT 0")


@cache
def _select_all() -> Node:
    return parse("FROM somewhere")


@cache
def _aggregate_names() -> set[str]:
    return {name for (name,) in _ask("SELECT function_name FROM duckdb_functions() WHERE function_type = 'aggregate'")}
