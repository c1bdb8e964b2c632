"""SPARQL's aggregates, which count solutions, in terms of the engine's, which count distinct tuples."""

from collections.abc import Sequence

from reasoner.language.sparql.bodies import Body, Helpers
from reasoner.language.sparql.patterns import Group, Total
from reasoner.language.sparql.values import differ, integer
from reasoner.language.sparql.vocabulary import SW
from reasoner.language.syntax import Aggregate, Atom, Constant, Term, Variable

# A body, and the term for each of the author's variables that has a value in it.
Branch = tuple[Body, dict[Variable, Term]]

_UNBOUND = Constant(f"<{SW}unbound>")


class Grouping:
    """One table holds all the solutions of the inner pattern, told apart by their branch and all that it matched."""

    def __init__(self, helpers: Helpers, group: Group, branches: Sequence[Branch]) -> None:
        self._helpers = helpers
        self._group = group
        self._written = list(dict.fromkeys(name for _, terms in branches for name in terms if not name.anonymous))
        names = [*group.keys, *(total.argument for total in group.totals if total.argument)]
        if any(total.distinct and not total.argument for total in group.totals):
            names += self._written
        self._columns = {name: helpers.variable(name.name) for name in dict.fromkeys(names)}
        self._optional = {name for name in names if any(name not in terms for _, terms in branches)}
        self._solution = self._solutions(branches)
        self._keys = [self._columns[key] for key in group.keys]

    def results(self, body: Body) -> list[Branch]:
        if self._keys:
            body = body.matching(self._helpers.define_new("group", self._keys, [Body().matching(self._solution)]))
        branches: list[Branch] = [(body, {})]
        for key, column in zip(self._group.keys, self._keys, strict=True):
            if key in self._optional:
                branches = [
                    *((body.requiring(differ(column, _UNBOUND)), {**terms, key: column}) for body, terms in branches),
                    *((body.equating(column, _UNBOUND), terms) for body, terms in branches),
                ]
            else:
                branches = [(body, {**terms, key: column}) for body, terms in branches]
        for total in self._group.totals:
            result = self._total(total)
            branches = [outcome for branch in branches for outcome in self._outcomes(branch, total, result)]
        return branches

    def _solutions(self, branches: Sequence[Branch]) -> Atom:
        rows = []
        for number, (body, terms) in enumerate(branches):
            values = [terms.get(name, _UNBOUND) for name in self._columns]
            matched = dict.fromkeys(variable for atom in body.positive for variable in atom.variables)
            tag = [integer(number)] if len(branches) > 1 else []
            rows.append([*values, *tag, *(variable for variable in matched if variable not in values)])
        width = max(1, len(self._columns), *map(len, rows))
        name = self._helpers.relation("solution")
        for (body, _), row in zip(branches, rows, strict=True):
            self._helpers.define(self._helpers.atom(name, *row, *[_UNBOUND] * (width - len(row))), body)
        others = [self._helpers.variable("part") for _ in range(width - len(self._columns))]
        return self._helpers.atom(name, *self._columns.values(), *others)

    def _total(self, total: Total) -> Atom:
        helpers, body = self._helpers, Body().matching(self._solution)
        arguments = [self._columns[total.argument]] if total.argument else []
        if total.argument in self._optional and total.function == "count":
            body = body.requiring(differ(arguments[0], _UNBOUND))
        elif total.argument in self._optional:
            # One solution without a value leaves the whole group without a result.
            body = body.lacking(helpers.define_new("incomplete", self._keys, [body.equating(arguments[0], _UNBOUND)]))
        if not total.distinct and total.function not in ("min", "max"):
            arguments += self._solution.variables
        elif not total.argument:
            arguments = [self._columns[name] for name in self._written] or self._solution.variables[:1]
        result = helpers.variable(total.function)
        head = helpers.atom(helpers.relation(total.function), *self._keys, result)
        helpers.define(head, body, [Aggregate(result, total.function, tuple(dict.fromkeys(arguments)))])
        return head

    def _outcomes(self, branch: Branch, total: Total, result: Atom) -> list[Branch]:
        body, terms = branch
        outcomes = [(body.matching(result), {**terms, total.target: result.terms[-1]})]
        without, zero = body.lacking(result), {**terms, total.target: integer(0)}
        if total.function == "count":
            if total.argument in self._optional or not self._keys:
                outcomes.append((without, zero))
        elif total.function in ("sum", "avg") and not self._keys:
            some = self._helpers.define_new("group", [], [Body().matching(self._solution)])
            outcomes += [(body.lacking(some), zero), (without.matching(some), terms)]
        else:
            outcomes.append((without, terms))
        return outcomes
