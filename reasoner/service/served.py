"""The run that a service answers from. It follows the workspace, and switches only when a new run is ready."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from fastapi import HTTPException

from reasoner import runs
from reasoner.errors import SamewiseError
from reasoner.results.set_index import SetIndex
from reasoner.store.catalog import Catalog, RunRecord

_POLL_SECONDS = 0.25
_READERS = 4  # each has a database of its own
_READER_WAIT_SECONDS = 30


@dataclass(frozen=True)
class Served:
    record: RunRecord
    sets: SetIndex
    prefixes: dict[str, str]


class ServedRuns:
    def __init__(self, catalog: Catalog, memory: str) -> None:
        self.served: Served | None = None
        self.tried: int | None = None
        self.problem: str | None = None
        self._catalog = catalog
        self._memory = memory
        self._readers = threading.Semaphore(_READERS)
        self._closed = threading.Event()
        self._follow()
        self._follower = threading.Thread(target=self._keep_following, daemon=True)
        self._follower.start()

    def close(self) -> None:
        self._closed.set()
        self._follower.join()

    def current(self) -> Served:
        if served := self.served:
            return served
        raise HTTPException(404, self.problem or "the workspace has no run yet; load some data and saturate")

    def record(self, run_id: int | None = None) -> RunRecord:
        served = self.current()
        if run_id in (None, served.record.id):
            return served.record
        kept = {record.id: record for record in self._catalog.runs()}
        if run_id not in kept:
            raise HTTPException(404, f"there is no run {run_id}; the workspace keeps {', '.join(map(str, kept))}")
        return kept[run_id]

    @contextmanager
    def opened(self, run_id: int | None = None) -> Iterator[runs.OpenRun]:
        record = self.record(run_id)
        if not self._readers.acquire(timeout=_READER_WAIT_SECONDS):
            raise HTTPException(429, "the service is busy reading; try again shortly", {"Retry-After": "5"})
        try:
            with runs.opened(record, self._memory) as run:
                yield run
        finally:
            self._readers.release()

    def _keep_following(self) -> None:
        while not self._closed.wait(_POLL_SECONDS):
            self._follow()

    def _follow(self) -> None:
        newest = self.tried
        try:
            newest = self._catalog.latest_run_id()
            if newest != self.tried and (record := self._catalog.latest_run()):
                newest = record.id
                with runs.opened(record, self._memory) as run:
                    self.served = Served(record, SetIndex(run.saved, run.scratch), dict(run.prefixes))
                self.problem = None
        except (SamewiseError, OSError) as error:
            if str(error) != self.problem:
                logging.getLogger("samewise").warning("warning: %s", error)
            self.problem = str(error)
        self.tried = newest
