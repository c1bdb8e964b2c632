"""The command `fetch`."""

from dataclasses import asdict
from typing import Annotated

import typer

from reasoner.cli import loading, network, options, output
from reasoner.errors import SamewiseError
from reasoner.wording import counted

# Each step is one more join for the endpoint.
_DEEPEST = 6


def fetch(
    context: typer.Context,
    endpoint: Annotated[str, typer.Argument(metavar="ENDPOINT", help="The URL of a SPARQL endpoint.")],
    properties: Annotated[
        list[str] | None,
        typer.Option("--property", metavar="P", help="The links to fetch. Repeatable. Default: owl:sameAs."),
    ] = None,
    declarations: Annotated[
        bool, typer.Option("--declarations", help="Fetch what it says of (inverse) functional properties and keys.")
    ] = False,
    class_name: Annotated[
        str | None, typer.Option("--class", metavar="C", help="Fetch the statements of this class's instances.")
    ] = None,
    depth: Annotated[
        int | None,
        typer.Option(min=0, max=_DEEPEST, metavar="N", help="With --class: follow objects N steps. Default: 0."),
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the URL, and then `declarations` or the class.")
    ] = None,
    timeout: network.Timeout = None,
    allow_private: network.AllowPrivate = False,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Store an endpoint's identity links, its declarations or a class's instances as a source."""
    from reasoner.resolve import fetching

    if bool(properties) + declarations + (class_name is not None) > 1:
        raise SamewiseError("--property, --declarations and --class make separate sources; fetch one at a time")
    if depth is not None and class_name is None:
        raise SamewiseError("--depth needs --class")
    settings = network.settings_from(timeout, allow_private)
    selection = fetching.Selection(properties or (), declarations, class_name, depth or 0)
    catalog = options.open_catalog(context, workspace, create=True)
    with output.progress("fetching") as progress:
        report = fetching.fetch(catalog, endpoint, selection, settings, source, progress)
    loading.warn_of(report)
    if as_json:
        output.report_json(asdict(report))
    else:
        verb = "Replaced" if report.replaced else "Fetched"
        output.report(f"{verb} {report.source}: {counted(report.statements, 'statement')}")
