"""The command `doctor`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from reasoner.cli import options, output
from reasoner.store.location import workspace_path
from reasoner.wording import counted

if TYPE_CHECKING:
    from reasoner.store.examination import Examination
    from reasoner.store.remedies import Remedy


def doctor(
    context: typer.Context,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Check every file of the workspace, and say how to rebuild what is damaged. Changes nothing."""
    from reasoner.language.packs import DEFAULT_PACKS
    from reasoner.store.examination import examine
    from reasoner.store.remedies import Remedies

    given = workspace or context.obj
    path = workspace_path(given).resolve()
    with output.progress("checking"):
        found = examine(path)
    samewise = ["samewise", *(["--workspace", str(path)] if given else [])]
    remedies = list(Remedies(found, samewise, [f"{stem}.dl" for stem in DEFAULT_PACKS]))
    commands = list(dict.fromkeys(command for remedy in remedies for command in remedy.commands))
    if as_json:
        report = {
            "workspace": str(path),
            "whole": found.is_whole,
            "sources": len(found.sources),
            "runs": len(found.runs),
            "without_checksums": found.unsealed,
            "damaged": list(map(_as_json, remedies)),
            "commands": commands,
        }
        output.report_json(report, destination)
    else:
        output.report("\n".join(_lines(path, found, remedies, commands)), destination)
    if not found.is_whole:
        raise typer.Exit(1)


def _as_json(remedy: "Remedy") -> dict[str, Any]:
    return {
        "kind": remedy.kind,
        "name": remedy.name,
        "files": [{"path": str(file.path), "problem": file.problem} for file in remedy.files],
        "can_be_rebuilt": remedy.can_be_rebuilt,
        "advice": remedy.advice,
    }


def _lines(path: Path, found: "Examination", remedies: Sequence["Remedy"], commands: Sequence[str]) -> Iterator[str]:
    if found.is_whole:
        parts = f"the catalog, {counted(len(found.sources), 'source')} and {counted(len(found.runs), 'run')}"
        yield f"The workspace {path} is whole: {parts}."
    else:
        yield f"The workspace {path} is damaged."
    for remedy in remedies:
        part = f"{remedy.kind} {remedy.name}".strip()
        yield f"\n{part}: {'can' if remedy.can_be_rebuilt else 'cannot'} be rebuilt"
        yield from (f"  {file.path.relative_to(path)} {file.problem}" for file in remedy.files)
        yield f"  {remedy.advice}"
    if commands:
        yield "\nTo make it whole:"
        yield from (f"  {command}" for command in commands)
    if remedies and not found.catalog:
        yield "\nThe catalog is whole, and so are the verdicts, which nothing could rebuild."
    if found.unsealed:
        yield (
            f"\nWithout checksums, as from an earlier release: {counted(found.unsealed, 'folder')}. "
            "Their files were read in full, but a changed value would go unnoticed."
        )
