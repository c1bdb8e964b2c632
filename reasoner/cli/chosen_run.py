"""The run that a command reads."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from reasoner.cli import options, output
from reasoner.wording import counted

if TYPE_CHECKING:
    from reasoner.runs import OpenRun
    from reasoner.store.catalog import Catalog, RunRecord


@dataclass
class ChosenRun:
    """Nothing is opened until it is needed, so that a mistake in an option is told first."""

    context: typer.Context
    workspace: Path | None
    number: int | None = None
    memory: str | None = None

    @cached_property
    def catalog(self) -> "Catalog":
        return options.open_catalog(self.context, self.workspace)

    @contextmanager
    def opened(self) -> "Iterator[OpenRun]":
        from reasoner import runs

        with runs.opened(self._record(), self.memory) as run:
            yield run

    def _record(self) -> "RunRecord":
        from reasoner import runs
        from reasoner.store import verdicts

        if self.number is not None:
            from reasoner.diffs.job import numbered_run

            return numbered_run(self.catalog, self.number)
        record = runs.latest(self.catalog)
        if changed := verdicts.changed_since(self.catalog, record):
            output.warn(
                f"note: {counted(len(changed), 'verdict')} changed since run {record.id}; saturate again to apply"
            )
        return record
