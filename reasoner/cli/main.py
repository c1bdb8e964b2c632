"""The `samewise` command. Commands import what they need when they run, which keeps `--help` quick."""

import gc
import os
import sys
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from reasoner.cli import (
    contexts,
    diff,
    doctor,
    endpoints,
    export,
    federate,
    fetch,
    inspection,
    linkkeys,
    loading,
    options,
    output,
    profiles,
    query,
    redirects,
    resolve,
    review,
    rules,
    saturate,
    serve,
    verdicts,
)
from reasoner.errors import SamewiseError

_INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    loading.load,
    loading.sources,
    fetch.fetch,
    saturate.saturate,
    diff.runs,
    diff.diff,
    inspection.explain,
    inspection.audit,
    review.review,
    inspection.evaluate,
    query.query,
    federate.federate,
    resolve.resolve,
    resolve.properties,
    resolve.fetches,
    serve.serve,
    doctor.doctor,
):
    app.command()(command)
app.add_typer(contexts.app, name="contexts")
app.add_typer(endpoints.app, name="endpoints")
app.add_typer(export.app, name="export")
app.add_typer(linkkeys.app, name="linkkeys")
app.add_typer(profiles.app, name="profiles")
app.add_typer(redirects.app, name="redirects")
app.add_typer(rules.app, name="rules")
app.add_typer(verdicts.app, name="verdict")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        output.report(f"samewise {version('samewise')}")
        raise typer.Exit


@app.callback()
def samewise(
    context: typer.Context,
    workspace: options.Workspace = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Decide which IRIs name the same thing, with rules you can edit and a proof for every link."""
    context.obj = workspace


def main() -> None:
    # Nothing here multiplies matrices, and starting the threads for it slows every import of numpy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Most objects here live to the end, so the usual collection after every 700 new ones finds nothing.
    gc.set_threshold(100_000)
    try:
        app(prog_name="samewise")
    except SamewiseError as error:
        _fail(str(error) if hasattr(error, "diagnostics") else f"error: {error}")
    except MemoryError:
        _fail("error: out of memory")
    except Exception as error:
        from reasoner.store import failures

        # This is how DuckDB reports the Ctrl-C that stops a query.
        if isinstance(error, RuntimeError) and str(error) == "Query interrupted":
            sys.exit(_INTERRUPTED)
        if not failures.is_of_storage(error):
            raise
        _fail(f"error: {failures.explained(error)}")
    finally:
        gc.freeze()  # spares the collections at exit


def _fail(message: str) -> NoReturn:
    with suppress(OSError):
        output.warn(message)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            # Python would try again at exit, complain and change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(2)
