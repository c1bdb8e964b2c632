"""Watching and cancelling jobs, and starting those that bring data in."""

from typing import Annotated, Any

from fastapi import APIRouter, Path
from pydantic import BaseModel, ConfigDict, Field

from fetchers.errors import FetchError
from fetchers.formats import format_named
from fetchers.inputs import sent_content, sent_url
from fetchers.web.model import Settings, clean_url
from reasoner.errors import SamewiseError
from reasoner.resolve.crawler import Budget
from reasoner.resolve.defaults import MAX_IRIS, MAX_ROUNDS
from reasoner.resolve.job import Online
from reasoner.service import intake, rulebooks
from reasoner.service.state import ServiceOf

router = APIRouter(tags=["jobs"])

JobId = Annotated[int, Path(ge=1, le=2**53)]
Text = Annotated[str, Field(min_length=1, max_length=8_000)]


class Loading(BaseModel):
    model_config = ConfigDict(extra="forbid")

    text: str | None = Field(None, description="RDF or SSSOM. It needs `source`.")
    url: str | None = Field(None, max_length=8_000, description="An http(s) URL at a public address, instead.")
    source: str | None = Field(None, max_length=500, description="The source to add or replace.")
    format: str | None = Field(None, max_length=20, description="nt, nq, ttl, trig, rdf, jsonld or sssom.")
    skip_invalid: bool = False


class Resolving(BaseModel):
    model_config = ConfigDict(extra="forbid")

    seeds: list[Text] = Field(min_length=1, max_length=20_000, description="IRIs, in full or with a known prefix.")
    endpoints: list[Text] = Field([], max_length=100, description="Ask only these, not the workspace's list.")
    parameters: dict[Text, Text] = Field(
        {}, max_length=100, description='Of the rules, such as {"functional": "true"}.'
    )
    max_rounds: int = Field(MAX_ROUNDS, ge=1, le=10_000, description="Stop after this many rounds of fetching.")
    max_iris: int = Field(MAX_IRIS, ge=1, le=10**9, description="Ask for the links of at most this many.")
    max_time: float = Field(300, gt=0, le=1e6, description="Seconds of fetching; at most half the time limit of a job.")
    max_age: float | None = Field(None, ge=0, le=1e9, description="Ask again what is older, in seconds.")


@router.get("/jobs")
def jobs(service: ServiceOf) -> dict[str, Any]:
    """The unfinished and the latest jobs, newest first and without their results."""
    return {"jobs": [{name: job[name] for name in job if name != "result"} for job in service.jobs.listed()]}


@router.get("/jobs/{id}")
def job(service: ServiceOf, id: JobId) -> dict[str, Any]:
    """A job's state and progress, and in the end its result or its error."""
    return service.jobs.get(id)


@router.delete("/jobs/{id}")
def cancel(service: ServiceOf, id: JobId) -> dict[str, Any]:
    """Cancel a job, unless it has ended."""
    return service.jobs.cancel(id)


@router.post("/jobs/load", status_code=202)
def load(service: ServiceOf, asked: Loading) -> dict[str, Any]:
    """Store a text or a document from the Web as a source, for the next saturation."""
    try:
        if asked.format is not None:
            format_named(asked.format)
        if asked.url is not None and asked.text is None:
            item = sent_url(asked.url)
        elif asked.text is not None and asked.source and asked.url is None:
            # The byte-order mark overrules an XML declaration, which tells how the text was once stored.
            item = sent_content(asked.source, asked.text.encode("utf-8-sig"))
        else:
            raise SamewiseError("give either `url`, or `text` and the name of its `source`")
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    options = asked.model_dump(include={"source", "format", "skip_invalid"})
    return service.jobs.submit("load", intake.load, item=item, memory=service.settings.memory, **options)


@router.post("/jobs/resolve", status_code=202)
def resolve(service: ServiceOf, asked: Resolving) -> dict[str, Any]:
    """Ask SPARQL endpoints for what is the same as some IRIs, curating on the way, and save a run."""
    try:
        urls = [clean_url(url) for url in asked.endpoints]
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    # The other half is for saving what was found.
    budget = Budget(asked.max_rounds, asked.max_iris, min(asked.max_time, service.settings.rule_seconds / 2))
    online = Online(urls, Settings(budget.timeout, serving=True), budget, asked.max_age)
    arguments = {
        "rules": rulebooks.in_use(service),
        "parameters": asked.parameters,
        "seeds": asked.seeds,
        "online": online,
    }
    return service.jobs.submit("resolve", intake.resolve, memory=service.settings.memory, **arguments)
