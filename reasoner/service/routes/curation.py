"""The doubtful links, and a curator's verdicts."""

from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Path, Query
from pydantic import BaseModel, Field

from reasoner.results import deciding
from reasoner.results.review import doubtful_links, undecided
from reasoner.results.verdicts import unmentioned
from reasoner.service.remembered import memory_of
from reasoner.service.state import ServiceOf
from reasoner.store import verdicts

router = APIRouter(tags=["curation"])

_LONGEST_QUEUE = 200


class Decision(BaseModel, extra="forbid"):
    kind: Literal["same", "different"]
    a: str = Field(max_length=8_000)
    b: str = Field(max_length=8_000)
    author: str = Field("", max_length=200)
    note: str = Field("", max_length=4_000, description="Why; proofs show it")


@router.get("/review")
def review(service: ServiceOf, limit: Annotated[int, Query(ge=1, le=_LONGEST_QUEUE)] = 20) -> dict[str, Any]:
    """The accepted links without a verdict that join the most IRIs on the least evidence."""
    memory, decided = memory_of(service.runs, service.runs.current()), verdicts.listed(service.catalog)
    # With room to spare, so that a verdict rarely makes the links be weighed again.
    length = (len(decided) // _LONGEST_QUEUE + 2) * _LONGEST_QUEUE
    queue = memory.result("review", length, lambda run: doubtful_links(run.saved, [], length))
    return {"run": memory.run_id, "links": list(map(asdict, undecided(queue, decided)[:limit]))}


@router.get("/verdicts")
def list_verdicts(service: ServiceOf, withdrawn: bool = False) -> dict[str, Any]:
    """The standing verdicts, their contradictions, and as `pending` those recorded or withdrawn since the run."""
    listed, served = verdicts.listed(service.catalog, withdrawn), service.runs.served
    return {
        "verdicts": list(map(asdict, listed)),
        "contradictions": deciding.contradictions_json(verdicts.contradictions(listed)),
        "pending": verdicts.changed_since(service.catalog, served.record)
        if served
        else [verdict.id for verdict in listed if not verdict.withdrawn_at],
    }


@router.post("/verdicts", status_code=201)
def record_verdict(service: ServiceOf, decision: Decision) -> dict[str, Any]:
    """Records a verdict, which the next run obeys; `unmentioned` has its IRIs that are in no source."""
    catalog = service.catalog
    prefixes = deciding.known_prefixes(catalog)
    a, b = (deciding.typed_iri(text, prefixes) for text in (decision.a, decision.b))
    (verdict,) = verdicts.record(catalog, [verdicts.Claim(decision.kind, a, b, decision.author, decision.note)])
    return {
        "verdict": asdict(verdict),
        "contradictions": deciding.contradictions_json(verdicts.contradictions(verdicts.listed(catalog))),
        "unmentioned": unmentioned(catalog, [a, b]),
    }


@router.delete("/verdicts/{id}")
def withdraw_verdict(service: ServiceOf, id: Annotated[int, Path(ge=1)]) -> dict[str, Any]:
    """Withdraws a verdict, which stays on record."""
    if all(verdict.id != id for verdict in verdicts.listed(service.catalog)):
        raise HTTPException(404, f"no verdict with the number {id} stands")
    return {"withdrawn": list(map(asdict, verdicts.withdraw(service.catalog, [id])))}
