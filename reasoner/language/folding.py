"""The value of an expression without variables, for parameters and import options."""

from reasoner.language.diagnostics import fail
from reasoner.language.expressions import UNRESOLVED, Resolver
from reasoner.language.printing import format_expression
from reasoner.language.statements import Node
from reasoner.language.syntax import Call, Constant, Expression, variables_in
from reasoner.terms import literal


def fold(node: Node, resolver: Resolver) -> str:
    """A term's text; empty if the resolver has reported why there is none."""
    expression = resolver.resolve(node)
    for variable in variables_in(expression):
        raise fail("a variable has no value here", variable.span, "write a constant, or an expression of constants")
    if isinstance(expression, Constant):
        return expression.term
    assert isinstance(expression, Call)
    return evaluate(expression) if _is_resolved(expression) else UNRESOLVED.term


def _is_resolved(expression: Expression) -> bool:
    if isinstance(expression, Call):
        return bool(expression.function) and all(map(_is_resolved, expression.arguments))
    return expression != UNRESOLVED


def evaluate(call: Call) -> str:
    import pyoxigraph

    try:
        solutions = pyoxigraph.Store().query(f"SELECT ({_sparql(call)} AS ?value) {{}}")
        assert isinstance(solutions, pyoxigraph.QuerySolutions)
        value = next(solutions)["value"]
    except (SyntaxError, RuntimeError):
        hint = "only SPARQL's own built-ins and absolute IRIs work here; compute the value in a rule instead"
        raise fail("this expression cannot be computed before the rules run", call.span, hint) from None
    if isinstance(value, pyoxigraph.Literal):
        return literal(value.value, value.datatype.value, value.language)
    if isinstance(value, pyoxigraph.NamedNode):
        return f"<{value.value}>"
    raise fail(f"`{format_expression(call, {})}` has no value", call.span, "check the types of its arguments")


def _sparql(expression: Expression) -> str:
    """Every operation in parentheses, so that the result does not depend on another parser's grouping."""
    if not isinstance(expression, Call):
        return format_expression(expression, {})
    function, arguments = expression.function, [_sparql(argument) for argument in expression.arguments]
    if function == "IN":
        return f"({arguments[0]} IN ({', '.join(arguments[1:])}))"
    if function[0].isalpha() or function.startswith("<h"):
        return f"{function}({', '.join(arguments)})"
    return f"({function}({arguments[0]}))" if len(arguments) == 1 else f"({f' {function} '.join(arguments)})"
