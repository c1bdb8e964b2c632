"""For each damaged part of a workspace: whether it can be rebuilt, and by which commands."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from fetchers.formats import Format, short_name
from reasoner.store import seals
from reasoner.store.catalog import SPARQL_COPY, RunRecord, SourceEntry
from reasoner.store.examination import Examination
from reasoner.store.failures import DamageError
from reasoner.store.redaction import redacted
from reasoner.wording import counted

# By the first line of a source's fingerprint.
_FORMAT_OPTIONS = {str(syntax): short_name(syntax) for syntax in Format}


@dataclass(frozen=True)
class Remedy:
    """`commands` are for a shell. If the part cannot be rebuilt, they leave a whole workspace without it."""

    kind: str
    name: str
    files: Sequence[DamageError]
    can_be_rebuilt: bool
    advice: str
    commands: Sequence[str]


class Remedies:
    """`samewise` is how a command for this workspace begins, and `defaults` names the rule files used unless told."""

    def __init__(self, found: Examination, samewise: Sequence[str], defaults: Sequence[str]) -> None:
        self._found = found
        self._samewise = samewise
        self._defaults = defaults

    def __iter__(self) -> Iterator[Remedy]:
        """In the order in which to apply them."""
        found = self._found
        for lock in found.locks:
            yield Remedy("lock", lock.path.name, [lock], True, "It holds no data.", [_removal(lock.path)])
        if found.catalog:
            yield self._for_catalog(found.catalog[0].path.parent)
        for run, files in found.copies:
            if files:
                commands = [] if found.catalog else [_removal(run.folder / SPARQL_COPY)]
                yield Remedy("SPARQL copy", f"of run {run.id}", files, True, "A query builds it again.", commands)
        yield from (self._for_source(entry, files) for entry, files in found.sources if files)
        yield from (self._for_run(run, files) for run, files in found.runs if files)

    def _for_catalog(self, workspace: Path) -> Remedy:
        found, commands = self._found, []
        aside = _free_name(workspace.with_name(f"{workspace.name}.damaged"))
        advice = (
            "Restore the workspace from a backup. Without one, set it aside, load the sources again and saturate; "
            "`resolve`, `endpoints` and `profiles` can fetch their parts again. Nothing can rebuild verdicts"
        )
        if found.verdicts is None:
            advice += ", and they cannot be read."
        elif found.verdicts:
            advice += f", but {counted(found.verdicts, 'verdict')} can still be exported, to check and record again."
            table = _free_name(workspace.with_name("rescued-verdicts"), ".tsv")
            commands.append(self._command("verdict", "export", "--all", "-o", str(table)))
        else:
            advice += ", but there were none."
        commands.append(shlex.join(["mv", str(workspace), str(aside)]))
        if loads := [command for entry, _ in found.sources if (command := self._load(entry))]:
            commands += [*loads, self._saturate(found.runs[-1][0]) if found.runs else self._command("saturate")]
        return Remedy("catalog", "", found.catalog, False, advice, commands)

    def _for_source(self, entry: SourceEntry, files: Sequence[DamageError]) -> Remedy:
        source, load = entry.source, self._load(entry)
        origin = redacted(source.location)
        if not load and [file.path.name for file in files] == [seals.SEAL]:
            advice = "Only its checksums are known to be damaged. Without them, `doctor` reads its files in full."
            commands = [] if self._found.catalog else [_removal(files[0].path)]
            return Remedy("source", redacted(source.name), files, True, advice, commands)
        advice = (
            f"It is read again from {origin}, as that is now."
            if load
            else f"It came from {origin}, which cannot be read again from here. Repeat the command that stored it, "
            "with the same source name, or else remove it."
        )
        commands = [] if self._found.catalog else [load or self._command("sources", "--remove", source.name)]
        return Remedy("source", redacted(source.name), files, bool(load), advice, commands)

    def _for_run(self, run: RunRecord, files: Sequence[DamageError]) -> Remedy:
        latest, damage_of_latest = self._found.runs[-1]
        # The next run drops this one only if a quick look shows the damage.
        commands = [] if seals.is_lost(run.folder) else [_removal(run.folder)]
        if run is latest:
            advice = (
                "A new run takes its place, on the sources, rules and verdicts as they are now. "
                "If `resolve` made it, repeat that instead: the answers are kept."
            )
        else:
            advice = "Only `diff` and `--run` read an earlier run, and the next run drops it."
        if run is latest or not damage_of_latest:
            commands.append(self._saturate(latest))
        return Remedy("run", str(run.id), files, run is latest, advice, [] if self._found.catalog else commands)

    def _load(self, entry: SourceEntry) -> str | None:
        source = entry.source
        places = [source.location] if _is_loadable(source.location) else source.location.split(", ")
        if not all(map(_is_loadable, places)):
            return None
        options = ["--source", source.name]
        if syntax := _FORMAT_OPTIONS.get(entry.fingerprint.partition("\n")[0]):
            options += ["--format", syntax]
        # Files lack a fingerprint only if lines were skipped.
        if not entry.fingerprint and all(Path(place).is_absolute() for place in places):
            options.append("--skip-invalid")
        return self._command("load", *places, *options)

    def _saturate(self, run: RunRecord) -> str:
        names = [name for name, _ in run.details["files"]]
        option = "--with" if set(self._defaults) <= set(names) else "--rules"
        chosen = [name for name in names if option == "--rules" or name not in self._defaults]
        # A shipped file is known by its bare name, and chosen by its stem.
        paths = [name if "/" in name or Path(name).is_file() else name.removesuffix(".dl") for name in chosen]
        settings = [part for name, value in run.details["settings"].items() for part in ("--set", f"{name}={value}")]
        return self._command("saturate", *(part for path in paths for part in (option, path)), *settings)

    def _command(self, *arguments: str) -> str:
        return shlex.join([*self._samewise, *arguments])


def _is_loadable(place: str) -> bool:
    if place.startswith(("http://", "https://")):
        return ", " not in place
    try:
        return Path(place).is_absolute() and Path(place).is_file()
    except OSError:  # many names joined are too long for one
        return False


def _removal(path: Path) -> str:
    return shlex.join(["rm", "-r", str(path)])


def _free_name(path: Path, suffix: str = "") -> Path:
    number = 1
    while (free := path.with_name(f"{path.name}{f'-{number}' * (number > 1)}{suffix}")).exists():
        number += 1
    return free
