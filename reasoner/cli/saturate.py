"""The command `saturate`."""

import shlex
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reasoner.cli import diff, engines, loading, options, output
from reasoner.errors import SamewiseError
from reasoner.store.location import workspace_path

if TYPE_CHECKING:
    from reasoner.language.rulebook import Rulebook
    from reasoner.watching import Watcher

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
    engine: engines.Engine = engines.Name.DUCKDB,
    master: engines.Master = None,
    max_rounds: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Rounds allowed to a recursion that computes new values.")
    ] = None,
    max_matches: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Matches allowed to a recursion that computes new values.")
    ] = None,
    timings: Annotated[bool, typer.Option("--timings", help="Also report time and facts for each rule.")] = False,
    from_scratch: Annotated[bool, typer.Option("--from-scratch", help="Reuse nothing from earlier runs.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the difference from the latest run. Save and load nothing.")
    ] = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Run again whenever a rule file, imported table, FILE or verdict changes.")
    ] = False,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Run the rules on all stored sources, save the run and print a summary."""
    from reasoner import reruns, runs
    from reasoner.engine.database import DUCKDB, Database
    from reasoner.engine.limits import Limits
    from reasoner.language.packs import find_rule_files
    from reasoner.language.rulebook import rulebook_of
    from reasoner.results import summary
    from reasoner.store.catalog import Catalog
    from reasoner.store.rehearsal import rehearsal

    options.note_unused_copy(rules, extra)
    parameters, path = options.parameters(settings), workspace_path(workspace or context.obj)
    limits = Limits(max_rounds or Limits.rounds, max_matches or Limits.matches)
    if dry_run and engine is engines.Name.SPARK:
        raise SamewiseError("--dry-run compares two runs on this machine, so it does not go with --engine spark")
    cluster = engines.cluster_for(context, engine, master, memory)
    backend = cluster.backend if cluster else DUCKDB

    def run(load: bool) -> None:
        if not dry_run:
            return run_in(path, load)
        with rehearsal(path) as copy:
            return run_in(copy.path, load=True)

    def run_in(folder: Path, load: bool) -> None:
        files = find_rule_files(rules or (), extra or ())

        @cache
        def rulebook() -> "Rulebook":
            return rulebook_of(files, parameters)

        if cluster:
            cluster.refuse_unsupported(rulebook().program)
        may_repeat = not from_scratch and (folder / "catalog.sqlite").is_file()
        twins = reruns.with_same_rules(Catalog(folder), files, parameters) if may_repeat else []
        rule_warnings = (
            twins[0].details["rerun"]["warnings"] if twins else [item.render() for item in rulebook().program.warnings]
        )
        for warning in rule_warnings:
            output.warn(warning)
        catalog = Catalog(folder)
        output.check_writable(destination)
        latest = catalog.latest_run() if dry_run else None
        if inputs and load:
            loading.load_inputs(catalog, inputs, source, format, skip_invalid, memory, cluster)
        if memory:
            Database(None, memory).close()  # a bad size is an error even if nothing is computed
        with output.progress("saturating") as progress:
            record = runs.repeated(catalog, twins, limits, backend) if twins else None
            record = record or runs.saturate(catalog, rulebook(), memory, limits, progress, from_scratch, backend)
        figures = {"run": record.id, **record.details["summary"]}
        if not (figures["sources"] or rules or extra):
            output.warn(
                f"warning: the workspace {path.resolve()} has no sources; name some files, or use `samewise load`"
            )
        for warning in figures["warnings"]:
            output.warn(f"warning: {warning}")
        if timings:
            figures["timings"] = summary.timings(rulebook().program, record.details["engine"])
        if dry_run:
            diff.report_difference(latest, record, as_json, destination, is_saved=False, timings=figures.get("timings"))
        elif as_json:
            output.report_json(figures, destination)
        else:
            output.report("\n".join(_summary_lines(figures, record.details["rerun"]["prefixes"])), destination)

    if watch:
        from reasoner.watching import Watcher

        _keep_running(run, Watcher(inputs or (), rules or (), extra or (), parameters, path))
    else:
        run(load=True)


def _keep_running(run: Callable[[bool], None], watcher: "Watcher") -> None:
    unloaded = False
    for data_changed in watcher.changes():
        unloaded |= data_changed
        try:
            run(unloaded)
            unloaded = False
        except SamewiseError as error:
            output.warn(str(error) if hasattr(error, "diagnostics") else f"error: {error}")
        output.warn("Watching for changes; Ctrl-C stops.")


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
    if (reused := figures["reused"])["strata"]:
        yield line("reused strata", reused["strata"], f"of {reused['of']:,}, from run {reused['run']}")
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
