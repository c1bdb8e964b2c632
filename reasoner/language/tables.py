"""The rows of an imported CSV or TSV file, as terms."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.text import decode
from reasoner.language.arguments import bare_iri, parse_constant
from reasoner.language.diagnostics import Diagnostic, RuleError, counted, fail
from reasoner.language.prefixes import Namespaces, bare_datatype
from reasoner.language.syntax import Span
from reasoner.language.tokens import NAME, NUMBER
from reasoner.terms import XSD, literal

_NUMBER_COLUMNS = {"int": ("integer", "[+-]?[0-9]+"), "double": ("double", f"[+-]?(?:{NUMBER}|INF)|NaN")}
COLUMN_TYPES = ("any", "string", *_NUMBER_COLUMNS, "skip")

_MAX_REPORTED_ROWS = 20
_WITH_COMMA = "text, because of its comma"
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
        for number, line, cells in self._records():
            if len(rows) == self.limit:
                break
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
        return rows, [doubt for position, found in guesses.items() if (doubt := _doubt(position, found))]

    def _text(self) -> str:
        import gzip
        import zlib

        try:
            data = self._bytes
            return decode(gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data, self.name)
        except FetchError as error:
            raise fail(f"cannot import {error}", self.span) from None
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise fail(
                f"cannot import {self.name}: {error}", self.span, "the gzip file is damaged or cut short"
            ) from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            hint = f"paths are relative to the rule file, so this is {self.path}"
            raise fail(f"cannot import {self.name}: {reason}", self.span, hint) from None

    def _records(self) -> Iterator[tuple[int, str, list[str]]]:
        """The number, text and cells of the line on which each data row starts."""
        import csv
        import io

        lines = io.StringIO(self._text(), newline="").readlines()
        # Excel may name the delimiter in a first line.
        announced = re.fullmatch(r"sep=([^\"\r\n])\s*", lines[0]) if lines else None
        skipped = start = 1 if announced else 0
        delimiter = announced[1] if announced else self._delimiter_of(lines)
        reader = csv.reader(
            lines[skipped:],
            delimiter=delimiter,
            quoting=csv.QUOTE_MINIMAL if self.quoting else csv.QUOTE_NONE,
            strict=True,
        )
        in_header = self.ignore_headers
        try:
            for cells in reader:
                if any(map(str.strip, cells)):
                    if not in_header:
                        yield start + 1, lines[start].rstrip("\r\n"), cells
                    in_header = False
                start = skipped + reader.line_num
        except csv.Error as error:
            hint = "put the whole cell in quotes and double the quotes inside it, or import with `quoting=false`"
            raise fail(f"cannot read this row: {error}", self._place(start + 1, lines[start].rstrip()), hint) from None

    def _delimiter_of(self, lines: list[str]) -> str:
        """A spreadsheet's "CSV" may have semicolons or tabs. They count only if the first row needs them."""
        first = next((line for line in lines if line.strip()), "")
        fitting = [other for other in _DELIMITERS if first.count(other) == len(self.columns) - 1 > 0]
        return fitting[0] if len(fitting) == 1 and self.delimiter not in first else self.delimiter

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
