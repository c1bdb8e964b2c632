"""Reads a mapping set in SSSOM/TSV, the Simple Standard for Sharing Ontological Mappings."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

from fetchers.companions import companion
from fetchers.compression import SUFFIXES
from fetchers.errors import FetchError
from fetchers.tables import MOST_HEADING_ROWS, Row, Sheet, heading_key, unguarded, without_brackets
from fetchers.text import read_text

BUILT_IN_PREFIXES = {
    "linkml": "https://w3id.org/linkml/",
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "semapv": "https://w3id.org/semapv/vocab/",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "sssom": "https://w3id.org/sssom/",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
OWL, SEMAPV, SKOS, SSSOM = (BUILT_IN_PREFIXES[name] for name in ("owl", "semapv", "skos", "sssom"))

_EQUIVALENCES = (f"{OWL}sameAs", f"{OWL}equivalentClass", f"{OWL}equivalentProperty", f"{SKOS}exactMatch")
_REQUIRED = ("subject_id", "predicate_id", "object_id")
_HEADING = re.compile(r"""(?:^|[\t;,|])[ "]*(?:subject|predicate|object)[ _-]id[ "]*(?=[\t;,|]|\s*$)""", re.IGNORECASE)
_COMMENT = re.compile(r'\s*"?#')
_NOT_IN_IRI = re.compile(r"[\x00-\x1f<>\\]")


@dataclass(frozen=True)
class Mapping:
    """With full IRIs."""

    subject: str
    predicate: str
    object: str
    negated: bool
    justification: str
    confidence: float | None
    author: str
    comment: str

    @property
    def is_equivalence(self) -> bool:
        return self.predicate in _EQUIVALENCES


@dataclass
class MappingSet:
    prefixes: dict[str, str]
    mappings: list[Mapping] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


def has_sssom_heading(lines: Iterator[str]) -> bool:
    """Whether the first lines after any metadata name SSSOM's columns."""
    rows = (line for line in lines if line.strip("\t;, \r\n") and not _COMMENT.match(line))
    # A statement in RDF can quote those names.
    top = (line for line in islice(rows, MOST_HEADING_ROWS) if not line.lstrip().startswith(("<", "_:")))
    return any(len(_HEADING.findall(line)) > 1 for line in top)


def has_sssom_name(name: str) -> bool:
    return name.lower().endswith(tuple(f".sssom.tsv{suffix}" for suffix in ("", *SUFFIXES)))


def metadata_file(table: Path) -> Path | None:
    """The external metadata of `x.sssom.tsv` or `x.tsv`, if it lies beside the table."""
    named = re.fullmatch(r"(.+?)(?:\.sssom)?\.[ct]sv(?:\.\w+)?", table.name, re.IGNORECASE)
    return companion(table.parent / named[1], ".sssom.yml", ".sssom.yaml", ".yml", ".yaml") if named else None


def read_mappings(sheet: Sheet, metadata: Path | None = None, skip_invalid: bool = False) -> MappingSet:
    top = next(
        (index for index, line in enumerate(sheet.lines) if not _COMMENT.match(line) and _HEADING.search(line)), None
    )
    if top is None:
        raise FetchError(f"{sheet.name}: no row has the SSSOM headings {', '.join(_REQUIRED)}")
    body = replace(sheet, lines=sheet.lines[top:], first_line=sheet.first_line + top)
    delimiter = replace(body, lines=body.lines[:1]).delimiter()
    heading, *rows = body.rows(delimiter, padded=True)
    columns = list(map(heading_key, heading.cells))
    for name in _REQUIRED:
        if columns.count(name) != 1:
            raise FetchError(f"{sheet.name}:{heading.line}: SSSOM needs one column `{name}`, not {columns.count(name)}")

    embedded = "\n".join(_uncommented(line, delimiter) for line in sheet.lines[:top])
    prefixes = _curie_map(embedded, sheet.name, sheet.first_line)
    warnings = list(sheet.warnings)
    if not prefixes and metadata:
        prefixes = _curie_map(read_text(metadata, str(metadata), warnings), str(metadata), 1)
    found = MappingSet(prefixes, warnings=warnings)
    known, unmatched = BUILT_IN_PREFIXES | prefixes, Counter[str]()
    for row in rows:
        if row.text.startswith("#") or row.cells == heading.cells:
            continue
        try:
            mapping = _mapping(row, columns, known)
        except ValueError as error:
            problem = f"{sheet.name}:{row.line}: {error}"
            if not skip_invalid:
                raise FetchError(problem) from None
            found.skipped.append(problem)
            continue
        if isinstance(mapping, str):
            unmatched[mapping] += 1
        else:
            found.mappings.append(mapping)
    found.warnings += [f"{sheet.name}: left out {sort} ({count:,})" for sort, count in sorted(unmatched.items())]
    return found


def _uncommented(line: str, delimiter: str) -> str:
    """A spreadsheet pads a line of metadata with empty cells, and quotes it if it has quotes or delimiters."""
    if not _COMMENT.match(line):
        return ""
    text = line.strip().rstrip(delimiter)
    if text.startswith('"'):
        text = delimiter.join(next(csv.reader([text], delimiter=delimiter))).rstrip(delimiter)
    return text.lstrip()[1:]


def _curie_map(text: str, name: str, first_line: int) -> dict[str, str]:
    import yaml

    if not re.search(r"curie_map[\"']?\s*:", text):
        return {}
    try:
        # This loader builds only strings, lists and maps, so a prefix such as `NO` stays text.
        metadata: Any = yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{name}:{first_line + mark.line}" if mark else name
        raise FetchError(f"{place}: the metadata is not valid YAML: {getattr(error, 'problem', error)}") from None
    prefixes = (metadata.get("curie_map") or {}) if isinstance(metadata, dict) else None
    if not isinstance(prefixes, dict) or not all(isinstance(iri, str) and ":" in iri for iri in prefixes.values()):
        raise FetchError(f"{name}: `curie_map` must give each prefix an IRI, as in `ex: http://example.org/`")
    return {prefix: iri.strip() for prefix, iri in prefixes.items()}


def _mapping(row: Row, columns: list[str], prefixes: dict[str, str]) -> Mapping | str:
    """Or the sort of row that it is, if it does not relate two IRIs."""
    if any(row.cells[len(columns) :]):
        raise ValueError(f"this row has {len(row.cells)} cells, but there are {len(columns)} headings")
    cells = dict(zip(columns, row.cells, strict=False))
    if any(cells.get(f"{end}_type", "").lower() == "rdfs literal" for end in ("subject", "object")):
        return "mappings of literals"
    subject, predicate, target = (_iri(cells.get(name, ""), name, prefixes) for name in _REQUIRED)
    if f"{SSSOM}NoTermFound" in (subject, target):
        return "rows with sssom:NoTermFound"
    modifier = cells.get("predicate_modifier", "")
    if modifier.lower() not in ("", "not"):
        raise ValueError(f"predicate_modifier is `Not` or empty, not `{modifier}`")
    justification = cells.get("mapping_justification") or "semapv:UnspecifiedMatching"
    author = (
        cells.get("author_label") or cells.get("author_id") or cells.get("creator_label") or cells.get("creator_id")
    )
    return Mapping(
        subject,
        predicate,
        target,
        bool(modifier),
        _iri(justification, "mapping_justification", prefixes),
        _confidence(cells.get("confidence", "")),
        unguarded(author or ""),
        unguarded(cells.get("comment", "")),
    )


def _iri(cell: str, column: str, prefixes: dict[str, str]) -> str:
    text = without_brackets(cell)
    prefix, colon, local = text.partition(":")
    if not colon:
        raise ValueError(f"{column} is {f'`{cell}`' if cell else 'empty'}, not a CURIE such as `ex:a`")
    if text != cell or local.startswith("//") or (prefix == "urn" and prefix not in prefixes):
        iri = text
    elif prefix in prefixes:
        iri = prefixes[prefix] + local
    else:
        raise ValueError(
            f"the prefix `{prefix}` is not in the curie_map, which stands above the table or in a .sssom.yml beside it"
        )
    if character := _NOT_IN_IRI.search(iri):
        raise ValueError(f"{column} holds the character {character[0]!r}")
    return iri


def _confidence(cell: str) -> float | None:
    """It is at most 1, so a comma can only be a decimal one."""
    if not cell:
        return None
    try:
        value = float(cell.replace(",", ".").removesuffix("%")) / (100 if cell.endswith("%") else 1)
    except ValueError:
        value = -1
    if not 0 <= value <= 1:
        raise ValueError(f"confidence is a number from 0 to 1, not `{cell}`")
    return value
