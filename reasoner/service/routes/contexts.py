"""In which respects things are identical."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict, Field

from reasoner.contexts.order import ordered
from reasoner.errors import SamewiseError
from reasoner.service import rulebooks, searches
from reasoner.service.state import ServiceOf

router = APIRouter(tags=["contexts"])

Term = Annotated[str, Field(min_length=1, max_length=8_000)]
End = Annotated[str | None, Query(min_length=1, max_length=8_000)]


class ContextSearch(BaseModel):
    model_config = ConfigDict(extra="forbid")

    class_name: Term = Field(alias="class", description="Compare the instances of this class.")
    unwanted: list[Term] = Field([], max_length=200, description="Never compare these properties.")
    necessary: list[Term] = Field([], max_length=200, description="Report only contexts that have these.")


@router.get("/contexts")
def contexts(
    service: ServiceOf, a: End = None, b: End = None, limit: Annotated[int, Query(ge=1, le=1_000)] = 100
) -> dict[str, Any]:
    """The contexts of the served run, or those in which `a` and `b` are identical, with the steps between them."""
    if (a is None) != (b is None):
        raise SamewiseError("give both `a` and `b`, or neither")
    run_id = service.runs.record().id
    with service.runs.opened(run_id) as run:
        pair = run.pair(a, b)[1] if a and b else None
        if pair and pair[0] == pair[1]:
            raise SamewiseError("name two different things")
        return {"run": run_id, **ordered(run.saved, pair, limit)}


@router.post("/jobs/contexts", status_code=202)
def find_contexts(service: ServiceOf, asked: ContextSearch) -> dict[str, Any]:
    """Find the most specific contexts of each pair of a class's instances, store them and save a run."""
    rules = rulebooks.chosen(service)
    return service.jobs.submit(
        "contexts", searches.contexts, rules=rules, memory=service.settings.memory, **asked.model_dump()
    )
