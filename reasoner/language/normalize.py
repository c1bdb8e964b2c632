"""A written rule as `Rule`s: one head each, plain atoms, ordered bindings, and every variable safe."""

from collections import Counter
from collections.abc import Iterator
from itertools import count

from reasoner.language import functions
from reasoner.language.diagnostics import Diagnostic, nearest, suggestion
from reasoner.language.expressions import Resolver, built_in_names, function_name
from reasoner.language.spelling import near_miss
from reasoner.language.statements import Aggregation, Application, BodyPart, Compound, Node, Parameter, RuleStatement
from reasoner.language.syntax import (
    GRAPH_AGGREGATES,
    Aggregate,
    Atom,
    Call,
    Constant,
    Expression,
    Rule,
    Term,
    Variable,
    variables_in,
)
from reasoner.terms import XSD

# The built-ins that can give a boolean, and so can stand alone in a body.
_TESTS = frozenset(
    (
        *("BOUND", "COALESCE", "CONTAINS", "IF", "LANGMATCHES", "REGEX", "SAMETERM", "STRENDS", "STRSTARTS"),
        *(name for name in functions.ARITIES if name.startswith("IS")),
        f"<{XSD}boolean>",
    )
)

_Binding = tuple[Variable, Expression]


def normalize(statement: RuleStatement, resolver: Resolver) -> list[Rule]:
    name = statement.name or str(statement.span)
    head = statement.heads[0]
    constants = tuple(node for node in head.arguments if isinstance(node, Constant))
    if not statement.body and len(statement.heads) == 1 and 0 < len(constants) == len(head.arguments):
        return [Rule(name, statement.doc, statement.span, Atom(head.name, constants, head.span))]
    meanings = _meanings(statement, resolver)
    if rules := statement.normal_forms.get(meanings):
        return list(rules)
    reported = len(resolver.diagnostics)
    rules = _Normalizer(statement, resolver).rules(name)
    if meanings is not None and len(resolver.diagnostics) == reported:
        statement.normal_forms.clear()
        statement.normal_forms[meanings] = list(rules)
    return rules


def _meanings(statement: RuleStatement, resolver: Resolver) -> tuple[object, ...] | None:
    """All that the result takes from the rest of the program; None if a name is unknown, and has to be guessed."""
    meanings: list[object] = []
    for node in statement.nodes:
        if isinstance(node, Parameter):
            meanings.append(resolver.parameters.get(node.name))
        elif isinstance(node, Compound):
            meanings.append(is_relation := node.name in resolver.relations)
            if isinstance(node, Application) and not is_relation and function_name(node.name) not in functions.ARITIES:
                return None
    return tuple(meanings)


class _Normalizer:
    def __init__(self, statement: RuleStatement, resolver: Resolver) -> None:
        self._statement = statement
        self._resolver = resolver
        self._written = [node for node in statement.nodes if isinstance(node, Variable)]
        self._names = {variable.name for variable in self._written}
        self._positive: list[Atom] = []
        self._negative: list[Atom] = []
        self._conditions: list[Expression] = []
        self._bindings: list[_Binding] = []
        self._negated_values: list[_Binding] = []
        self._bound: set[Variable] = set()
        self._unsafe: set[Variable] = set()

    def rules(self, name: str) -> list[Rule]:
        for part in self._statement.body:
            self._add(part)
        self._bind_equalities()
        self._check_body()
        rules = [self._rule(name, head) for head in self._statement.heads]
        self._warn_of_misspelt_variables()
        return rules

    def _add(self, part: BodyPart) -> None:
        node = part.node
        if isinstance(node, Application) and self._is_atom(node):
            if part.negated:
                self._negative.append(self._atom(node, self._negated_values))
            else:
                computed: list[_Binding] = []
                self._positive.append(self._atom(node, computed))
                self._bound.update(self._positive[-1].variables)
                self._conditions += [Call("SAMETERM", binding, node.span) for binding in computed]
            return
        condition = self._resolver.resolve(node)
        if isinstance(node, Application) and isinstance(condition, Call) and condition.function not in {*_TESTS, ""}:
            hint = f"compare its result, or name it: `?result = {node.name}(...)`"
            self._resolver.report(f"`{node.name}` gives a value and cannot stand alone as a condition", node.span, hint)
        self._conditions.append(Call("!", (condition,), self._statement.span) if part.negated else condition)

    def _is_atom(self, node: Application) -> bool:
        """The program's own predicates win over built-ins of the same name."""
        relations = self._resolver.relations
        if node.name in relations:
            return True
        name = function_name(node.name)
        if name in functions.ARITIES or name in functions.REFUSED:
            return name not in _TESTS and node.name.islower() and not name.startswith("<")
        return not (node.name.isupper() and nearest(name, built_in_names()) and not nearest(name, relations))

    def _atom(self, node: Application, computed: list[_Binding]) -> Atom:
        self._require_arguments(node)
        return Atom(node.name, tuple(self._term(argument, computed) for argument in node.arguments), node.span)

    def _require_arguments(self, node: Application) -> None:
        if not node.arguments:
            self._resolver.report("an atom has at least one argument", node.span, f"write `{node.name}(true)`")

    def _term(self, node: Node, computed: list[_Binding]) -> Term:
        expression = self._resolver.resolve(node)
        return self._name(expression, computed) if isinstance(expression, Call) else expression

    def _name(self, expression: Expression, computed: list[_Binding]) -> Variable:
        variable = self._fresh("value")
        computed.append((variable, expression))
        return variable

    def _fresh(self, stem: str) -> Variable:
        names = (stem if number == 1 else f"{stem}{number}" for number in count(1))
        name = next(name for name in names if name not in self._names)
        self._names.add(name)
        return Variable(name, self._statement.span)

    def _bind_equalities(self) -> None:
        while found := next(self._possible_bindings(), None):
            index, binding = found
            del self._conditions[index]
            self._bindings.append(binding)
            self._bound.add(binding[0])

    def _possible_bindings(self) -> Iterator[tuple[int, _Binding]]:
        for index, condition in enumerate(self._conditions):
            for target, value in _sides(condition):
                if target not in self._bound and self._bound.issuperset(variables_in(value)):
                    yield index, (target, value)

    def _check_body(self) -> None:
        # Where a binding fails for want of another variable, that other one is the fault to report.
        waiting = {target for condition in self._conditions for target, _ in _sides(condition)} - self._bound
        used = [variable for condition in self._conditions for variable in variables_in(condition)]
        if any(variable not in self._bound and variable not in waiting for variable in used):
            self._unsafe |= waiting
        for expression in (*self._conditions, *(value for _, value in self._negated_values)):
            self._require_bound(expression)
        self._bindings += self._negated_values
        self._bound.update(variable for variable, _ in self._negated_values)
        seen: set[Variable] = set()
        for variable in (variable for atom in self._negative for variable in atom.variables):
            if variable in seen and variable not in self._bound:
                hint = "bind it in a positive atom; or, to say that each atom has no match, write `_` in each"
                self._refuse(variable, f"`?{variable.name}` occurs in several negated atoms and nothing binds it", hint)
            seen.add(variable)

    def _rule(self, name: str, head: Application) -> Rule:
        self._require_arguments(head)
        computed: list[_Binding] = []
        aggregates = []
        terms: list[Term] = []
        for node in head.arguments:
            if isinstance(node, Aggregation):
                aggregates.append(self._aggregate(node, computed))
                terms.append(aggregates[-1].target)
            else:
                terms.append(self._head_term(node, computed))
        for item in aggregates:
            is_edge = len(aggregates) == 1 and len(terms) == len(item.arguments) == 2 and isinstance(terms[0], Variable)
            if item.function in GRAPH_AGGREGATES and not (is_edge and terms[1] == item.target):
                hint = f"write `group(?x, #{item.function}(?y, ?weight)) :- edge(?x, ?y, ?weight) .`"
                self._resolver.report(f"`#{item.function}` needs a term, its neighbour and a weight", head.span, hint)
        return Rule(
            name,
            self._statement.doc,
            self._statement.span,
            Atom(head.name, tuple(terms), head.span),
            tuple(self._positive),
            tuple(self._negative),
            (*self._bindings, *computed),
            tuple(self._conditions),
            tuple(aggregates),
        )

    def _head_term(self, node: Node, computed: list[_Binding]) -> Term:
        expression = self._resolver.resolve(node)
        self._require_bound(expression)
        return self._name(expression, computed) if isinstance(expression, Call) else expression

    def _aggregate(self, node: Aggregation, computed: list[_Binding]) -> Aggregate:
        if not node.arguments or not self._statement.body:
            missing = "a rule with a body" if node.arguments else "an argument"
            hint = f"write `total(?x, #{node.name}(?y)) :- value(?x, ?y) .`"
            self._resolver.report(f"`#{node.name}` needs {missing}", node.span, hint)
        terms = dict.fromkeys(self._head_term(argument, computed) for argument in node.arguments)
        variables = tuple(term if isinstance(term, Variable) else self._name(term, computed) for term in terms)
        return Aggregate(self._fresh(node.name), node.name, variables)

    def _require_bound(self, expression: Expression) -> None:
        for variable in variables_in(expression):
            if variable.anonymous:
                self._refuse(variable, "`_` can only be an argument of an atom in a body", "use a named variable")
            elif variable not in self._bound:
                hint = f"use it in a positive atom of the body, or give it a value with `?{variable.name} = ...`"
                if any(variable in atom.terms for atom in self._negative):
                    hint = f"a negated atom binds nothing; {hint}"
                written = [other.name for other in self._written if other in self._bound and not other.anonymous]
                self._refuse(
                    variable, f"`?{variable.name}` is not bound", suggestion(variable.name, written, hint, "?{}")
                )

    def _refuse(self, variable: Variable, message: str, hint: str) -> None:
        if variable not in self._unsafe:
            self._unsafe.add(variable)
            self._resolver.report(message, variable.span, hint)

    def _warn_of_misspelt_variables(self) -> None:
        if self._unsafe:
            return
        uses = Counter(variable.name for variable in self._written if not variable.name.startswith(("#", "_")))
        for variable in reversed(self._written):
            if uses[variable.name] == 1 and (other := near_miss(variable.name, uses)):
                del uses[variable.name]
                hint = f"did you mean `?{other}`? If any value will do, write `_`"
                message = f"`?{variable.name}` occurs only once in this rule"
                self._resolver.diagnostics.append(Diagnostic("warning", message, variable.span, hint))


def _sides(condition: Expression) -> Iterator[_Binding]:
    """The ways to read an equality as a binding."""
    if isinstance(condition, Call) and condition.function == "=":
        for target, value in (condition.arguments, condition.arguments[::-1]):
            if isinstance(target, Variable) and not target.anonymous:
                yield target, value
