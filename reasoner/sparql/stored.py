"""The copy of a run that queries read. It lies in the run's folder, and so is deleted with the run."""

import os
import shutil
import time
from contextlib import closing
from pathlib import Path

import pyoxigraph as ox

from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.sparql import dataset
from reasoner.store import failures, locking, seals
from reasoner.store.catalog import SPARQL_COPY

_POLL_SECONDS = 0.05


def open_copy(run: SavedRun, folder: Path, scratch: Path) -> ox.Store:
    return read_copy(built_copy(run, folder, scratch))


def shared_copy(folder: Path) -> Path | None:
    return folder / SPARQL_COPY if (folder / SPARQL_COPY).is_dir() else None


def built_copy(run: SavedRun, folder: Path, scratch: Path) -> Path:
    """Builds it if nobody has. A reader who may not write to the workspace gets a copy of their own, in `scratch`."""
    copy = folder / SPARQL_COPY
    while not copy.is_dir():
        if not os.access(folder, os.W_OK):
            copy = scratch / SPARQL_COPY
            _build(run, copy)
        elif lock := locking.exclusive_if_free(copy.with_suffix(".lock")):
            with closing(lock):
                if not copy.is_dir():
                    _build(run, copy)
        else:
            time.sleep(_POLL_SECONDS)
    return copy


def read_copy(copy: Path) -> ox.Store:
    seals.require_whole(copy)
    try:
        return ox.Store.read_only(str(copy))
    except (OSError, RuntimeError) as error:
        raise SamewiseError(f"cannot read {copy}: {error}; {failures.ASK_DOCTOR}") from None


def _build(run: SavedRun, copy: Path) -> None:
    draft = copy.with_suffix(".draft")
    # A killed builder may have left one.
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    store = ox.Store(draft / SPARQL_COPY)
    dataset.fill(store, run, draft)
    store.flush()
    # A store has no other way to be closed.
    del store
    seals.seal(draft / SPARQL_COPY)
    (draft / SPARQL_COPY).rename(copy)
    draft.rmdir()
