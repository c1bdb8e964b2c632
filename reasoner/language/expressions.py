"""Written expressions as checked ones: built-ins by their proper name, parameters by their value."""

from collections.abc import Collection, Mapping

from reasoner.language import functions
from reasoner.language.diagnostics import Diagnostic, suggestion
from reasoner.language.prefixes import WELL_KNOWN, shorten
from reasoner.language.statements import Aggregation, Compound, Node, Parameter
from reasoner.language.syntax import Call, Constant, Expression, Span
from reasoner.wording import counted

# Stands for what could not be resolved, so that checking can go on. The program is refused in the end.
UNRESOLVED = Constant("")


def function_name(written: str) -> str:
    return written if written.startswith("<") else written.upper()


def built_in_names() -> list[str]:
    return [shorten(name, WELL_KNOWN) for name in functions.ARITIES if name[0].isalpha() or name.startswith("<h")]


class Resolver:
    def __init__(
        self, parameters: Mapping[str, str], diagnostics: list[Diagnostic], relations: Collection[str] = ()
    ) -> None:
        self.relations = relations
        self.parameters = parameters
        self.diagnostics = diagnostics

    def report(self, message: str, span: Span, hint: str = "") -> None:
        self.diagnostics.append(Diagnostic("error", message, span, hint))

    def resolve(self, node: Node) -> Expression:
        if isinstance(node, Parameter):
            return self._parameter(node)
        if isinstance(node, Aggregation):
            hint = f"derive it first, as in `total(?x, #{node.name}(?y)) :- ...`, and compute with it in a second rule"
            self.report("an aggregate can only be a whole argument of a rule's head", node.span, hint)
            return UNRESOLVED
        if isinstance(node, Compound):
            call = Call(function_name(node.name), tuple(map(self.resolve, node.arguments)), node.span)
            return call if self._check(call, node.name) else Call("", call.arguments, call.span)
        return node

    def _parameter(self, parameter: Parameter) -> Constant:
        name = parameter.name
        if name in self.parameters:
            return Constant(self.parameters[name])
        hint = suggestion(name, self.parameters, f"declare it with `@parameter ${name} = ... .`", "${}")
        self.report(f"unknown parameter `${name}`", parameter.span, hint)
        return UNRESOLVED

    def _check(self, call: Call, name: str) -> bool:
        written = shorten(name, WELL_KNOWN)
        if name in self.relations and call.function not in functions.ARITIES:
            hint = f"write it as a part of the body; its negation is `~{written}(...)`"
            self.report(f"`{written}` is a relation and cannot stand inside an expression", call.span, hint)
            return False
        if call.function in functions.REFUSED:
            self.report(f"`{written}` is not available", call.span, functions.REFUSED[call.function])
            return False
        if call.function not in functions.ARITIES:
            otherwise = "built-ins have SPARQL's names, and an atom cannot stand inside an expression"
            self.report(f"unknown built-in `{written}`", call.span, suggestion(written, built_in_names(), otherwise))
            return False
        least, most = functions.ARITIES[call.function]
        given = len(call.arguments)
        if given < least or (most is not None and given > most):
            wanted = f"at least {counted(least, 'argument')}" if most is None else counted(most, "argument")
            wanted = wanted if most in (None, least) else f"{least} to {wanted}"
            hint = "add what is missing" if given < least else "remove the extra arguments"
            self.report(f"`{written}` takes {wanted}, not {given}", call.span, hint)
            return False
        if problem := functions.problem(call):
            self.report(problem, call.span, f"see `{call.function}` in the reference of built-ins")
        return not problem
