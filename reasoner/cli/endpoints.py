"""The `endpoints` commands."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reasoner.cli import network, options, output
from reasoner.errors import SamewiseError

if TYPE_CHECKING:
    from fetchers.web.model import Endpoint, Settings
    from reasoner.store.endpoints import EndpointRegistry, Registered

app = typer.Typer(help="Find, list and check the SPARQL endpoints to ask.", no_args_is_help=True, rich_markup_mode=None)

_SHOWN_UNUSABLE = 3


@app.command()
def discover(
    context: typer.Context,
    catalogs: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CATALOG]...", help="lod-cloud, yummydata, a URL or a file. Default: the first two."),
    ] = None,
    kind: Annotated[
        str | None, typer.Option(help="lod-cloud, yummydata, ckan, void, void-store or list. Default: by content.")
    ] = None,
    no_check: Annotated[bool, typer.Option("--no-check", help="Do not probe the endpoints.")] = False,
    restore: Annotated[bool, typer.Option("--restore", help="Also bring back endpoints that you removed.")] = False,
    timeout: network.Timeout = None,
    allow_private: network.AllowPrivate = False,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Add the endpoints that catalogs list. Exit status 1 if some catalogs could not be read, 2 if none could."""
    from reasoner.resolve import discovery

    settings = network.settings_from(timeout, allow_private)
    registry = _registry(context, workspace)
    with output.progress("discovering") as progress:
        reports = discovery.discover(registry, catalogs or (), settings, kind, restore, progress)
    for report in reports:
        if report.error:
            output.warn(f"error: {report.error}")
        for warning in report.warnings:
            output.warn(f"warning: {warning}")
        if report.unusable:
            examples = "; ".join(report.unusable[:_SHOWN_UNUSABLE])
            output.warn(f"warning: {report.catalog}: left out {len(report.unusable):,} of its entries: {examples}")
        if report.removed:
            output.warn(f"note: {report.catalog} lists {len(report.removed):,} that you removed; --restore adds them")
    found = {url for report in reports for url in report.new + report.known}
    endpoints = [entry.endpoint for entry in registry.listed() if entry.endpoint.url in found]
    checked = [] if no_check else _check(registry, endpoints, settings)
    rows = [(item.catalog, item.kind, len(item.new), len(item.known)) for item in reports if item.kind]
    if as_json:
        output.report_json({"catalogs": list(map(asdict, reports)), "checked": list(map(_as_json, checked))})
    elif rows:
        output.report(output.table(("catalog", "kind", "new endpoints", "already listed"), rows))
        if checked:
            output.report(f"\n{_availability(checked)} `samewise endpoints list` has the details.")
    if any(report.error for report in reports):
        raise typer.Exit(1 if rows else 2)


@app.command()
def add(
    context: typer.Context,
    urls: Annotated[list[str], typer.Argument(metavar="URL...")],
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Add endpoints of your own, which may be private."""
    _report_change("added", _registry(context, workspace).add(urls), as_json)


@app.command()
def remove(
    context: typer.Context,
    urls: Annotated[list[str] | None, typer.Argument(metavar="URL...")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Empty the list.")] = False,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Remove endpoints. Discovery does not bring them back."""
    if bool(urls) == everything:
        raise SamewiseError("endpoints remove takes URLs, or else --all")
    _report_change("removed", _registry(context, workspace).remove(None if everything else urls), as_json)


@app.command("list")
def list_endpoints(
    context: typer.Context,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """List the endpoints, each with the result of its last check."""
    entries = _registry(context, workspace).listed()
    if as_json:
        output.report_json({"endpoints": list(map(_as_json, entries))}, destination)
        return
    rows = [
        (item.endpoint.url, item.status, item.checked_at or "", item.origin, item.error or item.title)
        for item in entries
    ]
    text = output.table(("endpoint", "status", "checked", "from", "note"), rows) if rows else "No endpoints."
    output.report(text, destination)


@app.command()
def check(
    context: typer.Context,
    urls: Annotated[list[str] | None, typer.Argument(metavar="[URL]...", help="Default: the whole list.")] = None,
    timeout: network.Timeout = None,
    allow_private: network.AllowPrivate = False,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Probe endpoints. Those that fail are not asked until they pass again. Exit status 1 if one fails."""
    settings = network.settings_from(timeout, allow_private)
    registry = _registry(context, workspace)
    endpoints = registry.given(urls) if urls else [entry.endpoint for entry in registry.listed()]
    checked = _check(registry, endpoints, settings)
    if as_json:
        output.report_json({"endpoints": list(map(_as_json, checked))}, destination)
    elif checked:
        rows = [(item.endpoint.url, item.status, item.error) for item in checked]
        output.report(
            f"{output.table(('endpoint', 'status', 'problem'), rows)}\n\n{_availability(checked)}", destination
        )
    else:
        output.report("No endpoints.", destination)
    raise typer.Exit(1 if any(item.error for item in checked) else 0)


def _registry(context: typer.Context, workspace: Path | None) -> "EndpointRegistry":
    from reasoner.store.endpoints import EndpointRegistry

    return EndpointRegistry(options.open_catalog(context, workspace, create=True))


def _check(registry: "EndpointRegistry", endpoints: "list[Endpoint]", settings: "Settings") -> "list[Registered]":
    from reasoner.resolve import discovery

    with output.progress(f"checking {len(endpoints):,} endpoints"):
        return discovery.check(registry, endpoints, settings)


def _report_change(verb: str, urls: list[str], as_json: bool) -> None:
    if as_json:
        output.report_json({verb: urls})
    else:
        output.report(f"{verb.capitalize()} {urls[0] if len(urls) == 1 else f'{len(urls):,} endpoints'}")


def _availability(checked: "Sequence[Registered]") -> str:
    return f"Available: {sum(not item.error for item in checked):,} of {len(checked):,}."


def _as_json(entry: "Registered") -> dict[str, object]:
    from reasoner.store.endpoint_status import as_json

    return as_json(entry)
