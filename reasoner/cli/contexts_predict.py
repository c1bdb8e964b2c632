"""`contexts predict`."""

import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from reasoner.cli import loading, options, output
from reasoner.errors import SamewiseError
from reasoner.wording import counted


def predict(
    context: typer.Context,
    class_name: Annotated[str, typer.Option("--class", metavar="C", help="Predict for the instances of this class.")],
    inputs: Annotated[list[str] | None, typer.Argument(metavar="[FILE...]", help="Load these first.")] = None,
    measure: Annotated[
        list[str] | None,
        typer.Option(metavar="IRI", help="Only measures with this property or class on their path. Repeatable."),
    ] = None,
    estimates: Annotated[
        bool, typer.Option("--estimates", help="Also apply the rules, save a run and list the estimates.")
    ] = False,
    unwanted: Annotated[
        list[str] | None, typer.Option(metavar="PROPERTY", help="Keep this out of contexts. Repeatable.")
    ] = None,
    necessary: Annotated[
        list[str] | None, typer.Option(metavar="PROPERTY", help="Use only contexts that have this. Repeatable.")
    ] = None,
    top: Annotated[
        int,
        typer.Option("--limit", "--top", min=0, metavar="N", help="Show this many rules; 0 shows all. JSON has all."),
    ] = 20,
    rules: options.Rules = None,
    extra: options.With = None,
    settings: options.Settings = None,
    memory: loading.Memory = None,
    as_json: options.Json = False,
    destination: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write the rules here, for `saturate --with`.")
    ] = None,
    workspace: options.Workspace = None,
) -> None:
    """Find the contexts in which identical things have the same measures. Exit status 1 if there is no such rule."""
    from reasoner.contexts.prediction import job
    from reasoner.contexts.request import Request, search_rules, with_request

    is_piped = str(destination) == "-"
    if is_piped and (as_json or estimates):
        raise SamewiseError("the rules and the report cannot both go to standard output; give -o a file")
    files = options.rule_files(rules, extra)
    given = options.warned_of(search_rules(files, options.parameters(settings), predicts=True))
    catalog = options.open_catalog(context, workspace, create=bool(inputs))
    output.check_writable(destination)
    if inputs:
        loading.load_inputs(catalog, inputs, None, None, False, memory)
    rulebook, target = with_request(catalog, given, Request(class_name, unwanted or (), necessary or (), measure or ()))
    with output.progress("reading measures") as progress:
        found = job.predict(catalog, rulebook, target, bool(inputs), memory, progress)
        if destination and found.text:
            output.report(found.text.rstrip("\n"), destination)
        if estimates:
            found = job.with_estimates(catalog, rulebook, found, str(destination or "predictions.dl"), memory, progress)
    if as_json:
        output.report_json(found.report)
    elif not is_piped:
        output.report(
            "\n".join([*_rules(found.report, found.prefixes, top), *_estimates(found.report, found.prefixes)])
        )
    for message in found.warnings:
        output.warn(f"warning: {message}")
    if destination and not is_piped:
        apply = f"Apply the rules with: samewise saturate --with {shlex.quote(str(destination))}"
        output.warn(apply if found.text else f"{destination} is not written, as there are no rules")
    raise typer.Exit(0 if found.text else 1)


def _rules(report: Mapping[str, Any], prefixes: Mapping[str, str], top: int) -> Iterator[str]:

    yield (
        f"{counted(report['instances'], 'instance')} of {_short(report['class'], prefixes)}: "
        f"{counted(len(report['rules']), 'rule')} from {counted(report['measures'], 'measure')} "
        f"and {counted(report['contexts_tried'], 'context')}."
    )
    shown = report["rules"][: top or None]
    if not shown:
        yield "To accept weaker rules, --set max_error_rate, min_error_gain, min_measured_pairs or caution_errors."
        return
    labels = {name: f"C{number}" for number, name in enumerate(dict.fromkeys(rule["context"] for rule in shown), 1)}
    rows = [
        [
            rule["rank"],
            labels[rule["context"]],
            *(f"{rule[rate]:5.1f}%" for rate in ("error_rate", "chance_error", "support")),
            rule["measured_pairs"],
            rule["measure"] + (f" in {_short(rule['unit'], prefixes)}" if rule["unit"] else ""),
        ]
        for rule in shown
    ]
    yield "\n" + output.table(["rank", "context", " error", "chance", "support", "pairs", "same measure"], rows)
    if rest := len(report["rules"]) - len(shown):
        yield f"… and {rest:,} more; --limit 0 shows all."
    for name, label in labels.items():
        yield f"\n{label} is {name if name.startswith('urn:samewise:') else _short(name, prefixes)}"
        for entry in report["contexts"][name] or ():
            yield "  " + "  ".join(_short(term, prefixes) if term else "(value)" for term in entry)


def _estimates(report: Mapping[str, Any], prefixes: Mapping[str, str]) -> Iterator[str]:
    if "run" not in report:
        return
    if not (estimates := report["estimates"]):
        yield "\nNo estimates: no instance that lacks a measure is identical, in a rule's context, to one that has it."
        return
    rows = [
        [
            _short(row["instance"], prefixes),
            row["measure"],
            " ".join(_short(text, prefixes) for text in (row["value"], row["unit"]) if text),
            f"{row['error_rate']:5.1f}%",
            row["rule"],
        ]
        for row in estimates
    ]
    yield "\n" + output.table(["instance", "measure", "estimate", " error", "rule"], rows)
    yield f"\nSaved run {report['run']}. For a proof: samewise explain --fact {shlex.quote(estimates[0]['fact'])}"


def _short(text: str, prefixes: Mapping[str, str]) -> str:
    from reasoner.language.prefixes import shorten

    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if (short := shorten(f"<{text}>", prefixes)).startswith("<") else short
