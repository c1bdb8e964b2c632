"""The part of the first source that a query has needed so far, in a pyoxigraph store. Nothing is asked for twice."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Literal

import pyoxigraph as ox

from fetchers.errors import FetchError
from fetchers.web.client import Client
from fetchers.web.model import Answer, Endpoint, Question, Statement
from reasoner.federation.gathering_blanks import BlankStatements
from reasoner.sparql.texts import may_be_respelt, quads_of, stored_forms
from reasoner.terms import is_blank, is_iri

Direction = Literal["from", "to"]


class FirstSource:
    """Where a property is None, any property is meant."""

    def __init__(self, client: Client, endpoint: Endpoint) -> None:
        self.store = ox.Store()
        # Why the copy may lack something that was asked for.
        self.problems: list[str] = []
        self._client, self._endpoint = client, endpoint
        self._blanks = BlankStatements(client, endpoint, self.store, self.problems)
        self._asked: dict[tuple[Direction, str | None], set[str]] = defaultdict(set)
        self._whole: set[str | None] = set()
        self._values: dict[tuple[str, str], set[str]] = defaultdict(set)
        self._spellings: dict[str, set[str]] = defaultdict(set)
        self._untyped: dict[int, list[str] | None] = {}

    def fetch(self, direction: Direction, property: str | None, terms: Collection[str]) -> None:
        """The statements from or to these terms."""
        if self._whole & {property, None}:
            return
        self._blanks.follow(direction, property, filter(is_blank, terms))
        named = {term for term in terms if (is_iri(term) if direction == "from" else not is_blank(term))}
        # The store respells numbers and dates, and the endpoint may know only one of the spellings.
        named |= {spelling for term in named for spelling in self._spellings.get(term, ())}
        new = sorted(named - self._asked[direction, property] - self._asked[direction, None])
        if not new:
            return
        self._asked[direction, property].update(new)
        found: list[Statement] = []

        def receive(answer: Answer) -> None:
            if answer.final:
                found.extend(answer.statements)
                if answer.status != "complete":
                    self.problems.append(answer.error)

        self._client.ask({self._endpoint: [Question(direction, (property,) if property else (), tuple(new))]}, receive)
        if beside_blanks := {s if direction == "from" else o for s, _, o in self._keep(found)}:
            self._blanks.want(direction, property, beside_blanks)

    def fetch_all(self, property: str | None) -> None:
        if self._whole & {property, None}:
            return
        self._whole.add(property)
        rows: list[tuple[str, ...]] = []
        variables = ["s", "o"] if property else ["s", "p", "o"]
        try:
            self._client.select_all(self._endpoint, variables, f"?s {property or '?p'} ?o", rows.extend)
        except FetchError as error:
            self.problems.append(str(error).removeprefix(f"{self._endpoint.url}: "))
        statements = ((row[0], property or row[1], row[-1]) for row in rows if all(row))
        if self._keep([(s, p, o) for s, p, o in statements if is_iri(s) or is_blank(s)]):
            self._blanks.want("from", property, ())

    def untyped(self, most: int, link_properties: Collection[str]) -> Collection[str] | None:
        """The subjects that it gives more than links, but no class. None if there are more than `most`."""
        if most not in self._untyped:
            tests = ["!BOUND(?class)", "isIRI(?s)", *(f"?p != {name}" for name in sorted(link_properties))]
            pattern = f"?s ?p ?o OPTIONAL {{ ?s a ?class }} FILTER({' && '.join(tests)})"
            rows: list[tuple[str, ...]] = []
            try:
                # Paging sorts them all, which a large endpoint cannot.
                if self._client.select(self._endpoint, f"SELECT DISTINCT ?s {{ {pattern} }} LIMIT 1 OFFSET {most}"):
                    self._untyped[most] = None
                else:
                    self._client.select_all(self._endpoint, ["s"], pattern, rows.extend)
            except FetchError as error:
                self.problems.append(str(error).removeprefix(f"{self._endpoint.url}: "))
            self._untyped.setdefault(most, [subject for (subject,) in rows])
        return self._untyped[most]

    def settle(self) -> bool:
        """Brings in the statements with blank nodes. If that gives True, the blank nodes have new labels."""
        return self._blanks.settle()

    def values(self, subject: str, property: str) -> frozenset[str]:
        """As the endpoint wrote them."""
        return frozenset(self._values.get((subject, property), ()))

    def note_spellings(self, terms: Iterable[str]) -> None:
        for written, stored in stored_forms(sorted(set(filter(may_be_respelt, terms)))).items():
            if written != stored:
                self._spellings[stored].add(written)
                self._spellings[written].add(stored)

    def _keep(self, statements: list[Statement]) -> list[Statement]:
        """Gives back those with a blank node, whose label holds for one answer only."""
        named: list[Statement] = []
        blank: list[Statement] = []
        known = {(s, p) for s, p, o in statements if is_blank(o) and any(map(is_blank, self.values(s, p)))}
        # The store lists the newest first, so this makes answers come in alphabetical order where the query allows.
        for s, p, o in sorted(statements, reverse=True):
            (blank if is_blank(s) or is_blank(o) else named).append((s, p, o))
            if not (is_blank(o) and (s, p) in known):
                self._values[s, p].add(o)
        self.store.extend(quads_of(named))
        self.note_spellings(o for _, _, o in statements)
        return blank
