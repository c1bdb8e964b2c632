"""A pattern as alternative rule bodies, in each of which it is certain which variables have a value."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from reasoner.language.sparql import patterns, values
from reasoner.language.sparql.bodies import Body, Helpers
from reasoner.language.sparql.grouping import Branch, Grouping
from reasoner.language.sparql.paths import Walker
from reasoner.language.sparql.patterns import NotDatalogError, Path, Pattern, Triple, mentioned
from reasoner.language.sparql.statements import Statements
from reasoner.language.syntax import Atom, Call, Constant, Expression, Term, Variable

MOST_BRANCHES = 128

_Terms = Mapping[Variable, Term]


@dataclass(frozen=True)
class Scope:
    """What surrounds a pattern.

    Its solutions will be joined with `joined`, so it need find no others, but its expressions do not see those terms.
    They do see `fixed`, the solution that an EXISTS tests. Only `needed` variables are read later, and a solution
    without all the `required` ones is of no use. While `counting`, every solution matters, even a repeated one.
    """

    needed: frozenset[Variable] = frozenset()
    required: frozenset[Variable] = frozenset()
    joined: _Terms = field(default_factory=dict)
    fixed: _Terms = field(default_factory=dict)
    graph: Term | None = None
    counting: bool = False

    def before(self, *later: object) -> "Scope":
        """For a pattern whose solutions go on to `later`, which may read or bind any variable that it mentions."""
        names = mentioned(*later)
        return replace(self, needed=self.needed | names, required=self.required - names)


class Solver:
    def __init__(self, helpers: Helpers, statements: Statements) -> None:
        self._helpers = helpers
        self._statements = statements

    def solve(self, pattern: Pattern, body: Body, scope: Scope) -> list[Branch]:
        """Each branch extends `body`."""
        useful = (branch for branch in self._branches(pattern, body, scope) if scope.required <= branch[1].keys())
        branches = list(islice(useful, MOST_BRANCHES + 1))
        if len(branches) > MOST_BRANCHES:
            raise NotDatalogError(f"its alternatives and optional parts combine in more than {MOST_BRANCHES} ways")
        return branches

    def _branches(self, pattern: Pattern, body: Body, scope: Scope) -> Iterable[Branch]:
        match pattern:
            case patterns.Basic():
                return self._basic(pattern.triples, body, scope)
            case patterns.Join():
                return self._join(pattern, body, scope)
            case patterns.Union():
                return self.solve(pattern.left, body, scope) + self.solve(pattern.right, body, scope)
            case patterns.LeftJoin():
                return self._optional(pattern, body, scope)
            case patterns.Minus():
                return self._minus(pattern, body, scope)
            case patterns.Filter():
                joined = {**values.pinned(pattern.condition), **scope.joined}
                inner = replace(scope, needed=scope.needed | mentioned(pattern.condition), joined=joined)
                return self._filtered(self.solve(pattern.inner, body, inner), pattern.condition, scope)
            case patterns.Extend():
                return self._extend(pattern, body, scope)
            case patterns.Graph():
                return self._graph(pattern, body, scope)
            case patterns.Values():
                return self._values(pattern, body, scope)
            case patterns.Project():
                return self._project(pattern, body, scope)
            case patterns.Group():
                inner = self._apart(scope, mentioned(pattern), counting=True)
                grouping = Grouping(self._helpers, pattern, self.solve(pattern.inner, Body(), inner))
                return [_rejoined(branch, scope) for branch in grouping.results(body)]

    def _term(self, name: Variable, scope: Scope) -> Term:
        return scope.fixed.get(name) or scope.joined.get(name) or self._helpers.variable(name.name)

    def _basic(self, triples: Sequence[Triple], body: Body, scope: Scope) -> Iterator[Branch]:
        terms = {name: self._term(name, scope) for name in sorted(mentioned(*triples), key=lambda name: name.name)}
        walker = Walker(self._helpers, self._statements, scope.graph)

        def term(written: Term) -> Term:
            return terms[written] if isinstance(written, Variable) else written

        def walk(body: Body, waiting: Sequence[Triple]) -> Iterator[Body]:
            if not waiting:
                yield body
                return
            ends = [body.knows(term(path.subject)) or body.knows(term(path.object)) for path in waiting]
            path = waiting[chosen := ends.index(max(ends))]
            for way in walker.walk(body, term(path.subject), path.predicate, term(path.object)):
                yield from walk(way, [*waiting[:chosen], *waiting[chosen + 1 :]])

        # Paths come last, so that they can start from what the rest has found.
        for triple in triples:
            if not isinstance(triple.predicate, Path):
                (body,) = walker.walk(body, term(triple.subject), term(triple.predicate), term(triple.object))
        paths = [triple for triple in triples if isinstance(triple.predicate, Path)]
        # A term written at the end of a path reaches itself even if the graph does not have it.
        written = [end for path in paths for end in (path.subject, path.object) if isinstance(end, Constant)]
        return ((way, terms) for way in walk(body.with_nodes(scope.graph, *written), paths))

    def _join(self, pattern: patterns.Join, body: Body, scope: Scope) -> Iterator[Branch]:
        first, second = pattern.left, pattern.right
        # A closure is cheap only once something else has found one of its ends.
        if isinstance(second, patterns.Values) or patterns.has_closure(first) > patterns.has_closure(second):
            first, second = second, first
        for left, terms in self.solve(first, body, scope.before(second)):
            later = replace(
                scope,
                joined={**scope.joined, **terms},
                needed=scope.needed.union(terms),
                required=scope.required.difference(terms),
            )
            yield from ((both, {**terms, **more}) for both, more in self.solve(second, left, later))

    def _optional(self, pattern: patterns.LeftJoin, body: Body, scope: Scope) -> Iterator[Branch]:
        for left, terms in self.solve(pattern.left, body, scope.before(pattern.right, pattern.condition)):
            if not scope.counting and mentioned(pattern.right) & scope.needed <= terms.keys():
                yield left, terms
                continue
            yield from (_rejoined(branch, scope) for branch in self._matches(pattern, (left, terms), scope))
            if scope.required <= terms.keys():
                probe = replace(scope, needed=frozenset(), counting=False)
                found = self._matches(pattern, (left.nested(), terms), probe)
                yield left.lacking(*(self._witness("optional", [way], left) for way, _ in found)), terms

    def _matches(self, pattern: patterns.LeftJoin, left: Branch, scope: Scope) -> list[Branch]:
        body, terms = left
        needed = scope.needed.union(terms, mentioned(pattern.condition))
        found = self.solve(pattern.right, body, replace(scope, joined=terms, needed=needed, required=frozenset()))
        return self._filtered([(way, {**terms, **more}) for way, more in found], pattern.condition, scope)

    def _minus(self, pattern: patterns.Minus, body: Body, scope: Scope) -> Iterator[Branch]:
        for left, terms in self.solve(pattern.left, body, scope.before(pattern.right)):
            probe = Scope(frozenset(terms), joined=terms, fixed=scope.fixed, graph=scope.graph)
            found = self.solve(pattern.right, left.nested(), probe)
            sharing = [way for way, more in found if more.keys() & terms.keys()]
            yield left.lacking(*(self._witness("minus", [way], left) for way in sharing)), terms

    def _witness(self, role: str, ways: Sequence[Body], outer: Body, negated: bool = True) -> Atom:
        """An atom that holds for the outer solutions for which one of the nested bodies has a match."""
        first = ways[0]
        plain = not (first.negative or first.bindings or first.conditions or first.equalities)
        if negated and len(ways) == 1 and len(first.positive) == 1 and plain:
            return first.positive[0]
        keys = dict.fromkeys(variable for way in ways for variable in way.variables() if outer.knows(variable))
        return self._helpers.define_new(role, list(keys), ways)

    def _filtered(self, branches: list[Branch], condition: Expression, scope: Scope) -> list[Branch]:
        for part in values.conjuncts(condition):
            branches = [
                (way.requiring(value), terms)
                for body, terms in branches
                for way, value in self._evaluate(part, body, terms, scope)
                if value not in (None, values.FALSE) and value
            ]
        return branches

    def _evaluate(
        self, expression: Expression, body: Body, terms: _Terms, scope: Scope
    ) -> list[tuple[Body, Expression | None]]:
        """The expression's value in each of the cases that its EXISTS tests make."""
        visible = {**scope.fixed, **terms}
        cases: list[tuple[Body, dict[Expression, Term]]] = [(body, dict(visible.items()))]
        for test in dict.fromkeys(values.existence_tests(expression)):
            probe = Scope(frozenset(visible), fixed=visible, graph=scope.graph)
            ways = [way for way, _ in self.solve(test.pattern, body.nested(), probe)]
            absent = [self._witness("exists", [way], body) for way in ways]
            present = [self._witness("exists", ways, body, negated=False)] if ways else []
            cases = [
                *((case.matching(atom), {**known, test: values.TRUE}) for case, known in cases for atom in present),
                *((case.lacking(*absent), {**known, test: values.FALSE}) for case, known in cases),
            ]
            if len(cases) > MOST_BRANCHES:
                raise NotDatalogError("it has too many EXISTS tests in one expression")
        return [(case, values.evaluated(expression, known)) for case, known in cases]

    def _extend(self, pattern: patterns.Extend, body: Body, scope: Scope) -> Iterator[Branch]:
        name = pattern.variable
        if name not in scope.needed:
            yield from self.solve(pattern.inner, body, scope)
            return
        essential = values.essential(pattern.value).difference(scope.fixed) if name in scope.required else frozenset()
        inner = replace(scope, needed=scope.needed | mentioned(pattern.value))
        for before, terms in self.solve(
            pattern.inner, body, replace(inner, required=scope.required - {name} | essential)
        ):
            for way, value in self._evaluate(pattern.value, before, terms, scope):
                if isinstance(value, Call):
                    result = self._helpers.variable(name.name)
                    yield _rejoined((way.binding(result, value), {**terms, name: result}), scope)
                    yield way.requiring(values.fails(value)), terms
                else:
                    yield _rejoined((way, {**terms, name: value} if value else terms), scope)

    def _graph(self, pattern: patterns.Graph, body: Body, scope: Scope) -> Iterator[Branch]:
        name, inner = pattern.name, pattern.inner
        graph = self._term(name, scope) if isinstance(name, Variable) else name
        triples = inner.triples if isinstance(inner, patterns.Basic) else ()
        if all(isinstance(triple.predicate, Path) for triple in triples):
            body = body.matching(self._statements.graph(graph))
        named = {name: graph} if isinstance(name, Variable) else {}
        within = replace(scope.before(name), graph=graph, joined={**scope.joined, **named})
        return ((way, {**terms, **named}) for way, terms in self.solve(inner, body, within))

    def _values(self, pattern: patterns.Values, body: Body, scope: Scope) -> Iterator[Branch]:
        tables: dict[tuple[Variable, ...], list[list[Constant]]] = {}
        for row in pattern.rows:
            tables.setdefault(tuple(name for name, _ in row), []).append([value for _, value in row])
        for names, rows in tables.items():
            if len(rows) == 1:
                yield _rejoined((body, dict(zip(names, rows[0], strict=True))), scope)
                continue
            table, terms = self._helpers.relation("values"), {name: self._term(name, scope) for name in names}
            for number, cells in enumerate(rows, 1):
                numbered = [values.integer(number)] if scope.counting else []
                self._helpers.define(self._helpers.atom(table, *cells, *numbered), Body())
            row_number = [self._helpers.variable("row")] if scope.counting else []
            yield body.matching(self._helpers.atom(table, *terms.values(), *row_number)), terms

    def _project(self, pattern: patterns.Project, body: Body, scope: Scope) -> Iterator[Branch]:
        def selected(terms: _Terms) -> dict[Variable, Term]:
            return {name: terms[name] for name in pattern.variables if name in terms}

        names = frozenset(pattern.variables)
        if not (pattern.distinct and scope.counting):
            inner = replace(
                scope, needed=scope.needed & names, joined=selected(scope.joined), fixed=selected(scope.fixed)
            )
            yield from ((way, selected(terms)) for way, terms in self.solve(pattern.inner, body, inner))
            return
        tables: dict[tuple[Variable, ...], str] = {}
        for way, terms in self.solve(pattern.inner, Body(), self._apart(scope, names, counting=False)):
            columns = tuple(selected(terms))
            if columns not in tables:
                tables[columns] = self._helpers.relation("distinct")
            self._helpers.define(self._helpers.atom(tables[columns], *selected(terms).values()), way)
        for columns, table in tables.items():
            terms = {name: self._term(name, scope) for name in columns}
            yield body.matching(self._helpers.atom(table, *terms.values())), terms

    def _apart(self, scope: Scope, needed: frozenset[Variable], counting: bool) -> Scope:
        """For a subquery that is computed by itself."""
        if isinstance(scope.graph, Variable):
            raise NotDatalogError("it groups solutions inside a GRAPH with a variable")
        return Scope(needed, graph=scope.graph, counting=counting)


def _rejoined(branch: Branch, scope: Scope) -> Branch:
    """Joins a solution that was found without regard to the terms around it."""
    body, terms = branch
    around = {**scope.joined, **scope.fixed}
    for name, term in terms.items():
        body = body.equating(around.get(name, term), term)
    return body, terms
