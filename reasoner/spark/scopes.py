"""What the names in an expression stand for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from reasoner.spark import syntax
from reasoner.spark.operators import Expression, Indivisible
from reasoner.spark.syntax import Node

# No name in the engine's SQL starts like this.
COLUMN_PREFIX = "_k"


@dataclass(frozen=True)
class Name:
    """`*` leaves out a virtual column, and one that USING has merged, which only `table.name` reaches."""

    table: str
    name: str
    column: str
    role: Literal["plain", "virtual", "merged"] = "plain"


Scope = Sequence[Name]


def find(scope: Scope, name: str, table: str | None = None) -> Name | None:
    matching = (item for item in scope if item.name == name.lower())
    return next((item for item in matching if (item.table == table.lower() if table else item.role != "merged")), None)


def joined_using(left: Scope, right: Scope, pairs: Sequence[tuple[Name, Name]], keeps_right: bool) -> Scope:
    """Each pair is one column, at the left one's place."""
    kept = {own: replace(own, table="", column=(other if keeps_right else own).column) for own, other in pairs}
    merged = {item: replace(item, role="merged") for pair in pairs for item in pair}
    return [
        *(own for item in left for own in ([kept[item], merged[item]] if item in kept else [item])),
        *(merged.get(item, item) for item in right),
    ]


def select_items(select: Node, scope: Scope) -> list[tuple[str, Node]]:
    """The name and expression of each result column, with stars spelled out."""
    items = []
    for item in select["select_list"]:
        if item["class"] != "STAR":
            items.append((item["alias"] or item.get("column_names", [""])[-1], item | {"alias": ""}))
            continue
        if item["columns"] or item["rename_list"] or item["qualified_exclude_list"]:
            raise Indivisible
        replaced = {entry["key"]: entry["value"] for entry in item["replace_list"]}
        table = item["relation_name"].lower()
        items += (
            (own.name, replaced.get(own.name) or syntax.column(own.column))
            for own in scope
            if (own.table == table and own.role != "virtual" if table else own.role == "plain")
            and own.name not in item["exclude_list"]
        )
    return items


def resolved(tree: Node, scope: Scope, aliases: Mapping[str, Node], parameters: Collection[str] = ()) -> Node:
    """Over the plan's columns. `table.name` comes first, then a lambda's parameter, a column and an alias."""

    def replacement(node: Node) -> Node | None:
        if node["class"] == "LAMBDA":
            own = {name for part in syntax.nodes_in(node["lhs"]) for name in part.get("column_names", ())}
            return node | {"expr": resolved(node["expr"], scope, aliases, {*parameters, *own})}
        if node["class"] == "SUBQUERY":
            return node | {"child": node["child"] and resolved(node["child"], scope, aliases, parameters)}
        if node["class"] != "COLUMN_REF":
            return None
        first, *rest = node["column_names"]
        if rest and (name := find(scope, rest[0], first)):
            return syntax.column(name.column, *rest[1:]) | {"alias": node["alias"]}
        if first in parameters or first.startswith(COLUMN_PREFIX):
            return node
        if name := find(scope, first):
            return syntax.column(name.column, *rest) | {"alias": node["alias"]}
        if first in aliases and not rest:
            return resolved(aliases[first], scope, {key: item for key, item in aliases.items() if key != first})
        raise Indivisible

    result: Node = syntax.rewritten(tree, replacement)
    return result


def columns_in(tree: Node) -> frozenset[str]:
    names = (node["column_names"][0] for node in syntax.nodes_in(tree) if "column_names" in node)
    return frozenset(name for name in names if name.startswith(COLUMN_PREFIX))


def expression(tree: Node) -> Expression:
    return Expression(syntax.expression_text(tree), columns_in(tree))
