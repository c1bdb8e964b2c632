"""The command `review`."""

import sys
from dataclasses import asdict
from typing import Annotated

import typer

from reasoner.cli import loading, options, output
from reasoner.cli.chosen_run import ChosenRun


def review(
    context: typer.Context,
    limit: Annotated[int, typer.Option(min=0, metavar="N", help="Show this many links; 0 shows all.")] = 20,
    as_json: options.Json = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """List the doubtful links: those that join the most IRIs on the least evidence come first."""
    from reasoner.language.prefixes import shorten_bare
    from reasoner.results.review import doubtful_links
    from reasoner.store import verdicts

    chosen = ChosenRun(context, workspace, number, memory)
    with chosen.opened() as run, output.progress("weighing the links"):
        links = doubtful_links(run.saved, verdicts.listed(chosen.catalog), limit or sys.maxsize)
    if as_json:
        output.report_json({"links": list(map(asdict, links))}, destination)
        return
    headings = ("joins", "set size", "evidence", "other links", "a", "b", "rule", "sources")
    rows = [
        [
            *(link.joins, link.set_size, int(link.evidence) if link.evidence.is_integer() else link.evidence),
            link.other_links,
            *(shorten_bare(end, run.prefixes) for end in (link.a, link.b)),
            *(", ".join(link.rules), ", ".join(link.sources)),
        ]
        for link in links
    ]
    output.report(output.table(headings, rows) if rows else "No accepted link awaits a verdict.", destination)
