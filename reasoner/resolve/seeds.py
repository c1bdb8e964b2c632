"""Seeds as users give them: typed, or listed in a file."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.tables import LIKE_IRI, first_with_iri, heading_key, open_sheet
from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_term
from reasoner.language.diagnostics import RuleError

_HEADINGS = ("iri", "iris", "uri", "uris", "seed", "seeds")


def parse_seed(text: str, prefixes: Mapping[str, str], place: str = "") -> str:
    try:
        term = parse_term(text, prefixes)
    except RuleError as error:
        fault = error.diagnostics[0]
        raise SamewiseError(f"{place}the seed `{text}` is not an IRI: {fault.message}; {fault.hint}") from None
    if not re.match(r"<[A-Za-z][A-Za-z0-9+.-]*:", term):
        raise SamewiseError(f"{place}the seed `{text}` is not an IRI; write it in full or with a known prefix")
    return term


def read_seeds(path: Path, prefixes: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """The seeds and any warnings. They stand one a line, or in a table's column `iri`, else its first of IRIs."""
    try:
        sheet = open_sheet(sys.stdin.buffer.read() if str(path) == "-" else path, str(path))
        rows = sheet.without_comments().list_rows()
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    start = first_with_iri(rows)
    above = [heading_key(cell) for cell in rows[start - 1].cells] if start else []
    columns = [index for index, key in enumerate(above) if key in _HEADINGS]
    columns += [index for row in rows[start:][:1] for index, cell in enumerate(row.cells) if LIKE_IRI.match(cell)]
    column = columns[0] if columns else 0
    seeds, warnings = [], list(sheet.warnings)
    if start > 1 and not set(above) & set(_HEADINGS):
        warnings.append(f"{path}:{rows[start - 1].line}: took `{rows[start - 1].text}` for a heading, not a seed")
    for row in rows[start:]:
        cell = row.cells[column] if column < len(row.cells) else ""
        if not cell:
            warnings.append(f"{path}:{row.line}: left out this row, which has no IRI in column {column + 1}")
        elif list(map(heading_key, row.cells)) != above:
            seeds.append(parse_seed(cell, prefixes, f"{path}:{row.line}: "))
    return seeds, warnings
