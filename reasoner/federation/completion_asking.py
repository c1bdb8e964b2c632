"""Asks the sources of a federation, never twice for the same thing, and keeps their answers in memory."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from fetchers.web import queries
from fetchers.web.client import Client
from fetchers.web.model import Answer, Endpoint, Question, Statement
from fetchers.web.terms import SAFE_IRI
from reasoner.federation.links import Links
from reasoner.terms import is_blank


@dataclass
class Work:
    """By source, the terms to ask about, and the properties to ask for besides the links."""

    terms: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    properties: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def add(self, source: str, terms: Collection[str], properties: Iterable[str] = ()) -> None:
        if terms:
            self.terms[source].update(terms)
            self.properties[source].update(properties)

    def __bool__(self) -> bool:
        return bool(self.terms)


class Sources:
    def __init__(self, client: Client, endpoints: Sequence[Endpoint], links: Links) -> None:
        self.errors: dict[str, str] = {}
        self.requests: Counter[str] = Counter()
        self.queries: defaultdict[str, list[str]] = defaultdict(list)
        self._client = client
        self._endpoints = {endpoint.url: endpoint for endpoint in endpoints}
        self._links = links
        self._asked: dict[tuple[str, str], set[str]] = {}
        self._statements: defaultdict[tuple[str, str], set[Statement]] = defaultdict(set)

    def unasked(self, source: str, terms: Iterable[str], property: str | None = None) -> list[str]:
        """Without a property, those whose links are unknown. Blank nodes and broken IRIs cannot be asked about."""
        return [
            term
            for term in terms
            if ((asked := self._asked.get((source, term))) is None or (property and property not in asked))
            and SAFE_IRI.fullmatch(term)
        ]

    def statements(self, source: str, term: str) -> Collection[Statement]:
        """Those received so far that have the term at either end."""
        return self._statements.get((source, term), ())

    def fetch(self, work: Work) -> None:
        """One question for each source, so that values and links share a request."""
        questions = {}
        repeated: set[tuple[str, str, str]] = set()
        for source, terms in sorted(work.terms.items()):
            properties = work.properties[source] | self._links.properties
            for term in terms:
                asked = self._asked.setdefault((source, term), set())
                repeated.update((source, term, property) for property in asked)
                asked.update(properties)
            if properties:
                questions[source] = Question("around", tuple(sorted(properties)), tuple(sorted(terms)))
        for source, statement in self.ask(questions):
            # A blank node has a new label in each answer, so it would count as a new value.
            ends = statement[::2]
            if any(map(is_blank, ends)) and any((source, end, statement[1]) in repeated for end in ends):
                continue
            self._links.add(source, statement)
            for end in ends:
                self._statements[source, end].add(statement)

    def ask(self, questions: dict[str, Question]) -> list[tuple[str, Statement]]:
        answers: list[Answer] = []
        before = Counter(self._client.requests)
        self._client.ask({self._endpoints[url]: [question] for url, question in questions.items()}, answers.append)
        self.requests.update(Counter(self._client.requests) - before)
        # Answers come in any order.
        for answer in sorted(answers, key=lambda answer: (answer.question.terms, answer.question.properties)):
            url, profile = answer.endpoint.url, answer.endpoint.profile
            if answer.final and answer.status != "complete":
                self.errors.setdefault(url, answer.error)
            if answer.status != "skipped" and self.requests[url]:
                plan = queries.plan(answer.question, bool(profile.get("sparql10")))
                self.queries[url].append(plan.query(profile.get("end_mark", True)))
        return sorted({(answer.endpoint.url, statement) for answer in answers for statement in answer.statements})
