"""The commands `explain`, `audit` and `evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import export, options, output
from reasoner.errors import SamewiseError

# The evidence for a verdict can reach far into the graph; its first levels are what a curator reads.
_VERDICT_DEPTH = 3
_CUTS_SHOWN = 20


def explain(
    context: typer.Context,
    iris: Annotated[list[str] | None, typer.Argument(metavar="A B", help="Bare, in <> or with a known prefix.")] = None,
    fact: Annotated[str | None, typer.Option(metavar="'p(a, b)'", help="Explain any fact instead.")] = None,
    depth: Annotated[int | None, typer.Option(min=1, metavar="N", help="Follow premises this many levels.")] = None,
    number: Annotated[int | None, typer.Option("--run", metavar="N", help="Ask this run, not the latest.")] = None,
    format: Annotated[str | None, typer.Option(help="dot, prov or an RDF format, in place of text.")] = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Show why two IRIs are the same (exit status 0) or why not (1)."""
    from reasoner import runs
    from reasoner.diffs.job import numbered_run
    from reasoner.proofs.explain import explain

    if len(iris or ()) != (2 if fact is None else 0):
        raise SamewiseError("explain takes two IRIs, or else --fact 'p(a, b)'")
    syntax = "json" if as_json else export.proof_format(format, destination) if format else "text"
    catalog = options.open_catalog(context, workspace)
    record = options.latest_run(catalog) if number is None else numbered_run(catalog, number)
    with runs.opened(record) as run, output.progress("explaining"):
        claim = run.pair(*iris) if iris else run.fact(fact or "")
        verdict_depth = _VERDICT_DEPTH if syntax in ("text", "dot") else None
        proof = explain(run.saved, *claim, run.prefixes, depth, verdict_depth, run.deleted_by(*claim), closest=True)
    export.write_proof(proof, syntax, destination)
    raise typer.Exit(0 if proof.holds else 1)


def audit(
    context: typer.Context,
    links: Annotated[bool, typer.Option("--links", help="Write one row for each link instead of totals.")] = False,
    format: Annotated[str | None, typer.Option(help="tsv, csv, json or parquet. Implies --links.")] = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Show which rule derived or rejected each link, and which source it came from."""
    from reasoner import runs
    from reasoner.proofs.audit import totals
    from reasoner.results.export import write_audit
    from reasoner.results.formats import TABLE_FORMATS

    if links or format or (destination and destination.suffix.lower() in (".tsv", ".csv", ".parquet")):
        export.write(context, workspace, write_audit, "json" if as_json else format, TABLE_FORMATS, destination)
        return
    with runs.opened(options.latest_run(options.open_catalog(context, workspace))) as run, output.progress("auditing"):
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
    workspace: options.Workspace = None,
) -> None:
    """Score the identity sets, pair by pair, against a gold standard."""
    from reasoner import runs
    from reasoner.results import evaluation
    from reasoner.results.gold import read_gold

    with runs.opened(options.latest_run(options.open_catalog(context, workspace))) as run:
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
