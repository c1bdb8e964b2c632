"""Results that are slow to compute, kept while their run is served."""

import shutil
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

from reasoner.runs import OpenRun
from reasoner.service.served import Served, ServedRuns

T = TypeVar("T")

_MOST_RESULTS = 32


class Memory:
    """`folder` is for results that are too large to hold. It lasts as long as this object."""

    def __init__(self, runs: ServedRuns, run_id: int) -> None:
        self.run_id = run_id
        self.folder = Path(tempfile.mkdtemp(prefix="samewise-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self._runs = weakref.proxy(runs)
        self._slots: dict[str, OrderedDict[Hashable, tuple[threading.Lock, list[Any]]]] = {}
        self._lock = threading.Lock()

    def result(self, kind: str, key: Hashable, compute: Callable[[OpenRun], T]) -> T:
        """The latest results of each kind are kept. Requests that ask at the same time share one computation."""
        with self._lock:
            slots = self._slots.setdefault(kind, OrderedDict())
            lock, held = slots.setdefault(key, (threading.Lock(), []))
            slots.move_to_end(key)
            if len(slots) > _MOST_RESULTS:
                slots.popitem(last=False)
        with lock:
            if not held:
                with self._runs.opened(self.run_id) as run:
                    held.append(compute(run))
        result: T = held[0]
        return result


_memories: weakref.WeakKeyDictionary[ServedRuns, Memory] = weakref.WeakKeyDictionary()
_choosing = threading.Lock()


def memory_of(runs: ServedRuns, served: Served) -> Memory:
    with _choosing:
        if runs not in _memories or _memories[runs].run_id != served.record.id:
            _memories[runs] = Memory(runs, served.record.id)
        return _memories[runs]
