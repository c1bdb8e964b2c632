"""The measures and the settings that rules/context_prediction.dl gives a run."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

from reasoner.engine.saved import SavedRun
from reasoner.language.jobs import PackSettings
from reasoner.language.prefixes import shorten
from reasoner.results.texts import facts_of
from reasoner.terms import split_literal

NO_UNIT = "<none>"


@dataclass(frozen=True)
class Settings:
    min_measured_pairs: float
    min_rule_support: float
    max_error_rate: float
    caution_errors: float
    caution_comparisons: float
    min_error_gain: float
    max_rules_per_measure: float
    max_tried_contexts: float


class Step(NamedTuple):
    """`type` is that of the thing reached, or None if it has none."""

    is_backward: bool
    property: str
    type: str | None


@dataclass(frozen=True, eq=False)
class Measure:
    """The values of `property` at the end of the steps, in one unit. `readings` has a term for each target with one."""

    steps: tuple[Step, ...]
    property: str
    unit: str
    is_numeric: bool
    readings: Mapping[str, str]

    def name(self, prefixes: Mapping[str, str]) -> str:
        """Like a SPARQL path, with each type in brackets."""
        steps = (
            "^" * step.is_backward
            + shorten(step.property, prefixes)
            + (f"[{shorten(step.type, prefixes)}]" if step.type else "")
            for step in self.steps
        )
        return "/".join([*steps, shorten(self.property, prefixes)])


def measures_of(run: SavedRun) -> list[Measure]:
    numeric = {path for (path,) in facts_of(run, "context_numeric", 1)}
    paths = {path for (path,) in facts_of(run, "context_measure", 1)}
    readings: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for path, unit, target, value in facts_of(run, "context_reading", 4):
        if path in paths:
            readings[path, unit][target] = value
    return [Measure(*_parsed(path), unit, path in numeric, own) for (path, unit), own in readings.items()]


def settings_of(parameters: Mapping[str, str]) -> Settings:
    given, counts = PackSettings("context_prediction", parameters), ("min_measured_pairs", "max_rules_per_measure")
    return Settings(*(given.number(field.name, least=int(field.name in counts)) for field in fields(Settings)))


def _parsed(path: str) -> tuple[tuple[Step, ...], str]:
    *words, last = split_literal(path).lexical.split(" ")
    triples = zip(words[::3], words[1::3], words[2::3], strict=False)
    return tuple(Step(way == "<", f"<{p}>", None if own == "-" else f"<{own}>") for way, p, own in triples), f"<{last}>"
