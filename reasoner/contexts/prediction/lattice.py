"""The contexts that a rule may have: parts of the known ones. An entry is a bit, so a context is an integer."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import and_, or_

import numpy as np

from reasoner.contexts import graphs
from reasoner.contexts.known import known_in, members
from reasoner.contexts.masks import bits_of
from reasoner.contexts.model import ANY, LITERAL, Context, Entry, Graph
from reasoner.contexts.prediction.measures import Measure
from reasoner.contexts.prediction.scoring import Integers
from reasoner.engine.components import components
from reasoner.engine.saved import SavedRun
from reasoner.results.texts import facts_of


class Lattice:
    """`known` has the contexts in which some targets are identical, those with the most links first."""

    def __init__(self, run: SavedRun, targets: list[str]) -> None:
        self._size = len(targets)
        links = _links(run, targets)
        entries = known_in(run).entries if links else {}
        names = sorted(links, key=lambda name: (-links[name].shape[1], name))
        # A context without entries gets a bit of its own.
        contents = [entries.get(name, frozenset([Entry(name, "", "")])) for name in names]
        self._entries = {1 << place: entry for place, entry in enumerate(sorted(set().union(*contents)))}
        bits = {entry: bit for bit, entry in self._entries.items()}
        self.known = [sum(bits[entry] for entry in own) for own in contents]
        self._links = [links[name] for name in names]
        self._holders: dict[int, int] = defaultdict(int)
        for index, mask in enumerate(self.known):
            for bit in bits_of(mask):
                self._holders[bit] |= 1 << index
        self._read_classes(run, set(targets))
        self._read_steps(graphs.graph_of(run), targets, bits)
        constraints = graphs.constraints_of(run)
        self._necessary = [self._matching(pattern) for pattern in constraints.necessary]
        self._together = [[self._matching(pattern) for pattern in group] for group in constraints.together]
        self._together += self._values_with_units({p for (p,) in facts_of(run, "context_unit_property", 1)})

    def context_of(self, mask: int) -> Context | str:
        """The entries, or the name of a context that has none."""
        entries = [self._entries[bit] for bit in bits_of(mask)]
        return frozenset(entries) if entries[0].property else entries[0].subject

    def holders(self, mask: int) -> int:
        """A bit for each known context that has all these entries."""
        return reduce(and_, (self._holders[bit] for bit in bits_of(mask)))

    def groups(self, holders: int) -> Integers:
        """The group of each target, by the links that a context inherits from these, as in rules/contexts.dl."""
        chosen: list[int] = []
        for index in sorted(
            (bit.bit_length() - 1 for bit in bits_of(holders)), key=lambda i: self.known[i].bit_count()
        ):
            if all(self.known[other] & ~self.known[index] for other in chosen):
                chosen.append(index)
        linked, least = components(*np.concatenate([self._links[index] for index in chosen], axis=1))
        groups = np.arange(self._size, dtype=np.int64)
        groups[linked] = least
        return groups

    def tidied(self, mask: int) -> int:
        """Without the entries that a target cannot reach or that lack their companions; 0 if a necessary one goes."""
        before = -1
        while mask != before:
            before = mask
            for group in self._together:
                if not all(mask & part for part in group):
                    mask &= ~reduce(or_, group)
            mask = sum(self._routes(mask))
        return mask if all(mask & part for part in self._necessary) else 0

    def branches(self, mask: int) -> Iterator[int]:
        """For each entry, a small part of the context that has it."""
        routes = self._routes(mask)
        for route in routes.values():
            for parts in (self._necessary, *(group for group in self._together if route & reduce(or_, group))):
                for part in parts:
                    if not route & part:
                        route |= next((routes[bit] for bit in bits_of(part & mask) if bit in routes), 0)
            yield route

    def path_of(self, measure: Measure) -> list[int]:
        """The entries that can stand for each step. A context with one for every step compares the measure."""
        masks, here = [], self._roots
        for step in measure.steps:
            there = self._compared_as[step.type] if step.type else {LITERAL}
            subjects, objects = (there, here) if step.is_backward else (here, there)
            masks.append(
                sum(b for b, e in self._by_property[step.property] if e.subject in subjects and e.object in objects)
            )
            if not step.type:
                return masks
            here = there
        return [*masks, sum(bit for bit, entry in self._by_property[measure.property] if entry.subject in here)]

    def _read_classes(self, run: SavedRun, targets: set[str]) -> None:
        self._compared_as: dict[str, set[str]] = defaultdict(set)
        for own, selected in facts_of(run, "context_compared_as", 2):
            self._compared_as[own].add(selected)
        self._roots = {own for node, own in facts_of(run, "context_class", 2) if node in targets}
        self._by_property: dict[str, list[tuple[int, Entry]]] = defaultdict(list)
        for bit, entry in self._entries.items():
            self._by_property[entry.property].append((bit, entry))

    def _read_steps(self, graph: Graph, targets: list[str], bits: Mapping[Entry, int]) -> None:
        """A step follows an entry forwards, as its bit, or backwards, as that bit shifted beyond all entries.

        Which step can follow which is read from the things, not from their classes. Salt and sugar both have a Mass,
        but none leads from the salt to the sugar. A context with the sugar's mass and no way to the sugar would inherit
        only links that compare the sugar, and so seem to predict it.
        """
        width = len(self._entries)
        leaving: dict[str, int] = defaultdict(int)
        for s, p, o in graph.statements:
            objects = graph.classes.get(o) or (LITERAL,)
            mask = sum(bits.get(Entry(own, p, other), 0) for own in graph.classes.get(s, ()) for other in objects)
            leaving[s] |= mask
            if o in graph.classes:
                leaving[o] |= mask << width
        self._first = reduce(or_, (leaving[target] for target in targets), 0)
        self._next: dict[int, int] = defaultdict(int)
        for steps in set(leaving.values()):
            for back in bits_of(steps):
                self._next[back >> width or back << width] |= steps & ~back

    def _routes(self, mask: int) -> dict[int, int]:
        """For each entry that can be reached from a target, the entries of a shortest way."""
        width = len(self._entries)
        steps, routes = mask | mask << width, dict[int, int]()
        waiting, left = [(step, 0) for step in bits_of(self._first & steps)], steps & ~self._first
        for step, before in waiting:
            bit = step >> width or step
            routes.setdefault(bit, before | bit)
            waiting += ((other, before | bit) for other in bits_of(self._next[step] & left))
            left &= ~self._next[step]
        return routes

    def _matching(self, pattern: Entry) -> int:
        candidates = self._by_property[pattern.property]
        return sum(
            bit for bit, e in candidates if pattern.subject in (ANY, e.subject) and pattern.object in (ANY, e.object)
        )

    def _values_with_units(self, unit_properties: set[str]) -> Iterator[list[int]]:
        """A class's values go with its unit, so that 5 g is not identical to 5 kg."""
        values: dict[str, int] = defaultdict(int)
        units: dict[str, int] = defaultdict(int)
        for bit, entry in self._entries.items():
            if entry.object == LITERAL:
                (units if entry.property in unit_properties else values)[entry.subject] |= bit
        return ([values[own], unit] for own, unit in units.items())


def _links(run: SavedRun, targets: list[str]) -> dict[str, Integers]:
    """For each context, two rows of targets' positions: a link from each member of a group to one of them."""
    ids = run.dictionary.ids(targets)
    position = {ids[target]: index for index, target in enumerate(targets)}
    links: dict[int, list[tuple[int, int]]] = defaultdict(list)
    query = f"SELECT c0, list(c1) FROM {members(run)} GROUP BY c0, c2"
    for context, group in run.database.all(query):
        own = [position[member] for member in group if member in position]
        if len(own) > 1:
            links[context] += [(own[0], other) for other in own[1:]]
    names = run.dictionary.texts(links)
    return {names[context]: np.array(own, dtype=np.int64).T for context, own in links.items()}
