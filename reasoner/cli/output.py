"""Results to standard output or a file; progress and warnings to standard error."""

import json
import os
import re
import shutil
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import BinaryIO

from reasoner.errors import SamewiseError
from reasoner.store.durability import replacing
from reasoner.store.failures import explained

_QUIET_SECONDS = 1.0
_LOG_INTERVAL_SECONDS = 5.0
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Data must not be able to send commands to a terminal."""
    return _CONTROL.sub(lambda match: f"\\u{ord(match[0]):04X}", text)


def warn(message: str) -> None:
    print(printable(message), file=sys.stderr)


def report(text: str, output: Path | None = None) -> None:
    with _destination(output) as file:
        file.write(printable(text).encode(errors="backslashreplace") + b"\n")


def report_json(value: object, output: Path | None = None) -> None:
    report(json.dumps(value, indent=2, ensure_ascii=False), output)


def check_writable(place: Path | None) -> None:
    """For use before work that may take minutes."""
    if place is None or str(place) == "-":
        return
    if place.is_dir():
        raise SamewiseError(f"cannot write {place}: it is a folder")
    if not place.parent.is_dir():
        raise SamewiseError(f"cannot write {place}: there is no folder {place.parent}")
    if not os.access(place if place.exists() else place.parent, os.W_OK):
        raise SamewiseError(f"cannot write {place}: permission denied")


def deliver(finished: Path, output: Path | None) -> None:
    """Results are written aside first, so a query that fails leaves an older file untouched."""
    with finished.open("rb") as source, _destination(output) as file:
        shutil.copyfileobj(source, file)


@contextmanager
def aside(output: Path | None) -> Iterator[Path]:
    """A file to write, which is delivered if all goes well."""
    from tempfile import TemporaryDirectory

    with TemporaryDirectory(prefix="samewise-") as scratch:
        yield Path(scratch, "result")
        deliver(Path(scratch, "result"), output)


def table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Numbers are aligned right."""
    cells = [list(headings), *([f"{cell:,}" if isinstance(cell, int) else _cell(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [bool(rows) and isinstance(rows[0][index], int | float) for index in range(len(headings))]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in cells
    )


@contextmanager
def progress(first_step: str) -> Iterator[Callable[[str], None]]:
    """Gives a function that names the current step. Quick work shows nothing, and a log gets a line now and then."""
    steps, start, done = [first_step], monotonic(), threading.Event()

    def line() -> str:
        return printable(f"[{monotonic() - start:.0f} s] {steps[0]}")

    def show() -> None:
        if not sys.stderr.isatty():
            while not done.wait(_LOG_INTERVAL_SECONDS):
                warn(line())
        elif not done.wait(_QUIET_SECONDS):
            from rich.console import Console
            from rich.text import Text

            with Console(stderr=True).status(Text(line())) as status:
                while not done.wait(0.2):
                    status.update(Text(line()))

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield lambda step: steps.__setitem__(0, step)
    finally:
        done.set()
        thread.join()


def _cell(value: object) -> str:
    return f"{value:.3f}" if isinstance(value, float) else str(value)


@contextmanager
def _destination(output: Path | None) -> Iterator[BinaryIO]:
    if output is None or str(output) == "-":
        try:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            # The reader, such as `head`, has seen enough. That must not change the exit status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return
    try:
        with replacing(output) as file:
            yield file
    except OSError as error:
        raise SamewiseError(f"cannot write {output}: {explained(OSError(error.errno, error.strerror))}") from None
