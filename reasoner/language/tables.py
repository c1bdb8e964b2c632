"""The rows of an imported CSV or TSV file, as terms."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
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
_DELIMITERS = {",": ",", ";": ";", "\t": "\\t", "|": "|"}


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
        return self._rows

    @cached_property
    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = []
        errors: list[Diagnostic] = []
        columns = self.columns
        for number, line, cells in self._records():
            if len(rows) == self.limit:
                break
            columns = columns or ("any",) * len(cells)
            try:
                rows.append(self._row(cells, columns, number, line))
            except RuleError as error:
                errors += error.diagnostics
            if len(errors) == _MAX_REPORTED_ROWS:
                message = f"gave up on {self.name} after {len(errors)} bad rows"
                errors.append(Diagnostic("error", message, self.span, "check the options of this import"))
                break
        if errors:
            raise RuleError(errors)
        return rows

    def _text(self) -> str:
        import gzip
        import zlib

        try:
            data = self.path.read_bytes()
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
        delimiter = announced[1] if announced else self.delimiter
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

    def _row(self, cells: list[str], columns: tuple[str, ...], number: int, line: str) -> tuple[str, ...]:
        if len(cells) != len(columns):
            message = f"this row has {counted(len(cells), 'cell')}, but the import at {self.span} needs {len(columns)}"
            raise fail(message, self._place(number, line), self._width_hint(line, len(columns)))
        terms = []
        for position, (cell, column) in enumerate(zip(cells, columns, strict=True), 1):
            try:
                if column != "skip":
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
        if text.startswith(("<", '"', "_:")):
            try:
                return parse_constant(text, self.namespaces)
            except RuleError as error:
                raise ValueError(f"a term: {error.diagnostics[0].message}") from None
        if bare := bare_datatype(text):
            return literal(text, bare)
        if re.fullmatch(NAME, text):
            return f"<{self.namespaces.base}{text}>"
        return bare_iri(text, self.namespaces) or literal(text)

    def _width_hint(self, line: str, width: int) -> str:
        for delimiter, written in _DELIMITERS.items():
            if delimiter != self.delimiter and line.count(delimiter) == width - 1 > 0:
                return f'if {delimiter!r} separates the cells, import with `delimiter="{written}"`'
        return "put a cell in quotes if it holds the delimiter; leave out a column with `skip` in `format=(...)`"

    def _place(self, number: int, line: str, cell: str = "") -> Span:
        return Span(self.name, number, max(line.find(cell), 0) + 1, len(cell or line), line)


def _cell_hint(line_number: int) -> str:
    if line_number == 1:
        return "if this row is a header, import with `ignore_headers=true`"
    return "correct the cell, or read the column as `string` in `format=(...)`"
