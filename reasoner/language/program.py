"""Rule files as one checked program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType

from reasoner.language.demands import check_demand, demanded_facts
from reasoner.language.diagnostics import Diagnostic, RuleError
from reasoner.language.expressions import Resolver
from reasoner.language.imports import check_import
from reasoner.language.normalize import normalize
from reasoner.language.parameters import parameter_values
from reasoner.language.parser import parse_file
from reasoner.language.predicates import BUILT_IN, SUPPLIED, PredicateChecker
from reasoner.language.prefixes import OF_PACKS, WELL_KNOWN
from reasoner.language.statements import ParsedFile, RuleStatement
from reasoner.language.syntax import Rule, Update
from reasoner.language.tables import Import

__all__ = ["SPARQL_SUFFIXES", "Import", "Program", "RuleFile", "is_sparql", "read_program"]

SPARQL_SUFFIXES = (".ru", ".rq")


@dataclass(frozen=True)
class RuleFile:
    """Imports are relative to `folder`, or else to the current folder."""

    name: str
    text: str
    folder: Path | None = None


@dataclass(frozen=True)
class Program:
    """`arities` always has the built-in relations, and `prefixes` the well-known prefixes."""

    rules: tuple[Rule, ...]
    arities: dict[str, int]
    outputs: tuple[str, ...]
    imports: tuple[Import, ...]
    parameters: dict[str, str]
    prefixes: dict[str, str]
    warnings: tuple[Diagnostic, ...]
    updates: tuple[Update, ...] = ()
    inputs: frozenset[str] = frozenset()
    brief: frozenset[str] = frozenset()


def is_sparql(file_name: str) -> bool:
    return file_name.lower().endswith(SPARQL_SUFFIXES)


def read_program(
    files: Sequence[RuleFile], overrides: Mapping[str, str] = MappingProxyType({}), check_imports: bool = True
) -> Program:
    """Raises one RuleError with everything that is wrong. Without `check_imports`, no file is touched."""
    if any(is_sparql(file.name) or "@import" in file.text for file in files):
        return _read(files, overrides, check_imports)
    return _read_self_contained(tuple((file.name, file.text) for file in files), tuple(overrides.items()))


@lru_cache(maxsize=8)  # each look into a run reads its rules again
def _read_self_contained(texts: tuple[tuple[str, str], ...], overrides: tuple[tuple[str, str], ...]) -> Program:
    return _read([RuleFile(*text) for text in texts], dict(overrides), False)


def _read(files: Sequence[RuleFile], overrides: Mapping[str, str], check_imports: bool) -> Program:
    diagnostics: list[Diagnostic] = []
    datalog = [file for file in files if not is_sparql(file.name)]
    parsed = [parse_file(file.name, file.text, diagnostics) for file in datalog]
    prefixes = _merged_prefixes(parsed)
    parameters = parameter_values(parsed, overrides, prefixes, diagnostics)
    inputs = frozenset(predicate for file in parsed for predicate, _ in file.inputs)
    brief = [item for file in parsed for item in file.brief]
    defined = {
        *inputs,
        *BUILT_IN,
        *SUPPLIED,
        *(head.name for file in parsed for statement in (*file.rules, *file.demands) for head in statement.heads),
        *(statement.predicate for file in parsed for statement in file.imports),
    }
    resolver = Resolver(parameters, diagnostics, defined)
    checker = PredicateChecker(prefixes, diagnostics)
    rules = _rules(parsed, resolver)
    updates: list[Update] = []
    if sparql := [file for file in files if is_sparql(file.name)]:
        from reasoner.language.sparql.reading import SparqlReader  # late, because rdflib is slow to import

        taken = defined | {atom.predicate for rule in rules for atom in (*rule.positive, *rule.negative)}
        reader = SparqlReader(tuple(rules), set(taken), diagnostics)
        rules += reader.read(sparql)
        defined |= reader.relations - taken
        updates, prefixes = reader.updates, reader.prefixes | prefixes
    demands = [rule for file in parsed for statement in file.demands if (rule := check_demand(statement, resolver))]
    for rule in (*demands, *rules):
        checker.add_rule(rule)
    imports = [
        _add_import(table, checker, check_imports, diagnostics)
        for file, content in zip(datalog, parsed, strict=True)
        for statement in content.imports
        if (table := check_import(statement, file.folder or Path(), content.namespaces, resolver))
    ]
    outputs = [output for file in parsed for output in file.outputs]
    if all(file.complete for file in parsed):
        checker.warn_of_misspellings(defined, [*outputs, *brief])
    diagnostics = in_reading_order(diagnostics, files)
    if any(diagnostic.severity == "error" for diagnostic in diagnostics):
        raise RuleError(diagnostics)
    return Program(
        (*rules, *demanded_facts(demands, rules)),
        checker.arities,
        tuple(dict.fromkeys(predicate for predicate, _ in outputs if predicate in checker.arities)),
        tuple(imports),
        parameters,
        prefixes,
        tuple(diagnostics),
        tuple(updates),
        inputs,
        frozenset(predicate for predicate, _ in brief),
    )


def _merged_prefixes(files: Sequence[ParsedFile]) -> dict[str, str]:
    """Where files disagree, the first by name wins, so that their order changes nothing."""
    prefixes = dict(WELL_KNOWN)
    for file in sorted(files, key=lambda file: file.name, reverse=True):
        for name, iri in file.namespaces.declared.items():
            if name not in prefixes or OF_PACKS.get(name) != iri:
                prefixes[name] = iri
    return prefixes


def _rules(files: Sequence[ParsedFile], resolver: Resolver) -> list[Rule]:
    rules = []
    named: dict[str, RuleStatement] = {}
    for statement in (statement for file in files for statement in file.rules):
        first = named.setdefault(statement.name, statement) if statement.name else statement
        if first is not statement:
            if (first.heads, first.body) == (statement.heads, statement.body):
                continue
            hint = "proofs cite rules by name, so give one of them another"
            resolver.report(f"the rule at {first.span} is also named `{statement.name}`", statement.span, hint)
        rules += normalize(statement, resolver)
    return rules


def _add_import(table: Import, checker: PredicateChecker, read: bool, diagnostics: list[Diagnostic]) -> Import:
    if not table.columns:
        table = replace(table, columns=("any",) * checker.arities.get(table.predicate, 0))
    arity = sum(column != "skip" for column in table.columns)
    if read:
        try:
            rows = table.rows()
        except RuleError as error:
            diagnostics += error.diagnostics
        else:
            arity = len(rows[0]) if rows else arity or 1
            diagnostics += table.warnings()
    checker.add_definition(table.predicate, arity, table.span)
    return table


def in_reading_order(diagnostics: list[Diagnostic], files: Sequence[RuleFile]) -> list[Diagnostic]:
    """Without repeats: the rules made from one statement with several heads share their faults."""
    rank = {file.name: index for index, file in enumerate(files)}
    return sorted(
        dict.fromkeys(diagnostics),
        key=lambda item: (rank.get(item.span.file, len(files)), item.span.file, item.span.line, item.span.column),
    )
