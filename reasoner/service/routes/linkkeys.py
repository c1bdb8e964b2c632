"""The search for the keys that link two sources."""

from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from reasoner.errors import SamewiseError
from reasoner.service import searches
from reasoner.service.state import ServiceOf
from reasoner.store import sources
from reasoner.store.redaction import redacted

router = APIRouter(tags=["linkkeys"])

Text = Annotated[str, Field(min_length=1, max_length=8_000)]


class KeySearch(BaseModel):
    model_config = ConfigDict(extra="forbid")

    left: Text = Field(description="The name of a loaded source.")
    right: Text = Field(description="Likewise. The same again finds duplicates.")
    left_classes: list[Text] = Field([], max_length=50, description="Default: proposed from the data.")
    right_classes: list[Text] = Field([], max_length=50)
    reference: Text | None = Field(None, description="The name of a third source, which has known links.")
    partial: bool = Field(False, description="The reference covers only the records that it mentions.")
    limit: int = Field(100, ge=1, le=500, description="Report this many candidates, and the chosen ones.")


@router.post("/jobs/linkkeys", status_code=202)
def find_link_keys(service: ServiceOf, asked: KeySearch) -> dict[str, Any]:
    """Find, rank and choose the link keys of two loaded sources, each with sample links and its rule text."""
    names = [asked.left, asked.right]
    for name in filter(None, (*names, asked.reference)):
        if (real := sources.loaded(service.catalog, name).name) != redacted(real):
            raise SamewiseError(
                f"a key names its sources, and the name {redacted(real)} may hold a secret; "
                "load it again under a plain name"
            )
    if asked.reference in names:
        raise SamewiseError("the reference must be a source of its own, and not one of the two to link")
    if asked.partial and asked.reference is None:
        raise SamewiseError("`partial` describes a `reference`, and none is given")
    return service.jobs.submit(
        "linkkeys",
        searches.link_keys,
        names=names,
        classes=(asked.left_classes, asked.right_classes),
        memory=service.settings.memory,
        **asked.model_dump(include={"reference", "partial", "limit"}),
    )


@router.get("/linkkeys")
def link_keys(service: ServiceOf) -> dict[str, Any]:
    """The result of the latest search for link keys among the jobs that the service keeps, or null."""
    done = (job for job in service.jobs.listed() if (job["kind"], job["state"]) == ("linkkeys", "done"))
    return {"extraction": next((job["result"] for job in done), None)}
