"""Work for the service's child processes, which must be able to import it."""

import os
import re
import time

from reasoner.store.catalog import Catalog


def linger(workspace, progress):
    """Holds Python's lock for good, with a half-written folder."""
    with Catalog(workspace).staging():
        progress(str(os.getpid()))
        re.match(r"(a+)+b", "a" * 100)


def hoard(workspace, progress):
    held = b"x" * 500_000_000
    time.sleep(60)
    return {"held": len(held)}


def crash(workspace, progress):
    os._exit(3)
