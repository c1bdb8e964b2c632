"""The rules of a command that has a pack of its own."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from reasoner.language.packs import find_rule_files
from reasoner.language.phases import plan
from reasoner.language.program import RuleFile, read_program
from reasoner.language.rulebook import Rulebook


def rulebook_for_job(
    pack: str, rules: Sequence[str], extra: Sequence[str], settings: Mapping[str, str], *facts: RuleFile
) -> Rulebook:
    """A file that is named like the pack takes its place."""
    files = find_rule_files(rules, extra)
    if not any(Path(file.name).stem == pack for file in files):
        files += find_rule_files([pack], ())
    files += facts
    program = read_program(files, settings)
    return Rulebook(files, settings, program, plan(program))
