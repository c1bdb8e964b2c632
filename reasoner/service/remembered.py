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

_MOST_RESULTS = 64


class Memory:
    """`folder` is for results that are too large to hold. It lasts as long as this object."""

    def __init__(self, runs: ServedRuns, run_id: int) -> None:
        self.run_id = run_id
        self.folder = Path(tempfile.mkdtemp(prefix="samewise-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self._runs = weakref.proxy(runs)
        self._slots: OrderedDict[Hashable, tuple[threading.Lock, list[Any]]] = OrderedDict()
        self._lock = threading.Lock()

    def result(self, key: Hashable, compute: Callable[[OpenRun], T]) -> T:
        """Requests that ask at the same time share one computation."""
        with self._lock:
            lock, held = self._slots.setdefault(key, (threading.Lock(), []))
            self._slots.move_to_end(key)
            if len(self._slots) > _MOST_RESULTS:
                self._slots.popitem(last=False)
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
