"""A folder's seal: the size, time and checksum of each of its files, written just before the folder is published.

Earlier releases wrote none and ignore it, so a folder without a seal is not damaged.
"""

import json
import os
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from reasoner.store.durability import sync
from reasoner.store.failures import DamageError

SEAL = "checksums.json"
MISSING = "is missing"
UNREADABLE = "cannot be read"

_CHUNK_BYTES = 1 << 20
# The file system joins syncs that wait at the same time into one.
_SYNCS_AT_ONCE = 8
_MOST_REMEMBERED = 100_000
# By inode, size and time: sources and runs share files through hard links, and one reading serves them all.
_checksums: dict[tuple[int, ...], int] = {}


class Stamp(NamedTuple):
    size: int
    modified_ns: int
    crc32: int


@dataclass(frozen=True)
class Seal:
    files: dict[str, Stamp]
    record: int  # the checksum of what the catalog says about the folder


def seal(folder: Path, record: str = "") -> None:
    """Returns once the disk has the folder with all its files."""
    files = sorted(_files(folder))
    with ThreadPoolExecutor(_SYNCS_AT_ONCE) as pool:
        stamps = {file.relative_to(folder).as_posix(): _stamp(file) for file in files}
        content = {"files": stamps, "record": _text_checksum(record)}
        # It may be a hard link to another folder's.
        (folder / SEAL).unlink(missing_ok=True)
        (folder / SEAL).write_text(json.dumps(content | {"own": _text_checksum(json.dumps(content))}), encoding="ascii")
        list(pool.map(sync, {*files, *(file.parent for file in files), folder / SEAL, folder, folder.parent}))


def seal_of(folder: Path) -> Seal | None:
    path = folder / SEAL
    try:
        content = json.loads(path.read_bytes())
        if content.pop("own") == _text_checksum(json.dumps(content)):
            return Seal({name: Stamp(*stamp) for name, stamp in content["files"].items()}, content["record"])
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise DamageError(path, f"{UNREADABLE} ({error.strerror})") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise DamageError(path, "was altered")


def damage(folder: Path, thorough: bool = False) -> Iterator[DamageError]:
    """Unless `thorough`, a file is read only if its time has changed, which misses decay of the disk."""
    if not folder.is_dir():
        yield DamageError(folder, MISSING)
        return
    try:
        found = seal_of(folder)
    except DamageError as error:
        yield error
        return
    for name, stamp in found.files.items() if found else ():
        if problem := _problem(folder / name, stamp, thorough):
            yield DamageError(folder / name, problem)


def require_whole(folder: Path, thorough: bool = False) -> None:
    for error in damage(folder, thorough):
        raise error


def is_proven_whole(folder: Path) -> bool:
    """Whether the folder may stand in for doing its work again."""
    return (folder / SEAL).is_file() and not any(damage(folder, thorough=True))


def is_lost(folder: Path) -> bool:
    """A file that cannot be read just now may yet be whole."""
    return any(not error.problem.startswith(UNREADABLE) for error in damage(folder))


def fits_record(folder: Path, record: str) -> bool:
    """False only if a sound seal was made with another record."""
    try:
        found = seal_of(folder)
    except DamageError:
        return True
    return found is None or found.record == _text_checksum(str(record))


def _text_checksum(text: str) -> int:
    return zlib.crc32(text.encode())


def size_problem(size: int, written: int) -> str | None:
    if size == written:
        return None
    return f"{'is truncated' if size < written else 'was altered'}: it has {size:,} bytes, not {written:,}"


def _files(folder: Path) -> Iterator[Path]:
    """Other subfolders are scratch space, such as the database's spill."""
    for path in folder.iterdir():
        if path.is_file() and path.name != SEAL:
            yield path
        elif path.suffix == ".parquet":
            yield from filter(Path.is_file, path.rglob("*"))


def _stamp(path: Path) -> Stamp:
    status = path.stat()
    return Stamp(status.st_size, status.st_mtime_ns, _checksum_of(path, status))


def _problem(path: Path, stamp: Stamp, thorough: bool) -> str | None:
    try:
        status = path.stat()
        if problem := size_problem(status.st_size, stamp.size):
            return problem
        if not thorough and status.st_mtime_ns == stamp.modified_ns:
            return None
        return None if _checksum_of(path, status) == stamp.crc32 else "was altered: its checksum differs"
    except FileNotFoundError:
        return MISSING
    except OSError as error:
        return f"{UNREADABLE} ({error.strerror})"


def _checksum_of(path: Path, status: os.stat_result) -> int:
    if (crc := _checksums.get(_key(status))) is None:
        crc = 0
        with path.open("rb", buffering=0) as file:
            while chunk := file.read(min(status.st_size, _CHUNK_BYTES)):
                crc = zlib.crc32(chunk, crc)
        if len(_checksums) > _MOST_REMEMBERED:
            _checksums.clear()
        if status.st_ino:  # some network drives number no files
            _checksums[_key(status)] = crc
    return crc


def _key(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
