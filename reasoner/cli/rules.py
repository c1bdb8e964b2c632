"""The `rules` commands."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reasoner.cli import options, output, rules_test
from reasoner.errors import SamewiseError
from reasoner.wording import counted

if TYPE_CHECKING:
    from reasoner.language.program import Program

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
    from reasoner.language.packs import DEFAULT_PACKS, SHIPPED

    known = sorted(path.stem for path in SHIPPED.glob("*.dl"))
    if unknown := [name for name in packs or () if name not in known]:
        raise SamewiseError(f"there is no pack `{unknown[0]}`; the packs are {', '.join(known)}")
    shipped = (SHIPPED / f"{stem}{suffix}" for suffix in (".dl", ".test") for stem in packs or DEFAULT_PACKS)
    contents = {folder / path.name: path.read_bytes() for path in shipped if path.exists()}
    try:
        edited = [str(path) for path, content in contents.items() if path.exists() and path.read_bytes() != content]
        if edited and not force:
            raise SamewiseError(f"this would overwrite your {', '.join(edited)}; choose another folder, or use --force")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            path.write_bytes(content)
    except OSError as error:
        raise SamewiseError(f"cannot write the rules to {folder}: {error.strerror}") from None
    if as_json:
        output.report_json({"files": list(map(str, contents))})
    else:
        names = ", ".join(path.name for path in contents if path.suffix == ".dl")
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
    workspace: options.Workspace = None,
) -> None:
    """Report every mistake in the rules without running them. Exit status 1 if there is an error."""
    from reasoner.language.diagnostics import RuleError
    from reasoner.language.lint import all_warnings

    try:
        rulebook = options.rulebook_from([*(paths or ()), *(rules or ())], extra, settings)
    except RuleError as error:
        if as_json:
            output.report_json({"ok": False, "diagnostics": [item.as_json() for item in error.diagnostics]})
        else:
            output.warn(str(error))
        raise typer.Exit(1) from None
    warnings = all_warnings(rulebook)
    ways = _ways_to_run(rulebook.program)
    if as_json:
        report = {"ok": True, "diagnostics": [item.as_json() for item in warnings]}
        output.report_json(report | ({"sparql": ways} if ways else {}))
        return
    for warning in warnings:
        output.warn(warning.render() + "\n")
    if ways:
        rows = [(way["name"], f"{way['file']}:{way['line']}", way["runs_as"], way["reason"]) for way in ways]
        output.report(output.table(("rule", "where", "runs as", "why"), rows) + "\n")
    names = {rule.name for rule in rulebook.program.rules if not rule.is_fact} | {way["name"] for way in ways}
    found = f"no errors, {counted(len(warnings), 'warning')}"
    output.report(f"{counted(len(names), 'rule')} in {counted(len(rulebook.files), 'file')}: {found}")


app.command()(rules_test.test)


def _ways_to_run(program: "Program") -> list[dict[str, str | int]]:
    """How each SPARQL operation runs, and why."""
    from reasoner.language.program import is_sparql

    compiled = (rule for rule in program.rules if is_sparql(rule.span.file))
    ways = {rule.span: (rule.name, "datalog", "it only adds what follows from its pattern") for rule in compiled}
    ways |= {update.span: (update.name, "update", update.reason) for update in program.updates}
    return [
        {"name": name, "file": span.file, "line": span.line, "runs_as": way, "reason": reason}
        for span, (name, way, reason) in sorted(ways.items(), key=lambda item: (item[0].file, item[0].line))
    ]
