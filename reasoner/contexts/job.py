"""Detects the contexts of a class, stores them as a source and saves a run."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import comb
from typing import Any

from reasoner import runs
from reasoner.contexts import detection, exchange, graphs
from reasoner.contexts.known import entry_rows
from reasoner.contexts.model import ANY, Detection, Graph, Incomplete, SearchLimits, context_id
from reasoner.contexts.request import SEARCH_PACK
from reasoner.engine.limits import Limits
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import nearest
from reasoner.language.jobs import PackSettings
from reasoner.language.prefixes import shorten
from reasoner.language.rulebook import Rulebook
from reasoner.results.texts import facts_of
from reasoner.store import loading
from reasoner.store.catalog import Catalog
from reasoner.terms import bare, split_literal
from reasoner.wording import counted

_LOCATION = "contexts detect"
_SOURCE_PREFIX = "contexts:"
_NAMES_SHOWN = 8


@dataclass(frozen=True)
class Outcome:
    report: dict[str, Any]
    prefixes: Mapping[str, str]
    warnings: list[str]


@contextmanager
def data_run(
    catalog: Catalog, rulebook: Rulebook, memory: str | None, progress: Callable[[str], None]
) -> Iterator[SavedRun]:
    """A run that is not kept, and that does not see what earlier detections stored."""
    detected = [source.name for source in catalog.sources() if source.location == _LOCATION]
    with runs.drafted(catalog, rulebook, {}, memory, Limits(), progress, detected) as draft:
        yield draft.saved


def detect(
    catalog: Catalog, rulebook: Rulebook, target_class: str, memory: str | None, progress: Callable[[str], None]
) -> Outcome:
    prefixes = runs.prefixes_for(rulebook.program, catalog.prefixes())
    given = PackSettings(SEARCH_PACK, rulebook.program.parameters)
    with data_run(catalog, rulebook, memory, progress) as run:
        limits = SearchLimits(given.count("max_search_steps"), given.count("max_total_steps"))
        targets = graphs.targets_of(run)
        if not targets:
            hint = _hint(target_class, (own for _, own in facts_of(run, "context_instance", 2)), prefixes)
            raise SamewiseError(f"{shorten(target_class, prefixes)} has no instances; {hint or 'nothing has a class'}")
        if len(targets) > (most := given.count("max_instances")):
            raise SamewiseError(
                f"{shorten(target_class, prefixes)} has {len(targets):,} instances, which make "
                f"{counted(comb(len(targets), 2), 'pair')}; choose a narrower class, "
                f"or raise the limit of {most:,} with --set max_instances=N"
            )
        graph, constraints = graphs.graph_of(run), graphs.constraints_of(run)
        warnings = [*_shared_classes(run, prefixes), *_idle_constraints(run, graph, prefixes)]
    progress("comparing instances")
    found = detection.detect(graph, targets, constraints, limits, progress)
    del graph
    if any(part.at_total_limit for part in found.incomplete):
        total = counted(limits.total_steps, "step")
        warnings.append(f"the search of all pairs together reached {total}; raise that with --set max_total_steps=N")
    if blank := sum(target.startswith("_") for target in targets):
        warnings.append(f"the links of {counted(blank, 'blank node')} are reported but not stored; give them IRIs")
    if "context_stated_link" not in rulebook.program.arities:
        warnings.append("these rules do not read detected contexts; they need the shipped contexts.dl, or a new copy")
    source = _store(catalog, target_class, found, memory, progress)
    record = runs.saturate(catalog, rulebook, memory, progress=progress)
    figures = {
        "class": bare(target_class),
        "instances": len(targets),
        "limit": limits.steps,
        "source": source,
        "run": record.id,
    }
    return Outcome(figures | _report(found, targets), prefixes, [*warnings, *record.details["summary"]["warnings"]])


def detected_class(run: SavedRun, pair: Sequence[str]) -> str | None:
    """The class whose detection stored links of this pair."""
    ids = ", ".join(str(run.dictionary.id(term)) for term in pair)
    found = run.database.all(f"SELECT DISTINCT source FROM quads WHERE s IN ({ids}) AND o IN ({ids})")
    names = sorted(split_literal(name).lexical for name in run.dictionary.texts(row[0] for row in found).values())
    return next((f"<{name.removeprefix(_SOURCE_PREFIX)}>" for name in names if name.startswith(_SOURCE_PREFIX)), None)


def _store(
    catalog: Catalog, target_class: str, found: Detection, memory: str | None, progress: Callable[[str], None]
) -> str:
    name = _SOURCE_PREFIX + bare(target_class)
    # A blank node of one source cannot be named in another.
    links = {
        context: [(a, b) for a, b in pairs if a[0] != "_" and b[0] != "_"] for context, pairs in found.links.items()
    }
    with catalog.staging() as folder:
        exchange.write_source(links, path := folder / "contexts.nq")
        loading.load(catalog, [path], source=name, location=_LOCATION, format="nq", memory=memory, progress=progress)
    return name


def _report(found: Detection, targets: Sequence[str]) -> dict[str, Any]:
    names = {target: bare(target) for target in targets}
    ids = {context: context_id(context) for context in found.links}
    ordered = sorted(ids, key=lambda context: (-len(context), ids[context]))

    def pairs(own: Iterable[tuple[str, str]]) -> Iterator[list[str]]:
        return (sorted((names[a], names[b])) for a, b in own)

    def incomplete(part: Incomplete) -> dict[str, Any]:
        return {"pairs": sorted(pairs(part.pairs)), "try_unwanted": [entry_rows([one])[0] for one in part.culprits]}

    return {
        "contexts": {ids[context]: entry_rows(context) for context in ordered},
        "links": sorted((a, b, ids[context]) for context in ordered for a, b in pairs(found.links[context])),
        "incomplete": list(map(incomplete, found.incomplete)),
    }


def _shared_classes(run: SavedRun, prefixes: Mapping[str, str]) -> Iterator[str]:
    if names := [shorten(own, prefixes) for (own,) in facts_of(run, "context_shared_class", 1)]:
        yield (
            f"the members of {', '.join(names)} are compared by name, as values, since many things share them; "
            "to compare their descriptions, raise --set max_sharing=N"
        )


def _idle_constraints(run: SavedRun, graph: Graph, prefixes: Mapping[str, str]) -> Iterator[str]:
    """A misspelt constraint would change the result in silence."""
    properties = set(run.dictionary.texts(p for (p,) in run.database.all("SELECT DISTINCT p FROM quads")).values())
    properties |= {p for _, p, _ in graph.statements}
    selected = {own for classes in graph.classes.values() for own in classes}
    for kind, arity in (("unwanted", 3), ("necessary", 3), ("together", 4)):
        rows = facts_of(run, f"context_{kind}", arity)
        named = any(row[-3] != "<any>" or row[-1] != "<any>" for row in rows)
        classes = {own for _, own in facts_of(run, "context_instance", 2)} if named and kind == "unwanted" else selected
        for row in rows:
            subject, property, object = graphs.entry_of(row[-3:])
            start = f"context_{kind}({', '.join(shorten(term, prefixes) for term in row)})".replace("<any>", "any")
            if property not in properties:
                message = f"{start} names a property that no statement has; {_hint(property, properties, prefixes)}"
                if ":" not in property:  # a name without its namespace cannot be meant for other data
                    raise SamewiseError(message)
                yield message
            for own in (subject, object):
                if own and own != ANY and own not in classes:
                    yield f"{start} names a class that is not compared; {_hint(own, classes, prefixes)}"


def _hint(term: str, known: Iterable[str], prefixes: Mapping[str, str]) -> str:
    def local(iri: str) -> str:
        return re.split("[#/:]", iri[1:-1])[-1]

    by_name = {local(iri): shorten(iri, prefixes) for iri in sorted(set(known))}
    if near := local(term) if local(term) in by_name else nearest(local(term), list(by_name)):
        return f"did you mean `{by_name[near]}`?"
    names = list(by_name.values())
    return "there are " + ", ".join(names[:_NAMES_SHOWN]) + ", …" * (len(names) > _NAMES_SHOWN) if names else ""
