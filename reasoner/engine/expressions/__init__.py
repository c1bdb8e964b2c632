"""Compiles the rule language's expressions to SQL that no data can make raise: an error is NULL."""

from reasoner.engine.expressions.aggregates import listing, order_key, total
from reasoner.engine.expressions.compiler import (
    Scope,
    Value,
    compile_condition,
    compile_value,
    is_defined,
    term_id,
    term_text,
)

__all__ = [
    "Scope",
    "Value",
    "compile_condition",
    "compile_value",
    "is_defined",
    "listing",
    "order_key",
    "term_id",
    "term_text",
    "total",
]
