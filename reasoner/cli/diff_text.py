"""The list of runs, and the difference between two, as text."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reasoner.cli import output
from reasoner.diffs.sources import MOST_TRACED
from reasoner.language.packs import DEFAULT_PACKS
from reasoner.language.prefixes import shorten, shorten_bare
from reasoner.wording import counted

Report = Mapping[str, Any]

_TOTALS = {"accepted": "accepted links", "rejected": "rejected links", "rotten": "rotten IRIs", "sets": "identity sets"}
_NAMED_SOURCES = 3


def runs_table(runs: Sequence[Report]) -> str:
    figures = ("run", "created_at", "statements", "accepted", "rejected", "sets")
    rows = [[*(run[name] for name in figures), _rules_text(run)] for run in runs]
    return output.table(("run", "saved", "statements", "accepted", "rejected", "sets", "rules"), rows)


def _rules_text(run: Report) -> str:
    files, defaults = run["rule_files"], [f"{pack}.dl" for pack in DEFAULT_PACKS]
    if set(defaults) <= set(files):
        files = ["default", *(name for name in files if name not in defaults)]
    return ", ".join([*files, *(f"{name}={value}" for name, value in run["settings"].items())])


def difference_lines(report: Report, prefixes: Mapping[str, str], limit: int) -> Iterator[str]:
    return _Text(report, prefixes, limit).lines()


class _Text:
    def __init__(self, report: Report, prefixes: Mapping[str, str], limit: int) -> None:
        self._report = report
        self._prefixes = prefixes
        self._limit = limit
        self._fates = {
            kind: {row["name"]: f" ({row['change']})" for row in report["changes"][kind]}
            for kind in ("rules", "sources")
        }

    def lines(self) -> Iterator[str]:
        report = self._report
        old, new = report["old"], report["new"]
        counts = [report[name]["count"] for name in ("gained", "lost", "merged", "split")]
        result = "the links and sets are the same"
        if any(counts):
            result = f"{counted(counts[0], 'link')} gained, {counts[1]:,} lost; "
            result += f"{counted(counts[2], 'set')} merged, {counts[3]:,} split"
        if new["run"]:
            yield f"From run {old['run']} to run {new['run']}: {result}"
        else:
            yield f"Dry run, not saved. Against {'run ' + str(old['run']) if old else 'no earlier run'}: {result}"
        sizes = [(label, old[name] if old else 0, new[name]) for name, label in _TOTALS.items()]
        for row in report["relations"]:
            label = "derived triples" if row["name"] == "triple" else shorten(row["name"], self._prefixes)
            sizes.append((label, row["old"], row["new"]))
        yield from (f"  {label:<17}{first:>12,} → {second:,}" for label, first, second in sizes if first != second)
        if old:
            changes = list(self._changes())
            yield "\nWhat changed" if changes else "\nThe rules, parameters, sources and verdicts are the same."
            yield from changes
        yield from self._links("Links gained", report["gained"])
        yield from self._links("Links lost", report["lost"])
        causes = [*report["gained"]["by_cause"], *report["lost"]["by_cause"]]
        if sum(counts[:2]) > MOST_TRACED and any("derived" in row["cause"] and not row["sources"] for row in causes):
            yield f"\nSources are traced for at most {MOST_TRACED:,} inferred links; `explain` shows the others."
        yield from self._sets("Sets merged", "from", report["merged"])
        yield from self._sets("Sets split", "into", report["split"])
        if new["run"] and (causes := report["lost"]["by_cause"] or report["gained"]["by_cause"]):
            pair = shlex.join(map(self._term, causes[0]["examples"][0]))
            yield f"\nTo see why: samewise explain --run {new['run']} {pair}"
        if "timings" in report:
            yield "\n" + output.table(("rule", "seconds", "facts"), [list(row.values()) for row in report["timings"]])

    def _changes(self) -> Iterator[str]:
        wordings = {
            "rule_files": lambda row: f"rule file {row['name']} {row['change']}",
            "rules": lambda row: (
                f"rule {row['name']} {row['change']}" + ("" if row["at"] == row["name"] else f", at {row['at']}")
            ),
            "parameters": lambda row: f"parameter {row['name']}: {row['old'] or 'none'} → {row['new'] or 'none'}",
            "sources": _source_change,
            "tables": lambda row: f"table {row['name']} {row['change']}",
            "verdicts": self._verdict_change,
        }
        for kind, wording in wordings.items():
            rows = self._report["changes"][kind]
            yield from (f"  {wording(row)}" for row in rows[: self._limit])
            yield from _more(len(rows) - self._limit, kind.replace("_", " ")[:-1], "  ")

    def _verdict_change(self, row: Report) -> str:
        text = f"verdict {row['id']} {row['change']}: {row['kind']} {self._term(row['a'])} {self._term(row['b'])}"
        return text + (f", by {row['author']}" if row["author"] else "")

    def _links(self, heading: str, links: Report) -> Iterator[str]:
        if links["count"]:
            yield f"\n{heading}: {links['count']:,}"
        for cause in links["by_cause"][: self._limit]:
            yield f"  {cause['count']:,} {self._cause(cause)}"
            yield from (f"      {self._link(link)}" for link in cause["examples"])
            yield from _more(cause["count"] - len(cause["examples"]), "link", "      ")
        yield from _more(len(links["by_cause"]) - self._limit, "cause", "  ")

    def _sets(self, heading: str, direction: str, sets: Report) -> Iterator[str]:
        if sets["count"]:
            yield f"\n{heading}: {sets['count']:,}"
        for row in sets["sets"]:
            parts = [f"{self._term(part['name'])} ({part['size']:,})" for part in row["parts"]]
            parts += _more(row["part_count"] - len(parts), "part", "")
            yield f"  {self._term(row['name'])} ({row['size']:,}) {direction} {', '.join(parts)}"
            for cause in row["causes"][: self._limit]:
                others = f" and {counted(cause['count'] - 1, 'other link')}" if cause["count"] > 1 else ""
                yield f"      {self._link(cause['example'])}{others}: {self._cause(cause)}"
            yield from _more(len(row["causes"]) - self._limit, "cause", "      ")
        yield from _more(sets["count"] - len(sets["sets"]), "set", "  ")

    def _cause(self, row: Report) -> str:
        fates = self._fates["sources"]
        changed_first = sorted(row["sources"], key=lambda name: name not in fates)
        sources = [name + fates.get(name, "") for name in changed_first[:_NAMED_SOURCES]]
        sources += _more(len(row["sources"]) - _NAMED_SOURCES, "source", "")
        origin = f" from {', '.join(sources)}" if sources else ""
        return f"{row['cause']} by {row['rule']}{self._fates['rules'].get(row['rule'], '')}{origin}"

    def _link(self, link: Sequence[str]) -> str:
        return " = ".join(map(self._term, link))

    def _term(self, text: str) -> str:
        return shorten_bare(text, self._prefixes)


def _source_change(row: Report) -> str:
    old, new = row["old"], row["new"]
    if not (old and new):
        return f"source {row['name']} {row['change']}, with {counted((old or new)['statements'], 'statement')}"
    when = f", loaded {new['loaded_at']}" if new.get("loaded_at") else ""
    return f"source {row['name']} changed{when}: {old['statements']:,} → {counted(new['statements'], 'statement')}"


def _more(number: int, noun: str, indent: str) -> list[str]:
    return [f"{indent}and {counted(number, 'more ' + noun)}"] if number > 0 else []
