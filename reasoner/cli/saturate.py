"""The command `saturate`."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

from reasoner.cli import loading, options, output

_LONGEST_EXAMPLE = 160


def saturate(
    context: typer.Context,
    inputs: Annotated[list[str] | None, typer.Argument(metavar="[FILE...]", help="Load these first.")] = None,
    rules: options.Rules = None,
    extra: options.With = None,
    settings: options.Settings = None,
    source: loading.Source = None,
    format: loading.Format = None,
    skip_invalid: loading.SkipInvalid = False,
    memory: loading.Memory = None,
    max_rounds: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Rounds allowed to a recursion that computes new values.")
    ] = None,
    max_matches: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Matches allowed to a recursion that computes new values.")
    ] = None,
    timings: Annotated[bool, typer.Option("--timings", help="Also report time and facts for each rule.")] = False,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Run the rules on all stored sources, save the run and print a summary."""
    from reasoner import runs
    from reasoner.engine.limits import Limits
    from reasoner.results import summary

    rulebook = options.rulebook_from(rules, extra, settings)
    for warning in rulebook.program.warnings:
        output.warn(warning.render())
    catalog = options.open_catalog(context, workspace, create=True)
    if inputs:
        loading.load_inputs(catalog, inputs, source, format, skip_invalid, memory)
    limits = Limits(max_rounds or Limits.rounds, max_matches or Limits.matches)
    with output.progress("saturating") as progress:
        record = runs.saturate(catalog, rulebook, memory, limits, progress)
    figures = {"run": record.id, **record.details["summary"]}
    if not (figures["sources"] or rules or extra):
        output.warn(f"warning: the workspace {catalog.path} has no sources; name some files, or use `samewise load`")
    for warning in figures["warnings"]:
        output.warn(f"warning: {warning}")
    if timings:
        figures["timings"] = summary.timings(rulebook.program, record.details["engine"])
    if as_json:
        output.report_json(figures, destination)
    else:
        prefixes = runs.prefixes_for(rulebook.program, record.details["prefixes"])
        output.report("\n".join(_summary_lines(figures, prefixes)), destination)


def _summary_lines(figures: Mapping[str, Any], prefixes: Mapping[str, str]) -> Iterator[str]:
    from reasoner.language.prefixes import shorten
    from reasoner.proofs.wording import term_text

    def line(label: str, number: int, note: str = "") -> str:
        return f"  {label:<17}{number:>12,}  {note}".rstrip()

    def example_line(*terms: str) -> str:
        text = " ".join(term_text(term, prefixes) for term in terms)
        return " " * 35 + (text if len(text) <= _LONGEST_EXAMPLE else text[:_LONGEST_EXAMPLE] + "…")

    names = list(figures["sources"])
    used = [*figures["rule_files"], *(f"{name}={value}" for name, value in figures["settings"].items())]
    yield f"Saved run {figures['run']} in {figures['seconds']:.1f} s, with {', '.join(used)}"
    yield line(
        "statements",
        figures["statements"],
        f"from {', '.join(names) if 0 < len(names) <= 4 else f'{len(names):,} sources'}",
    )
    if figures["derived_triples"]:
        yield line("derived triples", figures["derived_triples"])
    if figures["links"] or figures["sets"] or not figures["derived_facts"]:
        by_rule = ", ".join(f"{rule} {links:,}" for rule, links in figures["links_by_rule"].items())
        yield line("candidate links", figures["links"], by_rule and f"by rule: {by_rule}")
        yield line("accepted links", figures["accepted"])
        yield line("rejected links", figures["rejected"])
        yield line("rotten IRIs", figures["rotten"])
        sizes = f"with {figures['members']:,} members; the largest has {figures['largest_set']:,}"
        yield line("identity sets", figures["sets"], sizes if figures["sets"] else "")
    else:
        yield line("derived facts", figures["derived_facts"], "and no identity links")
    for row in figures["updates"]:
        yield line(
            "updated triples",
            row["added"] + row["deleted"],
            "by {update}: {added:,} added, {deleted:,} deleted".format(**row),
        )
    for group in figures["contradictions"]:
        yield line("contradictions", group["count"], f"by {group['rule']}")
        yield from (example_line(example["subject"]) for example in group["examples"])
    if figures["contradictions"]:
        fact = figures["contradictions"][0]["examples"][0]["fact"]
        yield f"  To see why: samewise explain --fact {shlex.quote(fact)}"
    for group in figures["ignored_values"]:
        yield line("ignored values", group["count"], group["reason"])
        yield from (example_line(*example.values()) for example in group["examples"])
    for predicate, facts in figures["outputs"].items():
        yield line(shorten(predicate, prefixes), facts, "facts")
    if "timings" in figures:
        yield "\n" + output.table(("rule", "seconds", "facts"), [list(row.values()) for row in figures["timings"]])
