"""What child processes do with rules: check, preview and saturate."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from reasoner import runs
from reasoner.diffs.job import compare
from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import Diagnostic, RuleError
from reasoner.language.lint import all_warnings
from reasoner.language.rulebook import rulebook_of
from reasoner.language.syntax import NOWHERE
from reasoner.service.rulebooks import Drafts, InUse
from reasoner.sparql.operation import read_operation
from reasoner.store.catalog import Catalog
from reasoner.store.rehearsal import rehearsal

Progress = Callable[[str], None]

_MOST_DIAGNOSTICS = 100
_LONGEST_LINE = 1_000


def saturate(
    workspace: Path, progress: Progress, rules: InUse, parameters: dict[str, str], memory: str
) -> dict[str, Any]:
    record = runs.saturate(Catalog(workspace), rulebook_of(*rules.chosen(parameters)), memory, progress=progress)
    return {"run": record.id, **record.details["summary"]}


def preview(
    workspace: Path,
    progress: Progress,
    rules: InUse,
    parameters: dict[str, str],
    memory: str,
    drafts: Drafts,
    limit: int,
) -> dict[str, Any]:
    rulebook = rulebook_of(*rules.chosen(parameters, drafts))
    with rehearsal(workspace) as copy:
        latest = copy.latest_run()
        record = runs.saturate(copy, rulebook, memory, progress=progress)
        progress("comparing")
        return compare(latest, record, limit, memory, is_saved=False)[0]


def diagnostics(progress: Progress, rules: InUse, parameters: dict[str, str], drafts: Drafts) -> list[Diagnostic]:
    found = sorted(_faults(rules, parameters, drafts), key=lambda item: item.severity)[:_MOST_DIAGNOSTICS]
    return [replace(item, span=replace(item.span, line_text=item.span.line_text[:_LONGEST_LINE])) for item in found]


def _faults(rules: InUse, parameters: dict[str, str], drafts: Drafts) -> list[Diagnostic]:
    try:
        rulebook = rulebook_of(*rules.chosen(parameters, drafts), check_imports=False)
        found = all_warnings(rulebook)
    except RuleError as error:
        return error.diagnostics
    except RecursionError:
        return [Diagnostic("error", "these rules are too long or too deeply nested", NOWHERE)]
    for update in rulebook.program.updates:
        try:
            read_operation(update.text)  # the reader that runs it has the last word on SERVICE
        except SamewiseError as error:
            found.append(Diagnostic("error", f"update {update.name} cannot run: {error}", update.span))
    return found
