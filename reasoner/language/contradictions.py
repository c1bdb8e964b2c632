"""Finds what makes the body of one rule impossible, whatever the data. It does not find every cause."""

from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation
from itertools import combinations
from operator import eq, ge, gt, le, lt, ne

from reasoner.language.diagnostics import Diagnostic, RuleError
from reasoner.language.folding import evaluate
from reasoner.language.printing import format_atom, format_expression
from reasoner.language.syntax import NOWHERE, Atom, Call, Constant, Expression, Rule, Span, Term, Variable, variables_in
from reasoner.terms import XSD, literal, split_literal

_COMPARE = {"=": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_KINDS = {"ISIRI": "iri", "ISURI": "iri", "ISBLANK": "blank", "ISLITERAL": "literal", "ISNUMERIC": "literal"}


def contradiction(rule: Rule, prefixes: Mapping[str, str]) -> Diagnostic | None:
    for message, span, hint in _causes(rule, prefixes):
        return Diagnostic("warning", message, rule.span if span == NOWHERE else span, hint)
    return None


def _causes(rule: Rule, prefixes: Mapping[str, str]) -> Iterator[tuple[str, Span, str]]:
    bound = {variable for atom in rule.positive for variable in atom.variables} | dict(rule.bindings).keys()
    for atom in rule.positive:
        if atom.predicate in ("triple", "quad", "in_graph") and _starts(atom.terms[1], '"'):
            yield "a property is an IRI, never a literal", atom.span, "write it like `rdfs:label`, without quotes"
        if atom.predicate == "quad" and _starts(atom.terms[3], "<"):
            yield "a source is known by its name, which is a string", atom.span, "put the name in quotes"
        for negated in rule.negative:
            if _covers(negated, atom, bound):
                message = f"it needs `{format_atom(atom, prefixes)}`, which `~{format_atom(negated, prefixes)}` forbids"
                yield message, negated.span, "check the variables of both"
    tests = [test for condition in rule.conditions for test in _conjuncts(condition)]
    for test in tests:
        if _is_never_true(test):
            hint = "to switch a rule off on purpose, add `false` to its body"
            yield f"`{format_expression(test, prefixes)}` is never true", test.span, hint
    for first, second in combinations(tests, 2):
        if _exclude_each_other(first, second):
            message = f"`{format_expression(first, prefixes)}` and `{format_expression(second, prefixes)}`"
            yield f"{message} cannot both hold", second.span, "`,` means and; for or, write `||` or two rules"


def _starts(term: Expression, mark: str) -> bool:
    return isinstance(term, Constant) and term.term.startswith(mark)


def _covers(negated: Atom, atom: Atom, bound: set[Variable]) -> bool:
    if negated.predicate != atom.predicate:
        return False
    free: dict[Term, Term] = {}
    return all(
        (free.setdefault(term, other) if isinstance(term, Variable) and term not in bound else term) == other
        for term, other in zip(negated.terms, atom.terms, strict=True)
    )


def _conjuncts(condition: Expression) -> Iterator[Call]:
    if isinstance(condition, Call) and condition.function == "&&":
        for part in condition.arguments:
            yield from _conjuncts(part)
    elif isinstance(condition, Call):
        yield condition


def _is_never_true(test: Call) -> bool:
    if test.function in ("!=", "<", ">") and test.arguments[0] == test.arguments[1]:
        return True  # `?x != ?x` holds of NaN alone, and is far more often a slip
    if any(variables_in(test)):
        return False
    try:
        return evaluate(test) == literal("false", f"{XSD}boolean")
    except RuleError:
        return False


def _exclude_each_other(first: Call, second: Call) -> bool:
    if Call("!", (first,)) == second or Call("!", (second,)) == first:
        return True
    if first.function in _KINDS and second.function in _KINDS:
        return first.arguments == second.arguments and _KINDS[first.function] != _KINDS[second.function]
    if first.function not in _COMPARE or second.function not in _COMPARE:
        return False
    return any(
        left == other_left and not _can_both_hold(sign, right, other_sign, other_right)
        for left, sign, right in _readings(first)
        for other_left, other_sign, other_right in _readings(second)
    )


def _readings(test: Call) -> list[tuple[Expression, str, Expression]]:
    left, right = test.arguments
    return [(left, test.function, right), (right, _MIRRORED.get(test.function, test.function), left)]


def _can_both_hold(sign: str, limit: Expression, other_sign: str, other_limit: Expression) -> bool:
    """Whether one value can pass both comparisons. It is enough to try the limits, and values around and between."""
    a, b = (Decimal(0), Decimal(0)) if limit == other_limit else (_number(limit), _number(other_limit))
    if a is None or b is None:
        return not (sign == other_sign == "=" and _is_plain(limit) and _is_plain(other_limit))
    values = (a, b, (a + b) / 2, min(a, b) - 1, max(a, b) + 1)
    return any(_COMPARE[sign](value, a) and _COMPARE[other_sign](value, b) for value in values)


def _is_plain(term: Expression) -> bool:
    """An IRI or a string, which equals only itself."""
    return isinstance(term, Constant) and term.term.endswith(('"', ">")) and '"^^<' not in term.term


def _number(term: Expression) -> Decimal | None:
    if not (isinstance(term, Constant) and _starts(term, '"')):
        return None
    lexical, datatype, _ = split_literal(term.term)
    try:
        number = Decimal(lexical)
    except InvalidOperation:
        return None
    # Longer numbers may be rounded when they are compared.
    return (
        number if datatype in (f"{XSD}integer", f"{XSD}decimal") and number.is_finite() and len(lexical) < 14 else None
    )
