"""Set look-ups over loopback, beside a route of the same framework that does nothing."""

import asyncio
import json
import random
import re
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from statistics import quantiles
from time import perf_counter
from urllib.parse import quote

import httpx

from benchmarks import data
from benchmarks.measure import SAMEWISE, environment, measure, write_data

HEADING = ("Case", "Look-ups", "A second", "Of the empty route's", "p50", "p99", "Failed")
_CONNECTIONS = 16
_SECONDS = 10
_PATIENCE_SECONDS = 300
_EMPTY_ROUTE = """
import sys, fastapi, uvicorn
from reasoner.service import server
app = fastapi.FastAPI()
@app.get("/api/v1/same")
async def same(iri: str):
    return fastapi.responses.JSONResponse({"run": 0, "members": [iri]})
listener = server.listen("127.0.0.1", 0)
print("Serving", server.url_of(listener), file=sys.stderr, flush=True)
uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])
"""


@dataclass
class Load:
    latencies: list[float] = field(default_factory=list)
    failed: int = 0
    run: int = 0
    rate: float = 0

    def row(self, case: str, floor: "Load") -> list[str]:
        cuts = quantiles(self.latencies, n=100)
        times = (f"{cuts[percent - 1] * 1000:.1f} ms" for percent in (50, 99))
        share = f"{self.rate / floor.rate:.2f}"
        return [case, f"{len(self.latencies):,}", f"{self.rate:,.0f}", share, *times, str(self.failed)]


def rows(scratch: Path) -> Iterator[list[str]]:
    folder = scratch / "service"
    write_data(folder, data.identity_links())
    measure([SAMEWISE, "saturate", "data.nt"], folder, 1)
    with (folder / "data.nt").open(encoding="utf-8") as lines:
        iris = [line[1 : line.index(">")] for line in lines]
    iris = random.Random(1).sample(iris, 200_000)
    with _serving([sys.executable, "-c", _EMPTY_ROUTE], folder) as port:
        floor = asyncio.run(_ask(port, iris, _SECONDS))
    yield floor.row("The empty route", floor)
    with _serving([SAMEWISE, "serve", "--port", "0"], folder) as port:
        yield asyncio.run(_ask(port, iris, _SECONDS)).row("A run of 2M links", floor)
        with subprocess.Popen(
            [SAMEWISE, "saturate", "--from-scratch"], cwd=folder, env=environment(), stdout=subprocess.DEVNULL
        ):
            load = asyncio.run(_ask(port, iris, _PATIENCE_SECONDS, lambda load: load.run == 2))
        yield load.row(f"While the command saturates, until run {load.run} answers", floor)
        strict = {"parameters": {"profile": "strict"}}
        httpx.post(f"http://127.0.0.1:{port}/api/v1/jobs/saturate", json=strict, trust_env=False).raise_for_status()
        load = asyncio.run(_ask(port, iris, _PATIENCE_SECONDS, lambda load: load.run == 3))
        yield load.row(f"While a job saturates, until run {load.run} answers", floor)


@contextmanager
def _serving(command: Sequence[str], folder: Path) -> Iterator[int]:
    with subprocess.Popen(command, cwd=folder, env=environment(), stderr=subprocess.PIPE, text=True) as server:
        try:
            yield next(int(found[1]) for line in server.stderr or () if (found := re.search(r"0\.1:(\d+)", line)))
        finally:
            server.terminate()


async def _ask(
    port: int, iris: Sequence[str], seconds: float, is_done: Callable[[Load], bool] = lambda _: False
) -> Load:
    """On bare sockets, because an HTTP library would take more time than the server."""
    load, start = Load(), perf_counter()

    async def connection(chance: random.Random) -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while (sent := perf_counter()) < start + seconds and not is_done(load):
            iri = chance.choice(iris)
            writer.write(f"GET /api/v1/same?iri={quote(iri)} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            body = await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            load.latencies.append(perf_counter() - sent)
            if head.startswith(b"HTTP/1.1 200") and iri in (answer := json.loads(body))["members"]:
                load.run = answer["run"]
            else:
                load.failed += 1
        writer.close()

    await asyncio.gather(*(connection(random.Random(seed)) for seed in range(_CONNECTIONS)))
    load.rate = len(load.latencies) / (perf_counter() - start)
    return load
