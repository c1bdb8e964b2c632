"""Which answers the first source does not give alone, and the additions that each rests on."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import pyoxigraph as ox

from reasoner.federation.gathering_paths import properties_of
from reasoner.federation.model import Addition
from reasoner.federation.query_patterns import (
    Bind,
    Expression,
    Group,
    Nested,
    Path,
    Select,
    Triple,
    group_text,
    is_variable,
    variables_of,
)
from reasoner.federation.query_reading import rows_of
from reasoner.sparql.texts import may_be_respelt, stored_forms

Row = tuple[str, ...]
Solution = Mapping[str, str]


@dataclass(frozen=True)
class AddedAnswer:
    """`number` is the row's place in the results, from 1."""

    number: int
    row: Row
    additions: Sequence[Addition]


class Tracer:
    """Reads the store while it holds the additions."""

    def __init__(self, store: ox.Store, prologue: str, additions: Sequence[Addition]) -> None:
        self._store, self._prologue, self._additions = store, prologue, additions
        terms = sorted({addition.statement[2] for addition in additions if may_be_respelt(addition.statement[2])})
        stored = stored_forms(terms)
        # By subject, property and object, where "" stands for any.
        self._numbers: dict[Row, set[int]] = defaultdict(set)
        for number, addition in enumerate(additions):
            subject, property, value = addition.statement
            for known_subject in (subject, ""):
                for known_property in (property, ""):
                    for known_value in (value, stored.get(value, value), ""):
                        self._numbers[known_subject, known_property, known_value].add(number)
        self._tests: dict[tuple[int, frozenset[str]], Select] = {}
        self._traced: dict[int, tuple[list[str], dict[Row, set[int]]]] = {}

    def grounds(self, select: Select, columns: Sequence[str], row: Row) -> list[Addition]:
        numbers = self._of_select(select, dict(zip(columns, row, strict=True)), exact=True)
        return [self._additions[number] for number in sorted(numbers)]

    def _of_select(self, select: Select, solution: Solution, exact: bool = False) -> set[int]:
        if id(select) not in self._traced:
            self._traced[id(select)] = self._trace(select)
        keys, by_key = self._traced[id(select)]
        key = tuple(solution.get(name, "") for name in keys)
        if key in by_key or exact:
            return by_key.get(key, set())
        # A join may have bound what the subquery left open.
        if select.plain <= variables_of([select], certain=True):
            return set()
        partial = (each for each in by_key if all(own in ("", term) for own, term in zip(each, key, strict=True)))
        return set().union(*(by_key[each] for each in partial))

    def _trace(self, select: Select) -> tuple[list[str], dict[Row, set[int]]]:
        """The additions behind the solutions of its pattern, by the values that they pass on to its rows."""
        known = set(variables_of(select.where.elements))
        binds = []
        for bind in (*select.keys, *select.binds):
            expression = bind.expression
            # An expression's variables include the one that it binds.
            computable = expression.tests or expression.variables <= known | {bind.variable}
            if computable and expression.steady and not expression.aggregates and bind.variable not in known:
                binds.append(bind)
                known.add(bind.variable)
        names, keys = sorted(known), sorted(known & variables_of([select]))
        values = select.values.text if select.values and not select.grouped else ""
        text = f"{self._prologue}SELECT * {{ {select.where.text} {values} {' '.join(bind.text for bind in binds)} }}"
        by_key: dict[Row, set[int]] = defaultdict(set)
        for row in rows_of(self._store, text, names):
            solution = dict(zip(names, row, strict=True))
            found = by_key[tuple(solution[name] for name in keys)]
            found.update(
                self._of_group(select.where, solution), *(self._of_tests(e, solution) for e in select.expressions)
            )
        return keys, dict(by_key)

    def _of_group(self, group: Group, solution: Solution) -> Iterator[int]:
        if not all(solution.get(name) for name in variables_of(group.elements, certain=True)):
            return
        for element in group.elements:
            match element:
                case Triple():
                    yield from self._of_triple(element, solution)
                case Select():
                    yield from self._of_select(element, solution)
                case Bind():
                    yield from self._of_tests(element.expression, solution)
                case Nested(kind="OPTIONAL" | "UNION"):
                    for branch in element.groups:
                        yield from self._of_group(branch, solution)
        for test in group.filters:
            yield from self._of_tests(test, solution)

    def _of_tests(self, expression: Expression, solution: Solution) -> Iterator[int]:
        """An EXISTS keeps its matches to itself, so its pattern is solved again, without the filters."""
        for test in expression.tests:
            shared = frozenset(name for name in variables_of(test.elements) if solution.get(name))
            if (id(test), shared) not in self._tests:
                pattern = replace(test, filters=(), text=group_text(test.elements))
                self._tests[id(test), shared] = Select(pattern, shared, (), (), (), False, None, True, None, "", "")
            yield from self._of_select(self._tests[id(test), shared], solution)

    def _of_triple(self, triple: Triple, solution: Solution) -> Iterator[int]:
        def term(written: str) -> str:
            return solution.get(written, "") if is_variable(written) else _as_stored(written)

        if not isinstance(triple.verb, Path):
            yield from self._numbers.get((term(triple.subject), term(triple.verb), term(triple.object)), ())
            return
        # A path does not tell its steps. Those at its ends are known to be possible.
        for property in properties_of(triple.verb):
            for end in (term(triple.subject), term(triple.object)):
                yield from self._numbers.get((end, property or "", ""), ())
                yield from self._numbers.get(("", property or "", end), ())


@lru_cache
def _as_stored(constant: str) -> str:
    return stored_forms([constant])[constant] if may_be_respelt(constant) else constant


def added_answers(
    rows: Sequence[Row], grounds: Sequence[Sequence[Addition]], own_rows: Sequence[Row]
) -> list[AddedAnswer]:
    """`own_rows` are those of the first source alone. A row that it gives once, and the federation twice, is added."""
    left, added = Counter(own_rows), []
    for number, (row, additions) in enumerate(zip(rows, grounds, strict=True), 1):
        left[row] -= 1
        if left[row] < 0:
            added.append(AddedAnswer(number, row, additions))
    return added
