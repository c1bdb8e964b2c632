"""Finding an IRI, and its set as a graph."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from reasoner.language.arguments import parse_term
from reasoner.results import search as searching
from reasoner.results.labels import label_properties
from reasoner.results.neighbourhood import neighbourhood
from reasoner.runs import OpenRun
from reasoner.service.remembered import memory_of
from reasoner.service.served import Served
from reasoner.service.state import ServiceOf
from reasoner.terms import bare

router = APIRouter(tags=["sets"])

_LONGEST_IRI = 8_000
_FIGURES = ("statements", "links", "accepted", "rejected", "rotten", "sets", "members")

Iri = Annotated[str, Field(max_length=_LONGEST_IRI)]
Labels = Annotated[
    tuple[Iri, ...],
    Query(max_length=20, description="Properties that give labels, best first. Default: `label_property`"),
]


@router.get("/search")
def search(
    service: ServiceOf,
    q: Annotated[str, Query(max_length=_LONGEST_IRI, description="An IRI, a prefixed name, or words")],
    limit: Annotated[int, Query(ge=1, le=200)] = 20,
    label: Labels = (),
) -> dict[str, Any]:
    """The IRIs whose text or label has all the words, whatever their case."""
    served = service.runs.current()
    labels = _terms(label, served)
    found = memory_of(service.runs, served).result(
        "search",
        (q, limit, labels),
        lambda run: searching.search(run.saved, q, run.prefixes, _or_default(labels, run), limit),
    )
    return {"run": served.record.id, **found}


@router.get("/sets")
def sets(service: ServiceOf, limit: Annotated[int, Query(ge=1, le=200)] = 10, label: Labels = ()) -> dict[str, Any]:
    """The run's main figures, and its largest sets, each given by its most linked member."""
    served = service.runs.current()
    labels, summary = _terms(label, served), served.record.details["summary"]
    largest = memory_of(service.runs, served).result(
        "sets", (limit, labels), lambda run: searching.largest_sets(run.saved, _or_default(labels, run), limit)
    )
    return {"run": served.record.id, **{name: summary.get(name, 0) for name in _FIGURES}, "largest": largest}


@router.get("/graph")
def graph(
    service: ServiceOf,
    iri: Annotated[str, Query(max_length=_LONGEST_IRI)],
    limit: Annotated[int, Query(ge=4, le=200, description="With more IRIs, most are folded into groups")] = 24,
    show: Annotated[tuple[Iri, ...], Query(max_length=20, description="IRIs that are never folded")] = (),
    expand: Annotated[
        str | None, Query(max_length=_LONGEST_IRI, description="A group to unfold, by half of `limit`")
    ] = None,
    offset: Annotated[int, Query(ge=0, le=10**12, description="Skips so many IRIs of that group")] = 0,
    label: Labels = (),
) -> dict[str, Any]:
    """An IRI's set with its links, and the IRIs just beyond its rejected links."""
    served = service.runs.current()
    term, pinned, labels = parse_term(iri, served.prefixes), _terms(show, served), _terms(label, served)

    def drawn(run: OpenRun) -> dict[str, Any]:
        ids = run.saved.dictionary.ids([term, *pinned])
        if term[0] == '"' or term not in ids:
            raise HTTPException(404, f"nothing in this run mentions {bare(term)} as a resource")
        return neighbourhood(run.saved, ids[term], _or_default(labels, run), limit, list(ids.values()), expand, offset)

    key = (term, limit, pinned, expand, offset, labels)
    return {"run": served.record.id, **memory_of(service.runs, served).result("graph", key, drawn)}


def _terms(written: tuple[str, ...], served: Served) -> tuple[str, ...]:
    return tuple(parse_term(text, served.prefixes) for text in written)


def _or_default(labels: Sequence[str], run: OpenRun) -> Sequence[str]:
    return labels or label_properties(run.saved)
