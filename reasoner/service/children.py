"""Work in a child process. Neither DuckDB nor pyoxigraph can be stopped safely from within, but a process can."""

import os
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from fetchers.errors import FetchError
from reasoner.errors import SamewiseError
from reasoner.store.database import memory_in_bytes

_WATCH_SECONDS = 0.05
_BASE_BYTES = 300_000_000


class DiedError(Exception):
    """The child was killed, or has crashed."""


def most_bytes(memory: str, users: int = 2) -> int:
    """What a child may hold. DuckDB spills at `memory`, but another connection or pyoxigraph can be at work too."""
    return users * memory_in_bytes(memory) + _BASE_BYTES


class Child:
    """Runs one call at a time."""

    def __init__(self) -> None:
        # A killed child cannot delete its temporary files.
        self._scratch = tempfile.TemporaryDirectory(prefix="samewise-", ignore_cleanup_errors=True)
        self.scratch = Path(self._scratch.name)
        self._connection, theirs = Pipe()
        # Not multiprocessing, which would run the main script of the service's process again.
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({theirs.fileno()})"],
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env=os.environ | {"TMPDIR": str(self.scratch), "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                start_new_session=True,  # a Ctrl-C is for the service
            )

    def call(
        self,
        function: Callable[..., Any],
        arguments: Mapping[str, Any],
        watch: Callable[[], None],
        progress: Callable[[str], None] = lambda _: None,
    ) -> Any:
        """The result of `function(progress=..., **arguments)`. If `watch` raises an error, the child is killed."""
        try:
            self._connection.send((function, arguments))
            while True:
                if self._connection.poll(_WATCH_SECONDS):
                    kind, value = self._connection.recv()
                    if kind != "progress":
                        break
                    progress(value)
                watch()
        except BaseException as error:
            self._process.kill()
            status = self._process.wait()
            if isinstance(error, EOFError | ConnectionError):
                raise DiedError(f"its process ended with status {status}, perhaps for lack of memory") from None
            raise
        if kind == "error":
            raise SamewiseError(value)
        return value

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def memory_bytes(self) -> int:
        """Without mapped files. It is 0 on a system without /proc."""
        try:
            _, resident, shared, *_ = Path(f"/proc/{self._process.pid}/statm").read_text().split()
        except (OSError, ValueError):
            return 0
        return (int(resident) - int(shared)) * os.sysconf("SC_PAGE_SIZE")

    def close(self) -> None:
        with self._process:
            self._process.kill()
        self._connection.close()
        self._scratch.cleanup()


def serve(descriptor: int) -> None:
    _die_with_parent()
    connection, sending = Connection(descriptor), threading.Lock()

    def send(kind: str, value: object) -> None:
        with sending:
            connection.send((kind, value))

    with suppress(EOFError, ConnectionError):
        while True:
            function, arguments = connection.recv()
            try:
                send("result", function(progress=lambda text: send("progress", text), **arguments))
            except (SamewiseError, FetchError, OSError) as error:
                send("error", str(error))
            except Exception as error:
                traceback.print_exc()
                send("error", f"samewise has failed with {type(error).__name__}; the service's log has the details")


def _die_with_parent() -> None:
    """Standard input closes when the parent ends, however it ends."""
    import fcntl

    # On Linux the closing then sends a fatal signal, which works even while native code holds Python's lock.
    fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(0, fcntl.F_SETFL, os.O_ASYNC)

    def wait() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
