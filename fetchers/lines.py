"""The limit on a line of N-Triples or N-Quads, which is held in memory whole."""

from typing import BinaryIO

from fetchers.compression import CHUNK_BYTES
from fetchers.documents import Document
from fetchers.errors import FetchError

LONGEST_LINE_MB = 64


def check_line_lengths(document: Document) -> None:
    """Looks back from each point that the current line must not reach, and so reads very little of a sound file."""
    if not document.format.line_based:
        return
    longest, size, start = LONGEST_LINE_MB << 20, document.path.stat().st_size, 0
    with document.path.open("rb") as file:
        while size - start > longest:
            end = _last_line_end(file, start, start + longest + 1)
            if end is None:
                raise FetchError(
                    f"{document.label}:{line_number(file, start)}: this line is longer than the limit of "
                    f"{LONGEST_LINE_MB} MB; if the file is not N-Triples or N-Quads, name its syntax with --format"
                )
            start = end + 1


def _last_line_end(file: BinaryIO, start: int, stop: int) -> int | None:
    while stop > start:
        offset = file.seek(max(start, stop - (1 << 16)))
        block = file.read(stop - offset)
        if (found := max(block.rfind(b"\n"), block.rfind(b"\r"))) >= 0:
            return offset + found
        stop = offset
    return None


def line_number(file: BinaryIO, offset: int) -> int:
    file.seek(0)
    return 1 + sum(file.read(min(CHUNK_BYTES, offset - done)).count(b"\n") for done in range(0, offset, CHUNK_BYTES))
