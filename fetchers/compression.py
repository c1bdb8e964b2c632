"""Compressed files, known by their first bytes and not by their names."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from fetchers.errors import FetchError

SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zstd")
CHUNK_BYTES = 1 << 20
FREE_MB = 256
# gzip cannot reach much more than 1,000, even on zeros.
MOST_RATIOS = {"gzip": 200, "bzip2": 2_000, "xz": 2_000, "zstd": 2_000}
# Packed data hardly shrinks again, and the ratios of layers would multiply.
_OUTER_LAYER = 1, 10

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
    import lzma
    import zlib

    with path.open("rb") as file:
        try:
            size, is_packed_again = 0, False
            for chunk in _chunks(file, compression):
                is_packed_again = is_packed_again if size else compression_of(chunk) is not None
                size += len(chunk)
                if cause := excess(size, file.tell(), compression, is_packed_again):
                    raise FetchError(f"{name}: {cause}")
                yield chunk
        except EOFError:
            raise FetchError(f"{name}: the {compression} data is truncated; fetch the file again") from None
        except (OSError, zlib.error, lzma.LZMAError) as error:
            raise FetchError(f"{name}: the {compression} data is damaged ({error}); fetch the file again") from None


def excess(size: int, packed_size: int, compression: str, is_packed_again: bool = False) -> str | None:
    """Why the data so far is refused, if it is. No size is too large for a dump, so the limit is a ratio."""
    free_mb, ratio = _OUTER_LAYER if is_packed_again else (FREE_MB, MOST_RATIOS[compression])
    if size <= max(free_mb << 20, ratio * packed_size):
        return None
    return (
        f"the {compression} data unpacks to more than the limit of {free_mb} MB and {ratio:,} times its size; "
        "if that is right, unpack it first"
    )


def _chunks(file: BinaryIO, compression: str) -> Iterator[bytes]:
    import bz2
    import gzip
    import lzma

    if compression == "zstd":
        yield from _zstd_chunks(file)
        return
    with {"gzip": gzip, "bzip2": bz2, "xz": lzma}[compression].open(file) as stream:
        while chunk := stream.read(CHUNK_BYTES):
            yield chunk


def _zstd_chunks(file: BinaryIO) -> Iterator[bytes]:
    """Frame by frame, because the library's stream reader takes a truncated file for a whole one."""
    import zstandard

    # Dumps are often packed with `--long`, which needs the largest window.
    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    frame = decompressor.decompressobj()
    pending = b""
    # Four bytes can stand for 128 kB, and all that a piece unpacks to is in memory at once.
    while data := pending or file.read(1 << 10):
        if frame.eof:
            frame = decompressor.decompressobj()
        try:
            yield frame.decompress(data)
        except zstandard.ZstdError as error:
            raise OSError(error) from None
        pending = frame.unused_data
    if not frame.eof:
        raise EOFError
