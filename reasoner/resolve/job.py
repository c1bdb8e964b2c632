"""One resolution, from its seeds to its report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from time import time
from typing import Any

from fetchers.web.client import Client
from fetchers.web.model import Endpoint, Settings
from reasoner import runs
from reasoner.errors import SamewiseError
from reasoner.language.rulebook import Rulebook
from reasoner.resolve import loop, report
from reasoner.resolve.crawler import Budget, Crawler
from reasoner.store.catalog import Catalog
from reasoner.store.endpoints import EndpointRegistry
from reasoner.store.fetch_log import FetchLog


@dataclass(frozen=True)
class Online:
    """Without `urls`, the workspace's endpoints are asked. Without `max_age`, an answer never grows stale."""

    urls: Sequence[str]
    settings: Settings
    budget: Budget
    max_age: float | None


def resolve(
    catalog: Catalog,
    rulebook: Rulebook,
    seeds: Sequence[str],
    online: Online | None,
    memory: str | None,
    progress: Callable[[str], None],
) -> dict[str, Any]:
    start, crawler = time(), None
    if online is None:
        record = loop.run_rounds(catalog, rulebook, seeds, None, memory, progress)
    else:
        registry = EndpointRegistry(catalog)
        endpoints = _endpoints(registry, online)
        stale_before = 0 if online.max_age is None else start - online.max_age
        for endpoint in endpoints if stale_before else ():
            endpoint.profile.pop("ascii_only", None)
        try:
            with Client(online.settings) as client:
                crawler = Crawler(FetchLog(catalog), client, endpoints, online.budget, stale_before, progress)
                record = loop.run_rounds(catalog, rulebook, seeds, crawler, memory, progress)
        finally:
            registry.remember(endpoints)
    warnings = list(record.details["summary"]["warnings"])
    if online and crawler and crawler.refused_namespaces:
        remedy = "SAMEWISE_ALLOW_PRIVATE=1" if online.settings.serving else "--allow-private"
        warnings.append(f"namespaces at private addresses: {crawler.refused_namespaces:,}; {remedy} fetches them")
    reports = crawler.endpoint_reports() if crawler else []
    if failing := sum(bool(item["error"]) for item in reports):
        warnings.append(f"{failing:,} of {len(reports):,} endpoints left questions unanswered, so links may be missing")
    with runs.opened(record, memory) as run:
        return {
            "run": record.id,
            **report.resolution_figures(run.saved),
            "properties": report.property_figures(run.saved),
            "budget_spent": crawler and crawler.spent,
            "complete": not (failing or (crawler and crawler.spent)),
            "endpoints": reports,
            "warnings": warnings,
            "seconds": round(time() - start, 3),
        }


def went_unanswered(figures: Mapping[str, Any]) -> bool:
    """Whether no endpoint was of use to a resolution that had budget left."""
    useful = (item["complete"] or (item["has_answered"] and not item["set_aside"]) for item in figures["endpoints"])
    return not figures["budget_spent"] and not any(useful)


def _endpoints(registry: EndpointRegistry, online: Online) -> list[Endpoint]:
    endpoints = registry.given(online.urls) if online.urls else registry.to_ask()
    if not endpoints:
        remedy = "name one, or use" if online.settings.serving else "use --endpoint, --offline or"
        raise SamewiseError(f"there is no endpoint to ask; {remedy} `samewise endpoints add`")
    if not online.settings.serving:
        return endpoints
    # The service's clients cannot give trust, only name an endpoint that has it.
    trusted = {entry.endpoint.url for entry in registry.listed() if entry.endpoint.trusted}
    return [replace(endpoint, trusted=endpoint.url in trusted) for endpoint in endpoints]
