"""The first source's statements with blank nodes.

A blank node cannot be named in a query, and its label holds for one answer. So all such statements are asked for in a
single query, which grows by a branch each time more are needed and describes a blank node by the way that led to it.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import pyoxigraph as ox

from fetchers.errors import FetchError
from fetchers.web.client import Client
from fetchers.web.model import Endpoint
from reasoner.sparql.texts import quads_of
from reasoner.terms import is_blank

# Beyond this, as along an RDF list, one branch takes every blank node that has the property.
_LONGEST_WAY = 3


@dataclass(frozen=True)
class _Branch:
    """Statements from or to `terms`, or the blank nodes at one end of the branch `after`, or else anything."""

    direction: str
    property: str | None
    terms: tuple[str, ...] = ()
    after: "tuple[_Branch, str] | None" = None

    def length(self) -> int:
        return 1 + self.after[0].length() if self.after else 1

    def pattern(self, subject: str, verb: str, value: str) -> str:
        known = subject if self.direction == "from" else value
        start = f"VALUES {known} {{ {' '.join(self.terms)} }} " if self.terms else ""
        if self.after:
            (branch, end), other = self.after, f"?n{self.length()}"
            ends = (known, other) if end == "subject" else (other, known)
            start = f"{branch.pattern(ends[0], f'?v{self.length()}', ends[1])} FILTER(isBlank({known})) "
        return f"{start}{subject} {self.property or verb} {value} ."


class BlankStatements:
    def __init__(self, client: Client, endpoint: Endpoint, store: ox.Store, problems: list[str]) -> None:
        self._client, self._endpoint, self._store, self._problems = client, endpoint, store, problems
        self._branches: dict[_Branch, None] = {}
        self._settled = 0
        self._origins: dict[str, tuple[_Branch, str]] = {}
        self._quads: list[ox.Quad] = []

    def want(self, direction: str, property: str | None, terms: Collection[str]) -> None:
        can_list = len(terms) <= self._client.settings.batch_size and not self._endpoint.profile.get("sparql10")
        self._branches[_Branch(direction, property, tuple(sorted(terms)) if can_list else ())] = None

    def follow(self, direction: str, property: str | None, blanks: Iterable[str]) -> None:
        wanted = set(blanks)
        for origin in dict.fromkeys(origin for blank, origin in self._origins.items() if blank in wanted):
            after = origin if origin[0].length() < _LONGEST_WAY else None
            self._branches[_Branch(direction, property, after=after)] = None

    def settle(self) -> bool:
        if self._settled == len(self._branches):
            return False
        self._settled = len(self._branches)
        try:
            found = self._ask()
        except FetchError as error:
            self._problems.append(str(error).removeprefix(f"{self._endpoint.url}: "))
            return False
        for quad in self._quads:
            self._store.remove(quad)
        self._quads = quads_of(statement for _, statement in found)
        self._store.extend(self._quads)
        self._origins = {}
        for branch, (subject, _, value) in found:
            for term, end in ((subject, "subject"), (value, "object")):
                if is_blank(term):
                    self._origins.setdefault(term, (branch, end))
        return True

    def _ask(self) -> list[tuple[_Branch, tuple[str, str, str]]]:
        branches = list(self._branches)
        names = [(f"?s{number}", f"?p{number}", f"?o{number}") for number in range(len(branches))]
        pattern = " UNION ".join(
            f"{{ {branch.pattern(s, p, o)} FILTER(isBlank({s}) || isBlank({o})) }}"
            for branch, (s, p, o) in zip(branches, names, strict=True)
        )
        columns = [
            name
            for branch, (s, p, o) in zip(branches, names, strict=True)
            for name in (s, o, p)[: 3 - bool(branch.property)]
        ]
        pages: list[list[tuple[str, ...]]] = []
        self._client.select_all(self._endpoint, columns, pattern, pages.append)
        if len(pages) > 1:
            self._problems.append("its statements with blank nodes fill several pages, so some joins on them are lost")
        rows = [dict(zip(columns, row, strict=True)) for page in pages for row in page]
        return [
            (branch, (row[s], branch.property or row[p], row[o]))
            for branch, (s, p, o) in zip(branches, names, strict=True)
            for row in rows
            if row[s] and row[o]
        ]
