"""The commands under `contexts`."""

import json
from typing import Annotated

import typer

from reasoner.cli import contexts_predict, loading, options, output
from reasoner.cli.chosen_run import ChosenRun
from reasoner.errors import SamewiseError

app = typer.Typer(help="Find in which respects things are identical.", no_args_is_help=True, rich_markup_mode=None)

Top = Annotated[
    int,
    typer.Option("--limit", "--top", min=0, metavar="N", help="Show this many contexts; 0 shows all. JSON has all."),
]
Unwanted = Annotated[list[str] | None, typer.Option(metavar="PROPERTY", help="Never compare this. Repeatable.")]
Necessary = Annotated[
    list[str] | None, typer.Option(metavar="PROPERTY", help="Report only contexts that have this. Repeatable.")
]


@app.command()
def detect(
    context: typer.Context,
    class_name: Annotated[str, typer.Option("--class", metavar="C", help="Compare the instances of this class.")],
    inputs: Annotated[list[str] | None, typer.Argument(metavar="[FILE...]", help="Load these first.")] = None,
    unwanted: Unwanted = None,
    necessary: Necessary = None,
    top: Top = 20,
    rules: options.Rules = None,
    extra: options.With = None,
    settings: options.Settings = None,
    memory: loading.Memory = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Find the most specific contexts of each pair of instances, store them and save a run."""
    from reasoner.cli.contexts_text import Wording
    from reasoner.contexts import job
    from reasoner.contexts.request import Request, search_rules, with_request

    given = options.warned_of(search_rules(options.rule_files(rules, extra), options.parameters(settings)))
    catalog = options.open_catalog(context, workspace, create=bool(inputs))
    output.check_writable(destination)
    if inputs:
        loading.load_inputs(catalog, inputs, None, None, False, memory)
    rulebook, target = with_request(catalog, given, Request(class_name, unwanted or (), necessary or ()))
    with output.progress("selecting classes") as progress:
        found = job.detect(catalog, rulebook, target, memory, progress)
    wording = Wording(found.prefixes)
    # Indenting hundreds of thousands of links takes seconds.
    lines = [json.dumps(found.report, ensure_ascii=False)] if as_json else wording.detection(found.report, top)
    output.report("\n".join(lines), destination)
    for message in found.warnings:
        output.warn(f"warning: {message}")
    if found.report["incomplete"]:
        output.warn("\n".join(wording.incomplete(found.report)))


@app.command("list")
def list_contexts(
    context: typer.Context,
    top: Top = 20,
    as_json: options.Json = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """List the contexts of a run, with their order and the pairs that hold in them."""
    from reasoner.cli.contexts_text import Wording
    from reasoner.contexts.known import listing

    with ChosenRun(context, workspace, number, memory).opened() as run:
        contexts = listing(run.saved)
    if as_json:
        output.report_json({"contexts": contexts}, destination)
    else:
        output.report("\n".join(Wording(run.prefixes).listing(contexts, top)), destination)


@app.command()
def explain(
    context: typer.Context,
    a: Annotated[str, typer.Argument(metavar="A", help="Bare, in <> or with a known prefix.")],
    b: Annotated[str, typer.Argument(metavar="B")],
    as_json: options.Json = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """Show a pair's contexts, what matches and what differs. Exit status 1 if it has none."""
    from reasoner.cli.contexts_text import Wording
    from reasoner.contexts.explanation import explain_pair

    chosen = ChosenRun(context, workspace, number, memory)
    with chosen.opened() as run, output.progress("explaining") as progress:
        _, (first, second) = run.pair(a, b)
        if first == second:
            raise SamewiseError("name two different things")
        report = explain_pair(chosen.catalog, run.saved, first, second, progress)
        for term in {first, second} - run.saved.dictionary.ids([first, second]).keys():
            output.warn(f"warning: nothing in this run mentions {term}")
    if as_json:
        output.report_json(report, destination)
    else:
        output.report("\n".join(Wording(run.prefixes).explanation(report)), destination)
    raise typer.Exit(0 if report["contexts"] else 1)


@app.command()
def export(
    context: typer.Context,
    no_empty: Annotated[bool, typer.Option("--no-empty", help="Leave out the empty context.")] = False,
    inherited: Annotated[
        bool, typer.Option("--inherited", help="Also write the links that are inherited or that your rules give.")
    ] = False,
    destination: options.Output = None,
    number: options.Run = None,
    memory: loading.Memory = None,
    workspace: options.Workspace = None,
) -> None:
    """Write the contexts of a run as TriG, in DECIDE's vocabulary. `load` reads it back."""
    from reasoner.contexts.exchange import write_trig
    from reasoner.results.formats import choose_format

    choose_format(None, destination, ["trig"])
    with ChosenRun(context, workspace, number, memory).opened() as run:
        with output.progress("exporting"):
            warnings = write_trig(run.saved, run.scratch / "result", not no_empty, inherited)
        output.deliver(run.scratch / "result", destination)
    for message in warnings:
        output.warn(f"warning: {message}")


app.command()(contexts_predict.predict)
