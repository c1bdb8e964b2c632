"""The queue of long work. One job runs at a time, in a process of its own, so that stopping it is a kill.

A killed job leaves the workspace whole, because the catalog counts nothing until it is published.
"""

import json
import threading
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import count
from time import monotonic
from typing import Any, Literal

from fastapi import HTTPException

from reasoner.errors import SamewiseError
from reasoner.service.children import Child, DiedError, most_bytes
from reasoner.service.settings import Settings
from reasoner.store.catalog import Catalog, timestamp

KEPT_JOBS = 50
# These run no rules, and a download has a deadline of its own.
_UNTIMED = ("load",)

State = Literal["queued", "running", "done", "failed", "cancelled"]
Work = Callable[..., Mapping[str, Any]]


@dataclass
class _Job:
    id: int
    kind: str
    call: tuple[Work, dict[str, Any]] | None  # forgotten at the end, because an upload is large
    created_at: str = field(default_factory=timestamp)
    state: State = "queued"
    progress: str = ""
    result: Any = None
    error: str | None = None
    started: float | None = None
    ended: float | None = None
    is_cancelled: bool = False

    @property
    def seconds(self) -> float:
        return 0 if self.started is None else (self.ended or monotonic()) - self.started

    def shown(self) -> dict[str, Any]:
        names = ("id", "kind", "state", "progress", "result", "error", "created_at")
        return {name: getattr(self, name) for name in names} | {"seconds": round(self.seconds, 1)}


class _CancelledError(Exception):
    pass


class Jobs:
    """`settle` comes between a job's work and its end, so that whoever sees it done also reads its run."""

    def __init__(self, settings: Settings, settle: Callable[[], None] = lambda: None) -> None:
        self._settings = settings
        self._settle = settle
        self._most_bytes = most_bytes(settings.memory)
        self._jobs: dict[int, _Job] = {}
        self._numbers = count(1)
        self._changed = threading.Condition()
        self._is_closed = False
        self._runner = threading.Thread(target=self._keep_running, daemon=True)
        self._runner.start()

    def submit(self, kind: str, function: Work, /, **arguments: Any) -> dict[str, Any]:
        """Queues `function(workspace, progress, **arguments)`, which must be importable and give a JSON object."""
        with self._changed:
            if sum(job.ended is None for job in self._jobs.values()) >= self._settings.max_jobs:
                reason = f"the queue is full, with {self._settings.max_jobs} unfinished; wait for a job, or cancel one"
                raise HTTPException(429, reason, {"Retry-After": "5"})
            job = _Job(next(self._numbers), kind, (function, arguments))
            self._jobs[job.id] = job
            self._changed.notify_all()
            return job.shown()

    def listed(self) -> list[dict[str, Any]]:
        """Newest first."""
        with self._changed:
            return [job.shown() for job in reversed(self._jobs.values())]

    def get(self, job_id: int) -> dict[str, Any]:
        with self._changed:
            return self._numbered(job_id).shown()

    def cancel(self, job_id: int) -> dict[str, Any]:
        """Returns when the job has ended. One that had ended stays as it was."""
        with self._changed:
            job = self._numbered(job_id)
            job.is_cancelled = True
            if job.state == "queued":
                self._end(job, "cancelled")
            self._changed.wait_for(lambda: job.ended, timeout=10)
            return job.shown()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        self._runner.join()

    def _numbered(self, job_id: int) -> _Job:
        if job_id not in self._jobs:
            raise HTTPException(404, f"there is no job {job_id}; the service keeps the last {KEPT_JOBS} until it stops")
        return self._jobs[job_id]

    def _keep_running(self) -> None:
        while job := self._start_next():
            try:
                self._end(job, "done", result=self._run(job))
            except _CancelledError:
                self._end(job, "cancelled")
            except SamewiseError as error:
                self._end(job, "failed", error=str(error))
            except DiedError as error:
                self._end(job, "failed", error=f"the job was cut short: {error}")
            except Exception as error:  # the queue must go on
                self._end(job, "failed", error=f"the job could not run: {error}")
            if job.state != "done":
                self._sweep()

    def _start_next(self) -> _Job | None:
        with self._changed:
            while not self._is_closed:
                if job := next((job for job in self._jobs.values() if job.state == "queued"), None):
                    job.state, job.started = "running", monotonic()
                    return job
                self._changed.wait()
        return None

    def _run(self, job: _Job) -> Any:
        def watch() -> None:
            if job.is_cancelled or self._is_closed:
                raise _CancelledError
            if job.kind not in _UNTIMED and job.seconds > (limit := self._settings.rule_seconds):
                raise SamewiseError(
                    f"the job was stopped at the service's time limit of {limit:g} s; "
                    "`samewise serve --rule-timeout` allows more"
                )
            if child.memory_bytes() > self._most_bytes:
                raise SamewiseError(
                    f"the job was stopped because it needs more memory than the service's {self._settings.memory}; "
                    "`samewise serve --memory` allows more"
                )

        def progress(text: str) -> None:
            job.progress = _valid(text)

        assert job.call
        function, arguments = job.call
        with closing(Child()) as child:
            result = child.call(function, {"workspace": self._settings.workspace, **arguments}, watch, progress)
        progress("opening the result")
        self._settle()
        # An answer can hold neither NaN nor half a character.
        return json.loads(_valid(json.dumps(result, ensure_ascii=False, default=str)), parse_constant=lambda _: None)

    def _end(self, job: _Job, state: State, result: Any = None, error: str | None = None) -> None:
        with self._changed:
            job.state, job.result, job.error = state, result, error and _valid(error)
            job.ended, job.progress, job.call = monotonic(), "", None
            ended = sorted((other.ended, other.id) for other in self._jobs.values() if other.ended)
            for _, old in ended[:-KEPT_JOBS]:
                del self._jobs[old]
            self._changed.notify_all()

    def _sweep(self) -> None:
        """Any writer deletes what killed ones have left."""
        with suppress(SamewiseError), Catalog(self._settings.workspace, create=False).staging():
            pass


def _valid(text: str) -> str:
    return text.encode(errors="replace").decode()
