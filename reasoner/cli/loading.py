"""The commands `load` and `sources`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from reasoner.cli import engines, options, output
from reasoner.wording import counted

if TYPE_CHECKING:
    from reasoner.spark.cluster import Cluster
    from reasoner.store.catalog import Catalog
    from reasoner.store.loading import LoadReport

Source = Annotated[str | None, typer.Option("--source", metavar="NAME", help="Store all inputs as this one source.")]
Format = Annotated[
    str | None, typer.Option("--format", help="nt, nq, ttl, trig, rdf, jsonld or sssom. Default: by name and content.")
]
SkipInvalid = Annotated[bool, typer.Option("--skip-invalid", help="Leave out broken lines, and list them.")]
Memory = Annotated[
    str | None, typer.Option("--memory", metavar="SIZE", help="Spill to disk beyond this much memory, such as 2GB.")
]


def load(
    context: typer.Context,
    inputs: Annotated[
        list[str], typer.Argument(metavar="FILE-or-URL...", help="Also folders, and - for standard input.")
    ],
    source: Source = None,
    format: Format = None,
    skip_invalid: SkipInvalid = False,
    memory: Memory = None,
    engine: engines.Engine = engines.Name.DUCKDB,
    master: engines.Master = None,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Store RDF statements or SSSOM mappings. Loading a source again replaces it."""
    cluster = engines.cluster_for(context, engine, master, memory)
    catalog = options.open_catalog(context, workspace, create=True)
    reports = load_inputs(catalog, inputs, source, format, skip_invalid, memory, cluster)
    if as_json:
        output.report_json({"sources": [asdict(report) for report in reports]})
        return
    for report in reports:
        verb = "Reloaded" if report.replaced else "Loaded"
        output.report(f"{verb} {report.source}: {counted(report.statements, 'statement')}")


def load_inputs(
    catalog: "Catalog",
    inputs: Sequence[str],
    source: str | None,
    format: str | None,
    skip_invalid: bool,
    memory: str | None,
    cluster: "Cluster | None" = None,
) -> "list[LoadReport]":
    from reasoner.store import loading, reading

    with output.progress("loading") as progress:
        reports = loading.load(
            catalog,
            inputs,
            source=source,
            format=format,
            skip_invalid=skip_invalid,
            memory=memory,
            progress=progress,
            reader=cluster.read if cluster else reading.read,
        )
    for report in reports:
        warn_of(report)
    return reports


def warn_of(report: "LoadReport") -> None:
    for line in report.skipped:
        output.warn(f"skipped: {line}")
    for warning in report.warnings:
        output.warn(f"warning: {warning}")
    if report.verdicts_recorded or report.verdicts_withdrawn:
        output.warn(
            f'note: {report.source}: "different" verdicts from negative mappings: {report.verdicts_recorded:,} '
            f"recorded, {report.verdicts_withdrawn:,} withdrawn; `samewise verdict list` shows them"
        )


def sources(
    context: typer.Context,
    remove: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Remove this source. Repeatable.")] = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """List the stored sources, or remove some."""
    from reasoner.store import sources as stored

    catalog = options.open_catalog(context, workspace)
    if remove:
        stored.remove(catalog, remove)
        output.warn(f"Removed {', '.join(remove)}. The latest run is unchanged until you saturate again.")
    listed = stored.listing(catalog)
    if as_json:
        output.report_json({"sources": listed}, destination)
    else:
        rows = [list(source.values()) for source in listed]
        text = output.table(("source", "statements", "loaded", "from"), rows) if rows else "No sources."
        output.report(text, destination)
