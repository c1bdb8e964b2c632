"""What joins the sources: links between their classes, vocabulary statements, and a sample of linked instances."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby, permutations, product

from fetchers.web.model import Statement
from reasoner.federation.model import ClassLink
from reasoner.federation.profiling_classes import Survey, in_turns, spread
from reasoner.federation.profiling_reader import starts_with
from reasoner.federation.profiling_settings import Sampling
from reasoner.terms import OWL_SAME_AS, RDF_TYPE

_MOST_NAMESPACES = 20  # of one source, before hosts take their place
_MOST_OF_A_SET = 10  # members of one identity set in one source
_MOST_VOCABULARY = 3000  # terms whose identity links are looked up


class Linking:
    """The steps come in order. `find`, `check` and `describe` each ask one source, and can run side by side."""

    def __init__(self, surveys: Mapping[str, Survey], sampling: Sampling) -> None:
        self._surveys = dict(surveys)
        self._sampling = sampling
        self._iris = {url: {s for s in survey.members if s.startswith("<")} for url, survey in surveys.items()}
        self._namespaces = {url: _namespaces(iris) for url, iris in self._iris.items()}
        self._checked = max(1, sampling.checked_links // max(1, len(surveys) - 1))
        self._stated: dict[str, set[Statement]] = {}
        self._links: dict[tuple[str, str], list[Statement]] = {}
        self._described: dict[str, set[str]] = defaultdict(set)

    def find(self, url: str) -> None:
        """The statements of a source that may point into another."""
        survey, others = self._surveys[url], [other for other in sorted(self._surveys) if other != url]
        reader, identity = survey.reader, self._sampling.identity_properties
        found = self._stated[url] = set()
        namespaces = {namespace for other in others for namespace in self._namespaces[other]}
        if not namespaces:
            return
        outward = f"FILTER(isIRI(?o) && {starts_with('?o', namespaces)})"
        # A source may state an identity link from the other's IRI to its own.
        either = f"FILTER(isIRI(?o) && ({starts_with('?o', namespaces)} || {starts_with('?s', namespaces)}))"
        if reader.everything is not None:
            found.update(statement for statement in reader.everything if statement[2].startswith("<"))
            return
        if survey.is_whole:
            found.update((s, p, o) for s, p, o in reader.rows("?s ?p ?o", f"?s ?p ?o {outward}", every=True))
            inward = f"FILTER(isIRI(?o) && {starts_with('?s', namespaces)})"
            for name in identity:
                found.update((s, name, o) for s, o in reader.rows("?s ?o", f"?s {name} ?o {inward}", every=True))
            return
        for sample, _ in survey.samples:
            with reader.optional("some links were not found"):
                found.update((s, p, o) for s, p, o in reader.rows("?s ?p ?o", f"{sample} ?s ?p ?o {outward}", False))
        for name in identity:
            scanned = f"?s {name} ?o"
            if not reader.endpoint.profile.get("sparql10"):
                scanned = f"{{ SELECT ?s ?o WHERE {{ {scanned} }} LIMIT {self._sampling.scanned_statements} }}"
            with reader.optional("some links were not found"):
                found.update((s, name, o) for s, o in reader.rows("?s ?o", f"{scanned} {either}", every=False))
        # A small partner is a needle that neither a sample nor a scan of a large source is likely to meet.
        targets = [iri for other in others for iri in spread(self._iris[other])[: self._checked]]
        for name in identity:
            found.update(reader.statements("around", [name], targets))

    def propose(self, identity_sets: Iterable[Sequence[str]]) -> None:
        """A shared IRI and two members of one identity set count as joined by owl:sameAs, in both directions."""
        found: dict[tuple[str, str], set[Statement]] = {pair: set() for pair in permutations(self._surveys, 2)}
        for iris in identity_sets:
            held = {url: [iri for iri in iris if self._may_hold(url, iri)][:_MOST_OF_A_SET] for url in self._surveys}
            for here, there in permutations([url for url in held if held[url]], 2):
                found[here, there].update((a, OWL_SAME_AS, b) for a, b in product(held[here], held[there]) if a != b)
        for (here, there), links in found.items():
            stated = self._stated.get(here, ())
            links.update(link for link in stated if link[1] != RDF_TYPE)
            links.update((b, name, a) for a, name, b in stated if self._is_identity(name))
            links.update((iri, OWL_SAME_AS, iri) for iri in self._iris[here] | self._iris[there])
            kept = spread(link for link in links if self._may_hold(here, link[0]) and self._may_hold(there, link[2]))
            if not (self._surveys[here].is_whole and self._surveys[there].is_whole):
                kinds = defaultdict(list)
                for a, name, b in kept:
                    kinds[not self._is_identity(name), a == b].append((a, name, b))
                kept = in_turns([kinds[kind] for kind in sorted(kinds)], max(1, self._checked // 2))
            self._links[here, there] = kept

    def check(self, url: str) -> None:
        """Looks up the classes of the ends that lie in a source."""
        ends = ((pair.index(url) * 2, links) for pair, links in self._links.items() if url in pair)
        self._surveys[url].add_types(link[end] for end, links in ends for link in links)

    def choose(self, alive: Collection[str]) -> None:
        """Keeps the links whose ends are instances, and picks the pairs to describe."""
        self._links = {
            (here, there): [link for link in links if self._classes(here, link[0]) and self._classes(there, link[2])]
            for (here, there), links in self._links.items()
            if here in alive and there in alive
        }
        pairs: dict[tuple[str, str], set[tuple[str, str]]] = defaultdict(set)
        for (here, there), links in self._links.items():
            for a, _, b in (link for link in links if self._is_identity(link[1])):
                pairs[min(here, there), max(here, there)].add((a, b) if here < there else (b, a))
        partners = Counter(url for pair in pairs for url in pair)
        for (here, there), linked in pairs.items():
            groups = defaultdict(list)
            for a, b in spread(linked):
                groups[tuple(self._classes(here, a)), tuple(self._classes(there, b))].append((a, b))
            share = self._sampling.described_per_source // max(partners[here], partners[there])
            most = max(1, min(self._sampling.described_per_pair, share))
            for a, b in in_turns([groups[key] for key in sorted(groups)], most):
                self._described[here].add(a)
                self._described[there].add(b)

    def describe(self, url: str, vocabulary: Collection[str]) -> list[Statement]:
        """`vocabulary` has the classes and properties of all sources."""
        survey, sampling = self._surveys[url], self._sampling
        reader, kept = survey.reader, set[Statement]()
        for (_, name), group in groupby(reader.statements("from", (), self._described[url]), lambda item: item[:2]):
            values = [item for item in group if len(item[2]) <= sampling.described_length and item[2][0] != "_"]
            is_needed = name == RDF_TYPE or self._is_identity(name)
            kept.update(values if is_needed else values[: sampling.described_values])
        # Two sources share a value also when each has its own IRI for it, so the links of values are kept too.
        ends = self._described[url] | {o for _, _, o in kept}
        for (here, _), links in self._links.items():
            for a, name, b in links if here == url else ():
                if a in ends and self._is_identity(name):
                    kept |= {(a, name, b), (b, name, a)} & self._stated[url]
        for s, name, o in reader.with_properties(sampling.vocabulary_properties, survey.is_whole):
            if s.startswith("<") and o.startswith("<") and (s in vocabulary or o in vocabulary):
                kept.add((s, name, o))
        for name in sampling.identity_properties:
            kept.update(reader.statements("around", [name], spread(vocabulary)[:_MOST_VOCABULARY]))
        return sorted(kept)

    def class_links(self, url: str) -> list[ClassLink]:
        counts = Counter(
            (origin, name, target, there)
            for (here, there), links in self._links.items()
            if here == url
            for a, name, b in links
            for origin, target in product(self._classes(here, a), self._classes(there, b))
        )
        return [ClassLink(*key, count) for key, count in sorted(counts.items())]

    def _is_identity(self, name: str) -> bool:
        return name == OWL_SAME_AS or name in self._sampling.identity_properties

    def _may_hold(self, url: str, iri: str) -> bool:
        return iri in self._iris[url] if self._surveys[url].is_whole else iri.startswith(self._namespaces[url], 1)

    def _classes(self, url: str, iri: str) -> list[str]:
        return sorted(self._surveys[url].members.get(iri, ()))


def _namespaces(iris: Collection[str]) -> tuple[str, ...]:
    """A few prefixes that cover the IRIs."""
    for pattern in (r"<(.*[/#:]|)", r"<([^/]*//[^/#>]*|[^:]*:|)", r"<([^:]*:|)"):
        kept: list[str] = []
        for prefix in sorted({match[1] for iri in iris if (match := re.match(pattern, iri))}):
            if not kept or not prefix.startswith(kept[-1]):
                kept.append(prefix)
        if len(kept) <= _MOST_NAMESPACES:
            break
    return tuple(kept)
