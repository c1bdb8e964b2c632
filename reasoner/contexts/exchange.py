"""Contexts as named graphs, which rules/contexts.dl reads."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from reasoner.contexts.graphs import RDFS_LITERAL
from reasoner.contexts.known import known_in
from reasoner.contexts.model import Context, Entry, context_id
from reasoner.engine.saved import SavedRun
from reasoner.results.texts import facts_of
from reasoner.terms import Kind, kind_of

_LINK = "<http://www.decideOutput/identiConTo>"
_MORE_SPECIFIC = "<http://www.decideOutput/moreSpecificThan>"
_DOMAIN = "<http://www.w3.org/2000/01/rdf-schema#domain>"
_RANGE = "<http://www.w3.org/2000/01/rdf-schema#range>"


def write_source(links: Mapping[Context, Sequence[tuple[str, str]]], path: Path) -> None:
    """N-Quads without domains and ranges, which RDFS rules would take for the ontology's."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for context, pairs in links.items():
            end = f" <{context_id(context)}> .\n"
            file.writelines(statement + end for statement in _spelt_out(context))
            file.writelines(f"{a} {_LINK} {b}{end}" for a, b in pairs)


def write_trig(run: SavedRun, path: Path, with_empty: bool, with_inherited: bool) -> list[str]:
    """Returns warnings about what is left out."""
    known = known_in(run)
    wanted = [name for name in known.names if with_empty or known.entries.get(name) != frozenset()]
    pairs: dict[str, set[tuple[str, str]]] = {
        name: set() for name in wanted if _is_resource(name) and all(map(_is_writable, known.entries.get(name, ())))
    }
    for name, a, b in facts_of(run, "identiConTo" if with_inherited else "context_stated_link", 3):
        if name in pairs and a != b and _is_resource(a) and _is_resource(b):
            pairs[name].add((a, b) if a[:-1] < b[:-1] else (b, a))
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for general, specific in sorted(known.order):
            if general in pairs and specific in pairs:
                file.write(f"{specific} {_MORE_SPECIFIC} {general} .\n")
        for name, own in pairs.items():
            file.write(f"\n{name} {{\n")
            file.writelines(f"    {statement} .\n" for statement in _axioms(known.entries.get(name, frozenset())))
            file.writelines(f"    {a} {_LINK} {b} .\n" for a, b in sorted(own))
            file.write("}\n")
    warnings = []
    if unnamed := len(wanted) - len(pairs):
        warnings.append(
            f"left out {unnamed:,} of the contexts, since a name or an entry has a term that is no full IRI"
        )
    files = {rule.span.file for rule in run.program.rules if rule.head.predicate == "identiConTo"}
    if not with_inherited and (added := sorted(file for file in files if Path(file).stem != "contexts")):
        warnings.append(f"left out the links that {added[0]} gives; --inherited writes them")
    return warnings


def _is_resource(term: str) -> bool:
    return kind_of(term) == Kind.BLANK or (kind_of(term) == Kind.IRI and ":" in term)


def _is_writable(entry: Entry) -> bool:
    return all(_is_resource(term or RDFS_LITERAL) for term in entry)


def _axioms(context: Context) -> Iterator[str]:
    by_property = defaultdict(list)
    for entry in sorted(context):
        by_property[entry.property].append(entry)
    for property, entries in by_property.items():
        domains, ranges = sorted({entry.subject for entry in entries}), sorted({entry.object for entry in entries})
        yield from (f"{property} {_DOMAIN} {domain}" for domain in domains)
        yield from (f"{property} {_RANGE} {range or RDFS_LITERAL}" for range in ranges)
        # Domains and ranges cannot say which goes with which.
        if len(entries) < len(domains) * len(ranges):
            yield from _spelt_out(entries)


def _spelt_out(entries: Iterable[Entry]) -> Iterator[str]:
    for entry in sorted(entries):
        node = f"<urn:samewise:entry:{hashlib.sha256(' '.join(entry).encode()).hexdigest()[:16]}>"
        yield f"{node} <urn:samewise:entryClass> {entry.subject}"
        yield f"{node} <urn:samewise:entryProperty> {entry.property}"
        yield f"{node} <urn:samewise:entryObject> {entry.object or RDFS_LITERAL}"
