"""The pyoxigraph copies of the served runs. One is built in the background when a query first wants it."""

import shutil
import tempfile
import threading
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from time import monotonic

from fastapi import HTTPException

from reasoner.errors import SamewiseError
from reasoner.service import querying
from reasoner.service.children import Child, DiedError, most_bytes
from reasoner.service.served import Served
from reasoner.sparql import stored

# From the start of a build. Long enough for a small run, and shorter than a client's patience.
WAIT_SECONDS = 10.0


@dataclass(frozen=True)
class Copy:
    run: int
    path: Path
    prefixes: Mapping[str, str]


class Copies:
    def __init__(self, memory: str) -> None:
        self._memory = memory
        self._changed = threading.Condition()
        self._latest: Copy | None = None
        self._failure = 0, ""  # a run and why it has no copy, so that it is not built again and again
        self._builder: threading.Thread | None = None
        self._waiting_until = 0.0
        self._is_closed = False
        # For a workspace that cannot be written to.
        self._own = tempfile.TemporaryDirectory(prefix="samewise-", ignore_cleanup_errors=True)

    def of(self, served: Served) -> Copy:
        """While a large one is being built, that of the run before."""
        run = served.record.id
        with self._changed:
            while True:
                if shared := stored.shared_copy(served.record.folder):
                    self._keep(Copy(run, shared, served.prefixes))
                latest = self._latest if self._latest and self._latest.path.is_dir() else None
                if latest and latest.run >= run:
                    return latest
                if self._failure[0] == run:
                    raise HTTPException(409, f"run {run} cannot be prepared for SPARQL: {self._failure[1]}")
                if not (self._builder or self._is_closed):
                    self._builder = threading.Thread(target=self._build, args=[served], daemon=True)
                    self._waiting_until = monotonic() + WAIT_SECONDS
                    self._builder.start()
                if not self._changed.wait(self._waiting_until - monotonic()):
                    break
        if latest:
            return latest
        raise HTTPException(429, f"run {run} is being prepared for its first query; ask again", {"Retry-After": "5"})

    def close(self) -> None:
        with self._changed:
            self._is_closed, builder = True, self._builder
        if builder:
            builder.join()
        self._own.cleanup()

    def _keep(self, copy: Copy) -> None:
        if self._latest is None or self._latest.run <= copy.run:
            earlier, self._latest = self._latest, copy
            if earlier and earlier.run != copy.run:
                shutil.rmtree(Path(self._own.name, str(earlier.run)), ignore_errors=True)

    def _build(self, served: Served) -> None:
        def watch() -> None:
            if self._is_closed:
                raise SamewiseError("the service is stopping")
            if child.memory_bytes() > most_bytes(self._memory):
                raise SamewiseError(
                    f"that takes more memory than {self._memory}; `samewise serve --memory` allows more"
                )

        run = served.record.id
        arguments = {"record": served.record, "scratch": Path(self._own.name, str(run)), "memory": self._memory}
        try:
            with closing(Child()) as child:
                path = child.call(querying.build, arguments, watch)
                with self._changed:
                    self._keep(Copy(run, path, served.prefixes))
        except (SamewiseError, DiedError, OSError) as error:
            self._failure = run, str(error)
        finally:
            with self._changed:
                self._builder = None
                self._changed.notify_all()
