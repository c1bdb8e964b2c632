"""The reports of `resolve` and `properties` as text."""

from collections.abc import Iterator, Mapping
from typing import Any

from reasoner.cli import output
from reasoner.wording import counted

_MOST_IRIS_LISTED = 500
_MOST_ENDPOINTS_LISTED = 20


def resolution_lines(figures: Mapping[str, Any]) -> Iterator[str]:
    total = sum(figures["iris_per_round"])
    for found in figures["sets"] if total <= _MOST_IRIS_LISTED else ():
        yield f"The set of {', '.join(found['seeds'])}:"
        yield from (f"  {iri}" for iri in found["members"])
        yield ""
    yield f"Saved run {figures['run']} in {figures['seconds']:.1f} s"
    listing = "; `samewise export sets` lists them" if total > _MOST_IRIS_LISTED else ""
    yield f"  identity sets    {len(figures['sets']):,}, with {counted(total, 'IRI')}{listing}"
    yield "  IRIs per round   " + ", ".join(f"{count:,}" for count in figures["iris_per_round"])
    yield f"  rotten IRIs      {len(figures['rotten']):,}" + (
        "; `samewise export rejected` lists them" * bool(figures["rotten"])
    )
    for seeds in figures["equal_seeds"]:
        yield "  equal seeds      " + " = ".join(seeds)
    if spent := figures["budget_spent"]:
        yield f"  incomplete       the budget of {spent} (--max-{spent.lower()}) is spent; run again to go on"
        yield "                   the IRIs found last are not yet curated"
    if endpoints := figures["endpoints"]:
        troubled = [item for item in endpoints if item["error"]]
        requests, aside = (sum(item[name] for item in endpoints) for name in ("requests", "set_aside"))
        yield f"  endpoints        {len(endpoints):,}, with {requests:,} requests; {aside:,} set aside"
        columns = ("url", "requests", "complete", "partial", "failed", "statements")
        rows = [
            [*(item[name] for name in columns), "set aside: " * item["set_aside"] + item["error"]]
            for item in endpoints
            if len(endpoints) <= _MOST_ENDPOINTS_LISTED or item in troubled or item["statements"]
        ]
        if rows:
            yield "\n" + output.table(("endpoint", *columns[1:], "problem"), rows)
    if any(figures["properties"][kind]["claimed"] for kind in ("inverse_functional", "functional")):
        yield ""
        yield from property_lines(figures["properties"])


def property_lines(figures: Mapping[str, Any]) -> Iterator[str]:
    kinds = figures["inverse_functional"], figures["functional"]
    rows = [
        ["claimed by endpoints", *(kind["claimed"] for kind in kinds)],
        *([fate, *(kind["fates"][fate] for kind in kinds)] for fate in kinds[0]["fates"]),
        ["trusted in the end", *(kind["trusted"] for kind in kinds)],
    ]
    yield output.table(("properties", "inverse-functional", "functional"), rows)
    yield (
        "Schemas: {schemas_loaded:,} loaded, {schemas_missing:,} missing. "
        "Properties without one: {not_dereferenced:,}, of which {put_to_vote:,} went to a vote.".format(**figures)
    )
