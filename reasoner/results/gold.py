"""Reads a gold standard: IRIs labelled with their entities, or reference links."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.text import decode
from reasoner.errors import SamewiseError
from reasoner.language.prefixes import WELL_KNOWN

_IRI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:\S.*")
_UNKNOWN = ("unknown", "")
_LABEL_HEADINGS = ("entity", "set", "label", "cluster", "group", "class")
_RDF_SUFFIXES = ("nt", "nq", "ttl", "trig", "rdf", "owl", "xml", "jsonld")
_ALIGNMENT = "http://knowledgeweb.semanticweb.org/heterogeneity/alignment"


@dataclass(frozen=True)
class Gold:
    """With `is_complete`, a pair that the gold does not have is wrong even if it never mentions the IRIs."""

    entity_of: dict[str, str]
    is_complete: bool


def read_gold(path: Path) -> Gold:
    try:
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            import gzip

            data = gzip.decompress(data)
        suffix = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
        gold = _from_rdf(data, suffix, path) if suffix in _RDF_SUFFIXES else _from_table(decode(data, str(path)), path)
    except (OSError, EOFError) as error:
        raise SamewiseError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    if not gold.entity_of:
        raise SamewiseError(f"{path} has no labelled IRIs and no links")
    return gold


def _from_table(text: str, path: Path) -> Gold:
    rows = _rows(text, path)
    first_data = next((index for index, (_, cells) in enumerate(rows) if any(map(_IRI.fullmatch, cells))), len(rows))
    if first_data > 2:
        raise SamewiseError(f"{path}:{rows[1][0]}: expected an IRI and its entity, or two IRIs")
    heading = [cell.lower() for cell in rows[first_data - 1][1]] if first_data else []
    label = next((heading.index(name) for name in _LABEL_HEADINGS if name in heading), None)
    first = heading.index("iri") if "iri" in heading else int(label == 0)
    second = int(first == 0) if label is None else label
    pairs = []
    for line, cells in rows[first_data:]:
        if [cell.lower() for cell in cells] == heading:
            continue
        if len(cells) <= max(first, second) or not _IRI.fullmatch(cells[first]):
            raise SamewiseError(f"{path}:{line}: expected an IRI and its entity, or two IRIs")
        pairs.append((line, cells[first], cells[second]))
    others = [line for line, _, value in pairs if not _IRI.fullmatch(value)]
    if label is None and "iri" not in heading and len(others) <= len(pairs) / 2:
        if others:
            raise SamewiseError(f"{path}:{others[0]}: expected two IRIs, as in the other rows")
        return _closed([(left, right) for _, left, right in pairs])
    entity_of: dict[str, str] = {}
    for line, iri, entity in pairs:
        if entity.lower() not in _UNKNOWN and entity_of.setdefault(iri, entity) != entity:
            raise SamewiseError(f"{path}:{line}: {iri} is labelled both {entity_of[iri]!r} and {entity!r}")
    return Gold(entity_of, is_complete=False)


def _rows(text: str, path: Path) -> list[tuple[int, list[str]]]:
    """The rows that are neither empty nor comments, with their line numbers."""
    sample = text.splitlines()[:50]
    delimiter = max("\t;,", key=lambda mark: sum(mark in line for line in sample))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows = [(reader.line_num, [_bare(cell.strip()) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise SamewiseError(f"{path}:{reader.line_num}: {error}") from None
    return [(line, cells) for line, cells in rows if any(cells) and not cells[0].startswith("#")]


def _bare(cell: str) -> str:
    return cell[1:-1] if cell.startswith("<") and cell.endswith(">") else cell


def _from_rdf(data: bytes, suffix: str, path: Path) -> Gold:
    """Takes owl:sameAs statements, and the equivalence cells of the Alignment format."""
    import pyoxigraph

    syntax = pyoxigraph.RdfFormat.from_extension(suffix) or pyoxigraph.RdfFormat.RDF_XML
    links = []
    cells: dict[object, dict[str, str]] = {}
    try:
        for quad in pyoxigraph.parse(data, syntax, base_iri=path.absolute().as_uri(), lenient=True):
            predicate, value = quad.predicate.value, getattr(quad.object, "value", "")
            if predicate.startswith(_ALIGNMENT):
                cells.setdefault(quad.subject, {})[predicate.removeprefix(_ALIGNMENT).lstrip("#")] = value.strip()
            elif predicate == f"{WELL_KNOWN['owl']}sameAs" and all(
                isinstance(term, pyoxigraph.NamedNode) for term in (quad.subject, quad.object)
            ):
                links.append((str(quad.subject)[1:-1], value))
    except SyntaxError as error:
        raise SamewiseError(f"{path}: {error.msg}") from None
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
    return Gold({iri: members[0] for iri, members in sets.items()}, is_complete=True)
