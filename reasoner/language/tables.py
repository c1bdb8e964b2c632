"""The rows of an imported CSV or TSV file, as terms."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import islice
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.tables import DELIMITERS, MOST_HEADING_ROWS, Row, RowError, Sheet, open_sheet
from reasoner.language.arguments import bare_iri, parse_constant
from reasoner.language.diagnostics import Diagnostic, RuleError, fail
from reasoner.language.prefixes import Namespaces, bare_datatype
from reasoner.language.syntax import Span
from reasoner.language.tokens import NAME, NUMBER
from reasoner.terms import XSD, literal
from reasoner.wording import counted

_NUMBER_COLUMNS = {"int": ("integer", "[+-]?[0-9]+"), "double": ("double", f"[+-]?(?:{NUMBER}|INF)|NaN")}
COLUMN_TYPES = ("any", "string", *_NUMBER_COLUMNS, "skip")

_MAX_REPORTED_ROWS = 20
_WITH_COMMA = "text, because of its comma"
_GROUPED = re.compile(r"\s*[+-]?[1-9][0-9]{0,2}\.[0-9]{3}\s*")
_DELIMITERS = {",": ",", ";": ";", "\t": "\\t", "|": "|"}

# For each column of type `any`, what its cells were taken for, and the first cell of each sort.
_Guesses = dict[int, dict[str, Span]]


@dataclass(frozen=True)
class Import:
    """`name` is the file as the rule file has it. Without `columns`, all are `any` and the first row counts them."""

    predicate: str
    name: str
    span: Span
    path: Path
    namespaces: Namespaces
    columns: tuple[str, ...]
    delimiter: str
    quoting: bool
    ignore_headers: bool
    limit: int | None

    def __hash__(self) -> int:
        return hash((self.predicate, self.span))

    def rows(self) -> list[tuple[str, ...]]:
        """The file is read once, so a run uses the very rows that were checked."""
        return self._content[0]

    def warnings(self) -> list[Diagnostic]:
        return self._content[1]

    @property
    def digest(self) -> str:
        """Of the file as it was read."""
        return sha256(self._bytes).hexdigest()

    @cached_property
    def _bytes(self) -> bytes:
        return self.path.read_bytes()

    @cached_property
    def _content(self) -> tuple[list[tuple[str, ...]], list[Diagnostic]]:
        rows: list[tuple[str, ...]] = []
        errors: list[Diagnostic] = []
        guesses: _Guesses = {}
        columns = self.columns
        records, doubts = self._records()
        for record in records:
            number, line, cells = record.line, record.text, record.cells
            columns = columns or ("any",) * len(cells)
            try:
                rows.append(self._row(cells, columns, number, line, guesses))
            except RuleError as error:
                errors += error.diagnostics
            if len(errors) == _MAX_REPORTED_ROWS:
                message = f"gave up on {self.name} after {len(errors)} bad rows"
                errors.append(Diagnostic("error", message, self.span, "check the options of this import"))
                break
        if errors:
            raise RuleError(errors)
        if not rows:
            return rows, [Diagnostic("warning", f"{self.name} has no rows", self.span)]
        return rows, doubts + [doubt for position, found in guesses.items() if (doubt := _doubt(position, found))]

    def _sheet(self) -> Sheet:
        try:
            return open_sheet(self._bytes, self.name)
        except FetchError as error:
            raise fail(f"cannot import {error}", self.span) from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            hint = f"paths are relative to the rule file, so this is {self.path}"
            raise fail(f"cannot import {self.name}: {reason}", self.span, hint) from None

    def _records(self) -> tuple[list[Row], list[Diagnostic]]:
        """The data rows, and doubts about how they were read."""
        sheet, width = self._sheet(), len(self.columns)
        # A spreadsheet's "CSV" may have semicolons or tabs. They count only if they fit more rows.
        delimiter = sheet.delimiter(self.delimiter + (DELIMITERS if width > 1 else ""), width, self.quoting)
        doubts = [Diagnostic("warning", warning, self.span) for warning in sheet.warnings]
        try:
            top: list[Row] = []
            with suppress(RowError):  # it may lie beyond the limit
                top.extend(islice(sheet.rows(delimiter, self.quoting), MOST_HEADING_ROWS))
            start = self._heading_rows(top, doubts) if self.ignore_headers else 0
            if start and any(map(_has_values, top[start + 1 : start + 2])) and not _has_values(top[start]):
                doubts.append(self._taken_for_data(top[start], "if it holds headings or units, remove it"))
            end = None if self.limit is None else start + self.limit
            records = list(islice(sheet.rows(delimiter, self.quoting), start, end))
            return records, [*doubts, *self._doubts_of_columns(records, delimiter)]
        except RowError as error:
            hint = "put the whole cell in quotes and double the quotes inside it, or import with `quoting=false`"
            raise fail(f"cannot read this row: {error.cause}", self._place(error.line, error.text), hint) from None

    def _heading_rows(self, top: list[Row], doubts: list[Diagnostic]) -> int:
        """One, unless titles, which fill one cell, stand above a row of words that is unlike the row below it."""
        titles = next((index for index, row in enumerate(top) if row.filled > 1), 0)
        if titles == 0 or _has_values(top[titles]):
            return 1
        if any(map(_has_values, top[titles + 1 : titles + 2])):
            return titles + 1
        doubts.append(self._taken_for_data(top[titles], "if it holds the headings, remove the title above it"))
        return 1

    def _taken_for_data(self, row: Row, hint: str) -> Diagnostic:
        return Diagnostic("warning", "this row is read as data", self._place(row.line, row.text), hint)

    def _doubts_of_columns(self, records: list[Row], delimiter: str) -> Iterator[Diagnostic]:
        for index, column in enumerate(self.columns or ("any",) * len(records[0].cells) if records else ()):
            cells = ((row, row.cells[index]) for row in records if index < len(row.cells))
            if column == "string" and index and all(cell.startswith(" ") for _, cell in cells):
                message, hint = "starts with a space in every row", "remove the spaces after the delimiters"
                place = self._place(records[0].line, records[0].text)
                yield Diagnostic("warning", f"cell {index + 1} {message}", place, hint)
            elif column in ("any", "double") and delimiter == ";":
                # Spreadsheets write semicolons where the comma marks decimals, and there a point groups thousands.
                for row, cell in islice((item for item in cells if _GROUPED.fullmatch(item[1])), 1):
                    message, hint = "is read as a number with decimals", "if its point marks thousands, remove it"
                    place = self._place(row.line, row.text, cell)
                    yield Diagnostic("warning", f"cell {index + 1} {message}", place, hint)

    def _row(
        self, cells: list[str], columns: tuple[str, ...], number: int, line: str, guesses: _Guesses
    ) -> tuple[str, ...]:
        if len(cells) < len(columns) or any(map(str.strip, cells[len(columns) :])):
            message = f"this row has {counted(len(cells), 'cell')}, but the import at {self.span} needs {len(columns)}"
            raise fail(message, self._place(number, line), self._width_hint(line, len(columns)))
        terms = []
        for position, (cell, column) in enumerate(zip(cells, columns, strict=False), 1):
            try:
                if column == "any" and not cell.lstrip().startswith(("<", '"', "_:")):
                    term, sort = self._guess(cell.strip())
                    terms.append(term)
                    if sort not in guesses.setdefault(position, {}):
                        guesses[position][sort] = self._place(number, line, cell)
                elif column != "skip":
                    terms.append(self._term(cell, column))
            except ValueError as error:
                raise fail(
                    f"cell {position} is not {error}", self._place(number, line, cell), _cell_hint(number)
                ) from None
        return tuple(terms)

    def _term(self, cell: str, column: str) -> str:
        if column == "string":
            return literal(cell)
        text = cell.strip()
        if column in _NUMBER_COLUMNS:
            datatype, pattern = _NUMBER_COLUMNS[column]
            if not re.fullmatch(pattern, text):
                raise ValueError(f"a number of type `{column}`: {text!r}")
            return literal(text, XSD + datatype)
        try:
            return parse_constant(text, self.namespaces)
        except RuleError as error:
            raise ValueError(f"a term: {error.diagnostics[0].message}") from None

    def _guess(self, text: str) -> tuple[str, str]:
        if bare := bare_datatype(text):
            return literal(text, bare), "a boolean" if text.isalpha() else "a number"
        if re.fullmatch(NAME, text):
            return f"<{self.namespaces.base}{text}>", "a name (a relative IRI)"
        if re.fullmatch(r"[+-]?[0-9][0-9.\s]*,[0-9][0-9,.]*", text):
            return literal(text), _WITH_COMMA
        iri = bare_iri(text, self.namespaces)
        return (iri, "an IRI") if iri else (literal(text), "text")

    def _width_hint(self, line: str, width: int) -> str:
        for delimiter, written in _DELIMITERS.items():
            if delimiter != self.delimiter and line.count(delimiter) == width - 1 > 0:
                return f'if {delimiter!r} separates the cells, import with `delimiter="{written}"`'
        return "put a cell in quotes if it holds the delimiter; leave out a column with `skip` in `format=(...)`"

    def _place(self, number: int, line: str, cell: str = "") -> Span:
        return Span(self.name, number, max(line.find(cell), 0) + 1, len(cell or line), line)


def _has_values(row: Row) -> bool:
    """Whether a cell is a number, a date or an IRI, as no heading is."""
    return any(re.fullmatch(r"[+-]?[0-9][0-9.,:/ -]*|<?[A-Za-z][\w+.-]*:\S+", cell.strip()) for cell in row.cells)


def _doubt(position: int, found: dict[str, Span]) -> Diagnostic | None:
    """A mixed column points to a stray header or total, a mistyped number, or one-word text taken for a name."""
    if _WITH_COMMA in found:
        hint = "write numbers like `1250.75`, or read the column as `string` in `format=(...)`"
        return Diagnostic("warning", f"cell {position} is read as {_WITH_COMMA}", found[_WITH_COMMA], hint)
    if len(found) == 1:
        return None
    (first, first_place), (second, place), *_ = found.items()
    message = f"cell {position} is read as {second} here, but as {first} in line {first_place.line}"
    hint = "give the column a type in `format=(...)`, such as `string`; remove rows that hold no data"
    return Diagnostic("warning", message, place, hint)


def _cell_hint(line_number: int) -> str:
    if line_number == 1:
        return "if this row is a header, import with `ignore_headers=true`"
    return "correct the cell, or read the column as `string` in `format=(...)`"
