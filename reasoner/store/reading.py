"""The documents of one source, read into its folder by the fast path where it applies and the general one elsewhere."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import duckdb

from fetchers.documents import Document
from fetchers.errors import FetchError
from fetchers.formats import Format
from reasoner.store import encoding, scanning
from reasoner.store.findings import Findings

if TYPE_CHECKING:
    from reasoner.store.rows import RowWriter

_BATCH_LINES = 10_000
_UNUSUAL = " OR ".join(f"coalesce({piece} IN (FROM unusual), false)" for piece in "spog")


class Part:
    """One document of a source. SQL reads the file `lines`; what it cannot read is parsed into the file `rows`."""

    def __init__(self, document: Document, scope: str, scratch: Path, skip_invalid: bool) -> None:
        self.document = document
        self.scope = scope
        self.findings = Findings(dict(document.prefixes))
        self.lines = document.path if document.format.line_based else None
        self.rows = scratch / f"{scope}.rows"
        self.skip_invalid = skip_invalid
        self._invalid: dict[str, str] = {}  # the cause, by line
        if self.lines is None:
            with self._writer() as writer:
                writer.add_document(document, skip_invalid)
        elif scanning.has_long_line(self.lines):
            self.tidy()

    def parse_lines(self, lines: Iterable[str]) -> None:
        with self._writer() as writer:
            for line in lines:
                try:
                    writer.add_line(line)
                except ValueError as error:
                    first = not self._invalid
                    self._invalid[_bare(line)] = str(error)
                    if first and self.read_as_turtle():
                        return

    def tidy(self) -> None:
        """Copy the lines with one kind of line end, and parse those that DuckDB refuses to read."""
        copy = self.rows.with_suffix(".lines")
        if self.lines == copy:
            return

        def refused(source: TextIO, target: TextIO) -> Iterator[str]:
            for line in source:
                if len(line) < scanning.LONGEST_LINE // 4 and scanning.SEPARATOR not in line:
                    try:
                        target.write(line)
                        continue
                    except UnicodeEncodeError:
                        pass
                yield line.rstrip("\n")

        self.lines = copy
        with self._open() as source, copy.open("w", encoding="utf-8", newline="") as target:
            self.parse_lines(refused(source, target))

    def report_invalid_lines(self) -> None:
        if not self._invalid:
            return
        # A parallel scan knows no line numbers.
        with self._open() as file:
            for number, line in enumerate(file, 1):
                if cause := self._invalid.get(_bare(line)):
                    self.report_invalid_line(number, cause)

    def report_invalid_line(self, number: int, cause: str) -> None:
        problem = f"{self.document.label}:{number}: {cause}"
        if not self.skip_invalid:
            raise FetchError(f"{problem}; --skip-invalid loads the other lines")
        self.findings.skipped.append(problem)

    def read_as_turtle(self) -> bool:
        """Turtle and TriG can look like N-Triples for any number of lines."""
        aside = self.rows.with_suffix(".turtle")
        if not self.document.guessed or aside.exists():  # then it has been tried
            return False
        aside.mkdir()
        try:
            turtle = Part(replace(self.document, format=Format.TRIG), self.scope, aside, skip_invalid=False)
        except FetchError:
            return False
        self.lines, self.rows, self.findings, self._invalid = None, turtle.rows, turtle.findings, {}
        return True

    def _open(self) -> TextIO:
        return self.document.path.open(encoding="utf-8", errors="surrogateescape")

    @contextmanager
    def _writer(self) -> Iterator["RowWriter"]:
        from reasoner.store.rows import RowWriter

        with self.rows.open("a", encoding="utf-8", newline="") as file:
            yield RowWriter(file, self.scope, self.findings)


def read(db: duckdb.DuckDBPyConnection, parts: Sequence[Part], folder: Path) -> tuple[int, int]:
    """Write the source's files, and give its numbers of statements and terms."""
    try:
        encoding.collect_terms(db, _statements(parts))
    except (duckdb.InvalidInputException, duckdb.NotImplementedException):
        for part in _line_based(parts):
            part.tidy()
        encoding.collect_terms(db, _statements(parts))
    unusual = _parse_unusual_lines(db, _line_based(parts))
    for part in parts:
        part.report_invalid_lines()
    statements = _statements(parts, f"NOT ({_UNUSUAL})" if unusual else "true")
    if unusual:
        encoding.collect_terms(db, statements)
    terms = encoding.write_terms(db, folder)
    return encoding.write_quads(db, statements, folder), terms


def _parse_unusual_lines(db: duckdb.DuckDBPyConnection, parts: Sequence[Part]) -> bool:
    """Fill the table `unusual` with the pieces that are not plain, and parse their lines. Says if there are any."""
    if not parts:
        return False
    [(count,)] = db.execute(
        f"CREATE OR REPLACE TABLE unusual AS FROM terms WHERE NOT {scanning.sql_is_plain('term')}"
    ).fetchall()
    if count == 0:
        return False
    db.execute(f"SELECT file, line FROM ({_lines(parts)}) WHERE {_UNUSUAL}")
    while batch := db.fetchmany(_BATCH_LINES):
        by_file: dict[int, list[str]] = {}
        for file, line in batch:
            by_file.setdefault(file, []).append(line)
        for file, lines in by_file.items():
            if parts[file].lines:
                parts[file].parse_lines(lines)
    return True


def _bare(line: str) -> str:
    """A line without what DuckDB may drop from its ends."""
    return line.strip(f"\n\ufeff{scanning.SEPARATOR}")


def _line_based(parts: Sequence[Part]) -> list[Part]:
    return [part for part in parts if part.lines]


def _lines(parts: Sequence[Part]) -> str:
    return scanning.sql_lines([part.lines for part in parts if part.lines], [part.scope for part in parts])


def _statements(parts: Sequence[Part], line_condition: str = "true") -> str:
    queries = []
    if line_based := _line_based(parts):
        queries.append(f"SELECT s, p, o, g FROM ({_lines(line_based)}) WHERE {line_condition}")
    if rows := [part.rows for part in parts if part.rows.exists()]:
        queries.append(scanning.sql_rows(rows, max(part.findings.longest_row for part in parts)))
    return " UNION ALL ".join(queries)
