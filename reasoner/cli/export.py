"""The `export` commands."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import options, output
from reasoner.errors import SamewiseError

_SAMELIVE = "samelive"

app = typer.Typer(help="Write a result of the latest run.", no_args_is_help=True, rich_markup_mode=None)

Format = Annotated[
    str | None,
    typer.Option(
        "--format", help="tsv, csv, json or parquet; as RDF: nt, nq, ttl, trig, rdf or jsonld. Default: by -o."
    ),
]
TableFormat = Annotated[
    str | None, typer.Option("--format", help="tsv, csv, json or parquet. Default: by -o, else tsv.")
]


@app.callback(invoke_without_command=True)
def whole_run(
    context: typer.Context,
    format: Annotated[
        str | None, typer.Option(help="samelive: a resolution as TriG, in SameLive's vocabulary.")
    ] = None,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    if context.invoked_subcommand is None and format == _SAMELIVE:
        _write_samelive(context, workspace, destination)
    elif context.invoked_subcommand is None or format or destination:
        raise SamewiseError(
            "say first what to export (sets, links, rejected, triples, relation), or use --format samelive"
        )
    context.obj = workspace or context.obj


def _command(name: str, writer: str, rdf_first: bool, description: str) -> None:
    @app.command(name, help=description)
    def command(
        context: typer.Context,
        format: Format = None,
        as_json: options.Json = False,
        destination: options.Output = None,
        workspace: options.Workspace = None,
    ) -> None:
        from reasoner.results import export
        from reasoner.results.formats import RDF_FORMATS, TABLE_FORMATS

        if format == _SAMELIVE and name != "triples":
            return _write_samelive(context, workspace, destination)
        allowed = RDF_FORMATS + TABLE_FORMATS if rdf_first else TABLE_FORMATS + RDF_FORMATS
        write(context, workspace, getattr(export, writer), "json" if as_json else format, allowed, destination)


_command("sets", "write_sets", False, "Each IRI with the name of its identity set. TSV by default.")
_command("links", "write_links", True, "The accepted links. N-Triples by default.")
_command("rejected", "write_verdicts", True, "Rejected links and rotten IRIs; as a table, with their rules.")
_command("triples", "write_graph", True, "Asserted and derived statements. N-Triples by default.")


@app.command()
def relation(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A predicate of the rules.")],
    format: TableFormat = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Any relation, as a SPARQL result table."""
    from reasoner.results.export import write_relation
    from reasoner.results.formats import TABLE_FORMATS

    write(context, workspace, write_relation, "json" if as_json else format, TABLE_FORMATS, destination, name)


def _write_samelive(context: typer.Context, workspace: Path | None, destination: Path | None) -> None:
    from reasoner.resolve.samelive import write_samelive

    write(context, workspace, write_samelive, _SAMELIVE, [_SAMELIVE], destination)


def write(
    context: typer.Context,
    workspace: Path | None,
    writer: Callable[..., int],
    format: str | None,
    allowed: Sequence[str],
    destination: Path | None,
    predicate: str | None = None,
) -> None:
    from reasoner import runs
    from reasoner.results.formats import choose_format

    syntax = choose_format(format, destination, allowed)
    with runs.opened(runs.latest(options.open_catalog(context, workspace))) as run:
        finished = run.scratch / "result"
        with output.progress("exporting"):
            left_out = writer(run.saved, syntax, finished, *([] if predicate is None else [run.predicate(predicate)]))
        output.deliver(finished, destination)
    if left_out:
        output.warn(f"warning: left out {left_out:,} that RDF cannot state, such as a literal subject; a table has all")
