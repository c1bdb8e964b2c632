"""The rules and the settings of a command that has a pack of its own."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from reasoner.errors import SamewiseError
from reasoner.language.packs import SHIPPED, find_rule_files
from reasoner.language.parameters import parameter_values
from reasoner.language.parser import parse_file
from reasoner.language.program import RuleFile
from reasoner.language.rulebook import Rulebook, rulebook_of
from reasoner.terms import split_literal


def rulebook_for_job(
    pack: str, rules: Sequence[str], extra: Sequence[str], settings: Mapping[str, str], *facts: RuleFile
) -> Rulebook:
    return rulebook_of([*with_pack(find_rule_files(rules, extra), pack), *facts], settings)


def with_pack(files: Sequence[RuleFile], pack: str) -> list[RuleFile]:
    """A file that is named like the pack takes its place."""
    is_replaced = any(Path(file.name).stem == pack for file in files)
    return [*files, *([] if is_replaced else find_rule_files([pack], ()))]


def shipped_pack(pack: str) -> RuleFile:
    return find_rule_files([SHIPPED / f"{pack}.dl"], ())[0]


class PackSettings:
    """The parameters that a job reads itself. A copy of its pack that lacks one gets the shipped value."""

    def __init__(self, pack: str, parameters: Mapping[str, str]) -> None:
        self._pack = pack
        self._parameters = parameters

    def is_on(self, name: str) -> bool:
        return self._text(name) not in ("false", "0")

    def count(self, name: str) -> int:
        text = self._text(name)
        if not text.isdecimal() or int(text) < 1:
            raise SamewiseError(f"{name} must be a whole number of at least 1, not {text}")
        return int(text)

    def number(self, name: str, least: int = 0, most: float = math.inf) -> float:
        text = self._text(name)
        try:
            value = float(text)
        except ValueError:
            raise SamewiseError(f"{name} must be a number, not {text}") from None
        if not least <= value < math.inf:
            raise SamewiseError(f"{name} must be a number of at least {least}, not {text}")
        if value > most:
            raise SamewiseError(f"{name} must be a number of at most {most}, not {text}")
        return value

    def _text(self, name: str) -> str:
        term = self._parameters.get(name) or _shipped_parameters(self._pack)[name]
        return split_literal(term).lexical if term.startswith('"') else term


@cache
def _shipped_parameters(pack: str) -> Mapping[str, str]:
    file = shipped_pack(pack)
    return parameter_values([parse_file(file.name, file.text, [])], {}, {}, [])
