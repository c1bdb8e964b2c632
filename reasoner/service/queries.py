"""Runs SPARQL queries in a few worker processes. One that passes a limit is killed, and replaced when needed."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from time import monotonic

from reasoner.errors import SamewiseError
from reasoner.service import querying
from reasoner.service.children import Child, DiedError, most_bytes
from reasoner.service.copies import Copies, Copy
from reasoner.service.rooms import Room
from reasoner.service.served import Served
from reasoner.service.settings import Settings

WORKERS = 4  # as many as the connections of another samewise
MOST_ANSWER_BYTES = 64_000_000
_MOST_WAITING = 8
_WAIT_SECONDS = 2
_MOST_IDLE_BYTES = 500_000_000


@dataclass(frozen=True)
class Answer:
    run: int
    has_triples: bool
    content: bytes | None  # None if no format is acceptable


class Queries:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._most_bytes = most_bytes(settings.memory, users=1)
        self._copies = Copies(settings.memory)
        self._room = Room(f"with {WORKERS} queries", WORKERS, _MOST_WAITING, _WAIT_SECONDS)
        self._idle: list[Child] = []
        self._lock = threading.Lock()
        self._is_closed = False

    def answer(self, served: Served, asked: querying.Asked) -> Answer:
        with self._room.admitted():
            copy = self._copies.of(served)
            with self._room.turn(), self._worker() as worker:
                folder = worker.scratch / "answer"
                folder.mkdir()
                try:
                    return self._answer(worker, copy, asked, folder / "result")
                except DiedError as error:
                    raise SamewiseError(f"the query is too deeply nested or too large: {error}") from None
                finally:
                    shutil.rmtree(folder)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        self._copies.close()
        while self._idle:
            self._idle.pop().close()

    def _answer(self, worker: Child, copy: Copy, asked: querying.Asked, path: Path) -> Answer:
        def watch_service() -> None:
            if self._is_closed:
                raise SamewiseError("the service is stopping")

        def watch_size() -> None:
            with suppress(FileNotFoundError):
                if any(file.stat().st_size > MOST_ANSWER_BYTES for file in path.parent.iterdir()):
                    raise SamewiseError(
                        f"the answer has more than {MOST_ANSWER_BYTES:,} bytes; ask for less with LIMIT"
                    )

        def watch() -> None:
            watch_service()
            watch_size()
            if monotonic() - start > seconds:
                raise SamewiseError(f"the query timed out at the service's limit of {seconds:g} s; ask for less")
            if worker.memory_bytes() > self._most_bytes:
                raise SamewiseError(f"the query needs more memory than the service's {memory}; ask for less")

        seconds, memory = self._settings.query_seconds, self._settings.memory
        # Starting the worker and opening the copy are not the query's time.
        worker.call(querying.prepare, {"copy": copy.path, "memory": memory}, watch_service)
        start = monotonic()
        arguments = {"copy": copy.path, "prefixes": copy.prefixes, "asked": asked, "path": path, "memory": memory}
        has_triples = worker.call(querying.answer, arguments, watch)
        watch_size()
        return Answer(copy.run, has_triples, path.read_bytes() if path.exists() else None)

    @contextmanager
    def _worker(self) -> Iterator[Child]:
        with self._lock:
            while self._idle and not self._idle[-1].is_alive:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else Child()
        try:
            yield worker
        finally:
            with self._lock:
                if is_kept := worker.is_alive and worker.memory_bytes() < _MOST_IDLE_BYTES and not self._is_closed:
                    self._idle.append(worker)
            if not is_kept:
                worker.close()
