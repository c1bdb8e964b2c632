"""A copy of a workspace to try things in, which is thrown away afterwards."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from reasoner.store.catalog import Catalog

_CATALOG = "catalog.sqlite"


@contextmanager
def rehearsal(path: Path) -> Iterator[Catalog]:
    """Files never change, so the copy shares them. Where there is no workspace, it is an empty one."""
    original = Catalog(path, create=False) if (path / _CATALOG).exists() else None
    with ExitStack() as stack:
        if original and os.access(original.path, os.W_OK):
            # On the same disk, safe from other writers' sweeping, and swept away if this process is killed.
            folder = stack.enter_context(original.staging())
        else:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="samewise-")))
        if original:
            with original.connection() as connection, closing(sqlite3.connect(folder / _CATALOG)) as target:
                connection.backup(target)
        copy = Catalog(folder)
        for own in [*(source.folder for source in copy.sources()), *(run.folder for run in copy.runs())]:
            _share_files(path / own.relative_to(copy.path), own)
        yield copy


def _share_files(original: Path, copy: Path) -> None:
    copy.mkdir(parents=True)
    for file in filter(Path.is_file, original.glob("*")):
        try:
            os.link(file, copy / file.name)
        except OSError:
            shutil.copyfile(file, copy / file.name)
