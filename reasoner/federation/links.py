"""Which IRIs are the same, as far as one federated query knows.

A saturation takes seconds, so a new link is believed until `judge` is called. That decides only what is asked next:
no answer is given before all its links have been judged.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from fetchers.web.model import Statement
from reasoner.federation.links_judging import Judge, Pair
from reasoner.language.rulebook import Rulebook
from reasoner.language.syntax import Constant
from reasoner.store.catalog import Catalog

Link = tuple[str, str, str]


class Links:
    def __init__(self, catalog: Catalog, rulebook: Rulebook, memory: str | None) -> None:
        self.identifying = _declared(rulebook, "federation_link_property")
        # All that is fetched for the rules to judge.
        self.properties = self.identifying | _declared(rulebook, "federation_link_evidence")
        self._judge = Judge(catalog, rulebook, self.identifying, memory)
        self._fetched: defaultdict[Statement, set[str]] = defaultdict(set)
        self._stated: set[Pair] = set()
        self._has_news = False
        self._judged: set[str] = set()
        self._recalled: set[str] = set()
        self._neighbours: defaultdict[str, dict[str, Link]] = defaultdict(dict)
        self._reached: dict[str, dict[str, str]] = {}

    def add(self, source: str, statement: Statement) -> None:
        a, predicate, b = statement
        if predicate not in self.properties or source in self._fetched[statement]:
            return
        self._fetched[statement].add(source)
        self._has_news = True
        if predicate in self.identifying and not b.startswith('"'):
            self._stated.add((a, b))
            self._believe({(a, b): source})

    def recall(self, terms: Collection[str]) -> None:
        """Believes what the latest run says of these terms."""
        new = set(terms) - self._recalled - self._judged
        self._recalled |= new
        self._believe(self._judge.recall(new).links)

    def judge(self, terms: Collection[str]) -> bool:
        """Leaves only accepted links around these terms. False if that was so already."""
        if not self._has_news and (self._judged.issuperset(terms) or not self._judge.knows_anything):
            return False
        self._judged.update(terms, (end for a, _, b in self._fetched for end in (a, b)))
        accepted = self._judge.accepted(self._fetched, self._judged)
        self._judged.update(end for pair in accepted for end in pair)
        self._has_news = False
        self._neighbours.clear()
        self._reached.clear()
        self._believe(accepted)
        return True

    def aliases(self, term: str) -> Collection[str]:
        """The term, and then all that is the same, nearest first."""
        return self._parents(term).keys()

    def path(self, start: str, end: str) -> tuple[Link, ...]:
        """The shortest chain of links between two aliases."""
        parents, links = self._parents(start), []
        while end != start:
            links.append(self._neighbours[end][parents[end]])
            end = parents[end]
        return tuple(reversed(links))

    def is_linked_in_workspace(self, term: str) -> bool:
        return any((a, b) not in self._stated for a, b, _ in self._neighbours.get(term, {}).values())

    def _believe(self, links: Mapping[Pair, str]) -> None:
        for (a, b), ground in sorted(links.items()):
            if a != b and b not in self._neighbours[a]:
                self._neighbours[a][b] = self._neighbours[b][a] = a, b, ground
                self._reached.clear()

    def _parents(self, term: str) -> dict[str, str]:
        if term not in self._reached:
            parents, queue = {term: term}, [term]
            for current in queue:
                new = sorted(other for other in self._neighbours.get(current, ()) if other not in parents)
                parents.update(dict.fromkeys(new, current))
                queue += new
            self._reached[term] = parents
        return self._reached[term]


def _declared(rulebook: Rulebook, predicate: str) -> frozenset[str]:
    heads = (rule.head for rule in rulebook.program.rules if rule.is_fact and rule.head.predicate == predicate)
    terms: Iterable[object] = (term for head in heads for term in head.terms)
    return frozenset(term.term for term in terms if isinstance(term, Constant))
