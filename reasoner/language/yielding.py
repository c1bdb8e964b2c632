"""The names of some packs give way to a user's, whose rules may be older than those packs."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from reasoner.language.parser import parse_file
from reasoner.language.predicates import BUILT_IN
from reasoner.language.program import RuleFile, is_sparql
from reasoner.language.statements import Application, ParsedFile
from reasoner.terms import literal

_RULE_NAME = re.compile(r'#\[\s*name\(\s*"([^"]*)"')
_NAME = re.compile(r"\$\w+|\b\w+(?=\s*(?:\(|:-))")
_PREFIX = "shipped_"


def is_copy(file: RuleFile, pack: RuleFile) -> bool:
    """A copy keeps the pack's first line, or the names of half its rules."""
    names = set(_RULE_NAME.findall(pack.text))
    kept = names.intersection(_RULE_NAME.findall(file.text))
    return file.text.splitlines()[:1] == pack.text.splitlines()[:1] or 2 * len(kept) >= len(names)


@lru_cache(maxsize=4)  # --watch asks several times a second
def giving_way(
    packs: tuple[RuleFile, ...], other_packs: tuple[RuleFile, ...], own: tuple[RuleFile, ...]
) -> tuple[RuleFile, ...]:
    """`packs`, with other names for what `own` has by itself. Their text changes, since that is what a run keeps."""
    own = tuple(file for file in own if not is_sparql(file.name))
    fixed = {*BUILT_IN, *_found(_NAME, other_packs)}
    # Parsing is slow, and seldom needed.
    common = (_found(_NAME, packs) & _found(_NAME, own)) - fixed
    clashes = dict(_clashes(common, _parsed(packs, common), _parsed(own, common)))
    rule_names, file_names = _found(_RULE_NAME, own), {file.name for file in own}
    return tuple(
        replace(
            pack,
            name=f"shipped/{pack.name}" if pack.name in file_names else pack.name,
            text=_renamed(pack.text, clashes, rule_names),
        )
        for pack in packs
    )


def _found(pattern: re.Pattern[str], files: Sequence[RuleFile]) -> set[str]:
    return {name for file in files for name in pattern.findall(file.text)}


def _parsed(files: Sequence[RuleFile], names: Collection[str]) -> list[ParsedFile]:
    return [parse_file(file.name, file.text, []) for file in files if any(name in file.text for name in names)]


def _clashes(
    names: Collection[str], packs: Sequence[ParsedFile], own: Sequence[ParsedFile]
) -> Iterator[tuple[str, str]]:
    """Each with its warning. A relation that `own` only reads or only adds to is meant to be the pack's."""
    declared = {item.name: item for file in packs for item in file.parameters}
    for item in (item for file in own for item in file.parameters):
        if f"${item.name}" in names and declared.get(item.name, item) != item:
            yield (
                f"${item.name}",
                f"{item.span} declares its own ${item.name}; set the shipped one with `--set {_PREFIX}{item.name}=...`",
            )
    arities = {atom.name: len(atom.arguments) for atom in (*_heads(packs), *_premises(packs))}
    shared = {name for file in (*packs, *own) for name, _ in file.inputs}
    read = {atom.name for atom in _premises(own)} | {name for file in own for name, _ in file.outputs}
    written = {table.predicate: table.span for file in own for table in file.imports}
    written |= {atom.name: atom.span for atom in _heads(own)}
    own_arities = {atom.name: len(atom.arguments) for atom in (*_premises(own), *_heads(own))}
    for name in sorted(written.keys() & arities.keys() & set(names)):
        if own_arities.get(name, arities[name]) != arities[name]:
            remedy = f"theirs has arity {arities[name]}"
        elif name in read and name not in shared:
            remedy = f"`@input {name} .` would share it"
        else:
            continue
        yield name, f"{written[name]} has its own `{name}`, which the shipped rules do not see; {remedy}"


def _heads(files: Sequence[ParsedFile]) -> Iterator[Application]:
    return (head for file in files for rule in (*file.rules, *file.demands) for head in rule.heads)


def _premises(files: Sequence[ParsedFile]) -> Iterator[Application]:
    nodes = (part.node for file in files for rule in (*file.rules, *file.demands) for part in rule.body)
    return (node for node in nodes if isinstance(node, Application))


def _renamed(text: str, clashes: dict[str, str], rule_names: Collection[str]) -> str:
    text = _RULE_NAME.sub(lambda found: f'#[name("shipped-{found[1]}"' if found[1] in rule_names else found[0], text)
    warnings = ""
    for name, warning in clashes.items():
        other = f"${_PREFIX}{name[1:]}" if name.startswith("$") else _PREFIX + name
        text, uses = re.subn(rf'(?<![\w$?:"-]){re.escape(name)}(?![\w-])', other, text)
        if uses:
            warnings += f"run_warning({literal(warning)}) .\n"
    return text + warnings
