"""Lets rules derive `triple` from `same`, although `same` depends on verdicts about what `triple` holds.

The first phase reaches the verdicts without those rules. The second adds them, and leaves the verdicts as they are.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from reasoner.language.diagnostics import RuleError
from reasoner.language.program import Program
from reasoner.language.strata import Stratum, may_match, stratify
from reasoner.language.syntax import Atom, Rule

_SETTLED = ("link", "entailed_link", "rejected", "rotten")


def plan(program: Program) -> list[Stratum]:
    try:
        return stratify(program)
    except RuleError:
        rules = [rule for rule in program.rules if not rule.is_fact]
        copying = {rule for rule in rules if rule.head.predicate == "triple" and _reads_same(rule, rules)}
        if not copying:
            raise
    others = [rule for rule in rules if rule not in copying]
    first = _with_feeders([rule for rule in others if rule.head.predicate in _SETTLED], others, lambda _: True)
    # What a rule negates or aggregates must not grow after that rule has run.
    judged = {atom.predicate for rule in rules for atom in _judged(rule) if _is_helper(atom)}
    frozen = _with_feeders([rule for rule in first if rule.head.predicate in judged], first, _is_helper)
    frozen |= {rule for rule in first if not _is_helper(rule.head) and rule.head.predicate != "triple"}
    frozen |= {rule for rule in first if any(atom.predicate == "triple" for atom in _judged(rule))}
    facts = [rule for rule in program.rules if rule.is_fact]
    before = stratify(replace(program, rules=(*facts, *(rule for rule in rules if rule in first))))
    after = stratify(replace(program, rules=tuple(rule for rule in rules if rule not in frozen), imports=()))
    return [*before, *(replace(stratum, in_second_phase=True) for stratum in after)]


def _is_helper(atom: Atom) -> bool:
    return atom.predicate not in ("triple", *_SETTLED)


def _judged(rule: Rule) -> tuple[Atom, ...]:
    return rule.negative + (rule.positive if rule.aggregates else ())


def _reads_same(rule: Rule, rules: Sequence[Rule]) -> bool:
    feeders = _with_feeders([rule], rules, _is_helper)
    return any(atom.predicate == "same" for feeder in feeders for atom in feeder.positive + feeder.negative)


def _with_feeders(start: Iterable[Rule], rules: Iterable[Rule], follows: Callable[[Atom], bool]) -> set[Rule]:
    """These rules, and all that derive what they read through the atoms that `follows` accepts."""
    writers: dict[str, list[Rule]] = {}
    for rule in rules:
        writers.setdefault(rule.head.predicate, []).append(rule)
    pending = list(start)
    found, seen = set(pending), set[Atom]()
    while pending:
        rule = pending.pop()
        for atom in filter(follows, {*rule.positive, *rule.negative} - seen):
            seen.add(atom)
            new = {writer for writer in writers.get(atom.predicate, ()) if may_match(atom, writer.head)} - found
            found |= new
            pending += new
    return found
