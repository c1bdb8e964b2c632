"""The jobs that search for link keys and for contexts. They run in a child process."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from reasoner.contexts import job as contexts_job
from reasoner.contexts.request import Request, search_rules, with_request
from reasoner.linkkeys import data
from reasoner.linkkeys import job as keys_job
from reasoner.linkkeys.stored_reference import gold_in
from reasoner.service.rulebooks import Chosen
from reasoner.store import sources
from reasoner.store.catalog import Catalog, timestamp


def link_keys(
    workspace: Path,
    progress: Callable[[str], None],
    names: Sequence[str],
    classes: tuple[Sequence[str], Sequence[str]],
    reference: str | None,
    partial: bool,
    limit: int,
    memory: str,
) -> dict[str, Any]:
    """With the shipped rules: under the service's own, keys that were saved before would confirm themselves."""
    catalog = Catalog(workspace)
    for name in names:
        sources.loaded(catalog, name)  # it may have been removed while the job waited
    gold = None if reference is None else gold_in(sources.loaded(catalog, reference), memory)
    # The search would take the reference's links for evidence.
    omitted = [] if reference is None else [reference]
    request = keys_job.Request(names, classes, gold, partial, top=limit, writes_each=True, omitted_sources=omitted)
    found = keys_job.extract(catalog, data.rulebook_for(catalog, names, (), (), {}), request, memory, progress)
    more = {"reference": reference, "rules": found.text, "prefixes": dict(found.prefixes), "found_at": timestamp()}
    return found.report | more


def contexts(
    workspace: Path,
    progress: Callable[[str], None],
    rules: Chosen,
    class_name: str,
    unwanted: Sequence[str],
    necessary: Sequence[str],
    memory: str,
) -> dict[str, Any]:
    """Only counts, since the links can be millions and the saved run has them."""
    catalog = Catalog(workspace)
    rulebook, target = with_request(catalog, search_rules(*rules), Request(class_name, unwanted, necessary))
    found = contexts_job.detect(catalog, rulebook, target, memory, progress)
    return {
        **{name: found.report[name] for name in ("class", "instances", "source", "run")},
        **{name: len(found.report[name]) for name in ("contexts", "links")},
        "incomplete_pairs": sum(len(part["pairs"]) for part in found.report["incomplete"]),
        "warnings": found.warnings,
    }
