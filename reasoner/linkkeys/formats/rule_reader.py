"""Finds the keys in a rule file, by the shape of their rules."""

import pathlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile

from reasoner.language.packs import find_rule_files
from reasoner.language.parser import parse_file
from reasoner.language.program import read_program
from reasoner.language.syntax import Atom, Call, Constant, Rule, Span, Term, Variable
from reasoner.linkkeys.formats.key_file import KeyFile
from reasoner.linkkeys.formats.wording import TERM_OR_SAME, key_sentence
from reasoner.linkkeys.model import RESOURCE, TERM, BestMatch, Condition, Key, Path, Side, Step
from reasoner.terms import Kind, kind_of, split_literal

_DEFINITIONS = ("key_class", "key_source", "key_inverse", "key_composition")
_FACTS = (*_DEFINITIONS, "key_one_match", "key_evidence", "link_key", "key_condition")
_COMPARISONS = {"key_field": "key_same", "key_field_set": "key_same_set"}
_LONGEST_PATH = 100


class _NotAKey(Exception):
    """Says why."""


def read_rules(path: pathlib.Path) -> KeyFile:
    files = find_rule_files((), [path])
    program, own = read_program(files), files[-1]
    statements: dict[Span, list[Rule]] = defaultdict(list)
    # The facts that @demand adds have places in the file too, but are none of its statements.
    written = {statement.span for statement in parse_file(own.name, own.text, []).rules}
    for rule in program.rules:
        if rule.span in written:
            statements[rule.span].append(rule)
    lines = own.text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    found = KeyFile(program.prefixes, rules=program.rules)
    heading = _comments(lines)
    if not [*lines, ""][len(heading)].strip():
        found.heading = heading
    labels = _Labels([rule for rules in statements.values() for rule in rules])
    sides: list[tuple[str, str]] = []
    for span, rules in statements.items():
        try:
            if rules[0].is_fact and rules[0].head.predicate == "link_key":
                found.keys.append(_key_of_facts(rules[0].head, labels))
            elif not all(rule.is_fact and rule.head.predicate in _FACTS for rule in rules):
                key, pair = _key(rules, labels)
                sides.append(pair)
                found.keys.append(replace(key, notes=_notes(key, rules[0], lines)))
                if labels.facts["key_one_match"] and {rule.head.predicate for rule in rules} == {"link"}:
                    found.warnings.append(f"{span}: this key has no key_match, but once converted it has")
        except _NotAKey as reason:
            name = "a statement" if rules[0].name == str(span) else f"the rule `{rules[0].name}`"
            found.warnings.append(f"{span}: {name} is left out: {reason}")
    for pair in dict.fromkeys([*sides, *((row[0], row[2]) for row in labels.facts["key_evidence"])]):
        try:
            found.best_matches += _best_match(pair, labels)
        except _NotAKey as reason:
            found.warnings.append(f"{path}: the best match of {pair[0]} and {pair[1]} is left out: {reason}")
    return found


class _Labels:
    """The sides and paths that the file's facts declare."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.facts: dict[str, list[tuple[str, ...]]] = defaultdict(list)
        for head in dict.fromkeys(rule.head for rule in rules if rule.is_fact):
            self.facts[head.predicate].append(tuple(map(_constant, head.terms)))
        self._computed = [rule.head for rule in rules if not rule.is_fact and rule.head.predicate in _DEFINITIONS]

    def about(self, relation: str, label: str) -> list[tuple[str, ...]]:
        if any(head.predicate == relation and head.terms[0] == Constant(label) for head in self._computed):
            raise _NotAKey(f"a rule computes the {relation} of {label}")
        return [row[1:] for row in self.facts[relation] if row[0] == label]

    def side(self, label: str) -> Side:
        classes, sources = self.about("key_class", label), self.about("key_source", label)
        if not classes or len(sources) > 1:
            raise _NotAKey(f"{label} has {'several sources' if classes else 'no key_class in this file'}")
        return Side(tuple(_iri(row[0]) for row in classes), _text(sources[0][0]) if sources else None)

    def path(self, label: str, within: tuple[str, ...] = ()) -> Path:
        definitions = self.about("key_inverse", label) + self.about("key_composition", label)
        if not definitions:
            return (Step(_iri(label)),)
        if len(definitions) > 1 or label in within or len(within) > _LONGEST_PATH:
            raise _NotAKey(f"the path {label} is defined twice, or by itself")
        steps = tuple(step for part in definitions[0] for step in self.path(part, (*within, label)))
        if len(steps) > _LONGEST_PATH:
            raise _NotAKey(f"the path {label} has over {_LONGEST_PATH} steps")
        return steps if len(definitions[0]) > 1 else tuple(Step(s.property, not s.inverse) for s in reversed(steps))


def _key(rules: Sequence[Rule], labels: _Labels) -> tuple[Key, tuple[str, str]]:
    """`rules` are the heads of one statement. Also gives the labels of the sides."""
    rule = next((rule for rule in rules if rule.head.predicate in ("link", "inferred")), None)
    if rule is None or not any(atom.predicate in _COMPARISONS for atom in rule.positive):
        raise _NotAKey("it is not a key")
    records = rule.head.terms
    if any(r.head.predicate not in ("link", "inferred", "key_match") or {*r.head.terms} != {*records} for r in rules):
        raise _NotAKey("it derives more than a link")
    distinct = (Call("!=", records), Call("!=", records[::-1]))
    if rule.negative or rule.bindings or rule.aggregates or any(test not in distinct for test in rule.conditions):
        raise _NotAKey("it has a test, a negation or a computed value")
    left, right = ([a for a in rule.positive if a.predicate in _COMPARISONS and a.terms[1] == x] for x in records)
    values = [{atom.terms[4] for atom in atoms} for atoms in (left, right)]
    if len(rule.head.variables) != 2 or not len(left) == len(right) == len(values[0]) == len(values[1]):
        raise _NotAKey("its fields do not compare two records pair by pair")
    rest = [atom for atom in rule.positive if atom not in left + right]
    partners = list(right)
    conditions = tuple(_condition(atom, partners, rest, labels) for atom in left)
    if rest or not conditions or not values[0].union(values[1]).isdisjoint(records):
        raise _NotAKey(f"its {rest[0].predicate if rest else 'use of a record as a value'} is no part of a key")
    if any(len({atom.terms[0] for atom in atoms}) > 1 for atoms in (left, right)):
        raise _NotAKey("the fields of one record name different sides")
    pair = _constant(left[0].terms[0]), _constant(right[0].terms[0])
    name = "" if rule.name == str(rule.span) else rule.name
    return Key(labels.side(pair[0]), labels.side(pair[1]), conditions, name), pair


def _condition(field: Atom, partners: list[Atom], rest: list[Atom], labels: _Labels) -> Condition:
    """Takes the atoms that it uses out of `partners` and `rest`."""
    value, form = field.terms[4], _text(_constant(field.terms[3]))
    same = [atom for atom in rest if atom.predicate == _COMPARISONS[field.predicate] and value in atom.terms][:1]
    other = next((term for atom in same for term in atom.terms if term != value), value)
    partner = next(
        (a for a in partners if (a.predicate, *a.terms[3:]) == (field.predicate, field.terms[3], other)), None
    )
    if partner is None or not isinstance(value, Variable) or not isinstance(other, Variable):
        raise _NotAKey("a field is not compared with one of the other record, in the same form")
    if kind_of(_constant(field.terms[3])) != Kind.IRI:
        raise _NotAKey(f"the form `{form}` must be written without quotes")
    if form != TERM and (other != value) != (form == RESOURCE):
        raise _NotAKey("key_same goes with the forms `resource` and `term` only, and `resource` needs it")
    partners.remove(partner)
    rest[:] = [atom for atom in rest if atom not in same]
    left, right = (labels.path(_constant(atom.terms[2])) for atom in (field, partner))
    form = TERM_OR_SAME if form == TERM and other != value else form
    return Condition(left, right, form, field.predicate == "key_field_set")


def _key_of_facts(head: Atom, labels: _Labels) -> Key:
    label, left, right = map(_constant, head.terms)
    pairs = labels.about("key_condition", label)
    if not pairs:
        raise _NotAKey(f"{label} has no key_condition in this file")
    conditions = tuple(Condition((Step(_iri(p)),), (Step(_iri(q)),), TERM_OR_SAME) for p, q in pairs)
    return Key(Side((_iri(left),)), Side((_iri(right),)), conditions, _text(label))


def _best_match(pair: tuple[str, str], labels: _Labels) -> list[BestMatch]:
    first, second = (bool(labels.about("key_one_match", label)) for label in pair)
    evidence = tuple(
        Condition(labels.path(left), labels.path(right), _text(form))
        for left, other, right, form in labels.about("key_evidence", pair[0])
        if other == pair[1]
    )
    match = BestMatch(labels.side(pair[0]), labels.side(pair[1]), (first, second), evidence)
    return [match] if first or second or evidence else []


def _notes(key: Key, rule: Rule, lines: Sequence[str]) -> tuple[str, ...]:
    """The comment right above the rule, and its description if someone has written one."""
    above = [line for line in lines[: rule.span.line - 1] if not line.lstrip().startswith(("%%%", "#["))]
    described = rule.doc and rule.doc.split() != key_sentence(key).split()
    return (*reversed(_comments(reversed(above))), *([rule.doc] if described else []))


def _comments(lines: Iterable[str]) -> list[str]:
    block = takewhile(lambda line: line.startswith("%") and not line.startswith("%%%"), map(str.strip, lines))
    return [line[1:].removeprefix(" ") for line in block]


def _constant(term: Term) -> str:
    if not isinstance(term, Constant):
        raise _NotAKey("a side, a path or a form is a variable")
    return term.term


def _iri(term: str) -> str:
    if kind_of(term) != Kind.IRI or ":" not in term:
        raise _NotAKey(f"{term} is neither a full IRI nor declared in this file")
    return term[1:-1]


def _text(term: str) -> str:
    return split_literal(term).lexical if term.startswith('"') else term.strip("<>")
