"""The commands `resolve`, `properties` and `fetches`."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import loading, network, options, output
from reasoner.cli.chosen_run import ChosenRun
from reasoner.cli.resolution_text import property_lines, resolution_lines
from reasoner.errors import SamewiseError
from reasoner.resolve.defaults import MAX_IRIS, MAX_ROUNDS

_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3_600, "d": 86_400, "w": 604_800}


def resolve(
    context: typer.Context,
    iris: Annotated[
        list[str] | None, typer.Argument(metavar="IRI...", help="Bare, in <> or with a known prefix.")
    ] = None,
    seeds: Annotated[Path | None, typer.Option(metavar="FILE", help="More IRIs, one a line.")] = None,
    endpoint: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="Ask only this endpoint, not the workspace's list. Repeatable."),
    ] = None,
    functional: Annotated[bool, typer.Option("--functional", help="Also use (inverse) functional properties.")] = False,
    offline: Annotated[bool, typer.Option("--offline", help="Use only what the workspace has.")] = False,
    max_age: Annotated[
        str | None, typer.Option(metavar="AGE", help="Ask again what is older, such as 12h, 7d or 0.")
    ] = None,
    max_rounds: Annotated[
        int, typer.Option(min=1, metavar="N", help="Stop after this many rounds of fetching.")
    ] = MAX_ROUNDS,
    max_iris: Annotated[
        int, typer.Option(min=1, metavar="N", help="Ask for the links of at most this many.")
    ] = MAX_IRIS,
    max_time: Annotated[
        str | None, typer.Option(metavar="TIME", help="Stop fetching after this, such as 90s or 10m.")
    ] = None,
    timeout: network.Timeout = None,
    allow_private: network.AllowPrivate = False,
    rules: options.Rules = None,
    extra: options.With = None,
    settings: options.Settings = None,
    memory: loading.Memory = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Ask SPARQL endpoints for what is the same as these IRIs, curating on the way, and save a run."""
    from reasoner import runs
    from reasoner.resolve import job
    from reasoner.resolve.crawler import Budget
    from reasoner.resolve.seeds import parse_seed, read_seeds

    if offline and (endpoint or max_age):
        raise SamewiseError("--offline asks no endpoint, so it does not go with --endpoint or --max-age")
    age = None if max_age is None else _duration("--max-age", max_age)
    budget = Budget(max_rounds, max_iris, None if max_time is None else _duration("--max-time", max_time))
    rulebook = options.rulebook_from(rules, extra, [*(settings or ()), *(["functional=true"] if functional else [])])
    options.warned_of(rulebook)
    catalog = options.open_catalog(context, workspace, create=not offline)
    output.check_writable(destination)
    prefixes = runs.prefixes_for(rulebook.program, catalog.prefixes())
    listed, doubts = read_seeds(seeds, prefixes) if seeds else ([], [])
    for doubt in doubts:
        output.warn(f"warning: {doubt}")
    terms = [*(parse_seed(iri, prefixes) for iri in iris or ()), *listed]
    if not terms:
        raise SamewiseError(f"{seeds} lists no IRIs" if seeds else "resolve takes at least one IRI, or --seeds FILE")
    timeout = budget.timeout if timeout is None else timeout
    online = None if offline else job.Online(endpoint or (), network.settings_from(timeout, allow_private), budget, age)
    with output.progress("resolving") as progress:
        figures = job.resolve(catalog, rulebook, terms, online, memory, progress)
    for warning in figures["warnings"]:
        output.warn(f"warning: {warning}")
    if as_json:
        output.report_json(figures, destination)
    else:
        output.report("\n".join(resolution_lines(figures)), destination)
    if online and job.went_unanswered(figures):
        output.warn("warning: no endpoint answered")
        raise typer.Exit(1)


def properties(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="[PROPERTY]", help="Explain this property's fate.")] = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """Show which of the functional properties that endpoints claim are trusted, and why."""
    from reasoner.proofs.explain import explain
    from reasoner.resolve import report
    from reasoner.resolve.seeds import parse_seed

    with ChosenRun(context, workspace, number, memory).opened() as run:
        if name is None:
            figures = report.property_figures(run.saved)
            text = json.dumps(figures, indent=2) if as_json else "\n".join(property_lines(figures))
        else:
            term = parse_seed(name, run.prefixes)
            fates = [fate for fate in report.property_fates(run.saved) if fate[1] == term]
            proofs = [explain(run.saved, "property_fate", fate, run.prefixes) for fate in fates]
            if not proofs:
                output.warn(f"No endpoint in this run claims that {name} is functional or inverse-functional.")
                raise typer.Exit(1)
            text = f"[{', '.join(item.to_json() for item in proofs)}]" if as_json else "\n".join(map(str, proofs))
    output.report(text, destination)


def fetches(
    context: typer.Context,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """List every fetch that `resolve` has made: when, how it ended, and how long it took."""
    from reasoner.store.fetch_log import FetchLog

    entries = FetchLog(options.open_catalog(context, workspace)).entries()
    if as_json:
        output.report_json({"fetches": entries}, destination)
    else:
        rows = [list(entry.values()) for entry in entries]
        output.report(output.table(list(entries[0]), rows) if entries else "No fetches.", destination)


def _duration(option: str, text: str) -> float:
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([smhdw]?)\s*", text.lower())
    if not match:
        raise SamewiseError(f"{option} takes seconds, or a time such as 90s, 10m, 12h or 7d, not `{text}`")
    return float(match[1]) * _SECONDS[match[2]]
