"""A range of a file's lines, which one task loads as if it were a whole source."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from uuid import uuid4

from fetchers.documents import Document
from fetchers.formats import Format
from reasoner.spark.tasks import local_folder
from reasoner.store import reading
from reasoner.store.database import connect
from reasoner.store.findings import Findings

_LINE_END = re.compile(rb"\r\n|\n|\r(?=[^\n])")
_BLOCK_BYTES = 1 << 16


@dataclass(frozen=True)
class Split:
    """Of N-Triples or N-Quads or, if `longest_row` is given, of the rows that the driver made of another syntax."""

    path: Path
    start: int
    end: int
    scope: str
    longest_row: int | None


@dataclass(frozen=True)
class Loaded:
    """`invalid` has the number of each such line within the split, and the cause."""

    folder: Path
    statements: int
    terms: int
    lines: int
    invalid: list[tuple[int, str]]
    findings: Findings


def ranges(path: Path, split_bytes: int) -> Iterator[tuple[int, int]]:
    """Of about equal size, each up to the end of a line."""
    size, start = path.stat().st_size, 0
    share = size // (size // split_bytes + 1) + 1
    with path.open("rb") as file:
        while start < size:
            end = start + share
            while end < size:
                file.seek(end)
                if found := _LINE_END.search(file.read(_BLOCK_BYTES + 1)):
                    end += found.end()
                    break
                end += _BLOCK_BYTES
            yield start, min(end, size)
            start = end


def load(shared: Path, memory: str, keeps_all_causes: bool, split: Split) -> Loaded:
    """Runs on an executor, and writes a source's files into a new folder under `shared`."""
    with split.path.open("rb") as file:
        file.seek(split.start)
        text = file.read(split.end - split.start)
    lines = text.count(b"\n") + text.count(b"\r") - text.count(b"\r\n")
    (folder := shared / uuid4().hex).mkdir()
    with tempfile.TemporaryDirectory(dir=local_folder()) as name:
        scratch = Path(name)
        (copy := scratch / "split").write_bytes(text if split.longest_row is None else b"")
        part = reading.Part(Document("", copy, Format.N_QUADS, False, None), split.scope, scratch, skip_invalid=True)
        if split.longest_row is not None:
            part.rows.write_bytes(text)
            part.lines, part.findings.longest_row = None, split.longest_row
        del text
        with closing(connect(scratch / "spill", memory).execute("SET threads = 1")) as connection:
            statements, terms = reading.read(connection, [part], folder)
    problems = (problem.split(":", 2) for problem in part.findings.skipped[: None if keeps_all_causes else 1])
    invalid = [(int(number), cause.strip()) for _, number, cause in problems]
    return Loaded(folder, statements, terms, lines, invalid, replace(part.findings, skipped=[]))
