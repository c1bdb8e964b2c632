"""Loading SSSOM: its mappings become statements, and its negative ones verdicts."""

import json
import re
from collections.abc import Collection, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import chain
from pathlib import Path

from fetchers.documents import Document
from fetchers.formats import Format
from fetchers.inputs import Input
from fetchers.sssom import OWL, SSSOM, Mapping, has_sssom_heading, has_sssom_name, metadata_file, read_mappings
from fetchers.tables import open_sheet
from reasoner.errors import SamewiseError
from reasoner.store import seals, verdicts
from reasoner.store.catalog import Catalog, Source
from reasoner.store.verdicts import Claim
from reasoner.terms import XSD, literal

_CLAIMS_FILE = "claims.json"
_LONGEST_LINE = 1 << 16
_TABLE_NAME = re.compile(r"\.[ct]sv(\.\w+)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Converted:
    document: Document
    claims: list[Claim]
    warnings: list[str]
    skipped: list[str]


def is_sssom(document: Document) -> bool:
    if not document.guessed:
        return document.format is Format.SSSOM
    if has_sssom_name(document.label) or not document.format.line_based:
        return has_sssom_name(document.label)
    with document.path.open(encoding="utf-8", errors="replace") as file:
        start = file.readline(_LONGEST_LINE)
        # Another table gets the message about SSSOM's headings, which says more than one about N-Triples.
        if _TABLE_NAME.search(document.label) and start.lstrip('"')[:1].isalpha():
            return True
        return has_sssom_heading(chain([start], iter(lambda: file.readline(_LONGEST_LINE), "")))


def convert(item: Input, document: Document, lines: Path, skip_invalid: bool) -> Converted:
    """Writes the statements to `lines`, as N-Triples."""
    metadata = metadata_file(item.origin) if isinstance(item.origin, Path) else None
    found = read_mappings(open_sheet(document.path, document.label), metadata, skip_invalid)
    # Sorted, so that the order of the rows does not change the labels of blank nodes.
    stated = sorted({_statements(mapping) for mapping in found.mappings if not mapping.negated})
    with lines.open("w", encoding="utf-8", newline="") as file:
        for number, (statement, description) in enumerate(stated, 1):
            file.writelines([statement, *(f"_:m{number} {rest} .\n" for rest in description)])
    negative = [mapping for mapping in found.mappings if mapping.negated]
    claims = [
        Claim("different", mapping.subject, mapping.object, mapping.author, mapping.comment)
        for mapping in negative
        if mapping.is_equivalence and mapping.subject != mapping.object
    ]
    if others := len(negative) - len(claims):
        found.warnings.append(f"{document.label}: left out negative mappings that set no two IRIs apart ({others:,})")
    converted = replace(document, path=lines, format=Format.N_TRIPLES, guessed=False, prefixes=found.prefixes)
    return Converted(converted, claims, found.warnings, found.skipped)


def keep_claims(claims: Sequence[Claim], folder: Path) -> None:
    """A source remembers its claims, so that loading it again can tell which are new and which are gone."""
    if claims:
        (folder / _CLAIMS_FILE).write_text(json.dumps([astuple(claim) for claim in claims]), encoding="utf-8")


def update_verdicts(catalog: Catalog, loaded: Collection[Source]) -> dict[str, tuple[int, int]]:
    """Call before the sources are published. Gives the numbers of verdicts that each recorded and withdrew.

    A claim that a source made before is not recorded again, so a verdict that a curator withdrew stays withdrawn.
    """
    stored = {source.name: source for source in catalog.sources()}
    before = {name: _claims(source) for name, source in stored.items()}
    after = before | {source.name: _claims(source) for source in loaded}
    for name, source in stored.items():
        if after[name] and not before[name] and seals.is_lost(source.folder):
            # It has forgotten its claims, but each of them is on record.
            recorded = set(map(_claim_of, verdicts.listed(catalog, withdrawn=True)))
            before[name] = dict.fromkeys(claim for claim in after[name] if claim in recorded)
    changed = [source.name for source in loaded if after[source.name] != before.get(source.name, {})]
    if not changed:
        return {}
    new = {name: [claim for claim in after[name] if claim not in before.get(name, {})] for name in changed}
    standing = {_claim_of(verdict): verdict.id for verdict in verdicts.listed(catalog)}
    try:
        verdicts.record(catalog, (claim for claims in new.values() for claim in claims))
    except SamewiseError as error:
        raise SamewiseError(f"{', '.join(changed)}: cannot record a negative mapping: {error}") from None
    still_made = {claim for claims in after.values() for claim in claims}
    counts = {}
    for name in changed:
        gone = [standing.pop(claim) for claim in before.get(name, {}) if claim not in still_made and claim in standing]
        verdicts.withdraw(catalog, gone)
        counts[name] = sum(claim not in standing for claim in new[name]), len(gone)
    return counts


def _claims(source: Source) -> dict[Claim, None]:
    try:
        rows = json.loads((source.folder / _CLAIMS_FILE).read_bytes())
        return dict.fromkeys(_claim_of(Claim(*row)) for row in rows)
    except (FileNotFoundError, ValueError, TypeError):  # a damaged file must not stop the load that replaces it
        return {}


def _claim_of(item: Claim | verdicts.Verdict) -> Claim:
    return Claim(item.kind, min(item.a, item.b), max(item.a, item.b), item.author, item.note)


def _statements(mapping: Mapping) -> tuple[str, tuple[str, ...]]:
    """The mapping itself, and what SSSOM's form in RDF says about it."""
    description = [
        f"<{OWL}annotatedSource> <{mapping.subject}>",
        f"<{OWL}annotatedProperty> <{mapping.predicate}>",
        f"<{OWL}annotatedTarget> <{mapping.object}>",
        f"<{SSSOM}mapping_justification> <{mapping.justification}>",
    ]
    if mapping.confidence is not None:
        description.append(f"<{SSSOM}confidence> {literal(str(mapping.confidence), f'{XSD}double')}")
    return f"<{mapping.subject}> <{mapping.predicate}> <{mapping.object}> .\n", tuple(description)
