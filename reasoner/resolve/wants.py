"""What a run's rules want fetched, less what each endpoint has been asked."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from fetchers.web.model import Endpoint, Question
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.results.texts import facts_of
from reasoner.terms import Kind, kind_of

Work = dict[Endpoint, list[Question]]
_DIRECTIONS = ('"from"', '"to"', '"around"')


def wanted_questions(run: SavedRun, predicate: str) -> list[Question]:
    terms = defaultdict(list)
    for topic, term in facts_of(run, predicate, 2):
        terms[topic].append(term)
    properties = defaultdict(list)
    for topic, direction, asked in facts_of(run, "asks_for", 3) if terms else ():
        if direction not in _DIRECTIONS or kind_of(asked) != Kind.IRI:
            raise SamewiseError(
                f"cannot fetch asks_for({topic}, {direction}, {asked}): "
                f"it takes a topic, one of {', '.join(_DIRECTIONS)}, and a property's IRI"
            )
        properties[topic, direction].append(asked)
    return [
        Question(direction.strip('"'), tuple(asked), tuple(terms[topic]))  # type: ignore[arg-type]
        for (topic, direction), asked in properties.items()
        if terms.get(topic)
    ]


class Coverage:
    """For each endpoint, the terms that it has been asked about, by direction and properties."""

    def __init__(self, answered: Iterable[tuple[str, Question]]) -> None:
        self._terms: defaultdict[tuple[str, str], defaultdict[frozenset[str], set[str]]]
        self._terms = defaultdict(lambda: defaultdict(set))
        for url, question in answered:
            self._add(url, question)

    def add(self, work: Mapping[Endpoint, Sequence[Question]]) -> None:
        for endpoint, questions in work.items():
            for question in questions:
                self._add(endpoint.url, question)

    def missing(self, endpoints: Iterable[Endpoint], questions: Sequence[Question]) -> Work:
        work = {endpoint: [part for item in questions for part in self._rest(endpoint, item)] for endpoint in endpoints}
        return {endpoint: own for endpoint, own in work.items() if own}

    def _add(self, url: str, question: Question) -> None:
        self._terms[url, question.direction][frozenset(question.properties)].update(question.terms)

    def _rest(self, endpoint: Endpoint, question: Question) -> list[Question]:
        """Groups the terms by the properties that are still to be asked for them."""
        groups = {frozenset(question.properties): set(question.terms)}
        for asked, terms in self._terms[endpoint.url, question.direction].items():
            for properties in [properties for properties in groups if properties & asked]:
                if covered := groups[properties] & terms:
                    groups[properties] -= covered
                    groups.setdefault(properties - asked, set()).update(covered)
        return [
            Question(question.direction, tuple(sorted(properties)), tuple(sorted(terms)))
            for properties, terms in groups.items()
            if properties and terms
        ]
