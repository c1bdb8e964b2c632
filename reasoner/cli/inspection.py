"""The commands `explain`, `audit` and `evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import export, loading, options, output, proofs
from reasoner.cli.chosen_run import ChosenRun
from reasoner.errors import SamewiseError

_CUTS_SHOWN = 20


def explain(
    context: typer.Context,
    iris: Annotated[list[str] | None, typer.Argument(metavar="A B", help="Bare, in <> or with a known prefix.")] = None,
    fact: Annotated[str | None, typer.Option(metavar="'p(a, b)'", help="Explain any fact instead.")] = None,
    depth: Annotated[int | None, typer.Option(min=1, metavar="N", help="Follow premises this many levels.")] = None,
    format: Annotated[str | None, typer.Option(help="dot, prov or an RDF format, in place of text.")] = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """Show why two IRIs are the same (exit status 0) or why not (1)."""
    if len(iris or ()) != (2 if fact is None else 0):
        raise SamewiseError("explain takes two IRIs, or else --fact 'p(a, b)'")
    syntax = "json" if as_json else proofs.proof_format(format, destination) if format else "text"
    proofs.report(ChosenRun(context, workspace, number, memory), iris, fact, depth, syntax, destination)


def audit(
    context: typer.Context,
    links: Annotated[bool, typer.Option("--links", help="Write one row for each link instead of totals.")] = False,
    format: Annotated[str | None, typer.Option(help="tsv, csv, json or parquet. Implies --links.")] = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """Show which rule derived or rejected each link, and which source it came from."""
    from reasoner.proofs.audit import totals
    from reasoner.results.export import write_audit
    from reasoner.results.formats import TABLE_FORMATS

    chosen = ChosenRun(context, workspace, number, memory)
    if links or format or (destination and destination.suffix.lower() in (".tsv", ".csv", ".parquet")):
        export.write(chosen, write_audit, "json" if as_json else format, TABLE_FORMATS, destination)
        return
    with chosen.opened() as run, output.progress("auditing"):
        figures = totals(run.saved)
    if as_json:
        output.report_json(figures, destination)
        return
    counts = ("links", "accepted", "rejected")
    headings = {
        "by_rule": ("derived by", *counts),
        "by_verdict": ("rejected by", "links"),
        "by_source": ("source", *counts),
    }
    parts = [", ".join(f"{figures[count]:,} {count}" for count in counts)]
    parts += [
        output.table(headings[key], [list(row.values()) for row in figures[key]]) for key in headings if figures[key]
    ]
    if cuts := figures["cuts"]:
        rows = [[f"{cut['a']} = {cut['b']}", " and ".join(cut["parts"]), cut["because"]] for cut in cuts[:_CUTS_SHOWN]]
        more = f"\nand {len(cuts) - len(rows):,} more, which --json lists" if len(cuts) > len(rows) else ""
        parts.append(output.table(("link cut", "to part", "because of"), rows) + more)
    output.report("\n\n".join(parts), destination)


def evaluate(
    context: typer.Context,
    gold: Annotated[Path, typer.Option(metavar="FILE", help="IRIs with their entities, or reference links.")],
    as_json: options.Json = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """Score the identity sets, pair by pair, against a gold standard."""
    from reasoner.results import evaluation
    from reasoner.results.gold import read_gold

    with ChosenRun(context, workspace, number, memory).opened() as run:
        standard = read_gold(gold)
        scores = evaluation.evaluate(run.saved, standard)
    for warning in standard.warnings:
        output.warn(f"warning: {warning}")
    if missing := scores["gold_iris_not_in_run"]:
        output.warn(f"warning: {missing:,} of the {scores['gold_iris']:,} IRIs in {gold} are not in this run")
    if as_json:
        output.report_json(scores, destination)
    else:
        output.report(
            "precision  {precision:.4f}  {right_pairs:,} of the {found_pairs:,} pairs found are right\n"
            "recall     {recall:.4f}  {right_pairs:,} of the {gold_pairs:,} gold pairs are found\n"
            "F1         {f1:.4f}".format(**scores),
            destination,
        )
