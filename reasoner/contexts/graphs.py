"""What rules/context_search.dl gives a run, as the values that detection works on."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from reasoner.contexts.model import ANY, LITERAL, Constraints, Entry, Graph
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_term
from reasoner.language.packs import find_rule_files
from reasoner.language.prefixes import shorten
from reasoner.language.program import RuleFile
from reasoner.language.rulebook import Rulebook, rulebook_of
from reasoner.results.texts import facts_of
from reasoner.terms import Kind, kind_of, split_literal

RDFS_LITERAL = "<http://www.w3.org/2000/01/rdf-schema#Literal>"
_PACK = "context_search"
_PLACEHOLDERS = {"<any>": ANY, RDFS_LITERAL: LITERAL}


def iri_named(name: str, prefixes: Mapping[str, str], role: str) -> str:
    term = parse_term(name, prefixes)
    if kind_of(term) != Kind.IRI:
        raise SamewiseError(f"a {role} is an IRI, and {name} is none")
    return term


def rulebook_for(
    target_class: str | None,
    rules: Sequence[str],
    extra: Sequence[str],
    settings: Mapping[str, str],
    unwanted: Sequence[str] = (),
    necessary: Sequence[str] = (),
) -> Rulebook:
    return rulebook_from(find_rule_files(rules, extra), settings, target_class, unwanted, necessary)


def rulebook_from(
    files: Sequence[RuleFile],
    settings: Mapping[str, str],
    target_class: str | None,
    unwanted: Sequence[str] = (),
    necessary: Sequence[str] = (),
) -> Rulebook:
    """The class and the properties are terms. A file that is named like the search's pack takes its place."""
    facts = [f"context_target_class({shorten(target_class, {})}) ."] if target_class else []
    facts += [f"context_unwanted(any, {shorten(term, {})}, any) ." for term in unwanted]
    facts += [f"context_necessary(any, {shorten(term, {})}, any) ." for term in necessary]
    pack = [] if any(Path(file.name).stem == _PACK for file in files) else find_rule_files([_PACK], ())
    return rulebook_of([*files, *pack, RuleFile("the command line", "\n".join(facts))], settings)


def graph_of(run: SavedRun) -> Graph:
    classes = defaultdict(set)
    for node, own in facts_of(run, "context_class", 2):
        classes[node].add(own)
    statements = [(s, p, o) for s, p, o in facts_of(run, "context_statement", 3)]
    return Graph({node: frozenset(own) for node, own in classes.items()}, statements)


def targets_of(run: SavedRun) -> list[str]:
    return [target for (target,) in facts_of(run, "context_target", 1)]


def constraints_of(run: SavedRun) -> Constraints:
    groups = defaultdict(list)
    for group, *pattern in facts_of(run, "context_together", 4):
        groups[group].append(entry_of(pattern))
    return Constraints([entry_of(row) for row in facts_of(run, "context_necessary", 3)], list(groups.values()))


def limit_of(run: SavedRun, name: str) -> int:
    if name not in run.program.parameters:
        raise SamewiseError(f"your context_search.dl lacks the parameter ${name}")
    term = run.program.parameters[name]
    text = split_literal(term).lexical if term.startswith('"') else term
    if not text.isdecimal() or int(text) < 1:
        raise SamewiseError(f"{name} must be a whole number of at least 1, not {text}")
    return int(text)


def entry_of(terms: Sequence[str]) -> Entry:
    """From the three terms that a rule has for it."""
    subject, property, object = terms
    return Entry(_PLACEHOLDERS.get(subject, subject), property, _PLACEHOLDERS.get(object, object))
