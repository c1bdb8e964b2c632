"""Runs one rule's body from a fact that is missing, a premise at a time, and goes on past those that fail.

The matches so far are a table. A premise that some of them pass keeps only those, so the rest is tried on the best.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from reasoner.engine import body, expressions, join_order, negation
from reasoner.engine.database import sql_rows
from reasoner.engine.operands import Context, Operand
from reasoner.engine.rows import Rows
from reasoner.engine.saved import SavedRun
from reasoner.engine.statistics import Guesses
from reasoner.engine.tables import column_names
from reasoner.language.syntax import Atom, Call, Constant, Expression, Rule, Term, Variable, variables_in
from reasoner.proofs.steps import Fact
from reasoner.terms import KIND_MASK, Kind

_MOST_MATCHES = 100_000
_COMPARED_MATCHES = 500
_SHOWN_INSTEAD = 3
_LITERALS = {Kind.LITERAL, Kind.SMALL_INTEGER}
_OTHER = Variable("#other")


class Goal(NamedTuple):
    """None stands for any term."""

    predicate: str
    ids: tuple[int | None, ...]


@dataclass
class Failure:
    """A premise that is "missing", a negated one that is "present", or a "condition" that is not true.

    `values` are those known when it failed. `found` has the facts that hold instead, or the one that is present.
    """

    kind: Literal["missing", "present", "condition"]
    premise: Atom | Expression
    values: Mapping[Variable, str]
    goal: Goal | None = None
    found: Sequence[Fact] = ()
    closest: list["Attempt"] = field(default_factory=list)


@dataclass
class Attempt:
    """`untested` counts the premises that depend on one that failed."""

    rule: Rule
    goal: Goal
    matched: list[Fact]
    failures: list[Failure]
    untested: int


def attempt(run: SavedRun, rule: Rule, goals: Sequence[Goal]) -> Attempt | None:
    """Of the goals, which leave the same places open, the one that gets furthest. None if the head fits none."""
    fitting = [goal for goal in goals if _fits(rule.head, goal, run)]
    return _Trial(run, rule, fitting).attempt() if fitting else None


def facts_like(run: SavedRun, goal: Goal) -> list[Fact]:
    """The first few that hold."""
    atom = Atom(goal.predicate, tuple(map(Variable, column_names(len(goal.ids)))))
    return _Trial(run, Rule("", "", atom.span, atom), [goal]).facts(atom)


def _fits(head: Atom, goal: Goal, run: SavedRun) -> bool:
    seen: dict[Term, int] = {term: run.dictionary.id(term.term) for term in head.terms if isinstance(term, Constant)}
    pairs = zip(head.terms, goal.ids, strict=True)
    return all(value is None or seen.setdefault(term, value) == value for term, value in pairs)


class _Trial:
    def __init__(self, run: SavedRun, rule: Rule, goals: Sequence[Goal]) -> None:
        self._run, self._rule = run, rule
        self._context = Context(run.dictionary, Guesses())
        self._stored = {variable for atom in rule.positive for variable in atom.variables}
        self._conditions = list(rule.conditions)
        self._goal = goals[0]
        self._asked: dict[int, Variable] = {}
        computed = dict(rule.bindings)
        for position, term in enumerate(rule.head.terms):
            if isinstance(term, Variable) and self._goal.ids[position] is not None:
                self._asked[position] = Variable(f"#head{position}") if term in computed else term
                if term in computed:
                    self._conditions.append(Call("SAMETERM", (term, self._asked[position])))
        positions = {variable: position for position, variable in self._asked.items()}
        starts = [{variable: goal.ids[at] or 0 for variable, at in positions.items()} for goal in goals]
        self._rows = self._operand(starts)
        self._start = self._rows, starts[0]
        self._matched: list[Atom] = []
        # What failed, with the variables that had values then and, for an atom, a looser one that matches.
        self._failed: list[tuple[Atom | Expression, Collection[Variable], Atom | None]] = []
        self._present: list[Atom] = []
        self._computed: list[Variable] = []

    def attempt(self) -> Attempt:
        rule, pending = self._rule, list(self._rule.positive)
        if other_result := self._other_aggregate():
            self._failed.append((rule.head, self._rows.variables, other_result))
            return self._result(0)
        while atom := self._next(pending):
            pending.remove(atom)
            if self._narrow(positive=(atom,)):
                self._matched.append(atom)
            else:
                looser = self._looser(atom)
                self._failed.append(
                    (atom, self._rows.variables, looser if looser and self._narrow_to_fit(looser) else None)
                )
        return self._result(len(pending) + self._test())

    def facts(self, atom: Atom, values: Mapping[Variable, int] | None = None) -> list[Fact]:
        rows = self._matching(self._rows if values is None else self._operand([values]), positive=(atom,))
        found = dict.fromkeys(self._fact(atom, match) for match in (self._sorted(rows) if rows else ()))
        return list(found)[:_SHOWN_INSTEAD]

    def _other_aggregate(self) -> Atom | None:
        """The head with another result of the aggregate, if that holds."""
        head, targets = self._rule.head, {item.target for item in self._rule.aggregates}
        if not targets & set(self._asked.values()):
            return None
        terms = (
            Variable(f"#other{at}") if term in targets else self._asked.get(at, term)
            for at, term in enumerate(head.terms)
        )
        other = Atom(head.predicate, tuple(terms))
        return other if self._narrow_to_fit(other) else None

    def _next(self, pending: Sequence[Atom]) -> Atom | None:
        """First the atoms that only test, and of those the ones about the rule's own choices, such as a key's size."""
        known = set(self._rows.variables)
        ready = [atom for atom in pending if known & set(atom.variables) or not atom.variables]

        def rank(atom: Atom) -> tuple[bool, bool]:
            only_tests = all(variable in known or variable.anonymous for variable in atom.variables)
            return not only_tests, only_tests and bool(set(atom.variables) & set(self._asked.values()))

        return min(ready or ([] if self._failed else pending), key=rank, default=None)

    def _looser(self, atom: Atom) -> Atom | None:
        """The atom with its last value left open, to find what holds instead. The goal's own resources stay."""
        kinds = dict(zip(self._rows.variables, self._rows.kinds, strict=True))
        if not all(variable in kinds or variable.anonymous for variable in atom.variables):
            return None
        asked = set(self._asked.values())
        about = {variable for variable in atom.variables if variable in kinds and not kinds[variable] <= _LITERALS}
        for position, term in reversed(list(enumerate(atom.terms))):
            if isinstance(term, Variable):
                may_differ = term in kinds and (term not in asked or term not in about)
            else:
                is_property = atom.predicate == "triple" and position == 1 and len(about & asked) == 2
                may_differ = is_property or position == len(atom.terms) - 1
            if may_differ and (about & asked or about) - {term}:
                return replace(atom, terms=(*atom.terms[:position], _OTHER, *atom.terms[position + 1 :]))
        return None

    def _test(self) -> int:
        """Tries the bindings, conditions and negations. Returns how many lack a value."""
        rule, untested = self._rule, 0
        # Where nothing has matched, it only matters whether the rule is switched off.
        known = set(self._rows.variables if self._matched or not self._failed else ())
        for variable, expression in rule.bindings:
            if not known.issuperset(variables_in(expression)):
                continue
            if self._narrow(bindings=self._bindings([variable])):
                known.add(variable)
            else:
                self._failed.append((Call("=", (variable, expression)), set(known), None))
        for condition in self._conditions:
            if not known.issuperset(variables := set(variables_in(condition))):
                untested += 1
            elif not self._narrow(bindings=self._bindings(variables), conditions=(condition,)):
                self._failed.append((condition, known, None))
        for atom in rule.negative:
            if not known.issuperset(variables := (self._stored | dict(rule.bindings).keys()) & set(atom.variables)):
                untested += 1
            elif not self._narrow(bindings=self._bindings(variables), negative=(atom,)):
                self._present.append(atom)
        self._computed = [variable for variable, _ in rule.bindings if variable in known]
        return untested

    def _bindings(self, variables: Collection[Variable]) -> tuple[tuple[Variable, Expression], ...]:
        """Those that the variables depend on."""
        needed = set(variables)
        for variable, expression in reversed(self._rule.bindings):
            if variable in needed:
                needed.update(variables_in(expression))
        return tuple(binding for binding in self._rule.bindings if binding[0] in needed)

    def _result(self, untested: int) -> Attempt:
        match = self._start[1] if self._rows is self._start[0] else self._sorted(self._rows)[0]
        texts = self._run.dictionary.texts(match.values())
        values = {variable: texts[term] for variable, term in match.items()} | self._computed_values(match)
        failures = []
        for premise, known, looser in self._failed:
            own = {variable: text for variable, text in values.items() if variable in known}
            if isinstance(premise, Atom):
                ids = (
                    self._id(term, match) if term in known or isinstance(term, Constant) else None
                    for term in premise.terms
                )
                goal = None if premise is self._rule.head else Goal(premise.predicate, tuple(ids))
                then = {variable: term for variable, term in match.items() if variable in known}
                failures.append(Failure("missing", premise, own, goal, self.facts(looser, then) if looser else ()))
            else:
                failures.append(Failure("condition", premise, own))
        for atom in self._present:
            own = {variable: values[variable] for variable in atom.variables if variable in values}
            ids_of = self._run.dictionary.ids(own.values())
            found = self.facts(atom, {variable: ids_of[text] for variable, text in own.items()})
            failures.append(Failure("present", atom, own, found=found[:1]))
        asked = (match[self._asked[at]] if at in self._asked else term for at, term in enumerate(self._goal.ids))
        matched = [self._fact(atom, match) for atom in self._rule.positive if atom in self._matched]
        return Attempt(self._rule, self._goal._replace(ids=tuple(asked)), matched, failures, untested)

    def _computed_values(self, match: Mapping[Variable, int]) -> dict[Variable, str]:
        if not self._computed:
            return {}
        rows = Rows(self._context, self._operand([match]), "rows")
        for binding in self._bindings(self._computed):
            rows.bind(*binding)
        texts = self._run.database.one(rows.select([rows.text(variable) for variable in self._computed]))
        return {variable: text for variable, text in zip(self._computed, texts, strict=True) if text is not None}

    def _narrow(self, **premises: Any) -> bool:
        """Keeps the matches that pass the premises, unless none does."""
        rows = self._matching(self._rows, **premises)
        self._rows = rows or self._rows
        return rows is not None

    def _narrow_to_fit(self, atom: Atom) -> bool:
        """Likewise, but the atom's other variables stay open."""
        rows = self._matching(self._rows, positive=(atom,))
        self._rows = rows.reduced_to(self._rows.variables) if rows else self._rows
        return rows is not None

    def _matching(self, first: Operand, **premises: Any) -> Operand | None:
        part = Rule("", "", self._rule.span, self._rule.head, **premises)
        if part.negative and not any(self._run.relations[atom.predicate].rows for atom in part.negative):
            return first
        new = [variable for atom in part.positive for variable in atom.variables]
        inputs = [self._run.relations[atom.predicate] for atom in part.positive]
        operands = body.operands_of(part, inputs, new, self._context, first.variables)
        if operands is None:
            return None
        rows = Rows(self._context, first, "rows")
        for operand, estimate in join_order.plan(operands, self._context.statistics, first)[1:]:
            rows.join(operand, estimate)
        for binding in part.bindings:
            rows.bind(*binding)
            rows.where(expressions.is_defined(rows.values[binding[0]]))
        for condition in part.conditions:
            rows.require(condition)
        for atom in part.negative:
            negation.exclude(rows, atom.terms, self._run.relations[atom.predicate])
        found = rows.operand(list(dict.fromkeys([*first.variables, *new])))
        table, size = self._run.database.create(f"{found.sql} LIMIT {_MOST_MATCHES}")
        return replace(found, sql=f"FROM {table}", rows=size) if size else None

    def _sorted(self, rows: Operand) -> list[dict[Variable, int]]:
        """By text, since ids depend on the order of loading."""
        found = [
            row[:-1] for row in self._run.database.all(f"FROM ({rows.sql}) ORDER BY ALL LIMIT {_COMPARED_MATCHES}")
        ]
        if len(found) > 1:
            texts = self._run.dictionary.texts(term for row in found for term in row)
            found.sort(key=lambda row: [texts[term] for term in row])
        return [dict(zip(rows.variables, row, strict=True)) for row in found]

    def _operand(self, matches: Sequence[Mapping[Variable, int]]) -> Operand:
        variables = tuple(matches[0])
        kinds = tuple(frozenset(Kind(match[variable] & KIND_MASK) for match in matches) for variable in variables)
        sql = sql_rows([[*match.values(), 0] for match in matches], column_names(len(variables) + 1))
        return Operand(sql, variables, len(matches), kinds)

    def _fact(self, atom: Atom, match: Mapping[Variable, int]) -> Fact:
        return Fact(atom.predicate, tuple(self._id(term, match) for term in atom.terms))

    def _id(self, term: Term, match: Mapping[Variable, int]) -> int:
        return match[term] if isinstance(term, Variable) else self._run.dictionary.id(term.term)
