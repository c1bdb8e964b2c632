"""A real Virtuoso on loopback, with a low row cap."""

import contextlib
import hashlib
import shutil
import socket
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

ROW_CAP = 50
SORT_LIMIT = 200

SETTINGS = """[Database]
DatabaseFile=v.db
[Parameters]
ServerPort=127.0.0.1:{sql_port}
DisableUnixSocket=1
DirsAllowed=.
NumberOfBuffers=2000
MaxSortedTopRows={sort_limit}
[HTTPServer]
ServerPort=127.0.0.1:{http_port}
ServerThreads=10
MaxKeepAlives=10
[SPARQL]
ResultSetMaxRows={row_cap}
"""


@dataclass
class Virtuoso:
    folder: Path
    sql_port: int
    url: str

    def load(self, data):
        """Puts Turtle, or triples of N-Triples terms, in a graph. Returns a URL that sees only that graph."""
        text = data if isinstance(data, str) else "".join(f"{s} {p} {o} .\n" for s, p, o in data)
        name = hashlib.sha256(text.encode()).hexdigest()[:16]
        (self.folder / f"{name}.ttl").write_text(text, encoding="utf-8")
        command = f"exec=DB.DBA.TTLP(file_to_string_output('{name}.ttl'), '', 'urn:{name}');"
        # `dba dba` is the login of every new database.
        done = subprocess.run(
            ["isql-vt", f"127.0.0.1:{self.sql_port}", "dba", "dba", command], capture_output=True, text=True, check=True
        )
        assert "*** Error" not in done.stdout + done.stderr, done.stdout + done.stderr
        return f"{self.url}?default-graph-uri=urn:{name}"


def installed():
    return bool(shutil.which("virtuoso-t") and shutil.which("isql-vt"))


@contextlib.contextmanager
def running(folder):
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        sql_port, http_port = one.getsockname()[1], other.getsockname()[1]
    settings = SETTINGS.format(sql_port=sql_port, http_port=http_port, row_cap=ROW_CAP, sort_limit=SORT_LIMIT)
    (folder / "virtuoso.ini").write_text(settings)
    log = folder / "out.log"
    command = ["virtuoso-t", "+foreground", "+configfile", "virtuoso.ini"]
    with log.open("w") as output, subprocess.Popen(command, cwd=folder, stdout=output, stderr=output) as process:
        try:
            deadline = time.monotonic() + 120
            while "Server online" not in log.read_text():
                assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.05)
            yield Virtuoso(folder, sql_port, f"http://127.0.0.1:{http_port}/sparql")
        finally:
            process.kill()
