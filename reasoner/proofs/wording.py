"""Turns the steps that a search found into proofs with text."""

from collections.abc import Iterable, Mapping, Sequence

from reasoner.engine.saved import SavedRun
from reasoner.language.predicates import READ_ONLY
from reasoner.language.prefixes import shorten
from reasoner.language.printing import format_atom, format_expression
from reasoner.language.syntax import GRAPH_AGGREGATES, Call, Rule, Variable, variables_in
from reasoner.proofs.grounds import is_about_values
from reasoner.proofs.proof import Details, Proof
from reasoner.proofs.steps import Fact, Step
from reasoner.terms import Kind, kind_of


def fact_text(predicate: str, terms: Iterable[str], prefixes: Mapping[str, str]) -> str:
    return f"{shorten(predicate, prefixes)}({', '.join(term_text(term, prefixes) for term in terms)})"


def term_text(term: str, prefixes: Mapping[str, str]) -> str:
    """A typed literal keeps its quotes unless it is a plain integer, so that `"007"` shows as it was written."""
    if term.startswith('"') and term.endswith(">") and kind_of(term) != Kind.SMALL_INTEGER:
        lexical, _, datatype = term.rpartition("^^")
        return f"{lexical}^^{shorten(datatype, prefixes)}"
    return shorten(term, prefixes)


def proofs_of(
    roots: Sequence[Fact], steps: Mapping[Fact, Step], run: SavedRun, prefixes: Mapping[str, str]
) -> list[Proof]:
    """A premise that has no step is marked as cut."""
    facts = {*roots, *steps, *(premise for step in steps.values() for premise in step.premises)}
    values = (value for step in steps.values() for value in step.values.values() if isinstance(value, int))
    texts = run.dictionary.texts([*values, *(term_id for fact in facts for term_id in fact.ids)])
    proofs: dict[Fact, Proof] = {}
    pending = [(root, False) for root in roots]
    while pending:
        fact, ready = pending.pop()
        step = steps.get(fact)
        premises = step.premises if step else ()
        if ready:
            is_brief = fact.predicate in run.program.brief
            proofs[fact] = _proof(fact, step, tuple(proofs[premise] for premise in premises), texts, prefixes, is_brief)
        elif fact not in proofs:
            pending += [(fact, True), *((premise, False) for premise in premises)]
    return [proofs[root] for root in roots]


def _proof(
    fact: Fact,
    step: Step | None,
    premises: tuple[Proof, ...],
    texts: Mapping[int, str],
    prefixes: Mapping[str, str],
    is_brief: bool,
) -> Proof:
    full, short = (fact_text(fact.predicate, map(texts.__getitem__, fact.ids), known) for known in ({}, prefixes))
    if step is None:
        return Proof(full, _details=Details(short, is_cut=True))
    if step.rule is None:
        details = Details(short, other_sources=step.sources[1:], is_statement=fact.predicate in ("triple", *READ_ONLY))
        return Proof(full, source=step.sources[0], _details=details)
    rule = step.rule
    values = {variable: texts[value] if isinstance(value, int) else value for variable, value in step.values.items()}
    absent, conditions = _checks(rule, values, {})
    short_absent, short_conditions = _checks(rule, values, prefixes, skip_trivial=True)
    if len(short_absent) > 2:
        *others, last = (format_atom(atom, prefixes) for atom in rule.negative)
        short_absent = (f"{', '.join(others)} or {last}",)
    details = Details(
        short,
        checks=(*short_conditions, *(f"no {atom}" for atom in short_absent)),
        aggregate=_aggregate_note(rule, step),
        is_chain=step.in_closure and len(premises) == 2,
        is_brief=is_brief,
        is_about_values=is_about_values(fact, texts),
        size=1 + sum(premise._details.size for premise in premises),
    )
    return Proof(full, True, rule.name, rule.doc, None, premises, absent, conditions, details)


def _checks(
    rule: Rule, values: Mapping[Variable, str], prefixes: Mapping[str, str], skip_trivial: bool = False
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The negated atoms and the conditions, with the values of the first match."""
    tests = [*(Call("=", binding) for binding in rule.bindings), *rule.conditions]
    if skip_trivial:
        tests = [test for test in tests if any(variables_in(test)) and not _is_evident(test)]
    return (
        tuple(format_atom(atom, prefixes, values) for atom in rule.negative),
        tuple(format_expression(test, prefixes, values) for test in tests),
    )


def _is_evident(test: object) -> bool:
    """Whether a reader sees at a glance that the test holds: it asks only for kinds of terms or for different terms."""
    if not isinstance(test, Call):
        return False
    if test.function in ("!", "&&", "||"):
        return all(map(_is_evident, test.arguments))
    asks = test.function in ("ISIRI", "ISURI", "ISBLANK", "ISLITERAL", "SAMETERM")
    return asks and all(isinstance(argument, Variable) for argument in test.arguments)


def _aggregate_note(rule: Rule, step: Step) -> str:
    if not rule.aggregates:
        return ""
    if [item.function for item in rule.aggregates] in (["min"], ["max"]):
        return f"#{rule.aggregates[0].function} of all matches; this one gives it"
    if (function := rule.aggregates[0].function) in GRAPH_AGGREGATES:
        return f"#{function} in the graph of all matches; {step.shown_matches} of this term's {step.matches:,} shown"
    functions = ", ".join(f"#{item.function}" for item in rule.aggregates)
    shown = f", of which {step.shown_matches} are shown" if step.shown_matches < step.matches else ""
    return f"{functions} of {step.matches:,} {'match' if step.matches == 1 else 'matches'}{shown}"
