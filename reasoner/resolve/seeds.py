"""Seeds as users give them: typed, or listed in a file."""

import csv
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.text import decode
from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_term
from reasoner.language.diagnostics import RuleError

_LIKE_IRI = re.compile(r"<?[A-Za-z][\w+.-]*:\S")
_MOST_HEADING_LINES = 3


def parse_seed(text: str, prefixes: Mapping[str, str], place: str = "") -> str:
    try:
        term = parse_term(text, prefixes)
    except RuleError as error:
        fault = error.diagnostics[0]
        raise SamewiseError(f"{place}the seed `{text}` is not an IRI: {fault.message}; {fault.hint}") from None
    if not re.match(r"<[A-Za-z][A-Za-z0-9+.-]*:", term):
        raise SamewiseError(f"{place}the seed `{text}` is not an IRI; write it in full or with a known prefix")
    return term


def read_seeds(path: Path, prefixes: Mapping[str, str]) -> Iterator[str]:
    """One IRI a line, or the first column of a table that has IRIs. Lines before the first IRI are headings."""
    try:
        text = decode(sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes(), str(path))
    except OSError as error:
        raise SamewiseError(f"cannot read {path}: {error.strerror}") from None
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    lines = [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1)]
    lines = [(number, line) for number, line in lines if line.strip(",;\t") and not line.startswith("#")]
    start = next(
        (
            index
            for index, (_, line) in enumerate(lines[: _MOST_HEADING_LINES + 1])
            if _LIKE_IRI.search(line) or "//" in line
        ),
        0,
    )
    heading = lines[start - 1][1] if start else ""
    # IRIs can hold commas and semicolons, so those separate cells only where the heading or the file's name says so.
    delimiter = next((mark for mark in "\t;," if mark in heading), "," if path.suffix.lower() == ".csv" else "\t")
    column = None
    for number, line in lines[start:]:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
        if column is None:
            column = next((index for index, cell in enumerate(cells) if _LIKE_IRI.match(cell)), 0)
        yield parse_seed(cells[column] if column < len(cells) else line, prefixes, f"{path}:{number}: ")
