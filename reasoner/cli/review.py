"""The command `review`."""

from dataclasses import asdict
from typing import Annotated

import typer

from reasoner.cli import options, output


def review(
    context: typer.Context,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="List this many links.")] = 20,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """List the doubtful links: those that join the most IRIs on the least evidence come first."""
    from reasoner import runs
    from reasoner.language.prefixes import shorten
    from reasoner.results.review import doubtful_links
    from reasoner.store import verdicts

    catalog = options.open_catalog(context, workspace)
    with runs.opened(options.latest_run(catalog)) as run, output.progress("weighing the links"):
        links = doubtful_links(run.saved, verdicts.listed(catalog), limit)
    if as_json:
        output.report_json({"links": list(map(asdict, links))}, destination)
        return
    headings = ("joins", "set size", "evidence", "other links", "a", "b", "rule", "sources")
    rows = [
        [
            *(link.joins, link.set_size, int(link.evidence) if link.evidence.is_integer() else link.evidence),
            link.other_links,
            *(end if end.startswith(("_:", '"')) else shorten(f"<{end}>", run.prefixes) for end in (link.a, link.b)),
            *(", ".join(link.rules), ", ".join(link.sources)),
        ]
        for link in links
    ]
    output.report(output.table(headings, rows) if rows else "No accepted link awaits a verdict.", destination)
