"""A case and its rule files as one checked program."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from reasoner import passes
from reasoner.cases.model import Case, CaseFile
from reasoner.cases.reading import only, with_lines_of
from reasoner.language.diagnostics import Diagnostic, RuleError, suggestion
from reasoner.language.phases import plan
from reasoner.language.prefixes import shorten
from reasoner.language.program import Program, RuleFile, read_program
from reasoner.language.rulebook import Rulebook
from reasoner.language.syntax import NOWHERE, Atom, Constant, Rule
from reasoner.wording import counted


def rulebook_of(
    case: Case, file: CaseFile, own: RuleFile, rule_files: Sequence[RuleFile], settings: Mapping[str, str]
) -> Rulebook:
    """`own` is the case file as it was read. Only the rules that can bear on an expectation are kept."""
    declarations = [f"@prefix {name}: <{iri}> ." for name, iri in file.prefixes.items()]
    declarations += [f"@base <{file.base}> ."] if file.base else []
    files = [*rule_files, replace(own, text="\n".join([only(file.text, case.given), *declarations]))]
    settings = {**settings, **case.settings}
    try:
        program = read_program(files, settings)
        if faults := _faults(case, program, rule_files):
            raise RuleError(faults)
        in_graphs = (Atom("in_graph", tuple(map(Constant, row))) for row in case.in_graphs)
        program = replace(
            program, rules=(*program.rules, *(Rule(str(case.span), "", case.span, atom) for atom in in_graphs))
        )
        strata = plan(program)
    except RuleError as error:
        placed = (replace(item, span=case.span) if item.span == NOWHERE else item for item in error.diagnostics)
        raise RuleError(with_lines_of(file, placed)) from None
    if program.updates:
        return Rulebook(files, settings, program, strata)
    needed = _needed(program.rules, {item.atom.predicate for item in case.expectations})
    program = replace(program, rules=tuple(rule for rule in program.rules if rule.head.predicate in needed))
    return Rulebook(files, settings, program, [stratum for stratum in strata if needed & {*stratum.predicates}])


def _needed(rules: Sequence[Rule], predicates: set[str]) -> set[str]:
    reads = {passes.GIVEN: {passes.ASKED}}
    for rule in rules:
        reads.setdefault(rule.head.predicate, set()).update(atom.predicate for atom in rule.positive + rule.negative)
    pending = list(predicates)
    while pending:
        new = reads.get(pending.pop(), set()) - predicates
        predicates |= new
        pending += new
    return predicates


def _faults(case: Case, program: Program, rule_files: Sequence[RuleFile]) -> list[Diagnostic]:
    """A misspelt relation would make `expect not` pass whatever the rules do."""
    faults = []
    for atom in (item.atom for item in case.expectations):
        name, arity = shorten(atom.predicate, program.prefixes), program.arities.get(atom.predicate)
        if arity is None:
            known = (shorten(other, program.prefixes) for other in program.arities)
            hint = suggestion(name, known, "the rules are those of " + ", ".join(file.name for file in rule_files))
            faults.append(Diagnostic("error", f"these rules have no relation `{name}`", atom.span, hint))
        elif arity != len(atom.terms):
            message = f"`{name}` takes {counted(arity, 'argument')}, not {len(atom.terms)}"
            faults.append(Diagnostic("error", message, atom.span))
    return faults
