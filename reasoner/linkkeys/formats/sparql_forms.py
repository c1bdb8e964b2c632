"""The rules for normal forms, as SPARQL patterns."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

from reasoner.errors import SamewiseError
from reasoner.language.printing import format_expression
from reasoner.language.syntax import Atom, Call, Constant, Expression, Rule, Term, Variable
from reasoner.terms import XSD, literal

_NOT_IN_SPARQL = ("AUTHORITY", "NAMESPACE", "URIDECODE", "LEVENSHTEIN", "ISTRIPLE")
# Its rules recurse only to split a text at its spaces, which the caller does in another way.
_TOKENS_LEFT = "key_tokens_left"
_DEEPEST = 5
_ACCENTS = "only the Latin letters from U+00E0 to U+021B lose their accents; other accents must agree"
_PATTERNS = r"some regular expressions use \b or (?:, which SPARQL 1.1 does not require of an engine"


@dataclass(frozen=True)
class Spelling:
    """One way from a literal to a normal form. With `unsorted`, NORMALIZE would have sorted the words of `value`."""

    lines: tuple[str, ...]
    value: str
    unsorted: bool = False
    split: bool = False


class _NotSparqlError(Exception):
    pass


class NormalForms:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self.differences: dict[str, None] = {}
        self._rules: dict[str, list[Rule]] = defaultdict(list)
        for rule in rules:
            self._rules[rule.head.predicate].append(rule)

    def spellings(self, form: str, variable: str) -> list[Spelling]:
        if found := self._spellings(Constant(f"<{form}>"), variable, 1):
            return found
        raise SamewiseError(f"no rule that SPARQL can express gives the normal form `{form}`")

    def _spellings(self, form: Constant, variable: str, depth: int) -> list[Spelling]:
        found = []
        for rule in self._rules["key_normal_form"]:
            if isinstance(rule.head.terms[0], Constant) and rule.head.terms[0] != form:
                continue
            splits = [atom.predicate for atom in rule.positive] == [_TOKENS_LEFT]
            starts = [start for start in self._rules[_TOKENS_LEFT] if _TOKENS_LEFT not in _read_by(start)]
            for one in starts if splits else [rule]:
                try:
                    found += list(self._translate(one, form, variable, depth, splits))
                except _NotSparqlError:
                    self.differences[f"the rule `{one.name}` is not applied to the form {form.term[1:-1]}"] = None
        return found

    def _translate(self, rule: Rule, form: Constant, variable: str, depth: int, splits: bool) -> Iterator[Spelling]:
        *_, source, result = rule.head.terms
        if rule.negative or rule.aggregates or not isinstance(source, Variable) or depth > _DEEPEST:
            raise _NotSparqlError
        bound = [*(name for atom in rule.positive for name in atom.variables), *(name for name, _ in rule.bindings)]
        names = {name: f"?{'_' * depth}{name.name.replace('#', '')}" for name in bound} | {source: variable}
        given: dict[Term, Term] = {} if splits else {rule.head.terms[0]: form}
        choices = [self._atom(atom, given, names, source, depth) for atom in rule.positive]
        expressions = [*(value for _, value in rule.bindings), *rule.conditions]
        called = {call.function for expression in expressions for call in _calls(expression)}
        if not called.isdisjoint(_NOT_IN_SPARQL):
            raise _NotSparqlError
        if not all(choices):
            return
        steps: list[tuple[Variable, Expression]] = []
        for name, value in rule.bindings:
            standard = _standard(value, steps, depth)
            steps.append((name, standard))
        tests = [_standard(condition, steps, depth) for condition in rule.conditions]
        lines = [f"BIND({_text(value, names)} AS {_text(name, names)})" for name, value in steps]
        # An error drops a rule's match, but only leaves a variable of SPARQL unbound.
        lines += [f"FILTER({' && '.join(f'BOUND({names[name]})' for name, _ in rule.bindings)})"] * bool(rule.bindings)
        lines += [f"FILTER({_text(test, names)})" for test in tests]
        if "NORMALIZE" in called:
            self.differences[_ACCENTS] = None
        if any(r"\\b" in line or "(?:" in line for line in lines):
            self.differences[_PATTERNS] = None
        for parts in product(*choices):
            before = [line for part in parts for line in part.lines]
            unsorted = "NORMALIZE" in called or any(part.unsorted for part in parts)
            yield Spelling((*before, *lines), _text(result, names), unsorted, splits)

    def _atom(
        self, atom: Atom, given: dict[Term, Term], names: dict[Variable, str], source: Variable, depth: int
    ) -> list[Spelling]:
        """The alternatives for one atom of a body."""
        terms = [given.get(term, term) for term in atom.terms]
        if atom.predicate == "key_literal" and terms[1] == source:
            return [Spelling((), "")]
        if atom.predicate == "key_normal_form" and isinstance(terms[0], Constant) and terms[1] == source:
            inner = self._spellings(terms[0], names[source], depth + 1)
            if isinstance(terms[2], Variable) and not any(part.split for part in inner):
                target = names[terms[2]]
                return [Spelling((*part.lines, f"BIND({part.value} AS {target})"), "", part.unsorted) for part in inner]
        facts = self._rules[atom.predicate]
        columns = {term: index for index, term in enumerate(terms) if isinstance(term, Variable)}
        if not facts or not all(fact.is_fact for fact in facts) or source in columns:
            raise _NotSparqlError
        rows = [
            "(" + " ".join(_text(row[index], {}) for index in columns.values()) + ")"
            for row in (fact.head.terms for fact in facts)
            if all((row[columns[t]] if isinstance(t, Variable) else t) == c for t, c in zip(terms, row, strict=True))
        ]
        table = f"VALUES ({' '.join(names[name] for name in columns)}) {{ {' '.join(rows)} }}"
        return [Spelling((table,), "")] if rows else []


def _read_by(rule: Rule) -> set[str]:
    return {atom.predicate for atom in rule.positive}


def _calls(expression: Expression) -> Iterator[Call]:
    if isinstance(expression, Call):
        yield expression
        for argument in expression.arguments:
            yield from _calls(argument)


def _text(expression: Expression, names: Mapping[Variable, str]) -> str:
    return format_expression(expression, {"xsd": XSD}, names)


def _standard(expression: Expression, steps: list[tuple[Variable, Expression]], depth: int) -> Expression:
    """NORMALIZE becomes replacements, which do all but the sorting. They are added to `steps` as bindings."""
    if not isinstance(expression, Call):
        return expression
    arguments = tuple(_standard(argument, steps, depth) for argument in expression.arguments)
    if expression.function != "NORMALIZE":
        return Call(expression.function, arguments)
    result: Expression = Call("LCASE", arguments)
    replacements = _replacements()
    # Few at a time, since Oxigraph's time for parsing doubles with each nested REPLACE.
    for start in range(0, len(replacements), 3):
        for pair in replacements[start : start + 3]:
            result = Call("REPLACE", (result, *(Constant(literal(text)) for text in pair)))
        steps.append((Variable(f"{'_' * depth}{len(steps)}"), result))
        result = steps[-1][0]
    return result


@cache
def _replacements() -> list[tuple[str, str]]:
    accented = defaultdict(str, {"d": "đ", "h": "ħ", "i": "ı", "l": "ł", "o": "ø", "t": "ŧ", "ss": "ß", "σ": "ς"})
    for letter in map(chr, range(0xE0, 0x21C)):
        base = unicodedata.normalize("NFD", letter)[0]
        if base.isascii() and letter.islower():
            accented[base] += letter
    letters = [(f"[{group}]", base) for base, group in sorted(accented.items())]
    return [("[\u0300-\u036f]", ""), *letters, (r"[\p{P}\p{Z}\p{Cc}]+", " "), ("^ | $", "")]
