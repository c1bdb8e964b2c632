"""The `rules test` command."""

import json
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

import typer

from reasoner.cli import options, output
from reasoner.wording import counted

if TYPE_CHECKING:
    from reasoner.cases.model import Outcome, Report


def test(
    paths: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PATH-or-PACK]...", help="Rule files, .test files or folders. Default: the defaults."),
    ] = None,
    rules: options.Rules = None,
    extra: options.With = None,
    settings: options.Settings = None,
    case: Annotated[str, typer.Option(metavar="TEXT", help="Run only the cases with this in their name.")] = "",
    strict: Annotated[bool, typer.Option("--strict", help="Also fail if no case exercises some rule.")] = False,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Run the cases in NAME.test beside each rule file NAME.dl. Exit status 1 if one fails."""
    from reasoner.cases.job import run_cases

    chosen = [*(paths or ()), *(rules or ())]
    options.note_unused_copy(chosen, extra)
    with output.progress("reading the cases") as progress:
        report = run_cases(chosen, extra or (), options.parameters(settings), case, progress)
    ok = not report.failed and not (strict and report.unexercised)
    if as_json:
        unexercised = [{"name": r.name, "file": r.span.file, "line": r.span.line} for r in report.unexercised]
        cases = list(map(_as_json, report.outcomes))
        output.report_json(
            {"ok": ok, "cases": cases, "rules": len(report.rules), "unexercised": unexercised}, destination
        )
    else:
        for warning in (warning for outcome in report.outcomes for warning in outcome.warnings):
            output.warn(warning.render() + "\n")
        output.report(_as_text(report, with_coverage=strict or not case), destination)
    if not ok:
        raise typer.Exit(1)


def _as_text(report: "Report", with_coverage: bool) -> str:

    parts = []
    for outcome in report.failed:
        lines = [f"{outcome.case.span}: failed: {outcome.case.name}"]
        for failure in outcome.failures:
            lines.append(f"  line {failure.line}: {failure.kind}: {failure.text}")
            lines += [] if failure.proof is None else [indent(str(failure.proof), "    ")]
        parts.append("\n".join(lines))
    failed, rules = len(report.failed), len(report.rules)
    summary = f"{counted(len(report.outcomes), 'case')}: {len(report.outcomes) - failed} passed, {failed} failed"
    if with_coverage and rules:
        summary += f"; {rules - len(report.unexercised)} of {counted(rules, 'rule')} exercised"
        if report.unexercised:
            rows = [(rule.name, rule.span) for rule in report.unexercised]
            parts.append(output.table(("no passing case exercises", "where"), rows))
    return "\n\n".join([*parts, summary])


def _as_json(outcome: "Outcome") -> dict[str, object]:
    failures = [
        {"kind": failure.kind, "line": failure.line, "text": failure.text}
        | ({} if failure.proof is None else {"proof": json.loads(failure.proof.to_json())})
        for failure in outcome.failures
    ]
    return {
        "name": outcome.case.name,
        "file": outcome.case.span.file,
        "line": outcome.case.span.line,
        "passed": not failures,
        "failures": failures,
        "warnings": [warning.as_json() for warning in outcome.warnings],
        "exercised": sorted(outcome.exercised),
    }
