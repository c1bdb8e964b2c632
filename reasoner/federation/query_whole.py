"""Sends a query to the first endpoint as a whole, where that spares gathering its statements."""

import re
from dataclasses import dataclass

from fetchers.errors import FetchError
from fetchers.web.client import Client
from fetchers.web.model import Endpoint
from fetchers.web.terms import SAFE_IRI, is_well_formed
from reasoner.federation.query_patterns import Triple, is_variable
from reasoner.federation.query_reading import ReadQuery, read_query
from reasoner.terms import split_literal


@dataclass(frozen=True)
class OwnAnswer:
    rows: list[tuple[str, ...]]
    # Why there may be more rows.
    problem: str


def own_answer(client: Client, endpoint: Endpoint, query: ReadQuery) -> OwnAnswer:
    found = client.select(endpoint, query.text)
    rows = [tuple(row.get(column[1:], "") for column in query.columns) for row in found]
    total = None if query.select and query.select.limit == len(rows) else _count(client, endpoint, query)
    if total is not None and total > len(rows):
        return OwnAnswer(rows, f"it counts {total:,} answers, but sent {len(rows):,}")
    return OwnAnswer(rows, "")


def narrowed_to_limit(client: Client, endpoint: Endpoint, query: ReadQuery) -> ReadQuery | None:
    """Where any few rows will do: the query for just the subjects of the first few that the endpoint has."""
    select = query.select
    if select is None or not select.limit or not select.any_rows or select.grouped or select.values:
        return None
    subjects = [element.subject for element in select.where.elements if isinstance(element, Triple)]
    if not subjects or not is_variable(name := subjects[0]) or not re.search(rf"[?$]{name[1:]}\b", select.text):
        return None
    try:
        rows = client.select(
            endpoint, f"{query.prologue}SELECT DISTINCT {name} {select.where.text} LIMIT {select.limit}"
        )
    except FetchError:
        return None
    iris = sorted(term for row in rows for term in row.values() if SAFE_IRI.fullmatch(term) and is_well_formed(term))
    return read_query(f"{query.text}\nVALUES {name} {{ {' '.join(iris)} }}", {}) if iris else None


def _count(client: Client, endpoint: Endpoint, query: ReadQuery) -> int | None:
    """A row cap cuts an answer in silence."""
    if endpoint.profile.get("sparql10") or query.counting is None:
        return None
    try:
        rows = client.select(endpoint, query.counting)
    except FetchError:
        return None
    terms = [term for row in rows for term in row.values() if term.startswith('"')]
    number = split_literal(terms[0]).lexical if terms else ""
    return int(number) if number.isascii() and number.isdigit() else None
