"""The command `query`."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import loading, options, output
from reasoner.cli.chosen_run import ChosenRun
from reasoner.errors import SamewiseError


def query(
    context: typer.Context,
    given: Annotated[str, typer.Argument(metavar="TEXT-or-FILE", help="The query, its file, or - for standard input.")],
    format: Annotated[
        str | None,
        typer.Option(
            help="tsv, csv, json or xml; for CONSTRUCT and DESCRIBE: nt, nq, ttl, trig, rdf or jsonld. Default: by -o."
        ),
    ] = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """Ask a run in SPARQL. An ASK that does not hold has exit status 1."""
    from reasoner.sparql.answers import Query
    from reasoner.sparql.stored import open_copy

    text = text_of(given)
    with ChosenRun(context, workspace, number, memory).opened() as run:
        checked = Query(text, run.prefixes)
        syntax = checked.syntax("json" if as_json else format, destination)
        output.check_writable(destination)
        finished = run.scratch / "result"
        # pyoxigraph does not return to Python to let it see a Ctrl-C.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        with output.progress("copying the run for its first query") as progress:
            store = open_copy(run.saved, run.folder, run.scratch)
            progress("querying")
            holds = checked.answer(store, run.saved.database, syntax, finished)
        output.deliver(finished, destination)
    raise typer.Exit(0 if holds else 1)


def text_of(given: str) -> str:
    from fetchers.errors import FetchError
    from fetchers.text import decode, read_text

    try:
        if given == "-":
            text = read_text(sys.stdin.buffer.read(), "standard input")
        elif os.path.exists(given):  # noqa: PTH110 (Path.exists raises for a text too long to be a name)
            text = read_text(Path(given), given)
        elif given and not any(mark in given for mark in " \t\n{<"):
            raise SamewiseError(f"`{given}` is neither a file nor a query")
        else:
            return decode(os.fsencode(given), "the query")
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    # As in rule files, a string of several lines must not depend on the system that saved it.
    return text.replace("\r\n", "\n").replace("\r", "\n")
