"""Compressed files, known by their first bytes and not by their names."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from fetchers.errors import FetchError

SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zstd")
CHUNK_BYTES = 1 << 20

_MAGIC = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bzip2",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # the skippable frame that pzstd starts with
}


def compression_of(head: bytes) -> str | None:
    return next((name for magic, name in _MAGIC.items() if head.startswith(magic)), None)


def decompress(path: Path, compression: str, name: str) -> Iterator[bytes]:
    import bz2
    import gzip
    import lzma
    import zlib

    with path.open("rb") as file:
        try:
            if compression == "zstd":
                yield from _zstd_chunks(file)
                return
            with {"gzip": gzip, "bzip2": bz2, "xz": lzma}[compression].open(file) as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    yield chunk
        except EOFError:
            raise FetchError(f"{name}: the {compression} data is truncated; fetch the file again") from None
        except (OSError, zlib.error, lzma.LZMAError) as error:
            raise FetchError(f"{name}: the {compression} data is damaged ({error}); fetch the file again") from None


def _zstd_chunks(file: BinaryIO) -> Iterator[bytes]:
    """Frame by frame, because the library's stream reader takes a truncated file for a whole one."""
    import zstandard

    # Dumps are often packed with `--long`, which needs the largest window.
    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    frame = decompressor.decompressobj()
    pending = b""
    while data := pending or file.read(1 << 14):
        if frame.eof:
            frame = decompressor.decompressobj()
        try:
            yield frame.decompress(data)
        except zstandard.ZstdError as error:
            raise OSError(error) from None
        pending = frame.unused_data
    if not frame.eof:
        raise EOFError
