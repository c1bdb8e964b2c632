"""Blocking calls into an event loop that has a thread of its own, with callbacks in the caller's thread."""

import asyncio
import queue
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")
Emit = Callable[[T], Awaitable[None]]

# Name look-ups block a thread each, and those of dead domains must not hold up the others.
_LOOKUP_THREADS = 64


class Bridge:
    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._loop.set_default_executor(ThreadPoolExecutor(_LOOKUP_THREADS))
        self._thread = threading.Thread(target=self._loop.run_forever, name="samewise-web", daemon=True)
        self._thread.start()

    def run(
        self,
        job: Callable[[Emit[T]], Awaitable[None]],
        callback: Callable[[T], None],
        deadline: float | None,
        backlog: int,
    ) -> None:
        """The job waits while `backlog` of its items have not been through the callback."""
        if deadline is not None and deadline <= time.monotonic():
            return
        items: queue.SimpleQueue[tuple[T] | None] = queue.SimpleQueue()
        room = asyncio.Semaphore(backlog)

        async def emit(item: T) -> None:
            items.put((item,))
            await room.acquire()

        async def limited() -> None:
            try:
                async with asyncio.timeout(None if deadline is None else deadline - time.monotonic()):
                    await job(emit)
            except TimeoutError:
                pass
            finally:
                items.put(None)

        future = asyncio.run_coroutine_threadsafe(limited(), self._loop)
        try:
            while (entry := items.get()) is not None:
                callback(entry[0])
                self._loop.call_soon_threadsafe(room.release)
            future.result()
        finally:
            future.cancel()

    def close(self, last: Coroutine[Any, Any, None]) -> None:
        async def finish() -> None:
            if others := asyncio.all_tasks() - {asyncio.current_task()}:
                for task in others:
                    task.cancel()
                await asyncio.wait(others, timeout=1)
            await last
            await self._loop.shutdown_asyncgens()

        try:
            asyncio.run_coroutine_threadsafe(finish(), self._loop).result()
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()
