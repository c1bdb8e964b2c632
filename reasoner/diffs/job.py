"""Lists the kept runs, and compares two of them."""

from contextlib import ExitStack
from typing import Any

from reasoner import runs
from reasoner.diffs.inputs import Given, changed_inputs
from reasoner.diffs.links import changed_links, describe_links
from reasoner.diffs.sets import describe_sets, placed_terms
from reasoner.diffs.sides import Sides
from reasoner.errors import SamewiseError
from reasoner.store.catalog import KEPT_RUNS, Catalog, RunRecord

_FIGURES = ("statements", "links", "accepted", "rejected", "rotten", "sets", "members", "largest_set")


def numbered_run(catalog: Catalog, number: int | None) -> RunRecord:
    """The latest, if no number is given."""
    latest = runs.latest(catalog)
    kept = {record.id: record for record in catalog.runs()}
    if number is None:
        return latest
    if number in kept:
        return kept[number]
    gone = f"run {number} is gone, as a workspace keeps only its latest {KEPT_RUNS}"
    reason = gone if 0 < number < latest.id else f"there is no run {number}"
    raise SamewiseError(f"{reason}; the kept runs are {', '.join(map(str, kept))}")


def two_runs(catalog: Catalog, old: int | None, new: int | None) -> tuple[RunRecord, RunRecord]:
    """By default the new run is the latest, and the old one the run before it."""
    second = numbered_run(catalog, new)
    if old is not None:
        return numbered_run(catalog, old), second
    earlier = [record for record in catalog.runs() if record.id < second.id]
    if not earlier:
        raise SamewiseError(f"run {second.id} has no run before it to compare with; `samewise saturate` makes another")
    return earlier[-1], second


def overview(record: RunRecord) -> dict[str, Any]:
    summary = record.details["summary"]
    given = {name: summary[name] for name in ("rule_files", "settings", "sources")}
    return {"run": record.id, "created_at": record.created_at, **given, **{name: summary[name] for name in _FIGURES}}


def compare(
    old: RunRecord | None, new: RunRecord, limit: int | None = None, memory: str | None = None, is_saved: bool = True
) -> tuple[dict[str, Any], dict[str, str]]:
    """The report, and the prefixes to show it with. `limit` bounds each list of links, sets, parts and members.

    Without an old run, everything is gained. A new run that is not saved has no number.
    """
    with ExitStack() as stack:
        before = Given(stack.enter_context(runs.opened(old, memory)), old.details) if old else None
        after = Given(stack.enter_context(runs.opened(new, memory)), new.details)
        sides = Sides(before.run if before else None, after.run)
        changed, placed = changed_links(sides), placed_terms(sides)
        report = {
            "old": old and overview(old),
            "new": overview(new) | ({} if is_saved else {"run": None}),
            "changes": changed_inputs(before, after),
            "gained": describe_links(sides, changed, True, limit),
            "lost": describe_links(sides, changed, False, limit),
            "merged": describe_sets(sides, placed, changed, True, limit),
            "split": describe_sets(sides, placed, changed, False, limit),
            "relations": _changed_sizes(old, new),
        }
        return report, {**(before.run.prefixes if before else {}), **after.run.prefixes}


def _changed_sizes(old: RunRecord | None, new: RunRecord) -> list[dict[str, Any]]:
    """For rules that are not about identity: the derived triples and the `@output` relations."""
    before, after = (
        {"triple": summary["derived_triples"], **summary["outputs"]} if summary else {}
        for summary in (old and old.details["summary"], new.details["summary"])
    )
    sizes = ((name, before.get(name, 0), after.get(name, 0)) for name in after | before)
    return [{"name": name, "old": first, "new": second} for name, first, second in sizes if first != second]
