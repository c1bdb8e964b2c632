"""A run's statements in a store that updates can change, with the literals as they were written."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import pyoxigraph as ox

from reasoner.engine.database import sql_integers
from reasoner.engine.saved import SavedRun
from reasoner.results.texts import with_texts
from reasoner.sparql import dataset
from reasoner.sparql.texts import Triple, may_be_respelt, quads_of, stored_forms
from reasoner.terms import XSD


class View:
    """The store has one statement for all spellings of a value. Its methods take and give written terms."""

    def __init__(self, run: SavedRun, scratch: Path, vocabulary: Collection[str]) -> None:
        self.store = ox.Store()
        dataset.fill(self.store, run, scratch, vocabulary)
        self._sources = set(dataset.source_graphs(run).values())
        self._stored: dict[str, str] = {}
        # By stored object, predicate and subject. A statement that is not here is written as it is stored.
        self._spellings: dict[str, dict[str, dict[str, set[str]]]] = {}
        self._read_spellings(run)

    def spellings(self, triple: Triple) -> set[str]:
        """The written objects of the statements that the store holds as this one, if it holds it."""
        subject, predicate, value = triple
        return self._spellings.get(value, {}).get(predicate, {}).get(subject) or {value}

    def written_as(self, value: str, predicates: Iterable[str], subjects: Collection[str]) -> set[str]:
        """How a value that a query found after one of these predicates was written, preferably for these subjects."""
        if value not in self._spellings:
            return {value}
        predicates = [predicate for predicate in predicates if predicate in self._spellings[value]]
        near = [(s, p, value) for p in predicates for s in subjects if s[0] != '"' and not s.startswith("<<")]
        found = {term for triple in self._in_store(near) for term in self.spellings(triple)}
        anywhere = (min(terms) for predicate in predicates for terms in self._spellings[value][predicate].values())
        return found or {min(anywhere, default=value)}

    def present(self, triples: Collection[Triple]) -> set[Triple]:
        self._learn(value for *_, value in triples)
        stored = self._in_store(set(map(self._as_stored, triples)))
        return {t for t in triples if self._as_stored(t) in stored and t[2] in self.spellings(self._as_stored(t))}

    def withdraw(self, statements: Collection[tuple[Triple, str]]) -> set[Triple]:
        """Gives the triples that must go when these, each with its graph, go: not those that another source states."""
        gone = {triple for triple, graph in statements if not graph}
        named = [(triple, graph) for triple, graph in statements if graph]
        for (triple, graph), quad in zip(named, quads_of((*triple, graph) for triple, graph in named), strict=True):
            if quad in self.store:
                self.store.remove(quad)
                if graph not in self._sources or self._sources.isdisjoint(
                    str(q.graph_name) for q in self._copies(quad)
                ):
                    gone.add(triple)
        return gone

    def add(self, triples: Collection[Triple], source: str) -> None:
        """They must not be `present`. `source` is a graph."""
        self._sources.add(source)
        held = self._in_store(set(map(self._as_stored, triples)))
        for triple in triples:
            stored = self._as_stored(triple)
            self._respell(stored, {triple[2], *(self.spellings(stored) if stored in held else ())})
            held.add(stored)
        self.store.extend(quads_of((*triple, graph) for triple in sorted(triples) for graph in ("", source)))

    def remove(self, triples: Collection[Triple]) -> None:
        """From all graphs. They must be `present`."""
        for triple, quad in zip(triples, quads_of(triples), strict=True):
            stored = self._as_stored(triple)
            others = self.spellings(stored) - {triple[2]}
            self._respell(stored, others)
            for copy in () if others else list(self._copies(quad)):
                self.store.remove(copy)

    def _copies(self, quad: ox.Quad) -> Iterator[ox.Quad]:
        return self.store.quads_for_pattern(quad.subject, quad.predicate, quad.object)

    def _in_store(self, triples: Collection[Triple]) -> set[Triple]:
        return {triple for triple, quad in zip(triples, quads_of(triples), strict=True) if quad in self.store}

    def _as_stored(self, triple: Triple) -> Triple:
        return triple[0], triple[1], self._stored.get(triple[2], triple[2])

    def _learn(self, terms: Iterable[str]) -> None:
        self._stored |= stored_forms([term for term in set(terms) if may_be_respelt(term) and term not in self._stored])

    def _respell(self, stored: Triple, written: set[str]) -> None:
        subject, predicate, value = stored
        if written - {value}:
            self._spellings.setdefault(value, {}).setdefault(predicate, {})[subject] = written
        else:
            self._spellings.get(value, {}).get(predicate, {}).pop(subject, None)

    def _read_spellings(self, run: SavedRun) -> None:
        typed = run.database.all(f"SELECT term FROM terms WHERE contains(term, '\"^^<{XSD}')")
        self._learn(term for (term,) in typed)
        affected = {term for pair in self._stored.items() if pair[0] != pair[1] for term in pair}
        if not affected:
            return
        objects = sql_integers(run.dictionary.ids(affected).values())
        triples = f"SELECT c0, c1, c2 FROM {run.table('triple').sql} WHERE c2 IN (SELECT {objects})"
        written: dict[Triple, set[str]] = defaultdict(set)
        for triple in run.database.all(with_texts(triples, ["c0", "c1", "c2"])):
            written[self._as_stored(triple)].add(triple[2])
        for stored, terms in written.items():
            self._respell(stored, terms)
