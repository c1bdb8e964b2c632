"""Gathers the statements that a query needs, pattern by pattern, each under the bindings of those before it.

A pattern is completed before its solutions bind the next, so a subject that lacks a value is not dropped too early.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pyoxigraph as ox

from reasoner.federation.gathering_contexts import Context, depends_on_left
from reasoner.federation.gathering_paths import fetch_path, fetch_whole_path
from reasoner.federation.gathering_source import Direction, FirstSource
from reasoner.federation.model import Addition, Gap
from reasoner.federation.profiling_classes import UNTYPED
from reasoner.federation.query_patterns import (
    Bind,
    Element,
    Expression,
    Group,
    Nested,
    Path,
    Select,
    Triple,
    Values,
    is_variable,
    triples_in,
    variables_of,
)
from reasoner.federation.query_reading import rows_of
from reasoner.sparql.texts import quads_of
from reasoner.terms import RDF_TYPE, is_iri


@dataclass(frozen=True)
class Offer:
    """What the other sources can do for a query. By default, nothing."""

    # Gives all the additions that stand by now. New links can get an earlier one rejected.
    complete: Callable[[list[Gap]], Sequence[Addition]] = lambda _: ()
    # For each property that can be completed, the classes of the first source whose instances may gain values.
    classes: Mapping[str, Collection[str]] = field(default_factory=dict)
    # The number of subjects that the first source has, by class and by property.
    sizes: Mapping[str, int] = field(default_factory=dict)
    # The most subjects to examine only because they might come to match a pattern.
    most_candidates: int = 0
    # A subject that has only these may be another source's IRI, and is no candidate.
    link_properties: Collection[str] = ()

    def is_small(self, *terms: str) -> bool:
        return all(self.sizes.get(term, 0) <= self.most_candidates for term in terms)

    def can_widen(self, property: str | None) -> bool:
        return property in self.classes and self.is_small(str(property), *self.classes[str(property)])


class Gatherer:
    def __init__(self, source: FirstSource, prologue: str, offer: Offer) -> None:
        self.additions: list[Addition] = []
        # The patterns whose subjects were too many to examine.
        self.narrowed: dict[str, None] = {}
        self._source, self._prologue, self._offer = source, prologue, offer
        self._completed: set[tuple[str, str]] = set()
        self._added: set[ox.Quad] = set()

    def gather(self, select: Select) -> None:
        self._source.note_spellings(triple.object for triple in triples_in(select))
        # An addition for one pattern may also match another that was gathered before it.
        while True:
            before = self.additions
            self._select(select, Context())
            if self.additions == before:
                return

    def withdraw(self) -> None:
        """Takes the additions out of the store."""
        while self._added:
            self._source.store.remove(self._added.pop())

    def _select(self, select: Select, outer: Context) -> None:
        context = outer.projected(() if select.is_sliced else select.plain & variables_of(select.where.elements))
        if select.values and not select.grouped:
            context = context.joined([select.values])
        inner = self._group(select.where, context)
        for expression in select.expressions:
            self._tests(expression, inner, () if select.grouped else select.where.elements)

    def _group(self, group: Group, outer: Context) -> Context:
        certain = variables_of(group.elements, certain=True)
        outer = outer.joined([hint for hint in group.hints if hint.variables <= certain])
        waiting = dict(enumerate(group.elements))
        context = outer
        while waiting:
            ready = [place for place in waiting if place == min(waiting) or not depends_on_left(waiting[place])]
            place = min(ready, key=lambda each: self._cost(waiting[each], context.variables, list(waiting.values())))
            self._element(waiting.pop(place), context, group.elements[:place], group.elements)
            done = [element for each, element in enumerate(group.elements) if each not in waiting]
            context = outer.joined(done, group.filters)
        for test in group.filters:
            self._tests(test, context, group.elements)
        return context

    def _element(self, element: Element, context: Context, left: Sequence[Element], group: Sequence[Element]) -> None:
        match element:
            case Triple():
                self._triple(element, context, group)
                while self._source.settle():
                    self._triple(element, context, group)
            case Select():
                self._select(element, context)
            case Bind():
                self._tests(element.expression, context, left)
            case Nested(kind="UNION"):
                for branch in element.groups:
                    self._group(branch, context)
            case Nested(groups=[inner]):
                self._group(inner, context.seen_after(left, variables_of(inner.elements)))

    def _tests(self, expression: Expression, context: Context, left: Sequence[Element]) -> None:
        for test in expression.tests:
            self._group(test, replace(context.seen_after(left, expression.variables), correlated=True))

    def _cost(self, element: Element, bound: frozenset[str], waiting: Sequence[Element]) -> int:
        """The order in which to gather: what is most specific first."""
        match element:
            case Values() | Bind():
                return 0
            case Select():
                return 1 if element.is_sliced else self._least_cost(element.where, bound & element.plain)
            case Nested(kind="UNION"):
                return max(self._least_cost(branch, bound) for branch in element.groups)
            case Nested():
                return 8
        has_subject, has_object = (not is_variable(end) or end in bound for end in (element.subject, element.object))
        if has_subject:
            return 2 if has_object else 3
        triples = [other for other in waiting if isinstance(other, Triple)]
        # Its subject may be an added value, which the first source need not know.
        late = any(other.object == element.subject and self._offer.can_widen(other.property) for other in triples)
        if not has_object:
            return (9 + late) if element.property else 12
        if late:
            return 11
        if element.property != RDF_TYPE:
            return 5
        may_gain = any(other.subject == element.subject and other.property in self._offer.classes for other in triples)
        return 4 if may_gain and self._offer.is_small(element.object) and not self._is_pinned(element, triples) else 6

    def _is_pinned(self, triple: Triple, others: Sequence[Triple]) -> bool:
        """Whether a constant that no addition can match picks the subjects."""
        return any(
            other.subject == triple.subject
            and not is_variable(other.object)
            and other.property not in (RDF_TYPE, *self._offer.classes)
            for other in others
        )

    def _least_cost(self, group: Group, bound: frozenset[str]) -> int:
        return min((self._cost(element, bound, group.elements) for element in group.elements), default=0)

    def _triple(self, triple: Triple, context: Context, group: Sequence[Element]) -> None:
        ends: dict[tuple[Direction | None, str], set[str]] = {}
        for subject, verb, value in self._bindings(triple, context):
            if not verb or verb.startswith("<"):
                direction: Direction | None = "from" if subject else "to" if value else None
                ends.setdefault((direction, verb), set()).add(subject or value)
        for (direction, verb), terms in sorted(ends.items(), key=lambda item: (str(item[0][0]), item[0][1])):
            if isinstance(triple.verb, Path):
                if direction:
                    fetch_path(self._source, triple.verb, direction, terms)
                else:
                    fetch_whole_path(self._source, triple.verb)
                continue
            if direction:
                self._source.fetch(direction, verb or None, terms)
            else:
                self._source.fetch_all(verb or None)
            if triple.property in self._offer.classes:
                self._complete(verb, terms if direction == "from" else self._candidates(triple, direction, group))

    def _bindings(self, triple: Triple, context: Context) -> list[list[str]]:
        """The subject, property and object to look for, each empty where it is open."""
        terms = [triple.subject, "" if isinstance(triple.verb, Path) else triple.verb, triple.object]
        names = sorted(context.variables.intersection(terms))
        select = f"DISTINCT {' '.join(names)} {{ {context.text} }}" if names else f"* {{ {context.text} }} LIMIT 1"
        found = (dict(zip(names, row, strict=True)) for row in self._rows(select, names))
        return [[row.get(term, "") if is_variable(term) else term for term in terms] for row in found]

    def _candidates(self, triple: Triple, direction: Direction | None, group: Sequence[Element]) -> set[str]:
        """The subjects that may match a pattern once they are completed, where nothing binds its subject."""
        offer, property = self._offer, str(triple.property)
        if not offer.can_widen(property):
            self.narrowed[triple.text.removesuffix(" .")] = None
            return set() if direction else self._subjects(f"?s {property} ?o")
        star = {each.property for each in group if isinstance(each, Triple) and each.subject == triple.subject}
        found: set[str] = set()
        for other in sorted(each for each in star if each and each != RDF_TYPE and offer.is_small(each)):
            self._source.fetch_all(other)
            found |= self._subjects(f"?s {other} ?o")
        if UNTYPED in offer.classes[property]:
            if (untyped := self._source.untyped(offer.most_candidates, offer.link_properties)) is None:
                self.narrowed[triple.text.removesuffix(" .")] = None
            found.update(untyped or ())
        self._source.fetch("to", RDF_TYPE, offer.classes[property])
        typed = self._rows(f"* {{ ?s {RDF_TYPE} ?class }}", ["?s", "?class"])
        return found | {subject for subject, name in typed if name in offer.classes[property]}

    def _subjects(self, pattern: str) -> set[str]:
        return {subject for (subject,) in self._rows(f"DISTINCT ?s {{ {pattern} }}", ["?s"])}

    def _rows(self, select: str, names: Sequence[str]) -> list[tuple[str, ...]]:
        return rows_of(self._source.store, f"{self._prologue}SELECT {select}", names)

    def _complete(self, property: str, terms: Collection[str]) -> None:
        source = self._source
        subjects = sorted(term for term in terms if is_iri(term) and (term, property) not in self._completed)
        if not subjects:
            return
        self._completed.update((subject, property) for subject in subjects)
        source.fetch("from", property, subjects)
        source.fetch("from", RDF_TYPE, subjects)
        gaps = [Gap(each, source.values(each, RDF_TYPE), property, source.values(each, property)) for each in subjects]
        additions = self._offer.complete(gaps)
        self.withdraw()
        quads = quads_of(addition.statement for addition in additions)
        # Another spelling of a value that the first source has adds nothing.
        new = [(addition, quad) for addition, quad in zip(additions, quads, strict=True) if quad not in source.store]
        self.additions = [addition for addition, _ in new]
        self._added = {quad for _, quad in new}
        source.store.extend(quad for _, quad in reversed(new))
        source.note_spellings(addition.statement[2] for addition, _ in new)
