"""What is known of the endpoints, as reports have it."""

from dataclasses import asdict
from typing import Any

from fetchers.catalogs.listings import defaults
from fetchers.web.model import Endpoint
from reasoner.store.catalog import Catalog
from reasoner.store.endpoints import EndpointRegistry, Registered


def listed(catalog: Catalog) -> list[Registered]:
    """Writes nothing, whereas opening the registry of a new workspace would store the defaults."""
    with catalog.connection() as connection:
        is_new = connection.execute("SELECT 1 FROM endpoints").fetchone() is None
    if not is_new:
        return EndpointRegistry(catalog).listed()
    shipped = sorted(defaults(), key=lambda item: item.url)
    return [Registered(Endpoint(item.url, False), item.title, "default", None, "") for item in shipped]


def as_json(entry: Registered) -> dict[str, Any]:
    fields = ("title", "origin", "status", "checked_at", "error")
    return asdict(entry.endpoint) | {name: getattr(entry, name) for name in fields}
