"""Where the data comes from: the sources and the endpoints. No answer has a URL's credentials."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from reasoner.service.state import ServiceOf
from reasoner.store import endpoint_status
from reasoner.store import sources as stored
from reasoner.store.redaction import redacted

router = APIRouter(tags=["sources"])

_NAME = Query(min_length=1, max_length=8_000, description="A source's name, as it is listed.")


@router.get("/sources")
def sources(service: ServiceOf) -> dict[str, Any]:
    """The loaded and the fetched sources, which the next run reads."""
    return {"sources": list(map(_shown, stored.listing(service.catalog)))}


@router.delete("/sources")
def remove_source(service: ServiceOf, name: Annotated[str, _NAME]) -> dict[str, Any]:
    """Remove a source and list the others; the served run is unchanged until the next saturation."""
    names = [source["name"] for source in stored.listing(service.catalog)]
    stored.remove(service.catalog, [stored.meant(name, names)])
    return sources(service)


@router.get("/sources/classes")
def classes(
    service: ServiceOf,
    name: Annotated[str | None, _NAME] = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 500,
) -> dict[str, Any]:
    """The classes that a loaded source states, or that all do, those with the most instances first."""
    wanted = service.catalog.sources() if name is None else [stored.loaded(service.catalog, name)]
    return {"classes": stored.classes(wanted, limit, service.settings.memory)}


@router.get("/endpoints")
def endpoints(service: ServiceOf) -> dict[str, Any]:
    """The SPARQL endpoints to ask, each with the result of its last check; none is contacted."""
    return {"endpoints": [_shown(endpoint_status.as_json(entry)) for entry in endpoint_status.listed(service.catalog)]}


def _shown(entry: dict[str, Any]) -> dict[str, Any]:
    return {name: redacted(value) if isinstance(value, str) else value for name, value in entry.items()}
