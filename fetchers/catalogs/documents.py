"""Which kind of catalog a document is, and the endpoints in it."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from fetchers import compression, formats
from fetchers.catalogs import records
from fetchers.catalogs.listings import Contents, Listing, contents_of, plain_list
from fetchers.errors import FetchError
from fetchers.fetched_rdf import parse_rdf
from fetchers.tables import Sheet, open_sheet
from fetchers.text import decode, marked_encoding
from fetchers.web.model import Fetched

VOID_ENDPOINT = "<http://rdfs.org/ns/void#sparqlEndpoint>"
TITLE = "<http://purl.org/dc/terms/title>"

_SERVICE_ENDPOINT = "<http://www.w3.org/ns/sparql-service-description#endpoint>"
_JSON = re.compile(r'\s*(?:\{|\[\s*(?:[{"]|\]\s*$))')
_HTML = re.compile(r"<!doctype\s+html|<html[\s>]", re.IGNORECASE)
_RDF = re.compile(
    r"^\s*(?:@?(?:prefix\s+\S*:|base)\s*<|<[?!]|<[\w:]+\s|(?:<\S*>|_:\S+|\[\]?)\s+(?:<\S*>[ \t]*[^\s#]|a\s))",
    re.I | re.M,
)
_JSON_LD_KEYS = {"@context", "@graph", "@id"}


def read_document(fetched: Fetched, kind: str | None) -> Contents:
    """`kind` is None to tell it from the content."""
    name = fetched.url
    if fetched.error:
        raise FetchError(f"{name}: {fetched.error}")
    if packing := compression.compression_of(fetched.body):
        raise FetchError(f"{name}: this is compressed with {packing}; unpack it first")
    # XML declares its own encoding, so what is no UTF-8 may still be RDF.
    head = fetched.body[: 1 << 16].decode(marked_encoding(fetched.body) or "utf-8", "replace").lstrip("\ufeff")
    if not head.strip():
        raise FetchError(f"{name}: this is empty")
    if _HTML.search(head[:1000]):
        raise FetchError(f"{name}: this is an HTML page, not a catalog")
    if _JSON.match(head):
        return _read_json(fetched, kind)
    if kind == "void" or (kind is None and (_RDF.search(head) or formats.format_of_file_name(name))):
        return contents_of("void", _void(fetched))
    sheet = open_sheet(fetched.body, name)
    return replace(_read_sheet(sheet, kind), warnings=sheet.warnings)


def _read_sheet(sheet: Sheet, kind: str | None) -> Contents:
    if kind in (None, "yummydata", "list") and (rows := records.table(sheet)) is not None:
        return contents_of(kind or "yummydata", rows)
    if kind not in (None, "list"):
        raise FetchError(f"{sheet.name}: this is not a catalog of the kind {kind}")
    contents = contents_of("list", plain_list(sheet))
    if contents.unusable and not contents.listings:
        problem = contents.unusable[0]
        raise FetchError(f"{sheet.name}: this is no known kind of catalog; read as a list of URLs, {problem}")
    return contents


def parse_json(fetched: Fetched) -> object:
    if fetched.error:
        raise FetchError(f"{fetched.url}: {fetched.error}")
    try:
        return json.loads(decode(fetched.body, fetched.url), strict=False)
    except (ValueError, RecursionError) as error:
        raise FetchError(f"{fetched.url}: not valid JSON ({error})") from None


def text_of(term: str) -> str:
    """The IRI, or the literal's text: some catalogs give an endpoint as a literal."""
    if term.startswith('"'):
        return str(json.loads(term[: term.rindex('"') + 1], strict=False))
    return term[1:-1] if term.startswith("<") else term


def _read_json(fetched: Fetched, kind: str | None) -> Contents:
    document = parse_json(fetched)
    first = document[0] if isinstance(document, list) and document else document
    is_rdf = isinstance(first, dict) and not _JSON_LD_KEYS.isdisjoint(first)
    found = "void" if is_rdf else records.json_kind(document)
    if found and kind not in (None, found):
        raise FetchError(f"{fetched.url}: this is a catalog of the kind {found}, not {kind}")
    if found == "void":
        return contents_of(found, _void(fetched))
    if found == "lod-cloud" and isinstance(document, dict):
        return contents_of(found, records.lod_cloud(document))
    if found == "yummydata":
        return contents_of(found, records.yummydata(document))
    if found == "ckan":
        packages, count = records.ckan_page(document, fetched.url)
        contents = contents_of(found, records.ckan(packages))
        if count > len(packages):
            contents.error = (
                f"{fetched.url}: this page has {len(packages):,} of {count:,} datasets; give the portal's URL"
            )
        return contents
    raise FetchError(f"{fetched.url}: this JSON is not a catalog of {f'the kind {kind}' if kind else 'a known kind'}")


def _void(fetched: Fetched) -> Iterator[Listing]:
    statements = parse_rdf(fetched)
    titles = defaultdict(str, {subject: text_of(value) for subject, name, value in statements if name == TITLE})
    for subject, name, value in statements:
        if name in (VOID_ENDPOINT, _SERVICE_ENDPOINT):
            yield Listing(text_of(value), titles[subject])
