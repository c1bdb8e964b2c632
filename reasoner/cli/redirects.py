"""The commands `redirects load` and `redirects fetch`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import loading, network, options, output
from reasoner.wording import counted

_SHOWN_FAILURES = 10

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Store HTTP redirects as evidence of identity.")


@app.command()
def load(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="TSV or CSV: from, to and perhaps the HTTP status.")
    ],
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Store each table of redirects as a source. Loading a table again replaces it."""
    from reasoner.resolve import redirects

    catalog = options.open_catalog(context, workspace, create=True)
    with output.progress("loading"):
        reports = redirects.load(catalog, files)
    for report in reports:
        loading.warn_of(report)
        if not as_json:
            verb = "Reloaded" if report.replaced else "Loaded"
            output.report(f"{verb} {report.source}: {counted(report.statements, 'redirect')}")
    if as_json:
        output.report_json({"sources": [asdict(report) for report in reports]})


@app.command()
def fetch(
    context: typer.Context,
    iris: Annotated[
        list[str] | None, typer.Argument(metavar="[IRI]...", help="Default: every linked IRI of the latest run.")
    ] = None,
    source: Annotated[str | None, typer.Option(metavar="NAME", help="Default: `HTTP redirects`.")] = None,
    timeout: network.Timeout = None,
    allow_private: network.AllowPrivate = False,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Ask the Web where IRIs lead, and add the redirects to a source. Exit status 1 if every IRI failed."""
    from reasoner.resolve import redirects

    settings = network.settings_from(timeout, allow_private)
    catalog = options.open_catalog(context, workspace, create=bool(iris))
    with output.progress("fetching") as progress:
        report = redirects.fetch(catalog, iris or (), settings, source, progress)
    if as_json:
        output.report_json(asdict(report))
    else:
        for iri, error in list(report.failed.items())[:_SHOWN_FAILURES]:
            output.warn(f"failed: {iri}: {error}")
        if len(report.failed) > _SHOWN_FAILURES:
            output.warn(f"and {len(report.failed) - _SHOWN_FAILURES:,} more; --json lists them all")
        outcome = f"{report.redirected:,} redirected, {len(report.failed):,} failed"
        output.report(f"Followed {counted(report.asked, 'IRI')}: {outcome}.")
        if report.statements:
            output.report(f"{report.source}: {counted(report.statements, 'redirect')}; `samewise saturate` uses them.")
    if report.asked == len(report.failed) > 0 == report.redirected:
        raise typer.Exit(1)
