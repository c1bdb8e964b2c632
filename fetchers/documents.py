"""An input made ready to parse: a local, uncompressed UTF-8 file of a known format."""

import codecs
import io
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from fetchers import compression, formats, graphs
from fetchers.compression import CHUNK_BYTES
from fetchers.download import download
from fetchers.errors import FetchError
from fetchers.formats import Format
from fetchers.inputs import Input
from fetchers.text import marked_encoding

_HEAD_BYTES = 1 << 16
_MOST_LAYERS = 3
_XML_ENCODING = re.compile(r"""\A(\s*<\?xml[^>]*?)\s+encoding\s*=\s*["']([\w.:-]+)["']""")


@dataclass(frozen=True)
class Document:
    label: str
    path: Path
    format: Format
    guessed: bool
    base: str | None
    prefixes: dict[str, str] = field(default_factory=dict)


def fetch(item: Input, scratch: Path, format: Format | None) -> Document:
    """A plain file is used where it is. Anything else is copied into `scratch`, which the caller deletes."""
    try:
        return _fetch(item, scratch, format)
    except OSError as error:
        raise FetchError(f"{item.label}: {error.strerror or error}") from None


def _fetch(item: Input, scratch: Path, format: Format | None) -> Document:
    path, base, hint = _new_file(scratch), None, formats.format_of_file_name(item.names[0])
    if isinstance(item.origin, Path):
        base = item.origin.as_uri()
        # Pipes can be read only once, and DuckDB cannot name a file with these characters.
        if item.origin.is_file() and not re.search(r"[\\\ud800-\udfff]", item.origin.as_posix()):
            path = item.origin
        else:
            with item.origin.open("rb") as source, path.open("wb") as target:
                shutil.copyfileobj(source, target)
    elif isinstance(item.origin, bytes):
        path.write_bytes(item.origin)
    elif not isinstance(item.origin, str):
        graphs.write_graph(item.origin, path)
        return Document(item.label, path, Format.N_QUADS, False, None, graphs.bound_prefixes(item.origin))
    elif item.kind == "url":
        url, served_as = download(item.origin, path, item.label, item.trusted)
        base, hint = re.sub(r"(?<=://)[^/]*@", "", url, count=1), served_as or hint
    else:
        with path.open("wb") as target:
            shutil.copyfileobj(sys.stdin.buffer, target)
    path = _as_utf8(_unpacked(path, scratch, item.label), scratch, item.label)
    chosen = format or formats.sniff(_head(path).decode("utf-8", "replace"), hint, item.label)
    return Document(item.label, path, chosen, format is None, base)


def _unpacked(path: Path, scratch: Path, label: str) -> Path:
    for _ in range(_MOST_LAYERS):
        head = _head(path)
        if head.startswith(b"PK\x03\x04") or head[257:263] in (b"ustar\0", b"ustar "):
            raise FetchError(f"{label}: this is a zip or tar archive; unpack it and load the folder")
        packing = compression.compression_of(head)
        if packing is None:
            return path
        path = _write(compression.decompress(path, packing, label), scratch)
    raise FetchError(f"{label}: compressed too many times over; unpack it first")


def _as_utf8(path: Path, scratch: Path, label: str) -> Path:
    head = _head(path)
    encoding = marked_encoding(head)
    if encoding is None:
        declared = _XML_ENCODING.match(head.decode("latin-1"))
        if declared is None or declared[2].lower() == "utf-8":
            return path
        # A declaration that can be read as ASCII is wrong if it claims a wide encoding.
        encoding = "utf-8" if declared[2].lower().startswith("utf") else declared[2]
    try:
        if not codecs.lookup(encoding).name.startswith("utf") and _is_utf8_beyond_ascii(path):
            raise FetchError(f"{label}:1: the declaration says {encoding}, but the file is UTF-8; correct it")
        return _write(_transcoded(path, encoding), scratch)
    except LookupError:
        raise FetchError(f"{label}:1: unknown encoding {encoding!r}; save the file as UTF-8") from None
    except UnicodeError as error:
        raise FetchError(f"{label}: not valid {encoding.upper()} ({error}); save the file as UTF-8") from None


def _is_utf8_beyond_ascii(path: Path) -> bool:
    """An editor saves UTF-8 without a look at the declaration. Text in a code page is almost never valid as UTF-8."""
    try:
        with path.open(encoding="utf-8") as file:
            return sum(not text.isascii() for text in iter(lambda: file.read(CHUNK_BYTES), "")) > 0
    except UnicodeDecodeError:
        return False


def _transcoded(path: Path, encoding: str) -> Iterator[bytes]:
    # Bad bytes in UTF-8 pass through, for the parser to report with their line.
    errors = "surrogateescape" if codecs.lookup(encoding).name.startswith("utf-8") else "strict"
    with io.TextIOWrapper(path.open("rb"), encoding, errors, newline="") as file:
        # The declaration would no longer be true.
        text = _XML_ENCODING.sub(r"\1", file.read(CHUNK_BYTES).lstrip("\ufeff"))
        while text:
            yield text.encode("utf-8", errors)
            text = file.read(CHUNK_BYTES)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _write(chunks: Iterable[bytes], scratch: Path) -> Path:
    path = _new_file(scratch)
    with path.open("wb") as file:
        file.writelines(chunks)
    return path


def _new_file(scratch: Path) -> Path:
    return scratch / os.urandom(8).hex()
