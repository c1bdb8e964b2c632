"""Bounded reads of one endpoint, whatever its row cap."""

import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Literal

from fetchers.errors import FetchError
from fetchers.web.client import Client
from fetchers.web.model import Answer, Endpoint, Question, Statement

Row = tuple[str, ...]

_MOST_PAGES = 25  # of one query, unless every row is wanted
_TIMEOUTS_PER_LOOKUP = 6  # the time for one list of terms


class _EnoughError(Exception):
    pass


class Reader:
    def __init__(self, client: Client, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.notes: list[str] = []
        # Every statement of the endpoint, once `download` has been called.
        self.everything: list[Statement] | None = None
        self._client = client
        self._most_rows = 0  # in one answer

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    @contextmanager
    def optional(self, consequence: str) -> Iterator[None]:
        """A step that the profile can do without, as long as the endpoint stays alive."""
        try:
            yield
        except FetchError as error:
            if self.endpoint.url in self._client.set_aside:
                raise
            self.note(f"{consequence}: {reason(error, self.endpoint.url)}")

    def has_more_statements_than(self, count: int) -> bool:
        return bool(self._select(f"SELECT ?p WHERE {{ ?s ?p ?o }} LIMIT 1 OFFSET {count}", ["p"]))

    def download(self) -> list[Statement]:
        if self.everything is None:
            rows = None
            if not self.endpoint.profile.get("sparql10"):
                with suppress(FetchError):
                    rows = self._unsorted_download()
            self.everything = sorted({(s, p, o) for s, p, o in rows or self._sorted_download()})
        return self.everything

    def _unsorted_download(self) -> set[Row] | None:
        """Far quicker than sorting for each page. None unless the pages add up to the server's count."""
        select, size = "SELECT DISTINCT ?s ?p ?o WHERE { ?s ?p ?o }", self._client.settings.page_size
        counted = self._select(f"SELECT (COUNT(*) AS ?n) WHERE {{ {{ {select} }} }}", ["n"])
        total, rows = number(counted[0][0] if counted else ""), set[Row]()
        while (done := len(rows)) < total:
            page = self._select(f"{select} LIMIT {size} OFFSET {done}", ["s", "p", "o"])
            rows.update(page)
            is_split = len(page) < total and any(s.startswith("_") for s, _, _ in page)
            if not page or len(rows) < done + len(page) or is_split:
                return None
        return rows

    def _sorted_download(self) -> list[Row]:
        pages: list[list[Row]] = []
        self._client.select_all(self.endpoint, ["s", "p", "o"], "?s ?p ?o", pages.append)
        # Blank nodes sort first, and have new labels on each page.
        if any(s.startswith("_") for page in pages[1:] for s, _, _ in page):
            self.note("blank nodes may be miscounted")
        return [row for page in pages for row in page]

    def rows(self, variables: str, pattern: str, every: bool) -> list[Row]:
        """The distinct solutions: all if `every`, else about one page of them."""
        names, size = variables.replace("?", "").split(), self._client.settings.page_size
        select = f"SELECT DISTINCT {variables} WHERE {{ {pattern} }}"
        rows = self._select(f"{select} LIMIT {size}", names)
        # An answer that is shorter than an earlier one has not met a cap.
        longest, self._most_rows = self._most_rows, max(self._most_rows, len(rows))
        if not rows or len(rows) < longest or (len(rows) == size and not every):
            return rows
        if len(rows) < size and not self._select(f"{select} LIMIT 1 OFFSET {len(rows)}", names):
            return rows
        most, paged = min(size, len(rows) * _MOST_PAGES), list[Row]()

        def keep(page: list[Row]) -> None:
            paged.extend(page)
            if not every and len(paged) >= most:
                if most < size:
                    self.note(f"the row cap of {len(rows):,} cut some answers short")
                raise _EnoughError

        with suppress(_EnoughError):
            self._client.select_all(self.endpoint, names, pattern, keep)
        return list(dict.fromkeys(paged))

    def statements(
        self, direction: Literal["from", "around"], properties: Sequence[str], terms: Iterable[str]
    ) -> list[Statement]:
        """Sorted. Without properties, those with any."""
        wanted = set(terms)
        if self.everything is not None:
            return [
                (s, p, o)
                for s, p, o in self.everything
                if (s in wanted or (direction == "around" and o in wanted)) and (p in properties or not properties)
            ]
        question = Question(direction, tuple(properties), tuple(sorted(wanted)))
        answers: list[Answer] = []
        if question.terms:
            deadline = time.monotonic() + _TIMEOUTS_PER_LOOKUP * self._client.settings.timeout
            self._client.ask({self.endpoint: [question]}, answers.append, deadline)
        if problem := self._client.set_aside.get(self.endpoint.url):
            raise FetchError(problem)
        final = [answer for answer in answers if answer.final]
        if final and all(answer.status == "failed" for answer in final):
            raise FetchError(final[0].error)
        settled = {term for item in final if item.status in ("complete", "skipped") for term in item.question.terms}
        if settled != wanted:
            self.note("some look-ups failed or ran out of time")
        return sorted({statement for answer in answers for statement in answer.statements})

    def with_properties(self, properties: Sequence[str], every: bool) -> list[Statement]:
        if self.everything is not None or not properties:
            return [statement for statement in self.everything or () if statement[1] in properties]
        # SPARQL 1.0 cannot bind a constant, so the object's variable tells the property.
        names = [f"?o{index}" for index in range(len(properties))]
        pattern = " UNION ".join(f"{{ ?s {p} {name} }}" for p, name in zip(properties, names, strict=True))
        rows = self.rows(" ".join(["?s", *names]), pattern, every)
        return [(s, p, o) for s, *objects in rows for p, o in zip(properties, objects, strict=True) if o]

    def _select(self, query: str, names: Sequence[str]) -> list[Row]:
        try:
            rows = self._client.select(self.endpoint, query)
        except FetchError as error:
            # A second wait would bring the endpoint close to being set aside.
            if not re.search(r"answered 50[0234] |broke off", str(error)):
                raise
            rows = self._client.select(self.endpoint, query)
        return [tuple(row.get(name, "") for name in names) for row in rows]


def reason(error: FetchError, url: str) -> str:
    return str(error).removeprefix(f"{url}: ")


def starts_with(variable: str, prefixes: Iterable[str]) -> str:
    """A SPARQL 1.0 test that passes at least these prefixes: any odd character in them matches anything."""
    choices = sorted({re.sub(r"[^A-Za-z0-9/:#_-]", lambda odd: "." if odd[0].isascii() else ".+", p) for p in prefixes})
    return f'REGEX(STR({variable}), "^({"|".join(choices)})")' if choices else "false"


def number(term: str) -> int:
    match = re.match(r'"([0-9]{1,18})"', term)
    if not match:
        raise FetchError(f"it sent {term[:40] or 'nothing'} for a count")
    return int(match[1])
