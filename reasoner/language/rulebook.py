"""Rule files that have passed every check, ready to run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from reasoner.language.packs import find_rule_files
from reasoner.language.phases import plan
from reasoner.language.program import Program, RuleFile, read_program
from reasoner.language.strata import Stratum


@dataclass(frozen=True)
class Rulebook:
    files: Sequence[RuleFile]
    settings: Mapping[str, str]
    program: Program
    strata: Sequence[Stratum]


def read_rulebook(rules: Sequence[str | Path], extra: Sequence[str | Path], settings: Mapping[str, str]) -> Rulebook:
    return rulebook_of(find_rule_files(rules, extra), settings)


def rulebook_of(files: Sequence[RuleFile], settings: Mapping[str, str], check_imports: bool = True) -> Rulebook:
    program = read_program(files, settings, check_imports)
    return Rulebook(files, settings, program, plan(program))
