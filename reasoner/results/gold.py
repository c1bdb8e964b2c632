"""Reads a gold standard: IRIs labelled with their entities, or reference links."""

import re
import tempfile
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.formats import format_of_file_name
from fetchers.sssom import has_sssom_heading, metadata_file, read_mappings
from fetchers.tables import MOST_HEADING_ROWS, Sheet, heading_key, open_sheet, without_brackets
from reasoner.errors import SamewiseError
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.terms import OWL_SAME_AS

_IRI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:\S[^\x00-\x1f]*")
_UNKNOWN = ("unknown", "")
_LABEL_HEADINGS = ("entity", "set", "label", "cluster", "group", "class")
_NO_MATCH = ("false", "no", "0", "0.0", "different", "!=", "<", ">", "%")
_ALIGNMENT = "http://knowledgeweb.semanticweb.org/heterogeneity/alignment"


@dataclass(frozen=True)
class Gold:
    """With `is_complete`, a pair that the gold does not have is wrong even if it never mentions the IRIs."""

    entity_of: dict[str, str]
    is_complete: bool
    links: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()


def read_gold(path: Path) -> Gold:
    try:
        gold = _from_rdf(path) if format_of_file_name(path.name) or path.suffix.lower() == ".xml" else _from_sheet(path)
    except OSError as error:
        raise SamewiseError(f"cannot read {path}: {error.strerror}") from None
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    if not gold.entity_of:
        raise SamewiseError(f"{path} has no labelled IRIs and no links")
    return gold


def _from_sheet(path: Path) -> Gold:
    sheet = open_sheet(path)
    if not has_sssom_heading(iter(sheet.lines)):
        return replace(_from_table(sheet.without_comments(), path), warnings=sheet.warnings)
    found = read_mappings(sheet, metadata_file(path))
    links = [(item.subject, item.object) for item in found.mappings if item.is_equivalence and not item.negated]
    return replace(_closed(links), warnings=found.warnings)


def _from_table(sheet: Sheet, path: Path) -> Gold:
    read = list(sheet.rows(sheet.delimiter(), padded=True))
    rows = [(row.line, list(map(without_brackets, row.cells))) for row in read]
    start = next((index for index, (_, cells) in enumerate(rows) if any(map(_IRI.fullmatch, cells))), len(rows))
    # Titles fill one cell. Two full rows above the data can be a title and the headings, but no more.
    full = [row for row in read[:start] if row.filled > 1]
    if len(full) > 2 or start > MOST_HEADING_ROWS:
        raise SamewiseError(f"{path}:{read[1].line}: expected an IRI and its entity, or two IRIs")
    heading = list(map(heading_key, rows[start - 1][1])) if start else []
    rows = [(line, cells) for line, cells in rows[start:] if list(map(heading_key, cells)) != heading]
    # A spreadsheet keeps the empty columns to the left of a table.
    margin = min((next(index for index, cell in enumerate(row.cells) if cell) for row in read[start:]), default=0)
    heading, rows = heading[margin:], [(line, cells[margin:]) for line, cells in rows]
    label = next((heading.index(name) for name in _LABEL_HEADINGS if name in heading), None)
    has_two_iris = sum(len(cells) > 1 and all(map(_IRI.fullmatch, cells[:2])) for _, cells in rows) >= len(rows) / 2
    if has_two_iris and "iri" not in heading and label not in (0, 1):
        return _from_links(rows, path)
    first = heading.index("iri") if "iri" in heading else int(label == 0)
    second = int(first == 0) if label is None else label
    entity_of: dict[str, str] = {}
    for line, cells in rows:
        if len(cells) <= max(first, second) or not _IRI.fullmatch(cells[first]):
            raise SamewiseError(f"{path}:{line}: expected an IRI and its entity, or two IRIs")
        iri, entity = _expanded(cells[first]), unicodedata.normalize("NFC", cells[second])
        if entity.lower() not in _UNKNOWN and entity_of.setdefault(iri, entity) != entity:
            raise SamewiseError(f"{path}:{line}: {iri} is labelled both {entity_of[iri]!r} and {entity!r}")
    return Gold(entity_of, is_complete=False)


def _from_links(rows: list[tuple[int, list[str]]], path: Path) -> Gold:
    links = []
    for line, cells in rows:
        if len(cells) < 2 or not all(map(_IRI.fullmatch, cells[:2])):
            raise SamewiseError(f"{path}:{line}: expected two IRIs, as in the other rows")
        if not any(cell.lower() in _NO_MATCH for cell in cells[2:]):
            links.append((_expanded(cells[0]), _expanded(cells[1])))
    return _closed(links)


def _expanded(iri: str) -> str:
    prefix, _, local = iri.partition(":")
    return WELL_KNOWN[prefix] + local if prefix in WELL_KNOWN else iri


def _from_rdf(path: Path) -> Gold:
    """Takes owl:sameAs statements, and the equivalence cells of the Alignment format."""
    from pyoxigraph import NamedNode

    from fetchers.documents import fetch
    from fetchers.inputs import expand
    from fetchers.parsing import parse_document

    links = []
    cells: dict[object, dict[str, str]] = {}
    with tempfile.TemporaryDirectory(prefix="samewise-") as scratch:
        for quad in parse_document(fetch(expand([path])[0], Path(scratch), None), {}):
            subject, predicate, value = quad.subject, quad.predicate.value, quad.object
            if predicate.startswith(_ALIGNMENT):
                name = predicate.removeprefix(_ALIGNMENT).lstrip("#")
                cells.setdefault(subject, {})[name] = getattr(value, "value", "").strip()
            elif f"<{predicate}>" == OWL_SAME_AS and isinstance(subject, NamedNode) and isinstance(value, NamedNode):
                links.append((subject.value, value.value))
    links += [
        (cell["entity1"], cell["entity2"])
        for cell in cells.values()
        if {"entity1", "entity2"} <= cell.keys() and cell.get("relation", "=") == "="
    ]
    return _closed(links)


def _closed(links: list[tuple[str, str]]) -> Gold:
    sets: dict[str, list[str]] = {}
    for link in links:
        small, large = sorted((sets.setdefault(iri, [iri]) for iri in link), key=len)
        if small is not large:
            large += small
            sets.update(dict.fromkeys(small, large))
    return Gold({iri: members[0] for iri, members in sets.items()}, is_complete=True, links=links)
