"""The `rules` commands."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import options, output, rules_test
from reasoner.wording import counted

app = typer.Typer(help="Copy, list, check and test rule files.", no_args_is_help=True, rich_markup_mode=None)

Paths = Annotated[list[str] | None, typer.Argument(metavar="[PATH-or-PACK]...", help="The same as --rules.")]


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]")] = Path("rules"),
    packs: Annotated[
        list[str] | None, typer.Option("--pack", metavar="NAME", help="Copy this pack instead. Repeatable.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite files that differ from the shipped ones.")] = False,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Copy the default rules and their test cases into a folder, for editing."""
    from reasoner.language.copying import copy_packs

    copies = copy_packs(folder, packs or (), force)
    if as_json:
        output.report_json({"files": list(map(str, copies))})
    else:
        names = ", ".join(path.name for path in copies if path.suffix == ".dl")
        output.report(f"Copied {names} to {folder}, each with its test cases.")
        use = "add to your command: --with" if packs else "run: samewise saturate --rules"
        output.report(f"Edit them, then {use} {shlex.quote(str(folder))}")


@app.command("list")
def list_rules(
    paths: Paths = None,
    rules: options.Rules = None,
    extra: options.With = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """List the rules with their comments, and the parameters with their values."""
    from reasoner.language.prefixes import shorten
    from reasoner.language.syntax import Rule, Update

    program = options.rulebook_from([*(paths or ()), *(rules or ())], extra, settings).program
    named = {rule.name: rule for rule in program.rules if not rule.is_fact or rule.name != str(rule.span)}
    listed: list[Rule | Update] = [*named.values(), *program.updates]
    parameters = {name: shorten(value, program.prefixes) for name, value in program.parameters.items()}
    if as_json:
        entries = [
            {"name": item.name, "file": item.span.file, "line": item.span.line, "comment": item.doc} for item in listed
        ]
        output.report_json({"rules": entries, "parameters": parameters}, destination)
        return
    parts = [output.table(("rule", "where", "comment"), [(rule.name, rule.span, rule.doc) for rule in listed])]
    if parameters:
        parts.append(output.table(("parameter", "value"), list(parameters.items())))
    output.report("\n\n".join(parts), destination)


@app.command()
def check(
    paths: Paths = None,
    rules: options.Rules = None,
    extra: options.With = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Report every mistake in the rules without running them. Exit status 1 if there is an error."""
    from reasoner.language.diagnostics import RuleError
    from reasoner.language.lint import all_warnings
    from reasoner.language.outline import ways_to_run

    try:
        rulebook = options.rulebook_from([*(paths or ()), *(rules or ())], extra, settings)
    except RuleError as error:
        if as_json:
            output.report_json(
                {"ok": False, "diagnostics": [item.as_json() for item in error.diagnostics]}, destination
            )
        else:
            output.warn(str(error))
        raise typer.Exit(1) from None
    warnings = all_warnings(rulebook)
    ways = ways_to_run(rulebook.program)
    if as_json:
        report = {"ok": True, "diagnostics": [item.as_json() for item in warnings]}
        output.report_json(report | ({"sparql": ways} if ways else {}), destination)
        return
    for warning in warnings:
        output.warn(warning.render() + "\n")
    parts = []
    if ways:
        rows = [(way["name"], f"{way['file']}:{way['line']}", way["runs_as"], way["reason"]) for way in ways]
        parts.append(output.table(("rule", "where", "runs as", "why"), rows))
    names = {rule.name for rule in rulebook.program.rules if not rule.is_fact} | {way["name"] for way in ways}
    found = f"no errors, {counted(len(warnings), 'warning')}"
    parts.append(f"{counted(len(names), 'rule')} in {counted(len(rulebook.files), 'file')}: {found}")
    output.report("\n\n".join(parts), destination)


app.command()(rules_test.test)
