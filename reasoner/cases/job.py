"""`rules test`: runs the cases beside some rule files, and finds the rules that none of them exercises."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from fetchers.companions import companion
from reasoner.cases.finding import find_tests, path_of, rules_for
from reasoner.cases.model import SUFFIX, Case, CaseFile, Report
from reasoner.cases.preparing import rulebook_of
from reasoner.cases.reading import read_cases
from reasoner.cases.running import run_case
from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import Diagnostic, RuleError
from reasoner.language.lint import is_switched_off
from reasoner.language.packs import find_rule_files, read_rule_file
from reasoner.language.parser import parse_file
from reasoner.language.program import RuleFile, read_program
from reasoner.language.rulebook import Rulebook
from reasoner.language.syntax import Rule, Update


def run_cases(
    paths: Sequence[str],
    extra: Sequence[str],
    settings: Mapping[str, str],
    only: str = "",
    progress: Callable[[str], None] = lambda _: None,
) -> Report:
    """`extra` and `settings` hold in every case. With `only`, just the cases that have it in their name are run."""
    tested, texts = find_tests(paths, extra)
    if not texts:
        beside = Path(tested[0].name).with_suffix(SUFFIX)
        raise SamewiseError(f"there are no test cases; write some in a file beside the rules, such as {beside}")
    prepared, programs = prepare(texts, extra, settings, only)
    if not prepared:
        names = ", ".join(text.name for text in texts)
        raise SamewiseError(f"no case has `{only}` in its name" if only else f"there is no `case` in {names}")
    outcomes = []
    exercised: set[tuple[Path, str]] = set()
    for file, case, rulebook in prepared:
        progress(f"{case.span}: {case.name}")
        outcomes.append(run_case(case, rulebook, file.prefixes))
        exercised.update(key for key in _keyed(rulebook) if key[1] in outcomes[-1].exercised)
    rules = {key: rule for subject in tested for key, rule in _rules_of(subject, tested, programs).items()}
    return Report(outcomes, list(rules.values()), [rule for key, rule in rules.items() if key not in exercised])


def prepare(
    texts: Sequence[RuleFile], extra: Sequence[str], settings: Mapping[str, str], only: str = ""
) -> tuple[list[tuple[CaseFile, Case, Rulebook]], dict[Path, list[RuleFile]]]:
    """All faults of all files are reported before any case runs. Also gives the company that each rule file runs in."""
    prepared, faults, programs = [], list[Diagnostic](), dict[Path, list[RuleFile]]()
    for text in texts:
        try:
            file = read_cases(text.name, text.text, _prefixes_beside(text))
            rule_files = rules_for(file, text, extra)
        except RuleError as error:
            faults += error.diagnostics
            continue
        programs |= dict.fromkeys(map(path_of, rule_files), rule_files)
        for case in file.cases:
            try:
                if only.casefold() in case.name.casefold():
                    prepared.append((file, case, rulebook_of(case, file, text, rule_files, settings)))
            except RuleError as error:
                faults += error.diagnostics
    if faults:
        raise RuleError(list(dict.fromkeys(faults)))
    return prepared, programs


def _prefixes_beside(cases: RuleFile) -> dict[str, str]:
    path = companion(path_of(cases).with_suffix(""), ".dl")
    return parse_file("", read_rule_file(str(path), path).text, []).namespaces.declared if path else {}


def _rules_of(
    subject: RuleFile, tested: Sequence[RuleFile], programs: Mapping[Path, list[RuleFile]]
) -> dict[tuple[Path, str], Rule | Update]:
    files = programs.get(path_of(subject)) or find_rule_files((), [file.name for file in tested])
    keyed = _keyed(Rulebook(files, {}, read_program(files), ()))
    return {key: rule for key, rule in keyed.items() if key[0] == path_of(subject)}


def _keyed(rulebook: Rulebook) -> dict[tuple[Path, str], Rule | Update]:
    """The rules that can be exercised, by file and name. A fact counts only if it has a name."""
    paths = {file.name: path_of(file) for file in rulebook.files}
    rules: list[Rule | Update] = [
        rule
        for rule in rulebook.program.rules
        if not is_switched_off(rule) and not (rule.is_fact and rule.name == str(rule.span))
    ]
    return {(paths[rule.span.file], rule.name): rule for rule in (*rules, *rulebook.program.updates)}
