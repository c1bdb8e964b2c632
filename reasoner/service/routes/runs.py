"""The kept runs, and what differs between two."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query

from reasoner.diffs.job import compare, overview
from reasoner.service.rooms import Room
from reasoner.service.state import ServiceOf

router = APIRouter(tags=["runs"])

_comparing = Room("comparing runs", working=1, waiting=2, seconds=30)  # a comparison opens two runs


@router.get("/runs")
def list_runs(service: ServiceOf) -> dict[str, Any]:
    """The kept runs, oldest first."""
    return {"runs": [overview(record) for record in service.catalog.runs()]}


@router.get("/runs/{run}")
def read_run(service: ServiceOf, run: int) -> dict[str, Any]:
    """A run's summary, as `saturate --json` gave it."""
    record = service.runs.record(run)
    return {"run": record.id, "created_at": record.created_at, **record.details["summary"]}


@router.get("/diff")
def diff(
    service: ServiceOf,
    old: Annotated[int | None, Query(ge=1, description="Default: the run before the new one")] = None,
    new: Annotated[int | None, Query(ge=1, description="Default: the run being served")] = None,
    limit: Annotated[int, Query(ge=1, le=100_000, description="Entries in each list")] = 100,
) -> dict[str, Any]:
    """The links and sets that differ between two runs, and why."""
    second = service.runs.record(new)
    old = old or max((record.id for record in service.catalog.runs() if record.id < second.id), default=None)
    if old is None:
        raise HTTPException(404, f"run {second.id} has no run before it to compare with")
    first = service.runs.record(old)
    with _comparing.entered():
        return compare(first, second, limit, service.settings.memory)[0]
