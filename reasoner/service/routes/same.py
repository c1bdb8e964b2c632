"""The identity set of an IRI."""

import json
from typing import Annotated, Any

import pyoxigraph as ox
from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field

from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_term
from reasoner.service.negotiation import negotiate
from reasoner.service.served import Served
from reasoner.service.state import service_of
from reasoner.terms import OWL_SAME_AS, Kind, kind_of

router = APIRouter(tags=["same"])

_JSON = "application/json"
_RDF = {
    "text/turtle": ox.RdfFormat.TURTLE,
    "application/n-triples": ox.RdfFormat.N_TRIPLES,
    "application/rdf+xml": ox.RdfFormat.RDF_XML,
    "application/ld+json": ox.RdfFormat.JSON_LD,
}
_OFFERED = (_JSON, *_RDF)
_LONGEST_IRI = 8_000
_BATCH_IRIS = 10_000
_BATCH_MEMBERS = 1_000_000


class Found(BaseModel):
    iri: str
    set: str = Field(description="The member that names the set")
    members: list[str] = Field(description="Sorted, and with the IRI itself")


class One(Found):
    run: int


class Many(BaseModel):
    run: int
    results: list[Found]


class Batch(BaseModel, extra="forbid"):
    iris: list[Annotated[str, Field(max_length=_LONGEST_IRI)]] = Field(max_length=_BATCH_IRIS)


_AS_RDF: dict[int | str, dict[str, Any]] = {200: {"content": {media_type: {} for media_type in _RDF}}}


@router.get("/same", response_model=One, responses=_AS_RDF)
async def same(request: Request, iri: Annotated[str, Query(max_length=_LONGEST_IRI)]) -> Response:
    """The IRIs that name the same thing as this one; as RDF, an `owl:sameAs` from it to each of the others."""
    # Not on a thread, which would cost more than the look-up.
    served = (await service_of(request)).runs.current()
    found = _found(served, iri)
    return _answer(request, [found], {"run": served.record.id, **found})


@router.post("/same", response_model=Many, responses=_AS_RDF)
def same_for_many(request: Request, batch: Batch) -> Response:
    """The sets of several IRIs, in their order and all from one run."""
    served = request.app.state.service.runs.current()
    results, members = [], 0
    for iri in batch.iris:
        results.append(_found(served, iri))
        members += len(results[-1]["members"])
        if members > _BATCH_MEMBERS and len(results) > 1:
            raise HTTPException(413, f"these sets have over {_BATCH_MEMBERS:,} members; ask for fewer at a time")
    return _answer(request, results, {"run": served.record.id, "results": results})


def _found(served: Served, written: str) -> dict[str, Any]:
    term = parse_term(written, served.prefixes)
    if kind_of(term) != Kind.IRI:
        raise SamewiseError(f"`{written}` is not an IRI")
    name, members = served.sets.set_of(term[1:-1])
    return {"iri": term[1:-1], "set": name, "members": members}


def _answer(request: Request, results: list[dict[str, Any]], as_json: dict[str, Any]) -> Response:
    media_type = negotiate(request.headers.get("accept"), _OFFERED)
    body = json.dumps(as_json, ensure_ascii=False).encode() if media_type == _JSON else _rdf(results, media_type)
    return Response(body, media_type=media_type, headers={"Vary": "Accept"})


def _rdf(results: list[dict[str, Any]], media_type: str) -> bytes | None:
    same_as = ox.NamedNode(OWL_SAME_AS[1:-1])
    triples = [
        ox.Triple(_node(found["iri"]), same_as, _node(member))
        for found in results
        for member in found["members"]
        if member != found["iri"]
    ]
    return ox.serialize(triples, format=_RDF[media_type])


def _node(iri: str) -> ox.NamedNode:
    try:
        return ox.NamedNode(iri)
    except ValueError as error:
        raise HTTPException(406, f"RDF cannot state the malformed IRI <{iri}> ({error}); ask for JSON") from None
