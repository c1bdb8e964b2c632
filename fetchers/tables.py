"""Tables as spreadsheets save them. Seed lists, gold standards, imports and SSSOM files are all read through this."""

import csv
import io
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from fetchers.compression import compression_of, decompress
from fetchers.errors import FetchError
from fetchers.text import decode, marked_encoding

DELIMITERS = "\t;,|"
MOST_HEADING_ROWS = 10

_SAMPLE_ROWS = 50
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Read as Windows-1252, other alphabets become runs of accented letters, and Mac or DOS accents become signs in words.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[^\x00-\x7f]{6}|[a-z][‚ƒ„†‡ˆ‰‹ŠŒŽ˜›Ÿ¡¢£¤¥]|[A-Za-z][³¹][a-z]")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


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

    def without_comments(self) -> "Sheet":
        """Lines that start with `#` become empty, since a quote in them need not be closed."""
        lines = ["\n" if line.lstrip(' "').startswith("#") else line for line in self.lines]
        return Sheet(self.name, lines, self.first_line, self.announced, self.warnings)


def open_sheet(path: Path, name: str | None = None) -> Sheet:
    try:
        return read_sheet(path.read_bytes(), name or str(path))
    except OSError as error:
        raise FetchError(f"cannot read {name or path}: {error.strerror}") from None


def read_sheet(data: bytes, name: str) -> Sheet:
    if packing := compression_of(data):
        with tempfile.TemporaryDirectory(prefix="samewise-") as scratch:
            Path(scratch, "packed").write_bytes(data)
            data = b"".join(decompress(Path(scratch, "packed"), packing, name))
    if data.startswith(_WORKBOOK_MARKS):
        raise FetchError(f'{name}: this is a workbook or an archive; save the sheet as "CSV UTF-8"')
    text, warnings = _decoded(data, name)
    # DOS ends a file with Ctrl-Z, and files that were joined end to end keep their byte-order marks.
    lines = [line.lstrip("\ufeff") for line in io.StringIO(text.removesuffix("\x1a"), newline="")]
    if lines and (announced := re.fullmatch(r'"?sep=([^"\r\n])"?\s*', lines[0], re.IGNORECASE)):
        return Sheet(name, lines[1:], 2, announced[1], warnings)
    return Sheet(name, lines, warnings=warnings)


def heading_key(cell: str) -> str:
    """`Subject ID` and `subject_id` are one heading."""
    return re.sub(r"[\s_-]+", "_", cell.strip().casefold())


def without_brackets(cell: str) -> str:
    return cell[1:-1] if cell.startswith("<") and cell.endswith(">") else cell


def _decoded(data: bytes, name: str) -> tuple[str, list[str]]:
    """Excel's plain "CSV" is in the system's code page. Only the Western one is tried, and never silently."""
    try:
        return decode(data, name), []
    except FetchError:
        text = data.decode("cp1252", "replace")
        if marked_encoding(data) or _UTF8_LETTER.search(data) or "\ufffd" in text or _NOT_WESTERN.search(text):
            raise
    line, word = next(
        (number, word)
        for number, line in enumerate(io.StringIO(text, newline=""), 1)
        for word in re.split(r'[\t\r\n ,;"]', line)
        if not word.isascii()
    )
    return text, [f"{name}:{line}: not UTF-8, so read as Windows-1252; if `{word[-80:]}` is wrong, save it as UTF-8"]
