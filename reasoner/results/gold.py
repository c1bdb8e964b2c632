"""Reads a gold standard: IRIs labelled with their entities, or reference links."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fetchers.compression import SUFFIXES
from fetchers.errors import FetchError
from fetchers.formats import format_of_file_name
from fetchers.sssom import has_sssom_heading, metadata_file, read_mappings
from fetchers.tables import open_sheet
from reasoner.errors import SamewiseError
from reasoner.results.gold_tables import gold_table
from reasoner.terms import OWL_SAME_AS

_RDF_START = re.compile(
    r"""\s*(?:<\?xml|<rdf:RDF|@?prefix\s+\S*:\s*<|@?base\s*<|\[?\s*\{\s*"|(?:<\S+>\s+){2}<\S+>\s*\.)""", re.IGNORECASE
)
_XML_OR_JSON = re.compile(rf"\.(?:xml|json|edoal)(?:{'|'.join(map(re.escape, SUFFIXES))})?$", re.IGNORECASE)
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
        gold = (
            _from_rdf(path) if format_of_file_name(path.name) or _XML_OR_JSON.search(path.name) else _from_sheet(path)
        )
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
        sheet = sheet.without_comments()
        if _RDF_START.match("".join(sheet.lines)):
            return _from_rdf(path)
        table = gold_table(sheet)
        pairs = table.links()
        gold = Gold(table.entities(), is_complete=False) if pairs is None else _closed(pairs)
        return replace(gold, warnings=sheet.warnings)
    found = read_mappings(sheet, metadata_file(path))
    links = [(item.subject, item.object) for item in found.mappings if item.is_equivalence and not item.negated]
    return replace(_closed(links), warnings=found.warnings)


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
