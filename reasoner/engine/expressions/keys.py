"""Keys on which equal values agree, so that `=` can be a hash join."""

from reasoner.engine.expressions import dates, numbers
from reasoner.engine.expressions.compiler import Value
from reasoner.engine.expressions.sql import Sql, coalesce, is_present, render, sql, when


def _hashed(value: Sql) -> Sql:
    return when(is_present(value), sql("CAST(hash({0}) >> 1 AS BIGINT)", value))


def equality_key(value: Value) -> str:
    """An integer, NULL on error. Different values may share one."""
    operand = value.operand
    # Any number may be compared with an xsd:float, and then counts only to that precision.
    rounded = sql("coalesce(TRY_CAST({0} AS FLOAT) + 0, CAST('inf' AS FLOAT))", numbers.to_double(operand.number))
    key = coalesce(
        when(operand.number.defined, _hashed(rounded)),
        _hashed(operand.boolean),
        _hashed(dates.moment(operand).instant),
        _hashed(operand.text),
    )
    return f"CAST({render(key, value.scope.let)} AS BIGINT)"
