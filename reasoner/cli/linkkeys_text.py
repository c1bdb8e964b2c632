"""The report of `linkkeys extract` as text."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reasoner.cli import output
from reasoner.language.prefixes import shorten, shorten_bare
from reasoner.wording import counted

Entry = Mapping[str, Any]

_LONGEST_VALUES = 100


def report_text(report: Entry, prefixes: Mapping[str, str], as_lattice: bool) -> str:
    return "\n".join(_Text(report, prefixes).lines(as_lattice))


class _Text:
    def __init__(self, report: Entry, prefixes: Mapping[str, str]) -> None:
        self._report = report
        self._prefixes = prefixes
        self._chosen = report["selection"]["keys"]

    def lines(self, as_lattice: bool) -> Iterator[str]:
        report = self._report
        if len(report["proposed_classes"]) > 1:
            yield "Classes whose instances share rare values (the first pair is used):"
            for proposal in report["proposed_classes"]:
                left, right = (self._names(proposal[side]) for side in ("left", "right"))
                yield f"  {proposal['shared_values']:>9,}  {left}  and  {right}"
            yield ""
        for name in ("left", "right"):
            side = report[name]
            classes = self._names(side["classes"])
            yield f"{name.capitalize() + ':':<6} {side['records']:,} instances of {classes} in {side['source']}"
        yield from map(self._shortened, report["notes"])
        if not report["candidates"]:
            yield "No two records have a value in common."
            return
        shown = len(report["candidates"])
        yield f"\n{shown:,} of {report['candidate_count']:,} candidate keys; * marks the chosen ones.\n"
        yield from self._lattice() if as_lattice else self._table()
        yield from self._selection()

    def _table(self) -> Iterator[str]:
        entries = self._report["candidates"]
        scores = {"discr.": "discriminability", "cover.": "coverage", "mean": "harmonic_mean"}
        if "f1" in entries[0]:
            scores |= {"prec.": "precision", "recall": "recall", "F1": "f1"}
        rows = []
        for entry in entries:
            first, *others = map(self._condition, entry["needed_conditions"])
            likely = "" if entry["likely_precision"] is None else f"{entry['likely_precision']:.2f}"
            marks = "*" * (entry["rank"] in self._chosen) + "~" * entry["estimated"]
            rows.append(
                [entry["rank"], marks, entry["links"], *(entry[name] for name in scores.values()), likely, first]
            )
            rows += [[""] * (len(rows[0]) - 1) + [f"  and {other}"] for other in others]
        yield output.table(["key", "", "links", *scores, "likely", "conditions"], rows)
        if any(entry["estimated"] for entry in entries):
            yield "~ estimated from the sample"

    def _lattice(self) -> Iterator[str]:
        entries, seen = self._report["candidates"], set()
        pending = [(entry, "") for entry in reversed(entries) if not entry["more_general"]]
        while pending:
            entry, indent = pending.pop()
            title = f"{indent}key {entry['rank']}{'*' * (entry['rank'] in self._chosen)}"
            if entry["rank"] in seen:
                yield f"{title}, shown above"
                continue
            seen.add(entry["rank"])
            yield f"{title}: {' and '.join(map(self._condition, entry['needed_conditions']))}"
            yield from (f"{indent}  | {line}" for line in self._details(entry))
            pending += [
                (below, indent + "    ") for below in reversed(entries) if entry["rank"] in below["more_general"]
            ]

    def _details(self, entry: Entry) -> Iterator[str]:
        yield "about " * entry["estimated"] + _figures(entry)
        for link in entry["sample_links"]:
            values = ", ".join(shorten(value, self._prefixes) for value in link["values"])
            cut = values if len(values) <= _LONGEST_VALUES else values[:_LONGEST_VALUES] + "…"
            yield f"{self._names([link['left']])} = {self._names([link['right']])}  {cut}".rstrip()
        for group in entry["suspected_duplicates"]:
            yield f"{group['records']:,} suspected duplicates on the {group['side']}, such as"
            yield from (f"  {self._names(example)}" for example in group["examples"])

    def _selection(self) -> Iterator[str]:
        selection = self._report["selection"]
        if not self._chosen:
            return
        keys = f"key{'s' * (len(self._chosen) > 1)} {', '.join(map(str, self._chosen))}"
        yield f"\nChosen: {keys}" + (f". {_figures(selection)}" if "links" in selection else "")
        if selection["one_match"]:
            sides = " and the ".join(selection["one_match"])
            others = selection["outscored_links"]
            yield f"Records on the {sides} keep only their best match, which rejects {others:,} further links."
        if selection.get("doubtful"):
            yield "Many of these links are doubtful. Read some with --lattice before you use the keys."
        if "held_out" in selection:
            yield f"On halves of the reference that the choice did not see: {_accuracy(selection['held_out'])}"

    def _condition(self, condition: Entry) -> str:
        left, right = self._shortened(condition["left"]), self._shortened(condition["right"])
        return f"{left} {'==' if condition['equal'] else '='} {right} ({condition['form']})"

    def _shortened(self, text: str) -> str:
        return re.sub("<[^>]*>", lambda iri: shorten(iri[0], self._prefixes), text)

    def _names(self, iris: Sequence[str]) -> str:
        return ", ".join(shorten_bare(iri, self._prefixes) for iri in iris)


def _figures(scores: Entry) -> str:
    text = f"{counted(scores['links'], 'link')}, "
    text += "discriminability {discriminability:.3f}, coverage {coverage:.3f}".format(**scores)
    return f"{text}, {_accuracy(scores)}" if "f1" in scores else text


def _accuracy(scores: Entry) -> str:
    return "precision {precision:.3f}, recall {recall:.3f}, F1 {f1:.3f}".format(**scores)
