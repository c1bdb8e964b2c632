"""What two runs were given that differs: rules, parameters, sources, imported tables and verdicts."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from reasoner.language.parser import parse_file
from reasoner.language.predicates import SUPPLIED
from reasoner.language.program import is_sparql
from reasoner.language.syntax import NOWHERE
from reasoner.results.texts import facts_of
from reasoner.runs import OpenRun
from reasoner.terms import split_literal

KINDS = ("rule_files", "rules", "parameters", "sources", "tables", "verdicts")
_VERDICTS = "curator_verdict"

Change = dict[str, Any]


@dataclass(frozen=True)
class Given:
    """A run, and its details in the catalog."""

    run: OpenRun
    details: Mapping[str, Any]


def changed_inputs(old: Given | None, new: Given) -> dict[str, list[Change]]:
    """Each change is "added", "removed" or "changed". Without an old run there is nothing to list."""
    if old is None:
        return {kind: [] for kind in KINDS}
    old_files, new_files = (dict(given.details["files"]) for given in (old, new))
    # A copy of a file under another name has the same rules.
    unchanged = set(old_files.values()) & set(new_files.values())
    old_files, new_files = ({n: t for n, t in own.items() if t not in unchanged} for own in (old_files, new_files))
    changes = (
        [{"name": name, "change": change} for name, change in _compared(old_files, new_files)],
        _changed_rules(_rules(old.run, old_files), _rules(new.run, new_files)),
        _changed_parameters(old, new),
        _changed_sources(_sources(old.details), _sources(new.details)),
        _changed_tables(old.details, new.details),
        _changed_verdicts(_verdicts(old.run), _verdicts(new.run)),
    )
    return dict(zip(KINDS, changes, strict=True))


def _compared(old: Mapping[Any, object], new: Mapping[Any, object]) -> Iterator[tuple[Any, str]]:
    for key in dict.fromkeys([*new, *old]):
        if key not in old or key not in new:
            yield key, "added" if key in new else "removed"
        elif old[key] != new[key]:
            yield key, "changed"


@dataclass(frozen=True)
class _Written:
    name: str
    place: str
    content: Hashable


def _rules(run: OpenRun, files: Mapping[str, str]) -> list[_Written]:
    """Datalog as it is written, so that a new value of a parameter is no edit of the rules that read it."""
    found = [
        _Written(statement.name or str(statement.span), str(statement.span), (statement.heads, statement.body))
        for name, text in files.items()
        if not is_sparql(name)
        for statement in parse_file(name, text, []).rules
    ]
    program, compiled = run.saved.program, defaultdict(list)
    for rule in program.rules:
        if rule.span.file in files and is_sparql(rule.span.file):
            compiled[rule.name].append(rule)
    for name, own in compiled.items():
        content = tuple(replace(rule, name="", doc="", span=NOWHERE) for rule in own)
        found.append(_Written(name, str(own[0].span), content))
    return found + [
        _Written(item.name, str(item.span), item.text) for item in program.updates if item.span.file in files
    ]


def _changed_rules(old: list[_Written], new: list[_Written]) -> list[Change]:
    """A rule without a name is known by its line, and has not changed if it has only moved."""
    kept = {rule.content for rule in old if rule.name == rule.place}
    kept &= {rule.content for rule in new if rule.name == rule.place}
    before, after = (
        {rule.name: rule for rule in own if rule.name != rule.place or rule.content not in kept} for own in (old, new)
    )
    contents = ({name: rule.content for name, rule in own.items()} for own in (before, after))
    return [
        {"name": name, "change": change, "at": (after.get(name) or before[name]).place}
        for name, change in _compared(*contents)
    ]


def _changed_parameters(old: Given, new: Given) -> list[Change]:
    """The default of a parameter that came or went with its rules is no news."""
    before, after = (given.run.saved.program.parameters for given in (old, new))
    were_set = {name.removeprefix("$") for given in (old, new) for name in given.details["settings"]}

    def shown(term: str | None) -> str | None:
        return split_literal(term).lexical if term and term[0] == '"' else term

    return [
        {"name": name, "change": change, "old": shown(before.get(name)), "new": shown(after.get(name))}
        for name, change in sorted(_compared(before, after))
        if change == "changed" or name in were_set
    ]


def _sources(details: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """A run of format 1 knows only the sizes of its sources."""
    if "sources" in details:
        return {row["name"]: {key: row[key] for key in row if key != "name"} for row in details["sources"]}
    return {name: {"statements": size} for name, size in details["summary"]["sources"].items()}


def _changed_sources(old: Mapping[str, dict[str, Any]], new: Mapping[str, dict[str, Any]]) -> list[Change]:
    key = "fingerprint" if all("fingerprint" in row for row in (*old.values(), *new.values())) else "statements"
    versions = ({name: row[key] for name, row in own.items()} for own in (old, new))
    return [
        {"name": name, "change": change, "old": old.get(name), "new": new.get(name)}
        for name, change in sorted(_compared(*versions))
    ]


def _changed_tables(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Change]:
    if "rerun" not in old or "rerun" not in new:
        return []
    digests = (dict(details["rerun"]["imports"]) for details in (old, new))
    return [{"name": name, "change": change} for name, change in sorted(_compared(*digests))]


def _verdicts(run: OpenRun) -> dict[int, dict[str, Any]]:
    """Those that the rules read. A rule file can state more facts of that relation, which have no number."""
    found = {}
    for row in facts_of(run.saved, _VERDICTS, SUPPLIED[_VERDICTS]):
        number, *fields = (split_literal(term).lexical if term[0] == '"' else term.strip("<>") for term in row)
        if number.isdecimal():
            found[int(number)] = dict(zip(("kind", "a", "b", "author", "note"), fields, strict=True))
    return found


def _changed_verdicts(old: Mapping[int, dict[str, Any]], new: Mapping[int, dict[str, Any]]) -> list[Change]:
    return [
        {"id": number, "change": change, **(new.get(number) or old[number])}
        for number, change in sorted(_compared(old, new))
    ]
