"""Fetches what is wanted and not yet known, within a budget, and logs each fetch as it ends."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from time import monotonic
from typing import Any

from fetchers.errors import FetchError
from fetchers.fetched_rdf import parse_rdf
from fetchers.web.client import Client
from fetchers.web.model import RDF_ACCEPT, Answer, Endpoint, Fetched, Question, Settings
from reasoner.resolve.wants import Coverage, Work
from reasoner.store.fetch_log import FetchLog
from reasoner.terms import RDF_TYPE


@dataclass(frozen=True)
class Budget:
    """`iris` counts those whose links are asked for. What the workspace already has costs nothing."""

    rounds: int
    iris: int
    seconds: float | None

    @property
    def timeout(self) -> float:
        """For one answer, so that a hanging endpoint does not take all the time."""
        return Settings.timeout if self.seconds is None else min(max(self.seconds / 4, 1), Settings.timeout)


class Crawler:
    def __init__(
        self,
        log: FetchLog,
        client: Client,
        endpoints: Sequence[Endpoint],
        budget: Budget,
        stale_before: float,
        progress: Callable[[str], None],
    ) -> None:
        self.rounds = 0
        self.spent: str | None = None  # the budget that has run out
        self._log = log
        self._client = client
        self._endpoints = endpoints
        self._budget = budget
        self._stale_before = stale_before
        self._progress = progress
        self._deadline = None if budget.seconds is None else monotonic() + budget.seconds
        answered = log.answered(stale_before)
        self._coverage = Coverage(answered)
        self._known_urls = {url for url, _ in answered}
        # Catching one endpoint up with the others is free, or a dead one would use up the budget of every run.
        self._old_terms = {term for question in {question for _, question in answered} for term in question.terms}
        self._namespaces = log.tried_namespaces(stale_before)
        self._iris: set[str] = set()
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._errors: dict[str, str] = {}
        self.refused_namespaces = 0

    def fetch(self, questions: Sequence[Question], namespaces: Sequence[str] = ()) -> bool:
        """Whether anything was asked."""
        live = [endpoint for endpoint in self._endpoints if endpoint.url not in self._client.set_aside]
        work = self._coverage.missing(live, questions)
        namespaces = [namespace for namespace in namespaces if namespace not in self._namespaces]
        if self.spent or not (work or namespaces):
            return False
        asked = (question.terms for questions in work.values() for question in questions)
        is_new = bool(namespaces) or not all(map(self._old_terms.issuperset, asked))
        if (is_new and self.rounds >= self._budget.rounds) or self._is_late():
            self.spent = "time" if self._is_late() else "rounds"
            return False
        work = self._within_iri_budget(work)
        if not (work or namespaces):
            return False
        self.rounds += is_new
        self._fetch_schemas(namespaces)
        self._ask(work)
        if self._is_late():
            self.spent = "time"
        return True

    def endpoint_reports(self) -> list[dict[str, Any]]:
        aside = self._client.set_aside
        return [
            {
                "url": url,
                "requests": self._client.requests[url],
                **{
                    name: self._counts[url][name] for name in ("complete", "partial", "failed", "skipped", "statements")
                },
                "has_answered": url in self._known_urls,
                "set_aside": url in aside,
                "error": aside.get(url) or self._errors.get(url, ""),
            }
            for url in sorted(endpoint.url for endpoint in self._endpoints)
        ]

    def _is_late(self) -> bool:
        return self._deadline is not None and monotonic() >= self._deadline

    def _within_iri_budget(self, work: Work) -> Work:
        linked = [question for questions in work.values() for question in questions if question.direction == "around"]
        new = sorted(set[str]().union(*(question.terms for question in linked)) - self._iris - self._old_terms)
        room = self._budget.iris - len(self._iris)
        self._iris.update(new[:room])
        if len(new) <= room:
            return work
        self.spent, left_out = "IRIs", set(new[room:])

        def cut(question: Question) -> Question:
            kept = tuple(term for term in question.terms if question.direction != "around" or term not in left_out)
            return replace(question, terms=kept)

        work = {endpoint: [item for item in map(cut, questions) if item.terms] for endpoint, questions in work.items()}
        return {endpoint: questions for endpoint, questions in work.items() if questions}

    def _ask(self, work: Work) -> None:
        # What fails is left for the next run, so that this one ends.
        self._coverage.add(work)
        waiting = Counter({endpoint.url: sum(map(_size, questions)) for endpoint, questions in work.items()})

        def show() -> None:
            self._progress(f"round {self.rounds}: waiting for {len(+waiting):,} of {len(work):,} endpoints")

        with self._log.writing(self._stale_before) as writer:

            def record(answer: Answer) -> None:
                writer.add_answer(answer)
                url = answer.endpoint.url
                self._counts[url].update({answer.status: 1, "statements": len(answer.statements)})
                if answer.status == "complete":
                    self._known_urls.add(url)
                elif answer.final:
                    self._errors[url] = answer.error
                waiting[url] -= _size(answer.question) if answer.final else 0
                show()

            show()
            self._client.ask(work, record, self._deadline)
        self._errors.update(dict.fromkeys(+waiting, "had not answered when the time was spent"))

    def _fetch_schemas(self, namespaces: Sequence[str]) -> None:
        self._namespaces.update(namespaces)
        if not namespaces:
            return
        self._progress(f"round {self.rounds}: fetching the schemas of {len(namespaces):,} namespaces")
        with self._log.writing(self._stale_before) as writer:

            def record(document: Fetched) -> None:
                # The guard's refusal is not the namespace's fault, so it is tried again once the user allows it.
                if self._client.settings.permission in document.error:
                    self.refused_namespaces += 1
                    return
                try:
                    statements, error = ([] if document.error else parse_rdf(document)), document.error
                except FetchError as fault:
                    statements, error = [], str(fault)
                # A schema speaks only for its own terms.
                own = [item for item in statements if item[1] == RDF_TYPE and _is_in(item[0][1:-1], document.url)]
                writer.add_schema(document.url, own, document.seconds, error)

            self._client.get(namespaces, False, RDF_ACCEPT, record, self._deadline)


def _size(question: Question) -> int:
    return len(question.terms) * len(question.properties)


def _is_in(iri: str, namespace: str) -> bool:
    return iri.startswith(namespace) and not {"/", "#"} & set(iri[len(namespace) :])
