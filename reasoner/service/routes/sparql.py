"""The SPARQL 1.1 Protocol, for queries only."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any
from urllib.parse import parse_qs

import pyoxigraph as ox
from fastapi import APIRouter, Depends, HTTPException, Request, Response

from reasoner.errors import SamewiseError
from reasoner.service.negotiation import negotiate
from reasoner.service.querying import Asked
from reasoner.service.state import Service, ServiceOf
from reasoner.sparql.answers import is_valid_iri

router = APIRouter(tags=["sparql"])

Parameters = dict[str, list[str]]

_FORM, _QUERY, _UPDATE = "application/x-www-form-urlencoded", "application/sparql-query", "application/sparql-update"
_READS_ONLY = "this endpoint only answers queries, and takes no update"
_MOST_PARAMETERS = 1_000
_RESULTS = {
    "application/sparql-results+json": "json",
    "application/sparql-results+xml": "xml",
    "text/csv": "csv",
    "text/tab-separated-values": "tsv",
    "application/json": "json",
    "application/xml": "xml",
}
_TRIPLES = {
    "text/turtle": "ttl",
    "application/n-triples": "nt",
    "application/rdf+xml": "rdf",
    "application/ld+json": "jsonld",
    "application/json": "jsonld",
}
_PREFIXES = {"sd": "http://www.w3.org/ns/sparql-service-description#", "formats": "http://www.w3.org/ns/formats/"}
_DESCRIPTION = """
[] a sd:Service ; sd:endpoint <> ; sd:supportedLanguage sd:SPARQL11Query ;
  sd:resultFormat formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML, formats:SPARQL_Results_CSV,
    formats:SPARQL_Results_TSV, formats:Turtle, formats:N-Triples, formats:RDF_XML, formats:JSON-LD .
"""

_TEXT = {"type": "string"}
_GRAPHS = {name: {"type": "array", "items": _TEXT} for name in ("default-graph-uri", "named-graph-uri")}
_BODIES = {_FORM: {"type": "object", "properties": {"query": _TEXT, **_GRAPHS}, "required": ["query"]}, _QUERY: _TEXT}


def _documented(parameters: Mapping[str, Any], **more: Any) -> dict[str, Any]:
    """The parameters are read here and not by FastAPI, which would let text that is not UTF-8 pass."""
    listed = [{"name": name, "in": "query", "schema": schema} for name, schema in parameters.items()]
    return {
        "response_class": Response,
        "responses": {200: {"content": {media_type: {} for media_type in _RESULTS | _TRIPLES}}},
        "openapi_extra": {"parameters": listed, **more},
    }


async def _body(request: Request) -> bytes:
    return await request.body()


@router.get("/sparql", **_documented({"query": _TEXT, **_GRAPHS}))
def query(service: ServiceOf, request: Request) -> Response:
    """Ask the served run in SPARQL; without parameters, get the endpoint's description."""
    parameters = _parameters(request.scope["query_string"])
    return _answer(service, request, parameters) if parameters else _description(request)


@router.post(
    "/sparql",
    **_documented(_GRAPHS, requestBody={"content": {name: {"schema": schema} for name, schema in _BODIES.items()}}),
)
def posted_query(service: ServiceOf, request: Request, body: Annotated[bytes, Depends(_body)]) -> Response:
    """Ask the served run in SPARQL, with a form or with the query as the body."""
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type == _UPDATE:
        raise SamewiseError(_READS_ONLY)
    if media_type not in _BODIES:
        raise HTTPException(415, f"send a query as {_FORM} or as {_QUERY}")
    parameters = _parameters(request.scope["query_string"])
    for name, values in (_parameters(body) if media_type == _FORM else {"query": [_decoded(body)]}).items():
        parameters.setdefault(name, []).extend(values)
    return _answer(service, request, parameters)


def _answer(service: Service, request: Request, parameters: Parameters) -> Response:
    if "update" in parameters:
        raise SamewiseError(_READS_ONLY)
    if len(parameters.get("query", ())) != 1:
        raise SamewiseError("give exactly one `query`")
    results, triples = (_accepted(request, offered) for offered in (_RESULTS, _TRIPLES))
    # Some clients send the field of a form even when it is empty.
    default, named = (list(filter(None, parameters.get(name, ()))) for name in _GRAPHS)
    asked = Asked(parameters["query"][0], default, named, _RESULTS.get(results), _TRIPLES.get(triples))
    answer = service.queries.answer(service.runs.current(), asked)
    media_type = negotiate(request.headers.get("accept"), list(_TRIPLES if answer.has_triples else _RESULTS))
    return Response(answer.content, headers={"Samewise-Run": str(answer.run), "Vary": "Accept"}, media_type=media_type)


def _accepted(request: Request, offered: Mapping[str, str]) -> str:
    """Empty if none is. Only the worker finds out which kind of answer the query has."""
    with suppress(HTTPException):
        return negotiate(request.headers.get("accept"), list(offered))
    return ""


def _description(request: Request) -> Response:
    media_type = negotiate(request.headers.get("accept"), list(_TRIPLES))
    endpoint = f"{request.scope['scheme']}://{request.headers['host']}/sparql"
    if not is_valid_iri(endpoint):
        raise SamewiseError(f"{endpoint} is not a valid address")
    heading = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in _PREFIXES.items())
    triples = ox.parse(heading + _DESCRIPTION, ox.RdfFormat.TURTLE, base_iri=endpoint)
    content = ox.serialize(triples, format=ox.RdfFormat.from_extension(_TRIPLES[media_type]), prefixes=_PREFIXES)
    return Response(content, headers={"Vary": "Accept"}, media_type=media_type)


def _parameters(encoded: bytes) -> Parameters:
    try:
        return parse_qs(_decoded(encoded), keep_blank_values=True, errors="strict", max_num_fields=_MOST_PARAMETERS)
    except ValueError:
        raise SamewiseError(f"a request's parameters must be UTF-8 text, and at most {_MOST_PARAMETERS:,}") from None


def _decoded(content: bytes) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise SamewiseError("the query is not UTF-8 text") from None
