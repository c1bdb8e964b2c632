"""Endpoints in the JSON and CSV of catalogs. Any field may be missing, null or of another type than documented."""

import re
from collections.abc import Iterator
from typing import Any

from fetchers.catalogs.listings import Listing
from fetchers.errors import FetchError
from fetchers.tables import Sheet

_URL_COLUMNS = ("endpoint_url", "sparql_endpoint", "endpoint", "url")
_SPARQL_FORMATS = ("sparql", "api/sparql", "sparql endpoint", "sparql-endpoint")
_SPARQL_PATH = re.compile(r"[^?#]*/sparql/?", re.IGNORECASE)


def json_kind(document: object) -> str | None:
    if isinstance(document, dict):
        if "success" in document or isinstance(document.get("result"), dict):
            return "ckan"
        if any("sparql" in dataset for dataset in _objects(list(document.values()))):
            return "lod-cloud"
    elif any("endpoint_url" in record for record in _objects(document)):
        return "yummydata"
    elif any("resources" in record for record in _objects(document)):
        return "ckan"
    return None


def lod_cloud(document: dict[str, Any]) -> Iterator[Listing]:
    """Its `status` is ignored: it is old, and counts a redirect as a failure."""
    for dataset in _objects(list(document.values())):
        for entry in _objects(dataset.get("sparql")):
            if url := _text(entry, "access_url"):
                yield Listing(url, _text(dataset, "title"))


def yummydata(document: object) -> Iterator[Listing]:
    for record in _objects(document):
        if url := _text(record, "endpoint_url"):
            yield Listing(url, _text(record, "name"))


def ckan_page(document: object, name: str) -> tuple[list[dict[str, Any]], int]:
    """The packages in an answer of `package_search` or in a bare array, and how many the catalog has in all."""
    result = document.get("result") if isinstance(document, dict) else {"results": document}
    if not isinstance(result, dict) or not isinstance(result.get("results"), list):
        raise FetchError(f"{name}: this is not a successful answer of CKAN's package_search")
    count = result.get("count")
    return _objects(result["results"]), count if isinstance(count, int) else 0


def ckan(packages: list[dict[str, Any]]) -> Iterator[Listing]:
    for package in packages:
        for resource in _objects(package.get("resources")):
            url = _text(resource, "url")
            if url and (_text(resource, "format").lower() in _SPARQL_FORMATS or _SPARQL_PATH.fullmatch(url)):
                yield Listing(url, _text(package, "title") or _text(package, "name"))


def table(sheet: Sheet) -> list[Listing] | None:
    """None if no heading names a column of URLs."""
    if not (found := sheet.below(_URL_COLUMNS)):
        return None
    headings, rows = found
    columns = [name for name in _URL_COLUMNS if name in headings]
    records = [dict(zip(headings, row.cells, strict=False)) for row in rows]
    # A column `endpoint` may hold names, beside a column `url`.
    column = next((name for name in columns if any("//" in _text(row, name) for row in records)), columns[0])
    return [Listing(url, _text(record, "name")) for record in records if (url := _text(record, column))]


def _objects(value: object) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _text(record: dict[str, Any], key: str) -> str:
    value = record.get(key)
    return value.strip() if isinstance(value, str) else ""
