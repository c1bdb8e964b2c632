"""Filling the workspace's list of endpoints from catalogs, and finding out which of them answer."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from fetchers.catalogs.reading import KINDS, NAMED, read_catalog
from fetchers.errors import FetchError
from fetchers.web.client import Client
from fetchers.web.model import Endpoint, Settings
from reasoner.errors import SamewiseError
from reasoner.store.catalog import timestamp
from reasoner.store.endpoints import EndpointRegistry, Registered


@dataclass(frozen=True)
class CatalogReport:
    catalog: str
    kind: str | None = None  # None if nothing was read
    new: list[str] = field(default_factory=list)
    known: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    unusable: list[str] = field(default_factory=list)
    error: str = ""
    warnings: list[str] = field(default_factory=list)


def discover(
    registry: EndpointRegistry,
    catalogs: Sequence[str],
    settings: Settings,
    kind: str | None,
    restore: bool,
    progress: Callable[[str], None],
) -> list[CatalogReport]:
    """Each catalog is stored as soon as it is read, so a later failure loses nothing."""
    if kind is not None and kind not in KINDS:
        raise SamewiseError(f"unknown kind {kind!r}; use {', '.join(KINDS)}")
    if kind is not None and not catalogs:
        raise SamewiseError("--kind needs the URL or file of a catalog")
    reports = []
    with Client(settings) as client:
        for catalog in dict.fromkeys(catalogs or NAMED):
            name = _shown(catalog)
            progress(f"reading {name}")
            try:
                contents = read_catalog(client, catalog, kind)
            except FetchError as error:
                reports.append(CatalogReport(name, error=str(error)))
                continue
            merged = registry.merge(contents.listings, name, restore)
            reports.append(
                CatalogReport(
                    name,
                    contents.kind,
                    merged.new,
                    merged.known,
                    merged.removed,
                    contents.unusable,
                    contents.error,
                    contents.warnings,
                )
            )
    return reports


def check(registry: EndpointRegistry, endpoints: Sequence[Endpoint], settings: Settings) -> list[Registered]:
    """Probe endpoints, listed or not. Only listed ones keep the verdict."""
    with Client(settings) as client:
        errors = client.check(endpoints)
    registry.remember(endpoints)
    registry.record_checks(errors)
    listed = {entry.endpoint.url: entry for entry in registry.listed()}
    return [listed.get(each.url) or Registered(each, "", "user", timestamp(), errors[each.url]) for each in endpoints]


def _shown(catalog: str) -> str:
    """Without a password, and without the bytes of a file name that are not text."""
    return re.sub(r"(?<=://)[^/]*@", "", catalog).encode(errors="backslashreplace").decode()
