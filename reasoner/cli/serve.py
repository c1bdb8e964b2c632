"""`serve`."""

import re
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reasoner.cli import options, output
from reasoner.errors import SamewiseError
from reasoner.service.settings import Settings
from reasoner.store.location import workspace_path

if TYPE_CHECKING:
    from reasoner.store.catalog import Catalog


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8000,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Off loopback, a change needs the token.")] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name by which others reach the service. Repeatable."),
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(envvar="SAMEWISE_TOKEN", metavar="TEXT", help="A change needs this. Default: $SAMEWISE_TOKEN."),
    ] = None,
    read_only: Annotated[bool, typer.Option("--read-only", help="Allow no change and no job.")] = False,
    rules: options.Rules = None,
    extra: options.With = None,
    parameters: options.Settings = None,
    rules_folder: Annotated[
        Path, typer.Option(metavar="DIR", help="The workbench saves here, and all rules here run.")
    ] = Settings.rules_folder,
    memory: Annotated[str, typer.Option(metavar="SIZE", help="For each job or query.")] = Settings.memory,
    rule_timeout: Annotated[
        float, typer.Option(min=0.1, max=1e6, metavar="SECONDS", help="For a job that runs rules.")
    ] = Settings.rule_seconds,
    query_timeout: Annotated[
        float, typer.Option(min=0.1, max=1e6, metavar="SECONDS", help="For a SPARQL query.")
    ] = Settings.query_seconds,
    workspace: options.Workspace = None,
) -> None:
    """Serve the HTTP API, a SPARQL endpoint and the workbench."""
    import secrets
    import signal

    from reasoner.language.rulebook import rulebook_of
    from reasoner.service import rulebooks, server
    from reasoner.service.state import Service
    from reasoner.store.database import connect

    for name in allow_host or ():
        if not re.fullmatch(r"[A-Za-z0-9._-]+", name):
            raise SamewiseError(f"--allow-host takes a name such as ids.example.org, with no scheme or port: {name!r}")
    if token and not re.fullmatch(r"[!-~]([ -~]*[!-~])?", token):
        raise SamewiseError("a token must be printable ASCII with no space at its ends, or no client could send it")
    # Service managers stop it this way, and by default that would leave its temporary files.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    connect(None, memory).close()  # refuses a size that is none
    with server.listen(host, port) as listener:
        is_shared = bool(allow_host) or not server.is_loopback(listener)
        if is_shared and not (token or read_only):
            token = secrets.token_urlsafe(24)
            output.warn(f"A change needs this token: {token}")
        settings = Settings(
            workspace=workspace_path(workspace or context.obj).resolve(),
            rules_folder=rules_folder.resolve(),
            rules=tuple(rules or ()),
            with_rules=tuple(extra or ()),
            parameters=options.parameters(parameters),
            read_only=read_only,
            token=token,
            host_names=(host, *(allow_host or ())),
            memory=memory,
            rule_seconds=rule_timeout,
            query_seconds=query_timeout,
        )
        with output.progress("preparing the latest run"):
            service = Service(settings)
        with closing(service):
            if rules or extra or parameters:
                rulebook_of(*rulebooks.chosen(service))  # a mistake in an option is told now, not at the first job
            if is_shared:
                _warn_of_keys(service.catalog)
            output.warn(f"Serving {settings.workspace} at {server.url_of(listener)} (Ctrl-C stops it)")
            server.server_for(service).run([listener])


def _warn_of_keys(catalog: "Catalog") -> None:
    """A fetched source is named by its URL, and proofs, audits and queries give that name in full."""
    from reasoner.store import sources
    from reasoner.store.endpoints import EndpointRegistry
    from reasoner.store.redaction import redacted

    names = {source["name"] for source in sources.listing(catalog)}
    names.update(entry.endpoint.url for entry in EndpointRegistry(catalog).listed() if entry.endpoint.trusted)
    for shown in sorted({redacted(name) for name in names} - names):
        output.warn(f"warning: readers can see the whole of {shown}; if it holds a key, use SAMEWISE_AUTH instead")
