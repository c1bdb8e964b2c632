"""The warnings that only `rules check` gives."""

from reasoner.language.syntax import Constant, Rule
from reasoner.terms import XSD, literal

_FALSE = Constant(literal("false", f"{XSD}boolean"))


def is_switched_off(rule: Rule) -> bool:
    return _FALSE in rule.conditions
