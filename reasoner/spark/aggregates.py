"""Splits an aggregate into a step in each task and a merge, so that a hub's rows need not meet in one task."""

from reasoner.spark import scopes, syntax
from reasoner.spark.operators import Aggregate
from reasoner.spark.syntax import Node

_MERGES = {
    **{name: f"{name}({{}})" for name in ("min", "max", "sum", "bit_or", "bool_and", "bool_or", "any_value")},
    **dict.fromkeys(("count", "count_star"), "CAST(sum({}) AS BIGINT)"),
}


def aggregate(call: Node, column: str) -> Aggregate:
    whole, name = scopes.expression(call), call["function_name"]
    arguments = [argument["expression"] for argument in call["arguments"]]
    if call["distinct"] or call["order_bys"]["orders"]:
        return Aggregate(whole, {}, None)
    if name in _MERGES and len(arguments) < 2:
        return Aggregate(whole, {column: whole.sql}, _MERGES[name].format(column))
    if name == "min":  # the least few
        merged = f"list_sort(flatten(list({column})))[:{syntax.expression_text(arguments[1])}]"
        return Aggregate(whole, {column: whole.sql}, merged)
    if name in ("arg_min", "arg_max") and len(arguments) == 2 and not call["filter"]:
        value, order = map(syntax.expression_text, arguments)
        best = f"{name.removeprefix('arg_')}({order}) FILTER ({value} NOTNULL)"
        return Aggregate(whole, {column: whole.sql, f"{column}_order": best}, f"{name}({column}, {column}_order)")
    return Aggregate(whole, {}, None)
