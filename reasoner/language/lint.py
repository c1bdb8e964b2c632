"""The warnings that only `rules check` gives: rules that can never fire, and relations that nothing uses."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from reasoner.language.contradictions import contradiction
from reasoner.language.diagnostics import Diagnostic, suggestion
from reasoner.language.packs import shipped_rule_files
from reasoner.language.parser import parse_file
from reasoner.language.predicates import BUILT_IN, SUPPLIED
from reasoner.language.prefixes import shorten
from reasoner.language.printing import format_atom
from reasoner.language.program import Program, RuleFile, in_reading_order, is_sparql
from reasoner.language.rulebook import Rulebook
from reasoner.language.statements import Application, Parameter, ParsedFile, RuleStatement, walk
from reasoner.language.syntax import Atom, Call, Constant, Expression, Rule, Span, Variable
from reasoner.terms import XSD, literal

_FALSE = Constant(literal("false", f"{XSD}boolean"))


def is_switched_off(rule: Rule) -> bool:
    return _FALSE in rule.conditions


def all_warnings(rulebook: Rulebook) -> list[Diagnostic]:
    """With those that every run gives."""
    program, files = rulebook.program, _parsed(rulebook.files)
    shared = {*BUILT_IN, *SUPPLIED, *program.inputs, *_interface_of_packs({Path(file.name).name for file in files})}
    shared.update(name for file in files for demand in file.demands for name in _heads(demand) | _reads(demand))
    flagged = {warning.span for warning in program.warnings}
    found = [*_never_firing(program, files, shared), *_unused(program, shared)]
    return in_reading_order([*program.warnings, *(item for item in found if item.span not in flagged)], rulebook.files)


def _parsed(files: Iterable[RuleFile]) -> list[ParsedFile]:
    return [parse_file(file.name, file.text, []) for file in files if not is_sparql(file.name)]


def _heads(statement: RuleStatement) -> set[str]:
    return {head.name for head in statement.heads}


def _reads(statement: RuleStatement) -> set[str]:
    return {part.node.name for part in statement.body if isinstance(part.node, Application)}


def _interface_of_packs(present: Collection[str]) -> Iterator[str]:
    """What commands fill or read, and all relations of the packs that these rules may yet be run with."""
    for file in _parsed(shipped_rule_files()):
        derived = {name for statement in file.rules for name in _heads(statement)}
        read = {name for statement in file.rules for name in _reads(statement) - _heads(statement)}
        yield from derived ^ read if file.name in present else derived | read
        yield from (name for name, _ in (*file.inputs, *file.outputs))


def _unused(program: Program, shared: Collection[str]) -> Iterator[Diagnostic]:
    """Of a chain of unused relations, only the last."""
    written = {table.predicate: table.span for table in program.imports}
    readers: dict[str, set[str]] = {}
    for rule in program.rules:
        written.setdefault(rule.head.predicate, rule.head.span)
        for atom in (*rule.positive, *rule.negative):
            readers.setdefault(atom.predicate, set()).add(rule.head.predicate)
    feeds = {name: _reachable(name, readers) for name in written}
    for name, span in written.items():
        is_last = all(name in feeds[other] for other in feeds[name])
        if is_last and not is_sparql(span.file) and not feeds[name] & {*shared, *program.outputs}:
            shown = shorten(name, program.prefixes)
            hint = f"read it in a rule, delete it, or mark it as a result with `@output {shown} .`"
            yield Diagnostic("warning", f"nothing uses `{shown}`", span, hint)


def _reachable(start: str, edges: Mapping[str, set[str]]) -> set[str]:
    found, pending = {start}, [start]
    while pending:
        new = edges.get(pending.pop(), set()) - found
        found |= new
        pending += new
    return found


def _never_firing(program: Program, files: Sequence[ParsedFile], shared: Collection[str]) -> Iterator[Diagnostic]:
    """Only the causes are reported, and not each rule that waits for a faulty one."""
    rules = _for_any_setting(program, files)
    heads: dict[str, set[Atom]] = {}
    for rule in rules:
        heads.setdefault(rule.head.predicate, set()).add(rule.head)
    for name in (*shared, *(table.predicate for table in program.imports)):
        heads.pop(name, None)
    rules = [rule for rule in rules if rule.head.predicate in heads or not rule.is_fact]
    faults = {rule: contradiction(rule, program.prefixes) or _misfit(rule, heads, program.prefixes) for rule in rules}
    faults |= _without_a_start(rules, heads, program.prefixes)
    # A SPARQL operation becomes several rules of one name, and some of those may well be impossible.
    possible = {rule.name for rule, fault in faults.items() if not fault or is_switched_off(rule)}
    for rule, fault in faults.items():
        if fault and rule.name not in possible:
            yield replace(fault, message=f"this rule can never fire: {fault.message}")


def _for_any_setting(program: Program, files: Sequence[ParsedFile]) -> list[Rule]:
    """The rules with a variable in the place of each parameter, since `--set` may switch a rule on."""
    values: dict[Span, set[str]] = {}
    for statement in (statement for file in files for statement in file.rules):
        for node in (*statement.heads, *(part.node for part in statement.body)):
            used = (program.parameters[inner.name] for inner in walk(node) if isinstance(inner, Parameter))
            values.setdefault(statement.span, set()).update(used)
    return [_opened(rule, values[rule.span]) if values.get(rule.span) else rule for rule in program.rules]


def _opened(rule: Rule, values: Collection[str]) -> Rule:
    def unknown(term: Expression) -> bool:
        if isinstance(term, Call):
            return any(map(unknown, term.arguments))
        return isinstance(term, Constant) and term.term in values

    def opened(atom: Atom) -> Atom:
        return replace(atom, terms=tuple(Variable("#parameter") if unknown(term) else term for term in atom.terms))

    return replace(
        rule,
        head=opened(rule.head),
        positive=tuple(map(opened, rule.positive)),
        negative=tuple(atom for atom in rule.negative if not any(map(unknown, atom.terms))),
        conditions=tuple(condition for condition in rule.conditions if not unknown(condition)),
    )


def _fits(atom: Atom, head: Atom) -> bool:
    pairs = zip(atom.terms, head.terms, strict=True)
    return all(a == b or isinstance(a, Variable) or isinstance(b, Variable) for a, b in pairs)


def _misfit(rule: Rule, heads: Mapping[str, set[Atom]], prefixes: Mapping[str, str]) -> Diagnostic | None:
    for atom in rule.positive:
        if (own := heads.get(atom.predicate)) and not any(_fits(atom, head) for head in own):
            given = sorted(format_atom(head, prefixes) for head in own)
            hint = "its facts are like " + ", ".join(f"`{text}`" for text in given[:3])
            shown = format_atom(atom, prefixes)
            return Diagnostic("warning", f"no rule or fact gives `{shown}`", atom.span, suggestion(shown, given, hint))
    return None


def _without_a_start(
    rules: Sequence[Rule], closed: Collection[str], prefixes: Mapping[str, str]
) -> dict[Rule, Diagnostic]:
    """The rules of each recursion that has no first fact."""
    empty = set(closed)
    while started := empty & {
        rule.head.predicate for rule in rules if not any(atom.predicate in empty for atom in rule.positive)
    }:
        empty -= started
    needs: dict[str, set[str]] = {name: set() for name in empty}
    for rule in rules:
        if rule.head.predicate in empty:
            needs[rule.head.predicate].update(atom.predicate for atom in rule.positive if atom.predicate in empty)
    return {
        rule: Diagnostic(
            "warning",
            f"`{shorten(atom.predicate, prefixes)}` is only derived from itself, so it is always empty",
            atom.span,
            "add a fact, or a rule that starts the recursion",
        )
        for rule in rules
        for atom in rule.positive
        if atom.predicate in empty and rule.head.predicate in _reachable(atom.predicate, needs)
    }
