"""Rule bodies under construction, and the helper relations of one operation."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

from reasoner.language.sparql.operations import Operation
from reasoner.language.sparql.values import TRUE
from reasoner.language.syntax import Aggregate, Atom, Call, Constant, Expression, Rule, Term, Variable, variables_in


@dataclass(frozen=True)
class Body:
    """A helper's body may use variables of `outer`, the body that asks for it.

    `nodes` has the terms that are known to be a subject or an object, each with its graph.
    """

    positive: tuple[Atom, ...] = ()
    negative: tuple[Atom, ...] = ()
    bindings: tuple[tuple[Variable, Expression], ...] = ()
    conditions: tuple[Expression, ...] = ()
    equalities: tuple[tuple[Term, Term], ...] = ()
    nodes: frozenset[tuple[Term, Term | None]] = frozenset()
    outer: "Body | None" = None

    def matching(self, *atoms: Atom) -> "Body":
        return replace(self, positive=(*self.positive, *atoms))

    def lacking(self, *atoms: Atom) -> "Body":
        return replace(self, negative=(*self.negative, *atoms))

    def binding(self, variable: Variable, value: Expression) -> "Body":
        return replace(self, bindings=(*self.bindings, (variable, value)))

    def requiring(self, condition: Expression) -> "Body":
        return self if condition == TRUE else replace(self, conditions=(*self.conditions, condition))

    def equating(self, first: Term, second: Term) -> "Body":
        return self if first == second else replace(self, equalities=(*self.equalities, (first, second)))

    def with_nodes(self, graph: Term | None, *terms: Term) -> "Body":
        return replace(self, nodes=self.nodes | {(term, graph) for term in terms})

    def nested(self) -> "Body":
        return Body(nodes=self.nodes, outer=self)

    def knows(self, term: Term) -> bool:
        """Whether the term has its value here or in an outer body."""
        if isinstance(term, Constant) or term in self.variables(negated=False):
            return True
        return self.outer is not None and self.outer.knows(term)

    def variables(self, negated: bool = True) -> list[Variable]:
        parts: list[Expression] = [term for atom in self.positive for term in atom.terms]
        parts += [part for pair in (*self.bindings, *self.equalities) for part in pair]
        parts += [*self.conditions, *(term for atom in self.negative if negated for term in atom.terms)]
        return list(dict.fromkeys(variable for part in parts for variable in variables_in(part)))


class Helpers:
    """With `narrow`, a helper computes only what the outer pattern asks for, at the price of depending on it."""

    def __init__(self, operation: Operation, taken: Iterable[str], narrow: bool) -> None:
        self.narrow = narrow
        self._operation = operation
        self._taken = set(taken)
        self._rules: dict[str, list[Rule]] = {}
        self._variable_names: set[str] = set()
        self._numbers: Counter[str] = Counter()
        words = re.findall(r"[A-Za-z0-9]+", operation.name.rpartition("/")[2])
        self._stem = "_".join(words if words and words[0][0].isalpha() else ["rule", *words])

    def variable(self, like: str) -> Variable:
        stem = "value" if like.startswith(("#", "__")) else like
        names = (stem if number == 1 else f"{stem}{number}" for number in count(self._numbers[stem] + 1))
        name = next(name for name in names if name not in self._variable_names)
        self._numbers[stem] += 1
        self._variable_names.add(name)
        return Variable(name, self._operation.span)

    def forget_variables(self) -> None:
        """Between patterns that share no body, so that proofs can show the author's names."""
        self._variable_names.clear()
        self._numbers.clear()

    def relation(self, role: str) -> str:
        names = (f"{self._stem}_{role}{number if number > 1 else ''}" for number in count(1))
        name = next(name for name in names if name not in self._taken and name not in self._rules)
        self._rules[name] = []
        return name

    def atom(self, predicate: str, *terms: Term) -> Atom:
        return Atom(predicate, terms or (TRUE,), self._operation.span)

    def define(self, head: Atom, body: Body, aggregates: Sequence[Aggregate] = ()) -> None:
        self._rules[head.predicate] += self.rules(head, body, aggregates)

    def define_new(self, role: str, terms: Sequence[Term], bodies: Iterable[Body]) -> Atom:
        head = self.atom(self.relation(role), *terms)
        for body in bodies:
            self.define(head, body)
        return head

    def rules(self, head: Atom, body: Body, aggregates: Sequence[Aggregate] = ()) -> list[Rule]:
        """One rule, or none if the body asks two constants to be the same."""
        while True:
            rule = self._rule(head, body, aggregates)
            if rule is None or body.outer is None or not self._needs_outer(rule, body.outer):
                return [rule] if rule else []
            body = _merged(body.outer, body)

    def used_by(self, rules: Sequence[Rule]) -> list[Rule]:
        """The rules, followed by those of the helpers that they need."""
        found, seen = list(rules), set()
        for rule in found:
            for atom in (*rule.positive, *rule.negative):
                if atom.predicate not in seen:
                    seen.add(atom.predicate)
                    found += self._rules.get(atom.predicate, ())
        return list(dict.fromkeys(found))

    def _rule(self, head: Atom, body: Body, aggregates: Sequence[Aggregate]) -> Rule | None:
        merged: dict[Expression, Term] = {}

        def term(of: Term) -> Term:
            return term(merged[of]) if of in merged else of

        def value(of: Expression) -> Expression:
            return Call(of.function, tuple(map(value, of.arguments))) if isinstance(of, Call) else term(of)

        def atom(of: Atom) -> Atom:
            return replace(of, terms=tuple(map(term, of.terms)))

        for pair in body.equalities:
            kept, dropped = sorted(map(term, pair), key=lambda side: isinstance(side, Variable))
            if kept != dropped:
                if isinstance(dropped, Constant):
                    return None
                merged[dropped] = kept
        positive = tuple(dict.fromkeys(map(atom, body.positive)))
        bound = {variable for part in positive for variable in part.variables}
        bindings, conditions = [], list(map(value, body.conditions))
        for variable, expression in body.bindings:
            target, computed = term(variable), value(expression)
            if isinstance(target, Constant) or target in bound or target in variables_in(computed):
                conditions.append(Call("SAMETERM", (target, computed)))
            else:
                bindings.append((target, computed))
                bound.add(target)
        name, doc, span = self._operation.name, self._operation.doc, self._operation.span
        negative = tuple(map(atom, body.negative))
        return Rule(
            name, doc, span, atom(head), positive, negative, tuple(bindings), tuple(conditions), tuple(aggregates)
        )

    def _needs_outer(self, rule: Rule, outer: Body) -> bool:
        bound = {variable for atom in rule.positive for variable in atom.variables}
        for variable, expression in rule.bindings:
            if not bound.issuperset(variables_in(expression)):
                return True
            bound.add(variable)
        used = [*rule.head.variables, *(variable for test in rule.conditions for variable in variables_in(test))]
        used += [variable for atom in rule.negative for variable in atom.variables if outer.knows(variable)]
        return not bound.issuperset(used) or (self.narrow and _pairs_up(rule, outer))


def _pairs_up(rule: Rule, outer: Body) -> bool:
    """Whether the head combines values that only the outer body relates directly.

    Two people with one nationality are a near cross product, so sharing some other variable is not enough.
    """
    keys = {variable for variable in rule.head.variables if outer.knows(variable)}
    return len(keys) > 1 and not any(keys <= set(atom.variables) for atom in rule.positive)


def _merged(outer: Body, inner: Body) -> Body:
    return Body(
        outer.positive + inner.positive,
        outer.negative + inner.negative,
        outer.bindings + inner.bindings,
        outer.conditions + inner.conditions,
        outer.equalities + inner.equalities,
        inner.nodes,
        outer.outer,
    )
