"""The classes of one source: their instances, properties, multiplicities and ranges.

The server does the counting, so that few rows travel. If it cannot, or if a small source has so many
classes that the counts would outnumber the statements, those are fetched and counted here.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from hashlib import sha256
from typing import TypeVar

from fetchers.errors import FetchError
from fetchers.web.terms import SAFE_IRI, is_well_formed
from reasoner.federation.model import ClassProfile, PropertyProfile
from reasoner.federation.profiling_reader import Reader, Row, number, starts_with
from reasoner.federation.profiling_settings import Sampling
from reasoner.terms import RDF, RDF_TYPE, XSD, split_literal

T = TypeVar("T")

UNTYPED = "<http://www.w3.org/2000/01/rdf-schema#Resource>"

_CLASSES_PER_QUERY = 20
_SPARE = 100  # classes
_MOST_CLASSES_COUNTED_THERE = 100  # in a small source
# The first instances of a class often come from one file, so a sample is taken at several places.
_SLICES = 4
_LANGUAGE_STRING, _STRING = f"<{RDF}langString>", f"<{XSD}string>"


def spread(items: Iterable[T]) -> list[T]:
    """In an order that looks random and is the same each time."""
    return sorted(items, key=lambda item: sha256(ascii(item).encode()).digest())


class Survey:
    """`members` has the classes of every instance if `is_whole`, else of a sample."""

    def __init__(self, reader: Reader, sampling: Sampling) -> None:
        self.reader = reader
        self.members: dict[str, set[str]] = defaultdict(set)
        # Each binds ?s to sampled instances and ?c to their class. There are none if the server takes no subqueries.
        self.samples: list[tuple[str, Sequence[str]]] = []
        self._sampling = sampling
        self._counts: dict[str, int] = {}
        self.is_whole = False
        with reader.optional("its size is unknown"):
            self.is_whole = not reader.has_more_statements_than(sampling.exact_statements)
        self._is_old = bool(reader.endpoint.profile.get("sparql10"))
        self._typed = f"?s a ?c FILTER(isIRI(?c) && !{starts_with('?c', sampling.ignored_namespaces)})"
        if self.is_whole:
            self._list_all()
        else:
            self._list_sample()

    def classes(self) -> list[ClassProfile]:
        found: list[ClassProfile] = []
        left = set(self._counts)
        # After one failure the next query would most likely fail too, and may take as long.
        with suppress(FetchError):
            for pattern, classes in self.samples:
                found += self._counted_there(pattern, classes)
                left -= set(classes)
        if left:
            found += self._counted_here(left)
        return sorted(found, key=lambda profile: profile.iri)

    def add_types(self, iris: Iterable[str]) -> None:
        if not self.is_whole:
            for iri, _, kind in self.reader.statements("from", [RDF_TYPE], iris):
                if kind in self._counts:
                    self.members[iri].add(kind)

    def _untyped(self, statements: str) -> str:
        """The subjects without a class, other than the terms of vocabularies and the server's own."""
        own, vocabulary = (starts_with(name, self._sampling.ignored_namespaces) for name in ("?s", "?q"))
        telling = " || ".join([f"!{vocabulary}", *(f"?q = {name}" for name in self._sampling.instance_properties)])
        return f"{statements} OPTIONAL {{ ?s a ?type }} FILTER(!BOUND(?type) && isIRI(?s) && !{own} && ({telling}))"

    def _list_all(self) -> None:
        counts = None
        if not self._is_old:
            # Downloading is exact too, so this needs no note.
            with suppress(FetchError):
                counts = self._class_counts(self._typed)
        if counts is None or len(counts) > _MOST_CLASSES_COUNTED_THERE:
            self._list_downloaded()
            return
        self._counts, untyped = counts, self._untyped("?s ?q ?v")
        if counts:
            self._take(self.reader.rows("?s ?c", self._typed, every=True))
            self.samples.append((f"{{ {self._typed} }}", list(counts)))
        if others := self.reader.rows("?s", untyped, every=True):
            self._take((s, UNTYPED) for (s,) in others)
            self._counts[UNTYPED] = len(others)
            self.samples.append((f"{{ SELECT DISTINCT ?s ({UNTYPED} AS ?c) WHERE {{ {untyped} }} }}", [UNTYPED]))

    def _list_downloaded(self) -> None:
        statements, ignores = self.reader.download(), self._sampling.ignores
        types = [(s, o) for s, p, o in statements if p == RDF_TYPE]
        told = {s for s, p, _ in statements if not ignores(p) or p in self._sampling.instance_properties}
        self.members.clear()
        self._take((s, kind) for s, kind in types if kind.startswith("<") and not ignores(kind))
        self._take((s, UNTYPED) for s in told - {s for s, _ in types} if s.startswith("<") and not ignores(s))
        self._counts = Counter(kind for kinds in self.members.values() for kind in kinds)

    def _list_sample(self) -> None:
        reader, sampling = self.reader, self._sampling
        if not self._is_old:
            with reader.optional("the server did not count all instances"):
                self._counts = self._class_counts("?s a ?c")
            if not self._counts:
                with reader.optional("the server did not count the first instances"):
                    first = f"{{ SELECT ?s ?c WHERE {{ ?s a ?c }} LIMIT {sampling.scanned_statements} }}"
                    self._counts = self._class_counts(first)
        if not self._counts:
            self._take(reader.rows("?s ?c", self._typed, every=False))
            self._counts = self._largest(Counter(kind for kinds in self.members.values() for kind in kinds))
            if self._counts:
                reader.note("only the first instances were counted")
            elif not self._is_old:
                self._sample_untyped()
            return
        self._counts = self._largest(self._counts)
        classes = list(self._counts)
        for start in range(0, len(classes), _CLASSES_PER_QUERY):
            batch = classes[start : start + _CLASSES_PER_QUERY]
            pattern = " UNION ".join(part for kind in batch for part in self._slices(kind))
            with reader.optional("some classes could not be sampled"):
                self._take(reader.rows("?s ?c", pattern, every=False))
                self.samples.append((f"{{ {pattern} }}", batch))
        if not self.samples:
            self._take(reader.rows("?s ?c", self._typed, every=False))

    def _sample_untyped(self) -> None:
        first = f"{{ SELECT ?s ?q WHERE {{ ?s ?q ?v }} LIMIT {self._sampling.scanned_statements} }}"
        size = self._sampling.sampled_instances
        pattern = f"{{ SELECT DISTINCT ?s ({UNTYPED} AS ?c) WHERE {{ {self._untyped(first)} }} LIMIT {size} }}"
        self._take(self.reader.rows("?s ?c", pattern, every=False))
        if self.members:
            self._counts, self.samples = {UNTYPED: len(self.members)}, [(pattern, [UNTYPED])]
            self.reader.note("only the first instances were counted")

    def _take(self, rows: Iterable[Row]) -> None:
        for instance, kind in rows:
            self.members[instance].add(kind)

    def _class_counts(self, pattern: str) -> dict[str, int]:
        counted = f"SELECT ?c (COUNT(DISTINCT ?s) AS ?n) WHERE {{ {pattern} }} GROUP BY ?c"
        if self.is_whole:
            rows = self.reader.rows("?c ?n", f"{{ {counted} }}", every=True)
        else:
            # The extra ones leave room for those that are ignored.
            counted, limit = f"{counted} ORDER BY DESC(?n) ?c", f"LIMIT {self._sampling.profiled_classes + _SPARE}"
            try:
                rows = self.reader.rows("?c ?n", f"{{ {counted} {limit} }}", every=False)
            except FetchError as error:
                if "SR353" not in str(error):
                    raise
                # Virtuoso sorts past its limit only in a subquery.
                rows = self.reader.rows("?c ?n", f"{{ SELECT ?c ?n WHERE {{ {{ {counted} }} }} {limit} }}", every=False)
        return {kind: number(n) for kind, n in rows if kind.startswith("<") and not self._sampling.ignores(kind)}

    def _largest(self, counts: Mapping[str, int]) -> dict[str, int]:
        most = self._sampling.profiled_classes
        if len(counts) > most:
            self.reader.note(f"only the {most:,} largest classes are profiled")
        is_ascii = self.reader.endpoint.profile.get("ascii_only")
        askable = [c for c in counts if SAFE_IRI.fullmatch(c) and is_well_formed(c) and (c.isascii() or not is_ascii)]
        return {kind: counts[kind] for kind in sorted(askable, key=lambda kind: (-counts[kind], kind))[:most]}

    def _slices(self, kind: str) -> Iterator[str]:
        size = self._sampling.sampled_instances
        reach = min(self._counts[kind], self._sampling.scanned_statements)
        slices = _SLICES if reach > size >= _SLICES else 1
        for index in range(slices):
            offset = f" OFFSET {index * reach // slices}" if index else ""
            yield f"{{ SELECT DISTINCT ?s ({kind} AS ?c) WHERE {{ ?s a {kind} }} LIMIT {size // slices}{offset} }}"

    def _counted_there(self, sample: str, classes: Sequence[str]) -> list[ClassProfile]:
        values = f"SELECT ?c ?p ?s (COUNT(DISTINCT ?o) AS ?k) WHERE {{ {sample} ?s ?p ?o }} GROUP BY ?c ?p ?s"
        counted = f"{{ SELECT ?c ?p ?k (COUNT(*) AS ?n) WHERE {{ {{ {values} }} }} GROUP BY ?c ?p ?k }}"
        multiplicities: dict[Row, Counter[int]] = defaultdict(Counter)
        for kind, name, size, count in self.reader.rows("?c ?p ?k ?n", counted, self.is_whole):
            multiplicities[kind, name][number(size)] = number(count)
        ranges: dict[Row, set[str]] = defaultdict(set)
        datatype = f'IF(LANG(?o) = "", DATATYPE(?o), {_LANGUAGE_STRING})'
        for pattern in (
            f"{sample} ?s ?p ?o FILTER(isLiteral(?o)) BIND({datatype} AS ?r)",
            f"{sample} ?s ?p ?o . ?o a ?r FILTER(isIRI(?r) && !{starts_with('?r', self._sampling.ignored_namespaces)})",
        ):
            with nullcontext() if self.is_whole else self.reader.optional("some ranges are unknown"):
                for kind, name, found in self.reader.rows("?c ?p ?r", pattern, self.is_whole):
                    ranges[kind, name].add(found)
        sampled = {kind: self._counts[kind] for kind in classes}
        if not self.is_whole:
            for kind in set(classes) - {UNTYPED}:
                # Every instance has a type. Under a row cap this is surer than the list of members.
                most = min(sampled[kind], self._sampling.sampled_instances)
                sampled[kind] = sum(multiplicities.get((kind, RDF_TYPE), {}).values()) or most
        return self._profiles(sampled, multiplicities, ranges)

    def _counted_here(self, classes: set[str]) -> list[ClassProfile]:
        if self.is_whole:
            self._list_downloaded()
            statements, members = self.reader.download(), self.members
        else:
            chosen = spread(s for s, kinds in self.members.items() if kinds & classes and s.startswith("<"))
            chosen = in_turns(self._by_class(chosen, classes), self._sampling.sampled_instances)
            statements = self.reader.statements("from", (), chosen)
            members = {s: self.members[s] for s, _, _ in statements}
        values: dict[Row, set[str]] = defaultdict(set)
        for s, p, o in statements:
            values[s, p].add(o)
        multiplicities: dict[Row, Counter[int]] = defaultdict(Counter)
        ranges: dict[Row, set[str]] = defaultdict(set)
        for (s, p), objects in values.items():
            for kind in members.get(s, set()) & classes:
                multiplicities[kind, p][len(objects)] += 1
                for o in objects:
                    kinds = self.members.get(o, ())
                    ranges[kind, p].update([_datatype(o)] if o.startswith('"') else kinds)
        sampled = Counter(kind for kinds in members.values() for kind in kinds & classes)
        if len(sampled) < len(classes):
            self.reader.note("some classes could not be sampled")
        return self._profiles(sampled, multiplicities, ranges)

    def _by_class(self, instances: Iterable[str], classes: set[str]) -> list[list[str]]:
        groups = defaultdict(list)
        for instance in instances:
            for kind in self.members[instance] & classes:
                groups[kind].append(instance)
        return [groups[kind] for kind in sorted(groups)]

    def _profiles(
        self, sampled: Mapping[str, int], multiplicities: Mapping[Row, Counter[int]], ranges: Mapping[Row, set[str]]
    ) -> list[ClassProfile]:
        properties = defaultdict(list)
        for (kind, name), counts in sorted(multiplicities.items()):
            found = sorted(r for r in ranges.get((kind, name), ()) if r.startswith("<") and r != UNTYPED)
            properties[kind].append(PropertyProfile(name, dict(sorted(counts.items())), found))
        profiles = []
        for kind, size in sampled.items():
            # The data can change between two queries, and no share may pass 100%.
            seen = max([size, *(sum(item.multiplicities.values()) for item in properties[kind])])
            profiles.append(ClassProfile(kind, max(seen, self._counts[kind]), seen, properties[kind]))
        return profiles


def in_turns(groups: Sequence[Sequence[T]], most: int) -> list[T]:
    """Up to `most` distinct items, one from each group in turn, so that a large group crowds out no other."""
    ranked = sorted((rank, index) for index, group in enumerate(groups) for rank in range(min(len(group), most)))
    return list(dict.fromkeys(groups[index][rank] for rank, index in ranked))[:most]


def _datatype(term: str) -> str:
    _, datatype, language = split_literal(term)
    return _LANGUAGE_STRING if language else f"<{datatype}>" if datatype else _STRING
