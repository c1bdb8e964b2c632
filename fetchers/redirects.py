"""HTTP redirects, from a table or from a trail that the Web client followed."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import httpx

from fetchers.errors import FetchError
from fetchers.tables import MOST_HEADING_ROWS, Sheet, without_brackets
from fetchers.web.model import Trail

_URL = re.compile(r"https?://[^\x00-\x1f<>\\]+", re.IGNORECASE)
_STATUS = re.compile(r"([1-5][0-9][0-9])(?:[.,]0+)?(?:\s+[A-Za-z].*)?")
_HEADINGS = (
    ("from", "source", "old", "origin"),
    ("to", "target", "new", "location", "destination"),
    ("status", "code"),
)


class Redirect(NamedTuple):
    origin: str
    target: str
    to_document: bool  # the status was 303, See Other


def is_web_iri(text: str) -> bool:
    return _URL.fullmatch(text) is not None


def as_url(iri: str) -> str:
    """The IRI as a server spells it."""
    try:
        return str(httpx.URL(iri))
    except (httpx.InvalidURL, ValueError):
        return iri


def redirects_of(trail: Trail, spellings: Mapping[str, str]) -> Iterator[Redirect]:
    """`spellings` gives the IRI that the data has for a URL."""
    origin = trail.url
    for status, url in trail.redirects:
        # Servers never see a fragment, so it passes on to a target that has none (RFC 9110, 10.2.2).
        _, mark, fragment = origin.partition("#")
        target = url if "#" in url else url + mark + fragment
        target = spellings.get(target, target)
        if target != origin:
            yield Redirect(origin, target, status == 303)
        origin = target


def read_table(sheet: Sheet) -> Iterator[Redirect]:
    """The columns are from, to and perhaps the status, unless a heading names them in another order."""
    columns: Sequence[int | None] = (0, 1, 2)
    name, started, headings = sheet.name, False, 0
    for row in sheet.without_comments().rows(_delimiter(sheet), padded=True):
        line, cells = row.line, list(map(without_brackets, row.cells))
        if not started and headings < MOST_HEADING_ROWS and not any(map(is_web_iri, cells)):
            columns, headings = _named_columns(cells) or columns, headings + 1
            continue
        started = True
        origin, target, status = (cells[at] if at is not None and at < len(cells) else "" for at in columns)
        code = _STATUS.fullmatch(status)
        if status and not code:
            raise FetchError(
                f"{name}:{line}: {status!r} is no HTTP status; the columns are from, to and perhaps a status such as "
                "301, and an IRI that holds the delimiter needs quotes"
            )
        if code and not code[1].startswith("3"):
            continue
        for role, cell in (("from", origin), ("to", target)):
            if not is_web_iri(cell):
                raise FetchError(f"{name}:{line}: the column `{role}` needs an http or https IRI, not {cell!r}")
        yield Redirect(origin, target, code is not None and code[1] == "303")
    if not started and headings > 1:
        raise FetchError(f"{name}: no row has an http or https IRI; each row needs two, from and to")


def _delimiter(sheet: Sheet) -> str:
    """IRIs hold commas and semicolons, so it is the mark that stands before a second IRI."""
    text = "".join(sheet.without_comments().lines)
    between = re.search(r"""(\t) *["<]*https?://""", text) or re.search(r"""([,;|]) *["<]*https?://""", text)
    return sheet.announced or (between[1] if between else "\t")


def _named_columns(cells: Sequence[str]) -> list[int | None] | None:
    words = [set(re.findall("[a-z]+", cell.lower())) for cell in cells]
    found = [next((at for at, cell in enumerate(words) if cell & set(names)), None) for names in _HEADINGS]
    return found if None not in found[:2] and found[0] != found[1] else None
