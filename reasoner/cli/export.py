"""The `export` commands."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import loading, options, output, proofs
from reasoner.cli.chosen_run import ChosenRun
from reasoner.errors import SamewiseError

_SAMELIVE = "samelive"
_MAPPING_FORMATS = ("sssom", "alignment")

app = typer.Typer(help="Write a result of a run.", no_args_is_help=True, rich_markup_mode=None)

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
        _write_samelive(ChosenRun(context, workspace), destination)
    elif context.invoked_subcommand is None or format or destination:
        raise SamewiseError(
            "say first what to export (sets, links, rejected, triples, smushed, relation, proof, set), "
            "or use --format samelive"
        )
    context.obj = workspace or context.obj


def _command(name: str, writer: str, rdf_first: bool, description: str) -> None:
    @app.command(name, help=description)
    def command(
        context: typer.Context,
        format: Format = None,
        as_json: options.Json = False,
        destination: options.Output = None,
        number: options.Run = None,
        memory: loading.Memory = None,
        workspace: options.Workspace = None,
    ) -> None:
        from reasoner.results import export
        from reasoner.results.formats import RDF_FORMATS, TABLE_FORMATS

        chosen = ChosenRun(context, workspace, number, memory)
        if format == _SAMELIVE and name != "triples":
            return _write_samelive(chosen, destination)
        allowed: Sequence[str] = RDF_FORMATS + TABLE_FORMATS if rdf_first else TABLE_FORMATS + RDF_FORMATS
        if name == "links" and not as_json:
            by_name = "sssom" if destination and destination.name.lower().endswith(".sssom.tsv") else ""
            if (asked := (format or by_name).lower()) in _MAPPING_FORMATS:
                return _write_mappings(chosen, asked, destination)
            allowed = (*allowed, *_MAPPING_FORMATS) if format else allowed
        write(chosen, getattr(export, writer), "json" if as_json else format, allowed, destination)


_command("sets", "write_sets", False, "Each IRI with the name of its identity set. TSV by default.")
_command("links", "write_links", True, "The accepted links. N-Triples by default; also --format sssom or alignment.")
_command("rejected", "write_verdicts", True, "Rejected links and rotten IRIs; as a table, with their rules.")
_command("triples", "write_graph", True, "Asserted and derived statements. N-Triples by default.")
_command(
    "smushed", "write_smushed", True, "The statements, with each IRI replaced by its set's name, and no owl:sameAs."
)


@app.command()
def relation(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A predicate of the rules.")],
    format: TableFormat = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """Any relation, as a SPARQL result table."""
    from reasoner.results.export import write_relation
    from reasoner.results.formats import TABLE_FORMATS

    chosen = ChosenRun(context, workspace, number, memory)
    write(chosen, write_relation, "json" if as_json else format, TABLE_FORMATS, destination, name)


@app.command()
def proof(
    context: typer.Context,
    iris: Annotated[list[str] | None, typer.Argument(metavar="A B", help="Bare, in <> or with a known prefix.")] = None,
    fact: Annotated[str | None, typer.Option(metavar="'p(a, b)'", help="Prove any fact instead.")] = None,
    depth: Annotated[int | None, typer.Option(min=1, metavar="N", help="Follow premises this many levels.")] = None,
    format: Annotated[
        str | None, typer.Option(help="dot; prov (Turtle) or another RDF format; json. Default: by -o, else prov.")
    ] = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """Why two IRIs are the same (exit status 0) or why not (1), in PROV-O or for Graphviz."""
    if len(iris or ()) != (2 if fact is None else 0):
        raise SamewiseError("export proof takes two IRIs, or else --fact 'p(a, b)'")
    syntax = proofs.proof_format(format, destination)
    proofs.report(
        ChosenRun(context, workspace, number, memory), iris, fact, depth, "json" if as_json else syntax, destination
    )


@app.command("set")
def one_set(
    context: typer.Context,
    iri: Annotated[str, typer.Argument(metavar="IRI", help="Any member: bare, in <> or with a known prefix.")],
    format: Annotated[str, typer.Option(help="dot, the only one.")] = "dot",
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """One identity set with its accepted and rejected links, for Graphviz."""
    from reasoner.language.arguments import parse_term
    from reasoner.results.dot import set_dot
    from reasoner.results.formats import choose_format

    choose_format(format, None, ["dot"])
    proofs.refuse_picture(destination)
    with ChosenRun(context, workspace, number, memory).opened() as run, output.progress("exporting"):
        graph = set_dot(run.saved, parse_term(iri, run.prefixes), run.prefixes)
    output.report(graph, destination)


def _write_mappings(chosen: ChosenRun, syntax: str, destination: Path | None) -> None:
    from reasoner.results import mappings
    from reasoner.store import verdicts

    with chosen.opened() as run:
        finished = run.scratch / "result"
        with output.progress("exporting"):
            if syntax == "sssom":
                left_out = mappings.write_sssom(run.saved, finished, run.prefixes, verdicts.listed(chosen.catalog))
            else:
                left_out = mappings.write_alignment(run.saved, finished)
        output.deliver(finished, destination)
    if left_out:
        output.warn(f"warning: left out links with a blank node or a literal ({left_out:,}); a table has all")


def _write_samelive(chosen: ChosenRun, destination: Path | None) -> None:
    from reasoner.resolve.samelive import write_samelive

    write(chosen, write_samelive, _SAMELIVE, [_SAMELIVE], destination)


def write(
    chosen: ChosenRun,
    writer: Callable[..., int],
    format: str | None,
    allowed: Sequence[str],
    destination: Path | None,
    predicate: str | None = None,
) -> None:
    from reasoner.results.formats import choose_format

    syntax = choose_format(format, destination, allowed)
    output.check_writable(destination)
    with chosen.opened() as run:
        finished = run.scratch / "result"
        with output.progress("exporting"):
            left_out = writer(run.saved, syntax, finished, *([] if predicate is None else [run.predicate(predicate)]))
        output.deliver(finished, destination)
    if left_out:
        output.warn(f"warning: left out {left_out:,} that RDF cannot state, such as a literal subject; a table has all")
