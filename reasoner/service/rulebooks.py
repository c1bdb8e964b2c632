"""Which rules a service runs.

It starts from `serve --rules` and `--with`, or else from the latest run. Each file in the rules folder takes the place
of the one with its name, or is added.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from itertools import count
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NamedTuple

from reasoner.contexts.request import SEARCH_PACK
from reasoner.errors import SamewiseError
from reasoner.language.confinement import confine
from reasoner.language.packs import DEFAULT_PACKS, SHIPPED, combined, find_rule_files, is_rule_file, read_rule_file
from reasoner.language.parser import parse_file
from reasoner.language.program import RuleFile, is_sparql
from reasoner.service.settings import Settings

if TYPE_CHECKING:
    from reasoner.service.state import Service

# Unsaved texts by their files' plain names. None deletes a file.
Drafts = Mapping[str, str | None]

_NOTHING: Mapping[str, str] = MappingProxyType({})
_PLAIN_NAME = re.compile(r"\w[\w .+-]{0,79}\.(dl|ru|rq)")
_OF_ONE_COMMAND = f"{SEARCH_PACK}.dl"


class Chosen(NamedTuple):
    """`rulebook_of(*chosen)` checks them. That can take any time, so it belongs in a job."""

    files: list[RuleFile]
    settings: dict[str, str]


@dataclass(frozen=True)
class Entry:
    """A file that is no longer where the latest run found it has the origin "run", which keeps its text."""

    file: RuleFile
    origin: Literal["folder", "shipped", "elsewhere", "run"]

    @property
    def version(self) -> str:
        return sha256(self.file.text.encode(errors="replace")).hexdigest()[:16]


@dataclass(frozen=True)
class InUse:
    """`base` and `own`, the folder's files, are by plain name. `base` and `inherited` are from `run`."""

    folder: Path
    base: dict[str, Entry]
    own: dict[str, Entry]
    run: int | None
    inherited: dict[str, str]
    given: dict[str, str]

    def entries(self, drafts: Drafts = _NOTHING) -> dict[str, Entry]:
        own = dict(self.own)
        for name, text in drafts.items():
            if not _PLAIN_NAME.fullmatch(name):
                raise SamewiseError(f"{name!r} is not a plain name that ends in .dl, .ru or .rq, such as births.dl")
            if text is not None:
                own[name] = Entry(RuleFile(shown(self.folder / name), _as_read_back(name, text), self.folder), "folder")
            elif not own.pop(name, None):
                raise SamewiseError(f"{name} is not in the rules folder, so it cannot be deleted")
        return self.base | dict(sorted(own.items()))

    def chosen(self, parameters: Mapping[str, str] = _NOTHING, drafts: Drafts = _NOTHING) -> Chosen:
        """`parameters` and `drafts` are not trusted."""
        saved, files = ([entry.file for entry in self.entries(own).values()] for own in (_NOTHING, drafts))
        confine(saved, files, _plain(parameters))
        files = combined(files)
        # A setting goes when the rules that it was for are gone.
        kept = {name: value for name, value in self.inherited.items() if _is_declared(name, files)}
        return Chosen(files, kept | self.given | _plain(parameters))


def chosen(service: "Service", parameters: Mapping[str, str] = _NOTHING) -> Chosen:
    """The saved rules and their settings, with the `parameters` of a request."""
    return in_use(service).chosen(parameters)


def in_use(service: "Service") -> InUse:
    settings = service.settings
    # In a checkout, ./rules holds the shipped packs themselves.
    folder = settings.rules_folder.resolve()
    folder = settings.workspace.resolve() / "rules" if folder == SHIPPED.resolve() else folder
    own = {path.name: Entry(read_rule_file(shown(path), path), "folder") for path in _files_in(folder)}
    record = None if settings.rules or settings.with_rules else service.catalog.latest_run()
    found = _of_run(record.details["files"], folder) if record else _of_options(settings, folder)
    inherited = _plain(record.details["settings"]) if record else {}
    return InUse(
        folder, _named(list(found)), own, record.id if record else None, inherited, _plain(settings.parameters)
    )


def shown(path: Path) -> str:
    """As it would be typed where the service was started."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _as_read_back(name: str, text: str) -> str:
    """What is checked must be what a saved file gives. Zero bytes would make it pass for UTF-16."""
    if odd := re.search("[\0\ud800-\udfff]", text):
        line = text.count("\n", 0, odd.start()) + 1
        raise SamewiseError(f"{name}:{line}: {odd[0]!a} cannot be in a rule file")
    return text.lstrip("\ufeff")


def _files_in(folder: Path) -> list[Path]:
    try:
        paths = (path for path in folder.glob("[!.]*") if is_rule_file(path.name))
        return sorted(path for path in paths if path.is_file() and not path.is_symlink())
    except OSError as error:
        raise SamewiseError(f"cannot read the rules folder {folder}: {error.strerror}") from None


def _of_options(settings: Settings, folder: Path) -> Iterator[Entry]:
    """Without the folder's files, which run in any case, and may have been deleted since the start."""
    rules, extra = (
        [name for name in names if Path(name).resolve() != folder and not _is_in(folder, Path(name))]
        for names in (settings.rules, settings.with_rules)
    )
    if settings.rules and not rules:
        rules, extra = extra, []
        if not rules:
            return
    for file in find_rule_files(rules, extra):
        is_shipped = file.folder and file.folder.resolve() == SHIPPED.resolve()
        yield _shipped(Path(file.name).name) if is_shipped else Entry(file, "elsewhere")


def _of_run(files: Sequence[Sequence[str]], folder: Path) -> Iterator[Entry]:
    """A run has the names of its files as they were typed, and the texts of packs as they gave way to other rules."""
    for name, text in files:
        path = Path(name)
        if not (is_rule_file(name) or path.is_file()) or name == _OF_ONE_COMMAND:
            continue  # what a command added for its own job
        if name.removeprefix("shipped/") == path.name and (SHIPPED / path.name).is_file():
            pack = _shipped(path.name)
            if pack.file.text == text or not path.is_file():
                yield pack
                continue
        if _is_in(folder, path):
            yield Entry(RuleFile(name, text), "folder")
        elif path.is_file():
            yield Entry(read_rule_file(name, path), "elsewhere")
        else:
            yield Entry(RuleFile(name, text, path.absolute().parent), "run")


def _named(entries: Sequence[Entry]) -> dict[str, Entry]:
    """Files that ran side by side get different names, so that a copy of one never takes the place of another."""
    taken = {Path(entry.file.name).name for entry in entries if entry.origin == "folder"}
    packs = {entry.file.name for entry in entries if entry.origin == "shipped"}
    named: dict[str, Entry] = {}
    for entry in entries:
        path = Path(entry.file.name)
        if entry.origin != "folder":
            names = (path.name if number == 1 else f"{path.stem}-{number}{path.suffix}" for number in count(1))
            named[next(name for name in names if name not in taken and name not in named)] = entry
        elif path.stem in DEFAULT_PACKS and path.suffix == ".dl" and path.name not in packs:
            named[path.name] = _shipped(path.name)  # it runs again if its copy is deleted
    return named


def _shipped(name: str) -> Entry:
    return Entry(read_rule_file(name, SHIPPED / name), "shipped")


def _is_in(folder: Path, path: Path) -> bool:
    return is_rule_file(path.name) and path.resolve().parent == folder


def _plain(settings: Mapping[str, str]) -> dict[str, str]:
    return {name.removeprefix("$"): value for name, value in settings.items()}


def _is_declared(parameter: str, files: Sequence[RuleFile]) -> bool:
    likely = (file for file in files if f"${parameter}" in file.text and not is_sparql(file.name))
    return any(item.name == parameter for file in likely for item in parse_file(file.name, file.text, []).parameters)
