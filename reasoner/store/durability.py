"""Writing so that neither a crash nor a full disk leaves half a file."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def sync(path: Path) -> None:
    """Returns once the disk has the file, or the folder's list of names."""
    if os.name == "nt":  # it cannot open a folder, and syncs only what is open for writing
        with suppress(PermissionError), path.open("r+b") as file:
            os.fsync(file.fileno())
        return
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network and shared folders cannot
            raise
    finally:
        os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Opens a file for writing that takes the place of `path` only once it is whole."""
    target = Path(os.path.realpath(path))
    if not _can_be_replaced(path, target):
        with path.open("wb") as file:
            yield file
        return
    draft = target.with_name(f".samewise-{os.urandom(8).hex()}")
    try:
        with draft.open("xb") as file:
            if existed := target.exists():
                _copy_permissions(target, draft)
            yield file
        if existed:
            sync(draft)
        _move(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _move(draft: Path, target: Path) -> None:
    try:
        draft.replace(target)
    except OSError as error:
        # Only this shows that a file is mounted from the same disk, as into a container.
        if error.errno != errno.EBUSY:
            raise
        shutil.copyfile(draft, target)


def _can_be_replaced(path: Path, target: Path) -> bool:
    """Not a device, a pipe or an open descriptor, nor a file that is shared or that the user may not write."""
    if path.absolute().as_posix().startswith(("/dev/std", "/dev/fd/", "/proc/")):
        return False
    if path.exists() and not (target.is_file() and os.access(target, os.W_OK) and not _is_shared(target)):
        return False
    return os.access(target.parent, os.W_OK)


def _is_shared(file: Path) -> bool:
    """A new file would not have its other names, and only root could give it another's owner."""
    status = file.stat()
    is_foreign = hasattr(os, "geteuid") and os.geteuid() not in (0, status.st_uid)
    return is_foreign or status.st_nlink > 1 or os.path.ismount(file)


def _copy_permissions(original: Path, copy: Path) -> None:
    status = original.stat()
    with suppress(OSError, AttributeError):
        os.chown(copy, status.st_uid, status.st_gid)
    with suppress(OSError):
        shutil.copymode(original, copy)
