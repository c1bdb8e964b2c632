"""Writes and deletes files in the rules folder."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fastapi import HTTPException

from reasoner.errors import SamewiseError


def write(path: Path, text: str) -> None:
    """A reader sees the old text or the new, never a part."""
    with _changing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(text.encode())
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def delete(path: Path) -> None:
    with _changing(path):
        path.unlink()


def refuse_if_taken(path: Path) -> None:
    """For a name that is none of the folder's rule files."""
    if os.path.lexists(path):
        what = "a symbolic link, which the service does not follow" if path.is_symlink() else "taken"
        raise HTTPException(409, f"{path.name} in the rules folder is {what}; choose another name")


@contextmanager
def _changing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SamewiseError(f"cannot change {path}: {error.strerror}; --rules-folder names another folder") from None
