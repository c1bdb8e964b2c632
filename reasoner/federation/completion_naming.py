"""Chooses the IRI under which a value from another source enters the answer."""

from collections.abc import Collection, Iterable

from fetchers.web.model import Question, Statement
from fetchers.web.terms import SAFE_IRI
from reasoner.federation.completion_asking import Sources
from reasoner.federation.links import Links
from reasoner.federation.model import Gap


class Names:
    """An IRI is the first source's if that source uses it for more than links."""

    def __init__(self, first: str, sources: Sources, links: Links) -> None:
        self._first = first
        self._sources = sources
        self._links = links
        self._own: set[str] = set()
        self._probed: set[str] = set()
        self._foreign: set[str] = set()

    def is_own(self, term: str) -> bool:
        return term in self._own

    def learn(self, statements: Iterable[Statement]) -> None:
        """From statements of the first source."""
        self._own.update(end for s, p, o in statements if p not in self._links.properties for end in (s, o))

    def learn_from(self, gap: Gap) -> None:
        """The subject of a gap can be a value that another source gave."""
        self._own.update(gap.values, {gap.subject} - self._foreign)

    def of(self, term: str, present: Collection[str]) -> str:
        """A value that is `present` wins, so that nothing counts twice."""
        aliases = [alias for alias in self._links.aliases(term) if alias == term or not alias.startswith("_")]
        for preferred in (present, self._own):
            if found := [alias for alias in aliases if alias in preferred]:
                return found[0]
        # The subject of a link that the first source states is likely to be its own.
        for alias in aliases:
            if any(s == alias for s, _, _ in self._sources.statements(self._first, alias)):
                return alias
        # Other sources' IRIs for one thing must agree, or joins would miss.
        name = min((alias for alias in aliases if alias in self._foreign), default=term)
        self._foreign.add(name)
        return name

    def probe(self, values: Iterable[str]) -> bool:
        """Asks the first source which aliases of these values it uses. False if there was nothing to ask."""
        values = set(values)
        if not (doubtful := self._doubtful(values)):
            return False
        self._ask(Question("from", (), doubtful))
        # Only now, since far more may point at an IRI than describes it.
        if undescribed := self._doubtful(values):
            self._ask(Question("to", (), undescribed))
        self._probed.update(doubtful)
        return True

    def _doubtful(self, values: Iterable[str]) -> tuple[str, ...]:
        sets = (aliases for aliases in map(self._links.aliases, values) if len(aliases) > 1)
        terms = {alias for aliases in sets if self._own.isdisjoint(aliases) for alias in aliases}
        return tuple(sorted(filter(SAFE_IRI.fullmatch, terms - self._probed)))

    def _ask(self, question: Question) -> None:
        self.learn(statement for _, statement in self._sources.ask({self._first: question}))
