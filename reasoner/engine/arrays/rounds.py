"""Copies a recursion's tables to arrays, runs its rounds there, and gives the new facts back as tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager

import numpy as np

from reasoner.engine.arrays.indexes import Facts
from reasoner.engine.arrays.joins import BATCH_ROWS, Argument, Body, Join, Pattern
from reasoner.engine.arrays.packing import Integers, OutgrownError, Packing
from reasoner.engine.arrays.recursion import PlainRule, Recursion
from reasoner.engine.dictionary import Dictionary
from reasoner.engine.operands import Operand
from reasoner.engine.provenance import ORIGIN_BITS, SQL_HEIGHT
from reasoner.engine.relations import Candidates
from reasoner.engine.tables import Table, column_names
from reasoner.language.syntax import Atom, Constant, Rule

_ROWS_AT_A_TIME = 500_000

# Is given a rule and the number of facts that it starts from, and surrounds its work in one round.
Watch = Callable[[Rule, int], AbstractContextManager[None]]


class Rounds:
    """Raises `OutgrownError` from any step that it cannot take, and is then as it was before that step."""

    def __init__(
        self, recursion: Recursion, news: Mapping[str, Table], dictionary: Dictionary, floor: int, most_facts: int
    ) -> None:
        self._dictionary = dictionary
        self._database = dictionary.database
        self._rules = recursion.rules
        self._floor = floor
        self._room = most_facts - recursion.rows
        tables, operands = recursion.tables, recursion.operands
        queries = [*map(_facts_query, (*tables.values(), *news.values())), *operands]
        fetched = {query: self._fetch(query) for query in dict.fromkeys(queries)}
        constants = [
            dictionary.id(term.term)
            for item in self._rules
            for atom in (item.rule.head, *item.rule.positive)
            for term in atom.terms
            if isinstance(term, Constant)
        ]
        columns = [column for *own, _ in fetched.values() for column in own]
        self._ids = _distinct(np.concatenate([np.array(constants, np.int64), *columns]))
        self._packing = Packing(len(self._ids), max(map(len, fetched.values())) - 1, len(self._rules))
        self._highest = max(floor, *(int(own[-1].max(initial=0)) for own in fetched.values()))
        self._packing.check(self._highest)
        packed = {query: self._packed(own) for query, own in fetched.items()}
        self._known = {
            name: Facts(packed[_facts_query(table)], len(table.kinds), self._packing, grows=True)
            for name, table in tables.items()
        }
        self._given = {
            query: Facts(packed[query], len(operand.variables), self._packing, grows=False)
            for query, operand in operands.items()
        }
        self._heads = [self._arguments(item.rule.head) for item in self._rules]
        self._bodies = list(map(self._body, self._rules))
        self.news = {name: packed[_facts_query(table)] for name, table in news.items()}

    def advance(self, watch: Watch) -> None:
        """One round."""
        self._packing.check(self._highest + 1)
        size, room = sum(map(len, self.news.values())), self._room
        found = defaultdict(list)
        for number, item in enumerate(self._rules):
            for index, (atom, operand) in enumerate(zip(item.rule.positive, item.positive, strict=True)):
                if operand is None and atom.predicate in self.news:
                    with watch(item.rule, size):
                        for facts in self._derive(number, index, self.news[atom.predicate]):
                            found[item.rule.head.predicate].append(facts)
                            if (room := room - len(facts)) < 0:
                                raise OutgrownError
        self.news = {name: self._packing.lowest(np.concatenate(parts)) for name, parts in found.items()}
        for name, facts in self.news.items():
            self._known[name].add(facts)
            self._room -= len(facts)
        self._highest += 1

    def earlier_facts(self) -> Iterator[tuple[str, Candidates]]:
        """What the rounds have found, apart from the `news`, a few rounds at a time to spare memory."""
        for name, known in self._known.items():
            waiting: list[Integers] = []
            size = 0
            for facts in known.parts[1 : len(known.parts) - (name in self.news)]:
                waiting.append(facts)
                if (size := size + len(facts)) > _ROWS_AT_A_TIME:
                    yield name, self.table(name, np.concatenate(waiting))
                    waiting, size = [], 0
            if waiting:
                yield name, self.table(name, np.concatenate(waiting))

    def table(self, predicate: str, facts: Integers) -> Candidates:
        packing, width = self._packing, self._known[predicate].width
        origins = np.array([item.origin for item in self._rules])
        columns = np.empty((width + 1, len(facts)), np.int64)
        for start in range(0, len(facts), BATCH_ROWS):
            some, own = facts[start : start + BATCH_ROWS], columns[:, start : start + BATCH_ROWS]
            for position in range(width):
                own[position] = self._ids.take(packing.column(some, position, width))
            own[width] = packing.heights(some) << ORIGIN_BITS | origins.take(packing.rule_numbers(some))
        self._database.expect(len(facts))
        self._database.connection.register("arrays", dict(zip([*column_names(width), "why"], columns, strict=True)))
        try:
            return Candidates(*self._database.create("FROM arrays"))
        finally:
            self._database.connection.unregister("arrays")

    def _derive(self, number: int, atom: int, news: Integers) -> Iterator[Integers]:
        known, head = self._known[self._rules[number].rule.head.predicate], self._heads[number]
        wanted = [item for item in head if isinstance(item, str)]
        for batch in Join(self._packing, wanted).matches(self._bodies[number], atom, news):
            columns = [batch.columns[item] if isinstance(item, str) else np.full(len(batch), item) for item in head]
            heights = np.maximum(batch.heights, self._floor) + 1
            if len(unknown := known.unknown(self._packing.key(columns, len(batch)), heights, number)):
                yield unknown

    def _body(self, item: PlainRule) -> Body:
        def given(operand: Operand) -> Pattern:
            names = tuple(variable.name for variable in operand.variables)
            return Pattern(self._given[operand.sql], names, names)

        def own(atom: Atom) -> Pattern:
            shared = tuple(variable.name for variable in atom.variables if variable in item.shared)
            return Pattern(self._known[atom.predicate], self._arguments(atom), shared)

        atoms = zip(item.rule.positive, item.positive, strict=True)
        positive = [given(operand) if operand else own(atom) for atom, operand in atoms]
        return Body(positive, list(map(given, item.negative)), [(a.name, b.name) for a, b in item.unequal])

    def _arguments(self, atom: Atom) -> tuple[Argument, ...]:
        return tuple(
            int(self._ids.searchsorted(self._dictionary.id(term.term))) if isinstance(term, Constant) else term.name
            for term in atom.terms
        )

    def _fetch(self, query: str) -> list[Integers]:
        columns = self._database.connection.execute(f"SELECT CAST(COLUMNS(*) AS BIGINT) FROM ({query})").fetchnumpy()
        return list(map(np.asarray, columns.values()))

    def _packed(self, columns: Sequence[Integers]) -> Integers:
        *terms, heights = columns
        keys = self._packing.key(list(map(self._ids.searchsorted, terms)), len(heights))
        return self._packing.lowest(self._packing.pack(keys, heights))


def _facts_query(table: Table) -> str:
    return f"SELECT {table.columns}, {SQL_HEIGHT} FROM {table.sql}"


def _distinct(ids: Integers) -> Integers:
    """Several times faster than `np.unique`, which hashes."""
    ids.sort()
    return ids.compress(np.diff(ids, prepend=ids[:1] - 1) != 0)
