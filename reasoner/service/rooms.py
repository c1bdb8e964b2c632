"""Bounds slow work. A request that waits holds one of the server's 40 threads, so all rooms together admit fewer."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from fastapi import HTTPException


class Room:
    """So many requests work at once, and so many more wait, each for `seconds` at most."""

    def __init__(self, work: str, working: int, waiting: int, seconds: float) -> None:
        self._reason = f"the service is busy {work}; try again shortly"
        self._admitted = threading.Semaphore(working + waiting)
        self._working = threading.Semaphore(working)
        self._seconds = seconds

    @contextmanager
    def entered(self) -> Iterator[None]:
        with self.admitted(), self.turn():
            yield

    def admitted(self) -> AbstractContextManager[None]:
        return self._place_in(self._admitted, 0)

    def turn(self) -> AbstractContextManager[None]:
        return self._place_in(self._working, self._seconds)

    @contextmanager
    def _place_in(self, places: threading.Semaphore, seconds: float) -> Iterator[None]:
        if not places.acquire(timeout=seconds):
            raise HTTPException(429, self._reason, {"Retry-After": "1"})
        try:
            yield
        finally:
            places.release()
