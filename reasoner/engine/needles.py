"""Texts that a term must contain to pass a condition. Searching the dictionary for them is far cheaper than a join."""

import re

from reasoner.language.syntax import Call, Constant, Expression, Variable

_SEARCHES = ("CONTAINS", "STRSTARTS", "STRENDS")
# A string without escapes stands in a term's text just as it is written.
_PLAIN_STRING = re.compile(r'"([^"\\\x00-\x1f]+)"')


def needles(condition: Expression, variable: Variable) -> set[str]:
    """The condition fails unless the variable's text contains one of these. Empty if nothing is known."""
    if not isinstance(condition, Call):
        return set()
    if condition.function in ("&&", "||"):
        parts = [needles(argument, variable) for argument in condition.arguments]
        if condition.function == "&&":
            return next(filter(None, parts), set())
        return set().union(*parts) if all(parts) else set()
    if condition.function in _SEARCHES:
        text, sought = condition.arguments
        if text in (variable, Call("STR", (variable,))) and isinstance(sought, Constant):
            plain = _PLAIN_STRING.fullmatch(sought.term)
            return {plain[1]} if plain else set()
    return set()
