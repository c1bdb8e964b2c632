"""Getting a catalog by its name, URL or path."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

from fetchers.catalogs import records
from fetchers.catalogs.documents import TITLE, VOID_ENDPOINT, parse_json, read_document, text_of
from fetchers.catalogs.listings import Contents, Listing, contents_of, identity
from fetchers.errors import FetchError
from fetchers.text import read_unpacked
from fetchers.web.client import Client
from fetchers.web.model import RDF_ACCEPT, Endpoint, Fetched, clean_url

KINDS = ("lod-cloud", "yummydata", "ckan", "void", "void-store", "list")
NAMED = {"lod-cloud": "https://lod-cloud.net/lod-data.json", "yummydata": "https://yummydata.org/api/endpoint/search"}

_JSON = "application/json"
_CKAN_ROWS = 200
_MOST_CKAN_PAGES = 5000
_LARGEST_FILE = 256 << 20


def read_catalog(client: Client, catalog: str, kind: str | None) -> Contents:
    """A catalog that fails part-way gives what was read, with an `error`."""
    if catalog in NAMED:
        return read_document(_get(client, NAMED[catalog], _JSON, trusted=False), catalog)
    if not re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", catalog):
        return read_document(_file(catalog), kind)
    url = clean_url(catalog)
    if kind == "void-store":
        return _void_store(client, url)
    if kind == "ckan" or (kind is None and _is_ckan_search(url)):
        return _ckan(client, url)
    fetched = _get(client, url, _JSON if kind in NAMED else f"{RDF_ACCEPT}, {_JSON};q=0.5")
    # After an error without a status, such as a timeout, more requests would only add to the wait.
    guesses = _guesses(url, kind) if not fetched.error or fetched.error.startswith("the server answered") else []
    try:
        contents = read_document(fetched, kind)
    except FetchError:
        if better := _first_with_endpoints(client, url, guesses):
            return better
        raise
    # An endpoint that is asked for no query describes itself.
    if all(identity(listing.url) == identity(url) for listing in contents.listings):
        return _first_with_endpoints(client, url, guesses) or contents
    return contents


def _guesses(url: str, kind: str | None) -> list[Callable[[Client, str], Contents]]:
    """What else a URL may stand for, when it is no catalog document."""
    is_site = urlsplit(url).path in ("", "/")
    if kind is None:
        return [_well_known_void, _ckan, _void_store] if is_site else [_void_store]
    return [_well_known_void] if kind == "void" and is_site else []


def _first_with_endpoints(
    client: Client, url: str, guesses: list[Callable[[Client, str], Contents]]
) -> Contents | None:
    for guess in guesses:
        with suppress(FetchError):
            if (contents := guess(client, url)).listings:
                return contents
    return None


def _file(name: str) -> Fetched:
    path = Path(name)
    try:
        with path.open("rb") as file:
            body = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise FetchError(f"{name}: {error.strerror}; a catalog is {', '.join(NAMED)}, a URL or a file") from None
    if len(body) > _LARGEST_FILE or len(body := read_unpacked(body, name)) > _LARGEST_FILE:
        raise FetchError(f"{name}: a catalog may have at most {_LARGEST_FILE >> 20} MB")
    return Fetched(name, path.resolve().as_uri(), "", body)


def _get(client: Client, url: str, accept: str, trusted: bool = True) -> Fetched:
    documents: list[Fetched] = []
    client.get([url], trusted, accept, documents.append)
    return documents[0]


def _well_known_void(client: Client, url: str) -> Contents:
    return read_document(_get(client, urljoin(url, "/.well-known/void"), RDF_ACCEPT), "void")


def _void_store(client: Client, url: str) -> Contents:
    rows: list[tuple[str, ...]] = []
    pattern = f"?dataset {VOID_ENDPOINT} ?url OPTIONAL {{ ?dataset {TITLE} ?title }}"
    problem = ""
    try:
        client.select_all(Endpoint(url, trusted=True), ["url", "title"], pattern, rows.extend)
    except FetchError as error:
        if not rows:
            raise
        problem = str(error)
    return contents_of("void-store", (Listing(text_of(found), text_of(title)) for found, title in rows), problem)


def _is_ckan_search(url: str) -> bool:
    return urlsplit(url).path.rstrip("/").endswith("/package_search")


def _ckan(client: Client, url: str) -> Contents:
    """The URL's own parameters, such as `q` and `fq`, narrow the search."""
    parts = urlsplit(url)
    path = parts.path if _is_ckan_search(url) else f"{parts.path.rstrip('/')}/api/3/action/package_search"
    given = [(name, value) for name, value in parse_qsl(parts.query) if name not in ("start", "rows")]
    listings: list[Listing] = []
    start, previous = 0, None
    try:
        for _ in range(_MOST_CKAN_PAGES):
            query = urlencode([*given, ("rows", _CKAN_ROWS), ("start", start)])
            page = _get(client, parts._replace(path=path, query=query).geturl(), _JSON)
            packages, count = records.ckan_page(parse_json(page), page.url)
            if packages == previous or (not packages and start < count):
                break
            listings += records.ckan(packages)
            # A portal may send fewer rows than were asked for.
            start, previous = start + len(packages), packages
            if start >= count:
                return contents_of("ckan", listings)
        raise FetchError(f"{url}: the portal sent only {start:,} of its {count:,} datasets")
    except FetchError as error:
        if not start:
            raise
        return contents_of("ckan", listings, str(error))
