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
    """One IRI a line, or the first column of a table. A first line without a colon is a heading."""
    try:
        text = decode(sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes(), str(path))
    except OSError as error:
        raise SamewiseError(f"cannot read {path}: {error.strerror}") from None
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    lines = [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1)]
    lines = [(number, line) for number, line in lines if line.strip(",;\t") and not line.startswith("#")]
    heading = lines.pop(0)[1] if len(lines) > 1 and ":" not in lines[0][1] else ""
    # IRIs can hold commas and semicolons, so those separate cells only where the heading or the file's name says so.
    delimiter = next((mark for mark in "\t;," if mark in heading), "," if path.suffix.lower() == ".csv" else "\t")
    for number, line in lines:
        yield parse_seed(next(csv.reader([line], delimiter=delimiter))[0].strip(), prefixes, f"{path}:{number}: ")
