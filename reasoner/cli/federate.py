"""The command `federate`."""

from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import federate_text, loading, network, options, output
from reasoner.cli.query import text_of
from reasoner.errors import SamewiseError


def federate(
    context: typer.Context,
    given: Annotated[str, typer.Argument(metavar="QUERY", help="A SELECT query, its file, or - for standard input.")],
    urls: Annotated[
        list[str],
        typer.Option("--endpoint", metavar="URL", help="Repeatable. The query is written for the first."),
    ],
    mapping_files: Annotated[
        list[str] | None,
        typer.Option("--mappings", metavar="FILE", help="RDF that says which classes and properties correspond."),
    ] = None,
    format: Annotated[str | None, typer.Option(help="tsv, csv, json or xml. Default: by -o, else tsv.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Results and audit as JSON.")] = False,
    destination: options.Output = None,
    audit: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the sources, queries and added answers here; as JSON to FILE.json."),
    ] = None,
    most_candidates: Annotated[
        int | None,
        typer.Option(
            "--max-candidates",
            min=0,
            metavar="N",
            help="The most subjects to examine because they might come to match a pattern. Default: 10,000.",
        ),
    ] = None,
    rules: options.Rules = None,
    extra: options.With = None,
    settings: options.Settings = None,
    memory: loading.Memory = None,
    timeout: network.Timeout = None,
    allow_private: network.AllowPrivate = False,
    workspace: options.Workspace = None,
) -> None:
    """Answer a query from the first endpoint, and fill its gaps from the others."""
    from reasoner.federation import audit_report, job, policy
    from reasoner.federation.query_mappings import read_mappings
    from reasoner.federation.query_results import write_results
    from reasoner.language.jobs import rulebook_for_job
    from reasoner.sparql.answers import results_syntax

    text = text_of(given)
    syntax = results_syntax("json" if as_json else format, destination)
    if audit is not None and audit.resolve() == (destination or Path("-")).resolve():
        raise SamewiseError("the audit and the results need different places; give `--audit FILE` or `-o FILE`")
    for place in (destination, audit):
        output.check_writable(place)
    client_settings = network.settings_from(timeout, allow_private)
    mappings = read_mappings(mapping_files or (), lambda message: output.warn(f"warning: {message}"))
    options.note_unused_copy(rules, extra)
    rulebook = options.warned_of(rulebook_for_job(policy.PACK, rules or (), extra or (), options.parameters(settings)))
    catalog = options.open_catalog(context, workspace, create=True)
    query = job.checked_query(text, catalog.prefixes())
    most = job.MOST_CANDIDATES if most_candidates is None else most_candidates
    with output.progress("starting") as progress:
        outcome = job.federate(catalog, rulebook, query, urls, mappings, client_settings, most, memory, progress)
    with output.aside(destination) as path:
        write_results(outcome.columns, outcome.answered.rows, syntax, path)
    report = audit_report.report(outcome)
    output.warn(federate_text.summary(report))
    if audit is not None and (as_json or audit.suffix.lower() == ".json"):
        output.report_json(report, audit)
    elif audit is not None:
        output.report(federate_text.audit(report), audit)
