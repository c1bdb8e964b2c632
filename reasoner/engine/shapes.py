"""Recognises the rules that the engine has a better way to run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import permutations

from reasoner.engine.body import tested_variables
from reasoner.language.syntax import Call, Rule, Term

Ends = tuple[int, int]


@dataclass(frozen=True)
class Closure:
    """The rules that make a predicate an equivalence in two of its columns."""

    ends: Ends
    symmetry: Rule
    transitivity: Rule

    def covers(self, rule: Rule) -> bool:
        return rule.head.predicate == self.symmetry.head.predicate and self.ends in (
            symmetric_ends(rule),
            transitive_ends(rule),
        )


def closures(rules: Iterable[Rule]) -> dict[str, Closure]:
    ordered = sorted((rule for rule in rules if rule.positive), key=lambda rule: rule.name, reverse=True)
    symmetric = {(rule.head.predicate, ends): rule for rule in ordered if (ends := symmetric_ends(rule))}
    return {
        rule.head.predicate: Closure(ends, symmetric[rule.head.predicate, ends], rule)
        for rule in ordered
        if (ends := transitive_ends(rule)) and (rule.head.predicate, ends) in symmetric
    }


def symmetric_ends(rule: Rule) -> Ends | None:
    if not _is_plain_recursion(rule, 1):
        return None
    head, premise = rule.head.terms, rule.positive[0].terms
    moved = [position for position, term in enumerate(head) if term != premise[position]]
    return (moved[0], moved[1]) if len(moved) == 2 and set(head) == set(premise) else None


def transitive_ends(rule: Rule) -> Ends | None:
    if not _is_plain_recursion(rule, 2):
        return None
    head = rule.head.terms
    for middle in set(rule.positive[0].variables) - set(head):
        for start, end in permutations(range(len(head)), 2):
            if [atom.terms for atom in rule.positive] == [_with(head, end, middle), _with(head, start, middle)]:
                return min(start, end), max(start, end)
    return None


def copied_atom(rule: Rule, head_ends: Ends, ends_by_atom: Sequence[Ends | None]) -> int | None:
    """The atom over a partition whose pairs the rule passes on, untested, to another partition.

    It is enough to pass on the edges, since the head's own closure gives the rest.
    """
    pair = {rule.head.terms[end] for end in head_ends}
    mentions = [term for atom in (rule.head, *rule.positive) for term in atom.terms if term in pair]
    if rule.aggregates or len(mentions) != 4 or pair & tested_variables(rule):
        return None
    for index, (atom, ends) in enumerate(zip(rule.positive, ends_by_atom, strict=True)):
        if ends and len(pair) == 2 and pair == {atom.terms[end] for end in ends} <= set(atom.variables):
            return index
    return None


def computes_values(rule: Rule) -> bool:
    """Whether the head may hold a term that neither the body's facts nor the rule's text has."""
    return any(variable in rule.head.terms for variable, _ in rule.bindings) and any(
        isinstance(expression, Call) for _, expression in rule.bindings
    )


def _is_plain_recursion(rule: Rule, atoms: int) -> bool:
    return (
        # The first has asserted facts, and reports need each pair of the second with its rule.
        rule.head.predicate not in ("triple", "rejected")
        and [atom.predicate for atom in rule.positive] == [rule.head.predicate] * atoms
        and not (rule.negative or rule.bindings or rule.conditions or rule.aggregates)
        and len(rule.head.variables) == len(rule.head.terms)
    )


def _with(terms: tuple[Term, ...], position: int, term: Term) -> tuple[Term, ...]:
    return (*terms[:position], term, *terms[position + 1 :])
