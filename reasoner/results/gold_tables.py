"""The rows of a gold standard that is a plain table: IRIs with their entities, or pairs of IRIs."""

import re
import unicodedata
from dataclasses import dataclass

from fetchers.tables import MOST_HEADING_ROWS, Sheet, heading_key, without_brackets
from reasoner.errors import SamewiseError
from reasoner.language.prefixes import WELL_KNOWN

_IRI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:\S[^\x00-\x1f]*")
_UNKNOWN = ("unknown", "", "n/a", "#n/a")
_LABEL_HEADINGS = ("entity", "set", "label", "cluster", "group", "class")
# A spreadsheet saves FALSE in the language of its user.
_NO_MATCH = ("false", "falsch", "faux", "falso", "onwaar", "no", "different", "!=", "<", ">", "%")
_ZERO = re.compile(r"0+(?:[.,]0+)?(?:e[+-]?[0-9]+)?\s*%?")
_EQUIVALENCE = re.compile(r"=|same|(?:.*[:#])?(?:sameas|exactmatch|equivalent(?:class|property))")
_PROPERTY = re.compile(r"(?:owl|skos):\w+|http://www\.w3\.org/\S+#\w+")


@dataclass(frozen=True)
class GoldTable:
    """`rows` has each line's number and cells, without empty columns at the left."""

    sheet: Sheet
    heading: list[str]
    rows: list[tuple[int, list[str]]]

    def links(self) -> list[tuple[str, str]] | None:
        """None if the table labels its IRIs."""
        if not (ends := self._ends()):
            return None
        first, second = ends
        others = [at for at in range(self._width()) if at not in ends and not (at < first and self._numbers_rows(at))]
        links, refused = [], []
        for line, cells in self.rows:
            if len(cells) <= second or not all(_IRI.fullmatch(cells[at]) for at in ends):
                raise SamewiseError(f"{self.sheet.name}:{line}: expected two IRIs, as in the other rows")
            denials = [cells[at] for at in others if at < len(cells) and _denies(cells[at], first < at < second)]
            if denials:
                refused.append((line, denials[0]))
            else:
                links.append((_expanded(cells[first]), _expanded(cells[second])))
        for line, cell in refused[:1]:
            self._warn(line, f"`{cell}` marks this row as no match; left out such rows ({len(refused):,})")
        return links

    def entities(self) -> dict[str, str]:
        label = self._label()
        unlabelled = next((at for at in self._iri_columns() if at != label), int(label == 0))
        first = self.heading.index("iri") if "iri" in self.heading else 0 if label is None else unlabelled
        second = int(first == 0) if label is None else label
        entity_of: dict[str, str] = {}
        spellings: dict[str, str] = {}
        alike = []
        for line, cells in self.rows:
            place = f"{self.sheet.name}:{line}"
            if len(cells) <= max(first, second) or not _IRI.fullmatch(cells[first]):
                raise SamewiseError(f"{place}: expected an IRI and its entity, or two IRIs")
            iri, entity = _expanded(cells[first]), unicodedata.normalize("NFC", cells[second])
            if entity.lower() in _UNKNOWN:
                continue
            if entity_of.setdefault(iri, entity) != entity:
                raise SamewiseError(f"{place}: {iri} is labelled both {entity_of[iri]!r} and {entity!r}")
            if not _IRI.fullmatch(entity) and (other := spellings.setdefault(_folded(entity), entity)) != entity:
                alike.append((line, entity, other))
        for line, entity, other in alike[:1]:
            self._warn(line, f"{entity!r} and {other!r} count as two entities; if they are one, spell them alike")
        return entity_of

    def _ends(self) -> tuple[int, int] | None:
        columns, label = self._iri_columns(), self._label()
        if "iri" in self.heading or not columns:
            return None
        first = columns[0]
        if first + 2 in columns and all(map(_is_relation, self._column(first + 1))):
            return first, first + 2
        is_pair = first + 1 in columns and label not in (first, first + 1) and (label is None or label > first)
        return (first, first + 1) if is_pair else None

    def _label(self) -> int | None:
        return next((self.heading.index(name) for name in _LABEL_HEADINGS if name in self.heading), None)

    def _iri_columns(self) -> list[int]:
        counts = (sum(map(bool, map(_IRI.fullmatch, self._column(at)))) for at in range(self._width()))
        return [at for at, count in enumerate(counts) if count >= len(self.rows) / 2]

    def _numbers_rows(self, at: int) -> bool:
        column = self._column(at)
        return all(map(str.isdecimal, column)) and len(set(column)) == len(column)

    def _column(self, at: int) -> list[str]:
        return [cells[at] for _, cells in self.rows if at < len(cells)]

    def _width(self) -> int:
        return max((len(cells) for _, cells in self.rows), default=0)

    def _warn(self, line: int, message: str) -> None:
        self.sheet.warnings.append(f"{self.sheet.name}:{line}: {message}")


def gold_table(sheet: Sheet) -> GoldTable:
    read = list(sheet.rows(sheet.delimiter(), padded=True))
    rows = [(row.line, list(map(without_brackets, row.cells))) for row in read]
    start = next((index for index, (_, cells) in enumerate(rows) if any(map(_IRI.fullmatch, cells))), len(rows))
    # Titles fill one cell. Two full rows above the data can be a title and the headings, but no more.
    full = [row for row in read[:start] if row.filled > 1]
    if len(full) > 2 or start > MOST_HEADING_ROWS:
        raise SamewiseError(f"{sheet.name}:{read[1].line}: expected an IRI and its entity, or two IRIs")
    heading = list(map(heading_key, rows[start - 1][1])) if start else []
    rows = [(line, cells) for line, cells in rows[start:] if list(map(heading_key, cells)) != heading]
    # A spreadsheet keeps the empty columns to the left of a table.
    margin = min((next(index for index, cell in enumerate(row.cells) if cell) for row in read[start:]), default=0)
    return GoldTable(sheet, heading[margin:], [(line, cells[margin:]) for line, cells in rows])


def _is_relation(cell: str) -> bool:
    return bool(_EQUIVALENCE.fullmatch(cell.lower()) or _PROPERTY.fullmatch(cell)) or cell.lower() in _NO_MATCH


def _denies(cell: str, is_relation: bool) -> bool:
    text = unicodedata.normalize("NFKC", cell).lower()
    return not _EQUIVALENCE.fullmatch(text) if is_relation else text in _NO_MATCH or bool(_ZERO.fullmatch(text))


def _folded(label: str) -> str:
    """Equal for labels that differ as slips of typing, or a spreadsheet's `12.0` for `12`, would make them."""
    return " ".join(re.sub(r"\.0?$", "", unicodedata.normalize("NFKC", label)).casefold().split())


def _expanded(iri: str) -> str:
    prefix, _, local = iri.partition(":")
    return WELL_KNOWN[prefix] + local if prefix in WELL_KNOWN else iri
