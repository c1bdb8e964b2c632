"""One INSERT as rules."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from reasoner.language.diagnostics import fail
from reasoner.language.sparql import patterns, values
from reasoner.language.sparql.bodies import Body, Helpers
from reasoner.language.sparql.operations import Operation
from reasoner.language.sparql.patterns import Path, Pattern, Triple, mentioned
from reasoner.language.sparql.solving import Scope, Solver
from reasoner.language.sparql.statements import Statements
from reasoner.language.syntax import Call, Constant, Rule, Term, Variable


def compile_insert(
    operation: Operation, template: Sequence[Triple], pattern: Pattern, taken: Iterable[str], narrow: bool
) -> list[Rule]:
    """Helpers get names that are not `taken`."""
    helpers = Helpers(operation, taken, narrow)
    statements = Statements(helpers)
    pattern = _without_guard(pattern, set(template))
    # Solved apart, a triple of the template does not pay for the OPTIONALs that only the others use.
    by_variables: dict[frozenset[Variable], list[Triple]] = {}
    for triple in template:
        by_variables.setdefault(mentioned(triple), []).append(triple)
    rules = []
    for names, triples in by_variables.items():
        helpers.forget_variables()
        for body, terms in Solver(helpers, statements).solve(pattern, Body(), Scope(names, names)):
            for triple in triples:
                assert not isinstance(triple.predicate, Path)
                written = (triple.subject, triple.predicate, triple.object)
                subject, predicate, value = (terms[term] if isinstance(term, Variable) else term for term in written)
                head = statements.atom(subject, predicate, value)
                if head.predicate == "same":
                    hint = "insert `owl:sameAs` or `sw:link`, which curation checks, or `sw:inferred`"
                    raise fail("`sw:same` can only be read", operation.span, hint)
                if checked := _well_formed(body, subject, predicate):
                    rules += helpers.rules(head, checked)
    return helpers.used_by(rules)


def _without_guard(pattern: Pattern, template: set[Triple]) -> Pattern:
    """A test that the result is not there yet changes nothing, but would make the rule negate itself."""

    def is_guard(test: Pattern) -> bool:
        return isinstance(test, patterns.Basic) and template <= set(test.triples)

    match pattern:
        case patterns.Union(left, right):
            return patterns.Union(_without_guard(left, template), _without_guard(right, template))
        case patterns.Minus(left, right) if is_guard(right):
            return _without_guard(left, template)
        case patterns.Filter(inner, condition):
            guards = [Call("!", (test,)) for test in values.existence_tests(condition) if is_guard(test.pattern)]
            kept = tuple(part for part in values.conjuncts(condition) if part not in guards)
            return replace(pattern, inner=_without_guard(inner, template), condition=Call("&&", kept))
    return pattern


def _well_formed(body: Body, subject: Term, predicate: Term) -> Body | None:
    """Adds the tests that the result is RDF, unless the body's own statements show it."""
    if any(isinstance(term, Constant) and term.term.startswith('"') for term in (subject, predicate)):
        return None
    matched = [atom.terms for atom in body.positive if atom.predicate == "triple"]
    if isinstance(subject, Variable) and not any(subject in terms[:2] for terms in matched):
        body = body.requiring(Call("||", (Call("ISIRI", (subject,)), Call("ISBLANK", (subject,)))))
    if isinstance(predicate, Variable) and not any(predicate == terms[1] for terms in matched):
        body = body.requiring(Call("ISIRI", (predicate,)))
    return body
