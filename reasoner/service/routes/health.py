"""Whether the service is up, and what it serves."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from reasoner.language.prefixes import WELL_KNOWN
from reasoner.service.state import ServiceOf

router = APIRouter(tags=["health"])


class Health(BaseModel):
    status: str = "ok"
    run: int | None = Field(description="The run that reads are answered from")
    newest_run: int | None = Field(description="Greater than `run` while a new run is being prepared")
    problem: str | None = Field(description="Why the newest run is not served")
    read_only: bool


@router.get("/health")
def health(service: ServiceOf) -> Health:
    """Whether the service is up, and which run it serves."""
    served = service.runs.served
    return Health(
        run=served.record.id if served else None,
        newest_run=service.catalog.latest_run_id(),
        problem=service.runs.problem,
        read_only=service.settings.read_only,
    )


@router.get("/prefixes")
def prefixes(service: ServiceOf) -> dict[str, str]:
    """The prefixes that may stand for namespaces in a request."""
    served = service.runs.served
    return served.prefixes if served else dict(WELL_KNOWN)
