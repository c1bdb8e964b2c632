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
from reasoner.service.rooms import Room
from reasoner.store.catalog import Catalog, RunRecord

_POLL_SECONDS = 0.25


@dataclass(frozen=True)
class Served:
    record: RunRecord
    sets: SetIndex
    prefixes: dict[str, str]


class ServedRuns:
    def __init__(self, catalog: Catalog, memory: str) -> None:
        self.served: Served | None = None
        self.problem: str | None = None
        self._catalog = catalog
        self._memory = memory
        self._readers = Room("reading", working=4, waiting=12, seconds=30)  # each has a database of its own
        self._tried: int | None = None
        self._following = threading.Lock()
        self._closed = threading.Event()
        self.follow()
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
        with self._readers.entered(), runs.opened(record, self._memory) as run:
            yield run

    def follow(self) -> None:
        """Returns when the newest run is served, or has proved unreadable."""
        with self._following:
            try:
                self._switch()
            except Exception as error:  # a later run may be sound, so following must go on
                if str(error) != self.problem:
                    is_unexpected = not isinstance(error, SamewiseError | OSError)
                    logging.getLogger("samewise").warning("warning: %s", error, exc_info=is_unexpected)
                self.problem = str(error)

    def _keep_following(self) -> None:
        while not self._closed.wait(_POLL_SECONDS):
            self.follow()

    def _switch(self) -> None:
        if self._catalog.latest_run_id() != self._tried and (record := self._catalog.latest_run()):
            self._tried = record.id
            with runs.opened(record, self._memory) as run:
                self.served = Served(record, SetIndex(run.saved, run.scratch), dict(run.prefixes))
        if self._tried == (self.served and self.served.record.id):
            self.problem = None
