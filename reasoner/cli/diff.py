"""The commands `runs` and `diff`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reasoner.cli import loading, options, output

if TYPE_CHECKING:
    from reasoner.store.catalog import RunRecord

_SHOWN = 10


def runs(
    context: typer.Context,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """List the kept runs, oldest first."""
    from reasoner.cli.diff_text import runs_table
    from reasoner.diffs.job import overview

    found = [overview(record) for record in options.open_catalog(context, workspace).runs()]
    if as_json:
        output.report_json({"runs": found}, destination)
    else:
        output.report(runs_table(found) if found else "No runs.", destination)


def diff(
    context: typer.Context,
    old: Annotated[int | None, typer.Argument(metavar="[OLD]", help="Default: the run before the latest.")] = None,
    new: Annotated[int | None, typer.Argument(metavar="[NEW]", help="Default: the latest run.")] = None,
    limit: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help=f"Entries in each list; 0 shows all. Default: {_SHOWN}, and all in JSON."
        ),
    ] = None,
    memory: loading.Memory = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Show the links and sets that differ between two runs, and why."""
    from reasoner.diffs.job import two_runs

    pair = two_runs(options.open_catalog(context, workspace), old, new)
    report_difference(*pair, as_json, destination, sys.maxsize if limit == 0 else limit, memory=memory)


def report_difference(
    old: "RunRecord | None",
    new: "RunRecord",
    as_json: bool,
    destination: Path | None,
    limit: int | None = None,
    is_saved: bool = True,
    timings: list[dict[str, Any]] | None = None,
    memory: str | None = None,
) -> None:
    from reasoner.cli.diff_text import difference_lines
    from reasoner.diffs.job import compare

    with output.progress("comparing"):
        report, prefixes = compare(old, new, limit if as_json else limit or _SHOWN, memory, is_saved)
    if timings is not None:
        report["timings"] = timings
    if as_json:
        output.report_json(report, destination)
    else:
        output.report("\n".join(difference_lines(report, prefixes, limit or _SHOWN)), destination)
