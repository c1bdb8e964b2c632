"""Copies a recursion's tables to arrays, runs its rounds there, and gives the new facts back as tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager

import numpy as np

from reasoner.engine.arrays.indexes import Facts
from reasoner.engine.arrays.joins import BATCH_ROWS, Argument, Body, Join, Pattern
from reasoner.engine.arrays.numbering import Numbering
from reasoner.engine.arrays.packing import Integers, OutgrownError, Packing
from reasoner.engine.arrays.recursion import PlainRule, Recursion
from reasoner.engine.dictionary import Dictionary
from reasoner.engine.operands import Operand
from reasoner.engine.provenance import ORIGIN_BITS, SQL_HEIGHT
from reasoner.engine.relations import Candidates, Relations
from reasoner.engine.tables import Relation, Table, column_names
from reasoner.language.syntax import Atom, Constant, Rule

_ROWS_AT_A_TIME = 500_000
_MOST_FLAGS = 1 << 25
_FLAGS_PER_FACT = 8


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
        if self._room < 0:
            raise OutgrownError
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
        self._numbering = Numbering(np.concatenate([np.array(constants, np.int64), *columns]))
        self._packing = Packing(len(self._numbering.ids), max(map(len, fetched.values())) - 1, len(self._rules))
        self._highest = max(floor, *(int(own[-1].max(initial=0)) for own in fetched.values()))
        self._packing.check(self._highest)
        packed = {query: self._packed(own) for query, own in fetched.items()}
        most_flags = min(_MOST_FLAGS, _FLAGS_PER_FACT * most_facts // len(tables))
        self._known = {
            name: Facts(packed[_facts_query(table)], len(table.kinds), self._packing, most_flags)
            for name, table in tables.items()
        }
        self._given = {
            query: Facts(packed[query], len(operand.variables), self._packing) for query, operand in operands.items()
        }
        self._heads = [self._arguments(item.rule.head) for item in self._rules]
        self._bodies = list(map(self._body, self._rules))
        self.news = {name: packed[_facts_query(table)] for name, table in news.items()}

    def advance(self, working_on: Callable[[Rule], AbstractContextManager[None]]) -> None:
        """One round."""
        self._packing.check(self._highest + 1)
        room = self._room
        found = defaultdict(list)
        for number, item in enumerate(self._rules):
            for index, (atom, operand) in enumerate(zip(item.rule.positive, item.positive, strict=True)):
                if operand is None and atom.predicate in self.news:
                    with working_on(item.rule):
                        for facts in self._derive(number, index, self.news[atom.predicate]):
                            found[item.rule.head.predicate].append(facts)
                            if (room := room - len(facts)) < 0:
                                raise OutgrownError
        self.news = {name: self._packing.lowest(np.concatenate(parts)) for name, parts in found.items()}
        for name, facts in self.news.items():
            self._known[name].add(facts)
            self._room -= len(facts)
        self._highest += 1

    def store(self, relations: Relations) -> dict[str, Relation]:
        """Adds what the rounds have found, a few rounds at a time to spare memory. Returns the last one's news."""
        for name, known in self._known.items():
            for parts in _gathered(known.parts[1 : len(known.parts) - (name in self.news)]):
                relations.add(name, [self._table(name, np.concatenate(parts))])
                relations.forget_news()
        return {name: relations.add(name, [self._table(name, facts)]) for name, facts in self.news.items()}

    def _table(self, predicate: str, facts: Integers) -> Candidates:
        packing, width = self._packing, self._known[predicate].width
        origins = np.array([item.origin for item in self._rules])
        columns = np.empty((width + 1, len(facts)), np.int64)
        for start in range(0, len(facts), BATCH_ROWS):
            some, own = facts[start : start + BATCH_ROWS], columns[:, start : start + BATCH_ROWS]
            for position in range(width):
                own[position] = self._numbering.ids.take(packing.column(some, position, width))
            own[width] = packing.heights(some) << ORIGIN_BITS | origins.take(packing.rule_numbers(some))
        self._database.expect(len(facts))
        with self._database.reading(dict(zip([*column_names(width), "why"], columns, strict=True))) as query:
            return Candidates(*self._database.create(query))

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
            int(self._numbering.ids.searchsorted(self._dictionary.id(term.term)))
            if isinstance(term, Constant)
            else term.name
            for term in atom.terms
        )

    def _fetch(self, query: str) -> list[Integers]:
        columns = self._database.connection.execute(f"SELECT CAST(COLUMNS(*) AS BIGINT) FROM ({query})").fetchnumpy()
        return list(map(np.asarray, columns.values()))

    def _packed(self, columns: Sequence[Integers]) -> Integers:
        *terms, heights = columns
        keys = self._packing.key(list(map(self._numbering.of, terms)), len(heights))
        return self._packing.lowest(self._packing.pack(keys, heights))


def _gathered(parts: Sequence[Integers]) -> Iterator[Sequence[Integers]]:
    first = size = 0
    for end, part in enumerate(parts, 1):
        size += len(part)
        if size > _ROWS_AT_A_TIME or end == len(parts):
            yield parts[first:end]
            first, size = end, 0


def _facts_query(table: Table) -> str:
    return f"SELECT {table.columns}, {SQL_HEIGHT} FROM {table.sql}"
