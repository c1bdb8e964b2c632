"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reasoner.cli import output
from reasoner.errors import SamewiseError
from reasoner.store.location import workspace_path

if TYPE_CHECKING:
    from reasoner.language.program import RuleFile
    from reasoner.language.rulebook import Rulebook
    from reasoner.store.catalog import Catalog

Workspace = Annotated[
    Path | None,
    typer.Option("--workspace", metavar="DIR", help="Default: $SAMEWISE_WORKSPACE, else ./.samewise."),
]
Json = Annotated[bool, typer.Option("--json", help="Report as JSON.")]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
]
Run = Annotated[int | None, typer.Option("--run", metavar="N", help="Read this run, not the latest.")]
Rules = Annotated[
    list[str] | None,
    typer.Option("--rules", metavar="PATH-or-PACK", help="Use these rules instead of the defaults. Repeatable."),
]
With = Annotated[list[str] | None, typer.Option("--with", metavar="PATH-or-PACK", help="Add these rules. Repeatable.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter, such as profile=strict. Repeatable."),
]


def open_catalog(context: typer.Context, workspace: Path | None, create: bool = False) -> "Catalog":
    """`--workspace` may stand before the command as well as after it."""
    from reasoner.store.catalog import Catalog

    return Catalog(workspace_path(workspace or context.obj), create)


def rulebook_from(rules: list[str] | None, extra: list[str] | None, settings: list[str] | None) -> "Rulebook":
    from reasoner.language.rulebook import rulebook_of

    return rulebook_of(rule_files(rules, extra), parameters(settings))


def rule_files(rules: list[str] | None, extra: list[str] | None) -> "list[RuleFile]":
    from reasoner.language.packs import find_rule_files

    note_unused_copy(rules, extra)
    return find_rule_files(rules or (), extra or ())


def warned_of(rulebook: "Rulebook") -> "Rulebook":
    for warning in rulebook.program.warnings:
        output.warn(warning.render())
    return rulebook


def note_unused_copy(rules: list[str] | None, extra: list[str] | None) -> None:
    from reasoner.language.packs import SHIPPED

    if not (rules or extra) and Path("rules", "curation.dl").is_file() and Path("rules").resolve() != SHIPPED:
        output.warn("note: using the shipped rules; `--rules rules` uses your copy in ./rules")


def parameters(settings: list[str] | None) -> dict[str, str]:
    values = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals or not name.strip():
            raise SamewiseError(f"--set takes NAME=VALUE, such as profile=strict, not `{setting}`")
        values[name.strip()] = value
    return values
