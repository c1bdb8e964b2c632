"""What catalogs say about an endpoint, and when two URLs mean the same one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from importlib.resources import files
from urllib.parse import urlsplit

from fetchers.errors import FetchError
from fetchers.tables import LIKE_IRI, Sheet, open_sheet
from fetchers.web.model import clean_url

_LONGEST_TITLE = 200
_LONGEST_URL = 2000
# Catalogs often hold a sample request. Its query and its choice of format would clash with ours.
_REQUEST_PARAMETERS = ("query", "format", "output", "results", "timeout", "debug")
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}


@dataclass(frozen=True)
class Listing:
    url: str
    title: str = ""


@dataclass
class Contents:
    """One catalog's endpoints, each once, and its entries that are no usable URL."""

    kind: str
    listings: list[Listing] = field(default_factory=list)
    unusable: list[str] = field(default_factory=list)
    error: str = ""  # why only a part of it was read
    warnings: list[str] = field(default_factory=list)


def contents_of(kind: str, entries: Iterable[Listing], error: str = "") -> Contents:
    contents = Contents(kind, error=error)
    found: dict[str, Listing] = {}
    for entry in entries:
        try:
            url = _normalised(entry.url)
        except FetchError as problem:
            contents.unusable.append(str(problem))
            continue
        title = " ".join(entry.title.encode(errors="replace").decode().split())[:_LONGEST_TITLE]
        earlier = found.setdefault(identity(url), Listing(url, title))
        upgrade = url.startswith("https:") and earlier.url.startswith("http:")
        found[identity(url)] = Listing(url if upgrade else earlier.url, earlier.title or title)
    contents.listings = list(found.values())
    return contents


def identity(url: str) -> str:
    """Equal for clean URLs that differ only in http or https, a default port or a final slash."""
    parts = urlsplit(url)
    return f"{parts.netloc.removesuffix(_DEFAULT_PORTS[parts.scheme])}{parts.path.rstrip('/')}?{parts.query}"


def plain_list(sheet: Sheet) -> list[Listing]:
    """A URL on each line. A comment after it, or else the first other cell, is its title."""
    lines = [re.split(r"(?:^|\s)#", line, maxsplit=1) for line in sheet.lines]
    # Quotes around a whole line are a spreadsheet's, and may enclose a comment.
    bare = [line if line.startswith('"') else url for line, (url, *_) in zip(sheet.lines, lines, strict=True)]
    listings = []
    for row in replace(sheet, lines=bare).without_comments().list_rows():
        cells = [cell for cell in row.cells if cell]
        urls = [cell for cell in cells if LIKE_IRI.match(cell)] or cells[:1]
        if len(urls) > 1:
            raise FetchError(f"{sheet.name}:{row.line}: this row has several URLs; head the endpoints' column `url`")
        comment = "".join(lines[row.line - sheet.first_line][1:]).strip()
        title = comment or next((cell for cell in cells if cell not in urls), "")
        listings.append(Listing(urls[0].partition(" #")[0], title))
    return listings


def defaults() -> list[Listing]:
    return plain_list(open_sheet(files("fetchers.catalogs").joinpath("defaults.txt").read_bytes(), "defaults.txt"))


def _normalised(url: str) -> str:
    if len(url) > _LONGEST_URL:
        raise FetchError(f"a URL of {len(url):,} characters is too long")
    base, _, query = url.strip().removeprefix("<").removesuffix(">").partition("#")[0].partition("?")
    kept = [pair for pair in query.split("&") if pair and pair.partition("=")[0] not in _REQUEST_PARAMETERS]
    parts = urlsplit(clean_url(f"{base}?{'&'.join(kept)}" if kept else base))
    return parts._replace(netloc=parts.netloc.removesuffix(_DEFAULT_PORTS[parts.scheme])).geturl()
