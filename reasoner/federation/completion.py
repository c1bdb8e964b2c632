"""The Jedi operator: fills each subject's gaps from the best-ranked sources, for only as long as it is incomplete.

Each round goes through the routes of every gap with what is known so far, and asks for the first thing that is not.
So the additions depend on the sources' data and the rules, and not on what else was fetched on the way.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from fetchers.web.client import Client
from fetchers.web.model import Endpoint, Statement
from reasoner.federation import policy
from reasoner.federation.completion_asking import Sources, Work
from reasoner.federation.completion_naming import Names
from reasoner.federation.completion_routes import Routes, wants_of, why_irrelevant
from reasoner.federation.links import Links
from reasoner.federation.model import Addition, Gap, Need, Profile, Route, Visit
from reasoner.language.jobs import PackSettings
from reasoner.language.rulebook import Rulebook
from reasoner.store.catalog import Catalog
from reasoner.terms import is_iri


@dataclass
class _Filling:
    """A gap that the first source leaves incomplete, and what has been found for it."""

    gap: Gap
    need: Need
    additions: list[Addition] = field(default_factory=list)
    # Each value that was looked at, also one that proved to be known, with the alias and the route that gave it.
    candidates: list[tuple[str, str, Route]] = field(default_factory=list)
    visited: set[tuple[str, str | None]] = field(default_factory=set)


class Completer:
    """The first of the endpoints is the one to complete. Nothing is stored in the workspace.

    `wanted` may name the properties of gaps to come, which saves a saturation for each call of `complete`.
    """

    def __init__(
        self,
        catalog: Catalog,
        rulebook: Rulebook,
        client: Client,
        endpoints: Sequence[Endpoint],
        profiles: Sequence[Profile],
        mappings: Collection[Statement],
        memory: str | None = None,
        progress: Callable[[str], None] = lambda _: None,
        wanted: Collection[str] = (),
    ) -> None:
        self._urls = list(dict.fromkeys(endpoint.url for endpoint in endpoints))
        self._first = first = self._urls[0]
        self._progress = progress
        self._links = Links(catalog, rulebook, memory)
        self._sources = Sources(client, endpoints, self._links)
        self._names = Names(first, self._sources, self._links)
        self.routes = Routes(first, lambda new: policy.plan(catalog, rulebook, profiles, mappings, first, new, memory))
        self.link_properties = self._links.identifying
        guesses = PackSettings(policy.PACK, rulebook.program.parameters).is_on("ask_by_namespace")
        self._namespaces = {
            profile.source: {_namespace(subject) for subject, _, _ in profile.statements}
            for profile in profiles
            if guesses
        }
        for profile in profiles:
            if profile.source == first:
                self._names.learn(profile.statements)
        self._wanted = set(wanted)
        self._needs: dict[tuple[frozenset[str], str], Need] = {}
        self._fillings: dict[tuple[str, str], _Filling] = {}
        self._subjects: defaultdict[str, set[str]] = defaultdict(set)
        self._checked: set[tuple[str, str]] = set()

    def complete(self, gaps: Iterable[Gap]) -> list[Addition]:
        """The additions for these gaps."""
        gaps = sorted(gaps, key=lambda gap: (gap.subject, gap.property))
        if not gaps or len(self._urls) == 1:
            return []
        # A class that the profile left out is planned for all properties at once.
        wants = {want for gap in gaps for want in wants_of(gap)}
        self.routes.prepare(wants.union(product({name for name, _ in wants}, self._wanted)))
        keys = dict.fromkeys((gap.subject, gap.property) for gap in gaps)
        new = [gap for gap in gaps if self._admit(gap)]
        if new:
            self._links.recall({gap.subject for gap in new})
            self._settle()
        return [addition for key in keys if key in self._fillings for addition in self._fillings[key].additions]

    def additions(self) -> list[Addition]:
        """All that stand. Links that were fetched for later gaps can confirm an earlier link, or get it rejected."""
        return [addition for _, filling in sorted(self._fillings.items()) for addition in filling.additions]

    def visits(self) -> list[Visit]:
        """For every source. The first is only asked for links, and for its own IRIs."""
        sources = self._sources
        visits = []
        for url in self._urls:
            if url in sources.errors:
                status, reason = "failed", sources.errors[url]
            elif sources.requests[url] or url == self._first:
                status, reason = "asked", ""
            else:
                status, reason = "skipped", self._why_skipped(url)
            queries = tuple(dict.fromkeys(sources.queries[url]))
            visits.append(Visit(url, status, reason, len(self._subjects[url]), queries))
        return visits

    def _why_skipped(self, url: str) -> str:
        def is_relevant(need: Need) -> bool:
            return any(route.source == url for route in need.routes)

        if any(is_relevant(filling.need) for filling in self._fillings.values()):
            return "better-ranked sources completed every subject"
        if any(map(is_relevant, self._needs.values())):
            return "the first source leaves no subject incomplete that has an IRI"
        return why_irrelevant(self._needs.values(), url) or "the query has nothing to complete"

    def _admit(self, gap: Gap) -> bool:
        """Whether the gap is new, and can and should be filled."""
        self._names.learn_from(gap)
        kind = gap.classes, gap.property
        if kind not in self._needs:
            self._needs[kind] = self.routes.need_of(gap)
        need, key = self._needs[kind], (gap.subject, gap.property)
        if key in self._fillings or len(gap.values) >= need.expected or not is_iri(gap.subject):
            return False
        self._fillings[key] = _Filling(gap, need)
        return True

    def _settle(self) -> None:
        """The cheaper steps come first, so that the rules seldom judge more than once."""
        fillings = [filling for _, filling in sorted(self._fillings.items())]
        while True:
            if self._fill_all(fillings):
                continue
            values = {value for filling in fillings for value, _, _ in filling.candidates if is_iri(value)}
            if work := self._links_to_check(fillings):
                self._fetch(work)
            elif not self._names.probe(values):
                self._progress("judging the links")
                if not self._links.judge(values.union(filling.gap.subject for filling in fillings)):
                    return

    def _fill_all(self, waiting: Sequence[_Filling]) -> bool:
        """Whether anything was asked, which may have changed the links of a gap that seemed filled."""
        work, asked = Work(), False
        while waiting := [filling for filling in waiting if not self._fill(filling, work)]:
            self._fetch(work)
            work, asked = Work(), True
        return asked

    def _fetch(self, work: Work) -> None:
        self._progress(f"asking {', '.join(sorted(work.terms))}")
        self._sources.fetch(work)

    def _fill(self, filling: _Filling, work: Work) -> bool:
        """Works out the additions afresh. False if it stopped at a source that has yet to be asked."""
        gap, values = filling.gap, set(filling.gap.values)
        filling.additions, filling.candidates = [], []
        if self._waits_for(filling, self._first, None, work):
            return False
        fruitless = []
        for route in filling.need.routes:
            steps = [*((source, None) for source in self.routes.approach(route)), (route.source, route.property)]
            if any(self._waits_for(filling, source, property, work) for source, property in steps):
                return False
            offers = list(self._offers(gap.subject, route))
            for alias, value, original in offers:
                filling.candidates.append((value, alias, route))
                name = self._names.of(value, values) if is_iri(value) else value
                if name not in values:
                    values.add(name)
                    links = self._links.path(gap.subject, alias), self._links.path(value, name)
                    statement = gap.subject, gap.property, name
                    filling.additions.append(Addition(statement, route.source, original, *links, route.mapping))
            if len(values) >= filling.need.expected:
                return True
            if not offers:
                fruitless.append(route)
        # A source that was asked later may have told what an earlier one calls the subject.
        for route in fruitless:
            namespaces = self._namespaces.get(route.source, set())
            likely = (alias for alias in self._links.aliases(gap.subject) if _namespace(alias) in namespaces)
            if terms := self._sources.unasked(route.source, likely, route.property):
                work.add(route.source, terms, [route.property])
                return False
        return True

    def _waits_for(self, filling: _Filling, source: str, property: str | None, work: Work) -> bool:
        """Whether the source must first be asked about the subject, for the property or else just for links."""
        subject = filling.gap.subject
        terms = self._sources.unasked(source, self._links.aliases(subject), property)
        if (source, property) in filling.visited or source == self._first:
            # Going back to every source for each alias that another one adds would square the requests.
            terms = [
                term
                for term in terms
                if term == subject
                or self._links.is_linked_in_workspace(term)
                or (source != self._first and self._sources.statements(source, term))
            ]
        filling.visited |= {(source, property), (source, None)}
        self._subjects[source].add(subject)
        work.add(source, terms, [property] if property else [])
        return bool(terms)

    def _offers(self, subject: str, route: Route) -> Iterator[tuple[str, str, Statement]]:
        """Each value that the source has, between the alias that has it and the statement."""
        for alias in filter(is_iri, self._links.aliases(subject)):
            for statement in sorted(self._sources.statements(route.source, alias)):
                owner, property, value = statement[::-1] if route.inverse else statement
                if owner == alias and property == route.property:
                    yield alias, value, statement

    def _links_to_check(self, fillings: Sequence[_Filling]) -> Work:
        """The links of values, on the way back to the first source, and what that source says of the aliases used."""
        steps: defaultdict[int, set[tuple[str, str]]] = defaultdict(set)
        for filling in fillings:
            for value, alias, route in filling.candidates:
                steps[len(self._urls)].add((self._first, alias))
                if is_iri(value) and not self._names.is_own(value):
                    for step, source in enumerate([route.source, *reversed(self.routes.approach(route))]):
                        steps[step].add((source, value))
                    steps[len(self._urls)].add((self._first, value))
        work = Work()
        for step in sorted(steps):
            for source, term in steps[step] - self._checked:
                work.add(source, self._sources.unasked(source, self._links.aliases(term)))
            self._checked |= steps[step]
            if work:
                break
        return work


def _namespace(term: str) -> str:
    return re.sub(r"[^/#:]*$", "", term)
