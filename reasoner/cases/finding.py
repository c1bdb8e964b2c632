"""Pairs rule files with their cases, and each file of cases with the rules that it runs under."""

from collections.abc import Sequence
from pathlib import Path

from fetchers.companions import companion
from reasoner.cases.model import SUFFIX, CaseFile
from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import fail
from reasoner.language.packs import DEFAULT_PACKS, SHIPPED, find_rule_files, is_rule_file, read_rule_file
from reasoner.language.program import SPARQL_SUFFIXES, RuleFile
from reasoner.language.syntax import Span


def path_of(file: RuleFile) -> Path:
    return ((file.folder or Path()) / Path(file.name).name).resolve()


def find_tests(paths: Sequence[str], extra: Sequence[str]) -> tuple[list[RuleFile], list[RuleFile]]:
    """The rule files under test, and the files of cases as text."""
    named = [Path(path) for path in paths if path.lower().endswith(SUFFIX) and not Path(path).is_dir()]
    inside = {path: _cases_in(Path(path)) for path in paths if path and Path(path).is_dir()}
    others = [path for path in paths if Path(path) not in named and (not inside.get(path) or _has_rules(Path(path)))]
    others += [str(subject) for path in named for subject in subjects_of(path)]
    tested = find_rule_files(others, extra) if others or not paths else []
    found = {path.resolve(): str(path) for path in (*named, *(path for own in inside.values() for path in own))}
    for file in tested:
        path = companion(path_of(file).with_suffix(""), SUFFIX)
        # Where file names ignore letter case, the same file may have been found under another spelling.
        if path and not any(other.is_file() and path.samefile(other) for other in found):
            found[path] = str(Path(file.name).with_suffix(path.suffix))
    return tested, [read_rule_file(name, path) for path, name in found.items()]


def subjects_of(cases: Path) -> list[Path]:
    """The rule files of the same name."""
    return [path for suffix in (".dl", *SPARQL_SUFFIXES) if (path := companion(cases.with_suffix(""), suffix))]


def rules_for(file: CaseFile, own: RuleFile, extra: Sequence[str]) -> list[RuleFile]:
    """The default packs or their copies in the same folder, the rule file of the same name, and what the file adds."""
    path = path_of(own)
    shown = SHIPPED if path.parent == SHIPPED.resolve() else Path(own.name).parent

    def beside(name: str) -> str:
        nearby = (shown / name, companion(shown / name, ".dl"), SHIPPED / f"{name}.dl")
        return str(next((place for place in nearby if place and place.is_file()), nearby[0]))

    def checked(name: str, span: Span) -> str:
        try:
            find_rule_files([beside(name)], ())
        except SamewiseError as error:
            raise fail(str(error), span) from None
        return beside(name)

    chosen = [checked(*item) for item in file.rules] or [beside(pack) for pack in DEFAULT_PACKS]
    added = [*map(str, subjects_of(shown / path.name)), *(checked(*item) for item in file.extra)]
    return find_rule_files(chosen, [*added, *extra])


def _cases_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() == SUFFIX and path.is_file())


def _has_rules(folder: Path) -> bool:
    return any(is_rule_file(path.name) for path in folder.glob("*"))
