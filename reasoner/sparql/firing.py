"""One application of an update: the statements that its solutions would delete and insert."""

import re
from collections.abc import Iterator, Sequence
from hashlib import sha256
from itertools import islice, product

import pyoxigraph as ox

from reasoner.errors import SamewiseError
from reasoner.sparql.operation import Operation, Pattern
from reasoner.sparql.texts import Triple, text_of
from reasoner.sparql.view import View

Solution = tuple[tuple[str, str], ...]

# What BNODE() gives. The label of a loaded or inserted blank node has a `_` or a `-`.
_RANDOM_LABEL = re.compile(r"_:[0-9a-f]{16,32}")


def solutions(operation: Operation, view: View, limit: int) -> set[Solution]:
    """The bound variables and their terms. A node from BNODE() is labelled by its variable."""
    try:
        found = view.store.query(operation.select)
        assert isinstance(found, ox.QuerySolutions)
        names = list(map(str, found.variables))
        rows = [
            tuple((name, _term(name, term)) for name, term in zip(names, row, strict=True) if term is not None)
            for row in islice(found, limit + 1)
        ]
    except RuntimeError as error:
        raise SamewiseError(str(error)) from None
    if len(rows) > limit:
        raise SamewiseError(f"it has more than the limit of {limit:,} solutions, which --max-matches raises")
    return set(rows)


def deletions(operation: Operation, solution: Solution, view: View) -> Iterator[tuple[Triple, str]]:
    """A variable stands for every spelling of its value, and a constant for itself."""
    bound = dict(solution)
    for pattern, triple, graph in _instances(operation.delete, bound):
        for value in view.spellings(triple) if pattern[2] in bound else [triple[2]]:
            yield (triple[0], triple[1], value), graph


def insertions(name: str, operation: Operation, solution: Solution, view: View) -> Iterator[Triple]:
    """Fresh blank nodes are named after the update and the solution, so a second firing adds nothing."""
    bound = dict(solution)
    terms = dict(bound)
    for term in {term for pattern in operation.insert for term in pattern}:
        if term.startswith("_:") or bound.get(term, "").startswith("_:?"):
            terms[term] = "_:u-" + sha256(repr((name, term, sorted(solution))).encode()).hexdigest()[:24]
    for pattern, (subject, predicate, value), _ in _instances(operation.insert, terms):
        predicates = (bound.get(term, term) for term in operation.objects_of.get(pattern[2], ()))
        written = view.written_as(
            value, predicates, [*(t for t in bound.values() if not t.startswith("_:?")), *operation.named]
        )
        yield from product([subject], [predicate], written)


def _term(variable: str, term: object) -> str:
    text = text_of(term)
    return f"_:{variable}" if isinstance(term, ox.BlankNode) and _RANDOM_LABEL.fullmatch(text) else text


def _instances(template: Sequence[Pattern], terms: dict[str, str]) -> Iterator[tuple[Pattern, Triple, str]]:
    """As in SPARQL, those with an unbound variable or a misplaced literal are left out."""
    for pattern in template:
        subject, predicate, value, graph = instance = [terms.get(term, term) for term in pattern]
        is_bound = not any(term.startswith(("?", "_:?")) for term in instance)
        if is_bound and predicate[0] == "<" and not any(t.startswith(('"', "<<")) for t in (subject, predicate, graph)):
            yield pattern, (subject, predicate, value), graph
