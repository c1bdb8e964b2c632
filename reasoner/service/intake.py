"""The jobs that bring data in."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fetchers.inputs import Input
from reasoner import runs
from reasoner.language.rulebook import rulebook_of
from reasoner.resolve import job
from reasoner.resolve.seeds import parse_seed
from reasoner.service.rulebooks import InUse
from reasoner.store import loading
from reasoner.store.catalog import Catalog


def load(workspace: Path, progress: Callable[[str], None], item: Input, **options: Any) -> dict[str, Any]:
    reports = loading.load(Catalog(workspace), [item], progress=progress, **options)
    return {"sources": [asdict(report) for report in reports]}


def resolve(
    workspace: Path,
    progress: Callable[[str], None],
    rules: InUse,
    parameters: Mapping[str, str],
    seeds: Sequence[str],
    online: job.Online,
    memory: str,
) -> dict[str, Any]:
    catalog, rulebook = Catalog(workspace), rulebook_of(*rules.chosen(parameters))
    prefixes = runs.prefixes_for(rulebook.program, catalog.prefixes())
    return job.resolve(catalog, rulebook, [parse_seed(seed, prefixes) for seed in seeds], online, memory, progress)
