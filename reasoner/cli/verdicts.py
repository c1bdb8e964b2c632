"""The `verdict` commands."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reasoner.cli import options, output
from reasoner.errors import SamewiseError
from reasoner.wording import counted

if TYPE_CHECKING:
    from reasoner.store.catalog import Catalog
    from reasoner.store.verdicts import Contradiction, Verdict

_NEXT_RUN = "The latest run is unchanged until you saturate again."
_SHOWN_UNKNOWN = 10

app = typer.Typer(
    help="Record a curator's decisions, which outrank the rules.", no_args_is_help=True, rich_markup_mode=None
)

All = Annotated[bool, typer.Option("--all", help="Withdrawn verdicts too.")]


def _recorder(kind: str, description: str) -> None:
    @app.command(kind, help=description)
    def command(
        context: typer.Context,
        a: Annotated[str, typer.Argument(metavar="A", help="Bare, in <> or with a known prefix.")],
        b: Annotated[str, typer.Argument(metavar="B")],
        author: Annotated[
            str | None, typer.Option(metavar="NAME", envvar="SAMEWISE_AUTHOR", help="Default: your login name.")
        ] = None,
        note: Annotated[str, typer.Option(metavar="TEXT", help="Why; proofs show it.")] = "",
        as_json: options.Json = False,
        workspace: options.Workspace = None,
    ) -> None:
        from reasoner.results import deciding
        from reasoner.store import verdicts

        catalog = options.open_catalog(context, workspace, create=True)
        prefixes = deciding.known_prefixes(catalog)
        a, b = (deciding.typed_iri(text, prefixes) for text in (a, b))
        claim = verdicts.Claim(kind, a, b, _login() if author is None else author, note)
        (verdict,) = verdicts.record(catalog, [claim])
        found = verdicts.contradictions(verdicts.listed(catalog))
        if as_json:
            output.report_json({"verdict": asdict(verdict), "contradictions": deciding.contradictions_json(found)})
        else:
            output.report(f"Verdict {verdict.id}: <{verdict.a}> and <{verdict.b}> are {_WORDS[kind]}. {_NEXT_RUN}")
        _warn_of(found)
        _warn_of_unknown(catalog, [verdict])


_WORDS = {"same": "the same", "different": "different"}
_recorder("same", "Decide that two IRIs name the same thing, whatever the rules say.")
_recorder("different", "Decide that two IRIs must never share a set.")


@app.command("list")
def list_(
    context: typer.Context,
    withdrawn: All = False,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """List the standing verdicts, and report those that contradict each other."""
    from reasoner.language.prefixes import shorten
    from reasoner.results import deciding
    from reasoner.store import verdicts

    catalog = options.open_catalog(context, workspace)
    listed, prefixes = verdicts.listed(catalog, withdrawn), deciding.known_prefixes(catalog)
    found = verdicts.contradictions(listed)
    if as_json:
        output.report_json(
            {"verdicts": list(map(asdict, listed)), "contradictions": deciding.contradictions_json(found)}, destination
        )
    else:
        headings = ["number", "verdict", "a", "b", "author", "recorded", *["withdrawn"] * withdrawn, "note"]
        rows = [
            [
                *(item.id, item.kind, shorten(f"<{item.a}>", prefixes), shorten(f"<{item.b}>", prefixes)),
                *(" ".join(item.author.split()), item.recorded_at, *[item.withdrawn_at or ""] * withdrawn),
                " ".join(item.note.split()),
            ]
            for item in listed
        ]
        output.report(output.table(headings, rows) if rows else "No verdicts.", destination)
    _warn_of(found)


@app.command()
def withdraw(
    context: typer.Context,
    which: Annotated[list[str], typer.Argument(metavar="NUMBER... | A B", help="Numbers, or the two IRIs.")],
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Withdraw verdicts. They stay on record, and `list --all` shows them."""
    from reasoner.results import deciding
    from reasoner.store import verdicts

    catalog = options.open_catalog(context, workspace)
    if all(text.isdecimal() for text in which):
        numbers = list(map(int, which))
    elif len(which) == 2:
        pair = {deciding.typed_iri(text, deciding.known_prefixes(catalog)) for text in which}
        numbers = [item.id for item in verdicts.listed(catalog) if {item.a, item.b} == pair]
        if not numbers:
            raise SamewiseError(f"no verdict stands on {' and '.join(which)}; `samewise verdict list` shows them")
    else:
        raise SamewiseError("withdraw takes the numbers of verdicts, or two IRIs")
    withdrawn = verdicts.withdraw(catalog, numbers)
    if as_json:
        output.report_json({"withdrawn": list(map(asdict, withdrawn))})
    else:
        noun = "verdict" if len(withdrawn) == 1 else "verdicts"
        output.report(f"Withdrew {noun} {', '.join(str(item.id) for item in withdrawn)}. {_NEXT_RUN}")


@app.command()
def load(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Tables with the columns verdict, a and b.")],
    author: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", envvar="SAMEWISE_AUTHOR", help="For a table without that column. Default: your login name."
        ),
    ] = None,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Record the verdicts of tables, such as `export` writes. Those that stand already are not repeated."""
    from reasoner.results import deciding, verdict_tables
    from reasoner.store import verdicts

    catalog = options.open_catalog(context, workspace, create=True)
    prefixes, claims = deciding.known_prefixes(catalog), []
    for file in files:
        read, warnings = verdict_tables.read_claims(file, prefixes, _login() if author is None else author)
        claims += read
        for warning in warnings:
            output.warn(f"warning: {warning}")
    new = verdict_tables.record_new(catalog, claims)
    found = verdicts.contradictions(verdicts.listed(catalog))
    if as_json:
        output.report_json({"verdicts": list(map(asdict, new)), "contradictions": deciding.contradictions_json(found)})
    else:
        repeated = f"; {len(claims) - len(new):,} stood already" if len(new) < len(claims) else ""
        output.report(f"Recorded {counted(len(new), 'verdict')}{repeated}." + (f" {_NEXT_RUN}" if new else ""))
    _warn_of(found)
    _warn_of_unknown(catalog, new)


@app.command()
def export(
    context: typer.Context,
    format: Annotated[
        str | None,
        typer.Option(help="tsv (default), csv, json or parquet; as RDF: nt, nq, ttl, trig, rdf or jsonld."),
    ] = None,
    withdrawn: All = False,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Write the verdicts as a table, or as owl:sameAs and owl:differentFrom statements."""
    from reasoner.results.formats import RDF_FORMATS, TABLE_FORMATS, choose_format
    from reasoner.results.verdicts import write_recorded
    from reasoner.store import verdicts

    syntax = choose_format("json" if as_json else format, destination, TABLE_FORMATS + RDF_FORMATS)
    if withdrawn and syntax not in TABLE_FORMATS:
        raise SamewiseError(f"--all needs a table, since {syntax} cannot mark a verdict as withdrawn")
    listed = verdicts.listed(options.open_catalog(context, workspace), withdrawn)
    with output.aside(destination) as path:
        write_recorded(listed, syntax, path)


def _login() -> str:
    import getpass

    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""


def _warn_of(found: Sequence["Contradiction"]) -> None:
    for item in found:
        output.warn(f'warning: contradiction: {item}; "different" wins until you withdraw one')


def _warn_of_unknown(catalog: "Catalog", recorded: Sequence["Verdict"]) -> None:
    from reasoner.results.verdicts import unmentioned

    numbers = {iri: verdict.id for verdict in recorded for iri in (verdict.a, verdict.b)}
    unknown = unmentioned(catalog, list(numbers)) if numbers else []
    for iri in unknown[:_SHOWN_UNKNOWN]:
        output.warn(f"warning: no source mentions <{iri}>; if it is mistyped, withdraw verdict {numbers[iri]}")
    if len(unknown) > _SHOWN_UNKNOWN:
        output.warn(f"warning: no source mentions {counted(len(unknown) - _SHOWN_UNKNOWN, 'other IRI')} either")
