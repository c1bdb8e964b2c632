"""From the tree of one of the engine's queries to relational operators."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import duckdb

from reasoner.spark import aggregates, scopes, syntax
from reasoner.spark.files import FILE_NUMBER
from reasoner.spark.namespace import Namespace
from reasoner.spark.operators import (
    Aggregate,
    Expression,
    Extend,
    Filter,
    Group,
    Indivisible,
    Join,
    Limit,
    Number,
    Operator,
    Scan,
    Small,
    Union,
)
from reasoner.spark.scopes import Name, Scope
from reasoner.spark.syntax import Node

Bound = tuple[Operator, Scope]


class Binder:
    """`checkpoint` runs a query and returns one that reads its result."""

    def __init__(self, namespace: Namespace, small_rows: int, checkpoint: Callable[[str], str]) -> None:
        self._namespace = namespace
        self._small_rows = small_rows
        self._checkpoint = checkpoint
        self._columns = (f"{scopes.COLUMN_PREFIX}{number}" for number in count())

    def query(self, node: Node) -> Bound:
        if self._is_small(node):
            return self._small(node)
        if node["cte_map"]["map"]:
            raise Indivisible
        if node["type"] == "SELECT_NODE":
            operator, scope = self._select(node)
        elif node.get("setop_type") == "UNION":
            operator, scope = self._union(node)
        else:
            raise Indivisible
        for modifier in node["modifiers"]:
            if modifier["type"] == "DISTINCT_MODIFIER" and not modifier["distinct_on_targets"]:
                operator = _distinct(operator, scope)
            elif modifier["type"] == "LIMIT_MODIFIER" and not modifier["offset"]:
                operator = Limit(operator, syntax.value_of(modifier["limit"]))
            else:
                raise Indivisible
        return operator, scope

    def _is_small(self, node: Node) -> bool:
        return self._namespace.rows_read(node) <= self._small_rows

    def _small(self, node: Node) -> Bound:
        query = self._namespace.standalone(syntax.query_text(node), node)
        scope = self._fresh([name for name, _ in self._namespace.schema(query)])
        return Small(query, [item.column for item in scope]), scope

    def _fresh(self, names: Sequence[str]) -> list[Name]:
        return [Name("", name.lower(), next(self._columns)) for name in names]

    def _union(self, node: Node) -> Bound:
        children = list(map(self.query, node["children"]))
        scope = self._fresh([item.name for item in children[0][1]])
        union = Union([(child, _columns(own)) for child, own in children], _columns(scope))
        return union if node["setop_all"] else _distinct(union, scope), scope

    def _table(self, node: Node) -> Bound:
        if node["sample"] or node["type"] == "EMPTY":
            raise Indivisible
        if node["type"] == "JOIN":
            return self._join(node)
        if node["type"] == "SUBQUERY":
            operator, scope = self.query(node["subquery"]["node"])
        elif view := self._namespace.view(node):
            operator, scope = self.query(syntax.parse(view))
        elif (stored := self._namespace.stored(node)) and (node["type"] != "BASE_TABLE" or not self._is_small(node)):
            names = [*(name for name, _ in stored.schema), FILE_NUMBER]
            *own, file = self._fresh(names)
            scope = [*own, replace(file, role="virtual")]
            operator = Scan(stored, dict(zip(_columns(scope), names, strict=True)))
        elif self._is_small(node):
            operator, scope = self._small(syntax.everything_from(node))
        else:
            raise Indivisible
        table, renamed = (node["alias"] or node.get("table_name", "")).lower(), iter(node.get("column_name_alias", ()))
        return operator, [replace(item, table=table, name=next(renamed, item.name).lower()) for item in scope]

    def _join(self, node: Node) -> Bound:
        kind = node["join_type"]
        if kind not in ("INNER", "LEFT", "RIGHT", "SEMI", "ANTI") or node["ref_type"] not in ("REGULAR", "CROSS"):
            raise Indivisible
        (left, left_scope), (right, right_scope) = self._table(node["left"]), self._table(node["right"])
        left_columns, scope = frozenset(_columns(left_scope)), [*left_scope, *right_scope]
        if node["condition"]:
            condition = self._resolved(node["condition"], scope)
            test, keys = scopes.expression(condition), list(_equalities(condition, left_columns))
        else:
            pairs = [(_found(left_scope, name), _found(right_scope, name)) for name in node["using_columns"]]
            keys = [(_plain(own.column), _plain(other.column)) for own, other in pairs]
            equal = " AND ".join(f"{own.column} = {other.column}" for own, other in pairs)
            test = Expression(equal or "true", frozenset(item.column for pair in pairs for item in pair))
            scope = list(scopes.joined_using(left_scope, right_scope, pairs, keeps_right=kind == "RIGHT"))
        return Join(kind, left, right, left_columns, test, keys), left_scope if kind in ("SEMI", "ANTI") else scope

    def _select(self, node: Node) -> Bound:
        if node["sample"] or node["qualify"] or len(node["group_sets"]) > 1:
            raise Indivisible
        operator, scope = self._table(node["from_table"])
        items = scopes.select_items(node, scope)
        aliases = dict(items)
        trees = [self._resolved(tree, scope, aliases) for _, tree in items]
        if node["where_clause"]:
            operator = Filter(operator, scopes.expression(self._resolved(node["where_clause"], scope, aliases)))
        having = node["having"] and self._resolved(node["having"], scope, aliases)
        keys = [
            trees[syntax.value_of(key) - 1] if key["class"] == "CONSTANT" else self._resolved(key, scope, aliases)
            for key in node["group_expressions"]
        ]
        if node["aggregate_handling"] == "FORCE_AGGREGATES":
            keys = [tree for tree in trees if scopes.columns_in(tree) and not _has(tree, syntax.is_aggregate)]
        if keys or _has([trees, having], syntax.is_aggregate):
            operator, (*trees, having) = self._grouped(operator, keys, [*trees, having])
            operator = Filter(operator, scopes.expression(having)) if having else operator
        if _has(trees, lambda part: part.get("class") == "WINDOW"):
            operator = Number(operator, next(self._columns))
            trees = syntax.rewritten(trees, _numbering(operator.column))
        operator, columns = self._extended(operator, trees)
        return operator, [Name("", name.lower(), own) for (name, _), own in zip(items, columns, strict=True)]

    def _resolved(self, tree: Node, scope: Scope, aliases: dict[str, Node] | None = None) -> Node:
        """Each task reads all of a subquery's result, which is first stored if it is costly."""

        def standalone(node: Node) -> Node | None:
            if node["class"] != "SUBQUERY":
                return None
            inner = node["subquery"]["node"]
            query = syntax.query_text(inner)
            alone = self._namespace.standalone(query, inner)
            try:
                self._namespace.schema(alone)
            except duckdb.BinderException:  # it reads a column of the outer query
                raise Indivisible from None
            return node | {
                "subquery": {"node": syntax.parse(alone if self._is_small(inner) else self._checkpoint(query))}
            }

        result: Node = syntax.rewritten(scopes.resolved(tree, scope, aliases or {}), standalone)
        return result

    def _extended(self, operator: Operator, trees: Sequence[Node]) -> tuple[Operator, list[str]]:
        """A column for each expression."""
        columns = [syntax.column_named(tree) or next(self._columns) for tree in trees]
        computed = {
            name: scopes.expression(tree)
            for name, tree in zip(columns, trees, strict=True)
            if not syntax.column_named(tree)
        }
        unnest = _has(list(trees), lambda node: node.get("function_name") == "unnest")
        return Extend(operator, computed, unnest) if computed else operator, columns

    def _grouped(self, operator: Operator, keys: Sequence[Node], trees: Sequence[Node]) -> tuple[Operator, list[Node]]:
        """With the expressions rewritten to read the groups."""
        operator, columns = self._extended(operator, keys)
        found: dict[str, Aggregate] = {}

        def grouped(node: Node) -> Node | None:
            bare = node | {"alias": ""}
            if bare in keys:
                name = columns[keys.index(bare)]
            elif syntax.is_aggregate(node):
                name = next(self._columns)
                found[name] = aggregates.aggregate(bare, name)
            else:
                return None
            return syntax.column(name) | {"alias": node["alias"]}

        results = syntax.rewritten(list(trees), grouped)
        return Group(operator, list(dict.fromkeys(columns)), found), results


def _columns(scope: Scope) -> list[str]:
    return [item.column for item in scope]


def _plain(column: str) -> Expression:
    return Expression(column, frozenset({column}))


def _distinct(operator: Operator, scope: Scope) -> Group:
    return Group(operator, list(dict.fromkeys(_columns(scope))), {})


def _found(scope: Scope, name: str) -> Name:
    if item := scopes.find(scope, name):
        return item
    raise Indivisible


def _has(tree: object, test: Callable[[Node], bool]) -> bool:
    return any(map(test, syntax.nodes_in(tree, lambda node: "select_list" not in node)))


def _numbering(column: str) -> Callable[[Node], Node | None]:
    def replacement(node: Node) -> Node | None:
        if node["class"] != "WINDOW":
            return None
        if node["function_name"] != "row_number" or node["partitions"] or node["orders"]:
            raise Indivisible
        return syntax.column(column)

    return replacement


def _equalities(test: Node, left_columns: frozenset[str]) -> Iterator[tuple[Expression, Expression]]:
    if test["type"] == "CONJUNCTION_AND":
        for part in test["children"]:
            yield from _equalities(part, left_columns)
    elif test["type"] in ("COMPARE_EQUAL", "COMPARE_NOT_DISTINCT_FROM"):
        first, second = scopes.expression(test["left"]), scopes.expression(test["right"])
        for own, other in ((first, second), (second, first)):
            if own.uses and other.uses and own.uses <= left_columns and not other.uses & left_columns:
                yield own, other
