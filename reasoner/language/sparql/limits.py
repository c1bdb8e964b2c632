"""pyoxigraph calls itself for each bracket and each operator of a chain, and dies when its stack is full."""

from collections.abc import Iterable
from dataclasses import dataclass

from reasoner.language.diagnostics import fail
from reasoner.language.sparql.tokens import Token

DEEPEST_BRACKETS = 256
LONGEST_CHAIN = 5_000

_OPERATORS = frozenset({*"+-*/!|^", "||", "&&", "UNION", "OPTIONAL", "MINUS", "FILTER", "BIND", "GRAPH", "LATERAL"})


@dataclass
class _Level:
    bracket: str
    operators: int = 0
    longest_inside: int = 0


def check_depth(tokens: Iterable[Token]) -> None:
    levels = [_Level("")]
    for token in tokens:
        key, level = token.key, levels[-1]
        if key in ("(", "[", "{"):
            levels.append(_Level(key))
        elif key in (")", "]", "}") and len(levels) > 1:
            levels.pop()
            levels[-1].longest_inside = max(levels[-1].longest_inside, level.operators + level.longest_inside)
        # In an expression, the sign of a number may be an operator.
        elif key in _OPERATORS or (token.kind == "number" and token.text[0] in "+-" and level.bracket == "("):
            level.operators += 1
        if len(levels) > DEEPEST_BRACKETS + 1:
            raise fail(f"brackets are too deeply nested, beyond the limit of {DEEPEST_BRACKETS} levels", token.span)
        if levels[-1].operators + levels[-1].longest_inside > LONGEST_CHAIN:
            message = f"this chain is longer than the limit of {LONGEST_CHAIN:,} operators"
            raise fail(message, token.span, "list alternatives with VALUES")
