"""Finds the prediction rules of a class, and applies them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from reasoner import runs
from reasoner.contexts import graphs, job
from reasoner.contexts.known import entry_rows
from reasoner.contexts.prediction.lattice import Lattice
from reasoner.contexts.prediction.measures import NO_UNIT, measures_of, settings_of
from reasoner.contexts.prediction.rule_file import Writer
from reasoner.contexts.prediction.search import Rule, Search
from reasoner.contexts.request import PREDICTION_PACKS, WANTED_MEASURES
from reasoner.engine.limits import Limits
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.naming import with_prefixes
from reasoner.language.prefixes import WELL_KNOWN, shorten
from reasoner.language.program import RuleFile, read_program
from reasoner.language.rulebook import Rulebook, rulebook_of
from reasoner.results.texts import facts_of
from reasoner.store.catalog import Catalog
from reasoner.terms import bare, split_literal
from reasoner.wording import counted

_CONSTRAINTS = ("context_unwanted", "context_necessary", "context_together")

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Prediction:
    """`text` is the rule file, and is empty if no rule was found."""

    report: dict[str, Any]
    prefixes: Mapping[str, str]
    text: str
    warnings: list[str]


def predict(
    catalog: Catalog, rulebook: Rulebook, target_class: str, is_new_data: bool, memory: str | None, progress: Progress
) -> Prediction:
    settings, warnings = settings_of(rulebook.program.parameters), list[str]()
    prefixes = runs.prefixes_for(rulebook.program, catalog.prefixes())
    with _run_with_contexts(catalog, rulebook, target_class, is_new_data, memory, progress, warnings) as run:
        targets, measures = graphs.targets_of(run), measures_of(run)
        if not measures and (wanted := facts_of(run, "context_wanted_measure", 1)):
            raise SamewiseError(
                f"no measure of {shorten(target_class, prefixes)} has "
                f"{' or '.join(shorten(term, prefixes) for (term,) in wanted)} on its path; "
                "a longer path needs --set max_measure_steps=N"
            )
        units = [term for (term,) in facts_of(run, "context_unit_property", 1)]
        search = Search(Lattice(run, targets), measures, targets, settings)
    rules = search.rules(progress)
    if search.is_cut_short:
        warnings.append("the search stopped early, so some rules may not be the best; raise --set max_tried_contexts=N")
    prefixes = with_prefixes(prefixes, (term[1:-1] for term in (target_class, *_iris(rules))))
    # The file's own rules use the well-known prefixes.
    prefixes |= {name: WELL_KNOWN[name] for name in ("rdf", "rdfs", "xsd")}
    writer = Writer(target_class, prefixes)
    common = next(file.text for file in rulebook.files if Path(file.name).stem == "context_estimates")
    report = {
        "class": bare(target_class),
        "instances": len(targets),
        "measures": len(measures),
        "contexts_tried": len(search.tried),
        "contexts": {bare(r.context): entry_rows(r.entries) if r.entries else None for r in rules},
        "rules": [_described(rank, rule, writer.name(rule), prefixes) for rank, rule in enumerate(rules, 1)],
    }
    return Prediction(report, prefixes, writer.text(rules, units, common) if rules else "", warnings)


def with_estimates(
    catalog: Catalog, rulebook: Rulebook, found: Prediction, file_name: str, memory: str | None, progress: Progress
) -> Prediction:
    """Applies the rule file as `saturate --with` does, and saves the run, so that `explain` has the proofs."""
    if not found.text:
        return replace(found, report=found.report | {"estimates": []})
    # An earlier rule file may lie in a folder of rules. Its ranks would clash with the new ones.
    earlier = {rule.span.file for rule in rulebook.program.rules if rule.head.predicate == "context_rule"}
    own = (*PREDICTION_PACKS, WANTED_MEASURES)
    files = [file for file in rulebook.files if file.name not in earlier and Path(file.name).stem not in own]
    files.append(RuleFile(file_name, found.text))
    remaining = read_program(files, {}).parameters
    settings = {name: value for name, value in rulebook.settings.items() if name.removeprefix("$") in remaining}
    record = runs.saturate(catalog, rulebook_of(files, settings), memory, progress=progress)
    with runs.opened(record) as run:
        estimates = [_estimate(fact, run.prefixes) for fact in facts_of(run.saved, "context_estimate", 6)]
    return replace(found, report=found.report | {"run": record.id, "estimates": estimates})


@contextmanager
def _run_with_contexts(
    catalog: Catalog,
    rulebook: Rulebook,
    target_class: str,
    is_new_data: bool,
    memory: str | None,
    progress: Progress,
    warnings: list[str],
) -> Iterator[SavedRun]:
    """Stored contexts are kept if nothing asks for others, since their constraints may not be at hand."""
    sources = catalog.sources()
    stored = next((source for source in sources if source.name == f"contexts:{bare(target_class)}"), None)
    if stored and not is_new_data and not any(rule.head.predicate in _CONSTRAINTS for rule in rulebook.program.rules):
        if newer := [s.name for s in sources if s.loaded_at > stored.loaded_at and s.location != stored.location]:
            warnings.append(f"the contexts are older than {newer[0]}; `samewise contexts detect` renews them")
        with runs.drafted(catalog, rulebook, {}, memory, Limits(), progress) as draft:
            yield draft.saved
        return
    detected = job.detect(catalog, rulebook, target_class, memory, progress)
    warnings += detected.warnings
    if pairs := sum(len(part["pairs"]) for part in detected.report["incomplete"]):
        warnings.append(f"the contexts of {counted(pairs, 'pair')} are incomplete; `samewise contexts detect` says why")
    with runs.opened(runs.latest(catalog)) as run:
        yield run.saved


def _iris(rules: Sequence[Rule]) -> Iterator[str]:
    for rule in rules:
        yield rule.measure.property
        yield from (term for step in rule.measure.steps for term in (step.property, step.type) if term)
        yield from (term for entry in rule.entries or () for term in entry if term)


def _described(rank: int, rule: Rule, name: str, prefixes: Mapping[str, str]) -> dict[str, Any]:
    measure = rule.measure
    return {
        "rank": rank,
        "name": name,
        "context": bare(rule.context),
        "measure": measure.name(prefixes),
        "path": [
            {"property": bare(step.property), "incoming": step.is_backward, "class": step.type and bare(step.type)}
            for step in measure.steps
        ],
        "property": bare(measure.property),
        "unit": _plain(measure.unit),
        "numeric": measure.is_numeric,
        **rule.score._asdict(),
        "gain": rule.score.gain,
    }


def _estimate(fact: Sequence[str], prefixes: Mapping[str, str]) -> dict[str, Any]:
    instance, measure, value, unit, error_rate, rule = map(_plain, fact)
    return {
        "instance": instance,
        "measure": measure,
        "value": value,
        "unit": unit,
        "error_rate": float(error_rate or 0),
        "rule": rule,
        "fact": f"context_estimate({', '.join(shorten(term, prefixes) for term in fact)})",
    }


def _plain(term: str) -> str | None:
    if term == NO_UNIT:
        return None
    return split_literal(term).lexical if term.startswith('"') else bare(term)
