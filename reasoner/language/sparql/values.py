"""Expressions for solutions in which it is known which variables have a value. None stands for a certain error."""

from collections.abc import Iterator, Mapping

from reasoner.language.sparql.patterns import Exists
from reasoner.language.syntax import Call, Constant, Expression, Term, Variable
from reasoner.terms import XSD, literal

TRUE = Constant(literal("true", f"{XSD}boolean"))
FALSE = Constant(literal("false", f"{XSD}boolean"))

# The built-ins that can have a value though an argument has none.
_LENIENT = ("BOUND", "COALESCE", "IF", "IN", "&&", "||")


def integer(value: int) -> Constant:
    return Constant(literal(str(value), f"{XSD}integer"))


_ERROR = Call("/", (integer(1), integer(0)))


def evaluated(expression: Expression, known: Mapping[Expression, Term]) -> Expression | None:
    """`known` gives the terms for the variables that have one, and the outcome of each EXISTS."""
    if isinstance(expression, Constant):
        return expression
    if isinstance(expression, Variable | Exists):
        return known.get(expression)
    function, arguments = expression.function, [evaluated(argument, known) for argument in expression.arguments]
    if function == "BOUND":
        return FALSE if arguments[0] is None else TRUE
    if function == "COALESCE":
        defined = tuple(filter(None, arguments))
        if len(defined) > 1 and isinstance(defined[0], Call):
            return Call(function, defined)
        return defined[0] if defined else None
    if function in ("&&", "||"):
        decisive, neutral = (FALSE, TRUE) if function == "&&" else (TRUE, FALSE)
        if decisive in arguments:
            return decisive
        if all(argument == neutral for argument in arguments):
            return neutral
    elif None in (arguments[:1] if function in _LENIENT else arguments):
        return None
    elif function == "!" and arguments[0] in (TRUE, FALSE):
        return FALSE if arguments[0] == TRUE else TRUE
    elif function == "IF" and arguments[0] in (TRUE, FALSE):
        return arguments[1 if arguments[0] == TRUE else 2]
    return Call(function, tuple(argument or _ERROR for argument in arguments))


def fails(expression: Expression) -> Expression:
    return Call("!", (Call("COALESCE", (Call("SAMETERM", (expression, expression)), FALSE)),))


def differ(first: Term, second: Term) -> Expression:
    return Call("!", (Call("SAMETERM", (first, second)),))


def essential(expression: Expression) -> frozenset[Variable]:
    """The variables without which the expression has no value."""
    if isinstance(expression, Call) and expression.function not in _LENIENT:
        return frozenset().union(*map(essential, expression.arguments))
    return frozenset([expression] if isinstance(expression, Variable) else [])


def conjuncts(expression: Expression) -> Iterator[Expression]:
    if isinstance(expression, Call) and expression.function == "&&":
        for argument in expression.arguments:
            yield from conjuncts(argument)
    else:
        yield expression


def pinned(condition: Expression) -> dict[Variable, Term]:
    """The variables that the condition allows only one IRI."""
    return {
        name: value
        for part in conjuncts(condition)
        if isinstance(part, Call) and part.function in ("=", "SAMETERM")
        for name, value in (part.arguments, part.arguments[::-1])
        if isinstance(name, Variable) and isinstance(value, Constant) and value.term.startswith("<")
    }


def existence_tests(expression: Expression) -> Iterator[Exists]:
    if isinstance(expression, Exists):
        yield expression
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from existence_tests(argument)
