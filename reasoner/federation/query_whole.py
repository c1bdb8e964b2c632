"""Lets the first endpoint answer a query that nothing can be added to."""

from dataclasses import dataclass

from fetchers.errors import FetchError
from fetchers.web.client import Client
from fetchers.web.model import Endpoint
from reasoner.federation.query_reading import ReadQuery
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
