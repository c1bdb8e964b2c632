"""The jobs that bring data in. They run in a child process, which should not wait for the routes to be imported."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fetchers.inputs import Input
from reasoner.store import loading
from reasoner.store.catalog import Catalog


def load(workspace: Path, progress: Callable[[str], None], item: Input, **options: Any) -> dict[str, Any]:
    reports = loading.load(Catalog(workspace), [item], progress=progress, **options)
    return {"sources": [asdict(report) for report in reports]}
