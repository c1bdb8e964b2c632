"""Tables and lists as spreadsheets save them. Every reader of users' tables goes through this."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.text import read_text

DELIMITERS = "\t;,|"
MOST_HEADING_ROWS = 10
LIKE_IRI = re.compile(r"<?[A-Za-z][\w+.-]*:\S+$|\S*//")

_SAMPLE_ROWS = 50


class RowError(FetchError):
    """Its parts are for a caller that shows the line itself."""

    def __init__(self, name: str, line: int, text: str, cause: str) -> None:
        super().__init__(f"{name}:{line}: cannot read this row: {cause}; check its quotes")
        self.line, self.text, self.cause = line, text, cause


@dataclass(frozen=True)
class Row:
    """`line` and `text` are those of the line on which the row starts."""

    line: int
    text: str
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(bool(cell.strip()) for cell in self.cells)


@dataclass(frozen=True)
class Sheet:
    """`announced` is the delimiter that Excel may name in a first line, which is not among the `lines`."""

    name: str
    lines: Sequence[str]
    first_line: int = 1
    announced: str | None = None
    warnings: list[str] = field(default_factory=list)

    def rows(self, delimiter: str, quoting: bool = True, padded: bool = False) -> Iterator[Row]:
        """The rows that are not empty. With `padded`, spaces around a cell do not belong to it."""
        reader = csv.reader(
            self.lines,
            delimiter=delimiter,
            quoting=csv.QUOTE_MINIMAL if quoting else csv.QUOTE_NONE,
            skipinitialspace=padded,
            strict=True,
        )
        start = 0
        try:
            for cells in reader:
                if any(map(str.strip, cells)):
                    cells = [cell.strip() for cell in cells] if padded else cells
                    yield Row(self.first_line + start, self.lines[start].rstrip("\r\n"), cells)
                start = reader.line_num
        except csv.Error as error:
            raise RowError(self.name, self.first_line + start, self.lines[start].rstrip(), str(error)) from None

    def delimiter(self, candidates: str = DELIMITERS, width: int | None = None, quoting: bool = True) -> str:
        """The first of the candidates that give the most rows `width` cells, or else several cells."""

        def fits(row: Row) -> bool:
            # A comma before `_` belongs to a name such as `Washington,_D.C.`.
            if width is None:
                return any(not cell.startswith("_") for cell in row.cells[1:])
            return len(row.cells) >= width and not any(map(str.strip, row.cells[width:]))

        def fitting_rows(delimiter: str) -> int:
            count = 0
            with suppress(RowError):
                for row in islice(self.rows(delimiter, quoting, padded=True), _SAMPLE_ROWS):
                    count += fits(row)
            return count

        return self.announced or max(candidates, key=fitting_rows)

    def below(self, *wanted: Collection[str], quoting: bool = True) -> tuple[list[str], list[Row]] | None:
        """The headings and the data rows, if a row near the top has one of each collection of headings."""
        filled = (index for index, line in enumerate(self.lines) if line.strip(f"{DELIMITERS} \r\n"))
        for index in islice(filled, MOST_HEADING_ROWS):
            for delimiter in self.announced or sorted(DELIMITERS, key=self.lines[index].count, reverse=True):
                headings = [heading_key(cell.strip().strip("\"'")) for cell in self.lines[index].split(delimiter)]
                if all(set(headings).intersection(names) for names in wanted):
                    body = replace(self, lines=self.lines[index:], first_line=self.first_line + index)
                    heading, *rows = body.rows(delimiter, quoting, padded=True)
                    headings = [heading_key(cell.strip("\"'")) for cell in heading.cells]
                    return headings, [row for row in rows if row.cells != heading.cells]
        return None

    def list_rows(self) -> list[Row]:
        """The rows of a list of IRIs, with or without further columns.

        IRIs can hold commas and semicolons, which separate cells only where the heading or the file's name says so,
        or where every row ends in one.
        """
        delimiter = self.delimiter()
        try:
            rows = list(self.rows(delimiter, padded=True))
        except RowError:
            return list(self.rows("\t", padded=True))
        start = first_with_iri(rows)
        is_csv = ".csv" in Path(self.name).name.lower()
        has_columns = start and len(rows[start - 1].cells) > 1
        if self.announced or (is_csv and not start) or (has_columns and len(rows[start].cells) > 1):
            return rows
        if all(len(row.cells) > 1 and (is_csv or not row.cells[-1]) for row in rows[start:]):
            return rows
        return list(self.rows("\t", padded=True))

    def without_comments(self) -> "Sheet":
        """Lines that start with `#` become empty, since a quote in them need not be closed."""
        lines = ["\n" if line.lstrip(' "').startswith("#") else line for line in self.lines]
        return Sheet(self.name, lines, self.first_line, self.announced, self.warnings)


def open_sheet(file: Path | bytes, name: str | None = None) -> Sheet:
    name, warnings = name or str(file), list[str]()
    lines = io.StringIO(read_text(file, name, warnings), newline="").readlines()
    if lines and (announced := re.fullmatch(r'"?sep=([^"\r\n])"?\s*', lines[0], re.IGNORECASE)):
        return Sheet(name, lines[1:], 2, announced[1], warnings)
    return Sheet(name, lines, warnings=warnings)


def heading_key(cell: str) -> str:
    """`Subject ID` and `subject_id` are one heading."""
    return re.sub(r"[\s_-]+", "_", cell.strip().casefold())


def without_brackets(cell: str) -> str:
    return cell[1:-1] if cell.startswith("<") and cell.endswith(">") else cell


def unguarded(cell: str) -> str:
    """Without the apostrophe that kept a spreadsheet from running it."""
    return re.sub(r"""^'(?=["\s]*[=+@-])""", "", cell)


def first_with_iri(rows: Sequence[Row]) -> int:
    """The rows above it are titles and headings."""
    for index, row in enumerate(rows[: MOST_HEADING_ROWS + 1]):
        if any(map(LIKE_IRI.match, row.cells)):
            return index
    return 0
