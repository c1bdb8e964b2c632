"""`resolve` against 100 simulated endpoints, beside a client that asks them one after another."""

import json
import random
import subprocess
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from math import ceil
from pathlib import Path
from time import perf_counter
from typing import Any

import httpx

from benchmarks.data import SAME_AS
from benchmarks.measure import SAMEWISE, environment
from fetchers.web.model import Settings
from tests.support.endpoints import dead, serve

LIVE, DEAD, HANGING = 85, 10, 5
LATENCY_SECONDS = 0.2
TIMEOUT_SECONDS = 5
SEED_COUNTS = (1, 312)
# The IRIs that one seed finds in each round, scaled so that 312 seeds find about as many as in the SameLive paper.
_NEW_IRIS_BY_ROUND = (5, 12, 6, 1)


def rows(folder: Path) -> Iterator[list[str]]:
    with simulated_web() as urls:
        # These only wait, so they can share the machine with each other.
        with ThreadPoolExecutor() as pool:
            baselines = list(pool.map(lambda count: _in_sequence(urls, _seeds(count)), SEED_COUNTS))
        for count, (baseline_seconds, baseline_requests, rounds) in zip(SEED_COUNTS, baselines, strict=True):
            batches = sum(ceil(len(iris) / Settings.batch_size) for iris in rounds)
            floor = batches * LATENCY_SECONDS + TIMEOUT_SECONDS
            for profile in ("balanced", "samelive"):
                workspace = folder / f"{profile}-{count}"
                seconds, report = timed_resolve(urls, _seeds(count), profile, workspace)
                if {f"<{iri}>" for found in report["sets"] for iri in found["members"]} != set().union(*rounds):
                    raise SystemExit("resolve and the sequential client found different IRIs")
                _, repeat = timed_resolve(urls, _seeds(count), profile, workspace)
                yield [
                    f"{count}, {profile}",
                    f"{sum(map(len, rounds)):,}",
                    f"{seconds:.1f} s, {sum(item['requests'] for item in report['endpoints']):,}",
                    f"{baseline_seconds:.0f} s, {baseline_requests:,}",
                    f"{baseline_seconds / seconds:.1f}",
                    f"{seconds / floor:.2f} of {floor:.1f} s",
                    str(sum(item["requests"] for item in repeat["endpoints"] if item["has_answered"])),
                ]


@contextmanager
def simulated_web() -> Iterator[list[str]]:
    chance = random.Random(5)
    held: list[list[tuple[str, str, str]]] = [[] for _ in range(LIVE)]
    for entity, seed in enumerate(_seeds(max(SEED_COUNTS))):
        parents, publisher = [seed], 0
        for count in _NEW_IRIS_BY_ROUND:
            found = [f"<http://publisher{publisher + number}.example/{entity}>" for number in range(1, count + 1)]
            for iri in found:
                a, b = chance.sample([iri, chance.choice(parents)], 2)
                chance.choice(held).append((a, SAME_AS, b))
            parents, publisher = found, publisher + count
    with ExitStack() as stack:
        urls = [stack.enter_context(serve(links, LATENCY_SECONDS)).url for links in held]
        urls += [stack.enter_context(serve(fault="hang")).url for _ in range(HANGING)]
        yield urls + [stack.enter_context(dead()) for _ in range(DEAD)]


def timed_resolve(urls: Sequence[str], seeds: Sequence[str], profile: str, workspace: Path) -> tuple[float, Any]:
    command = [SAMEWISE, "resolve", *seeds, *(f"--endpoint={url}" for url in urls), f"--timeout={TIMEOUT_SECONDS}"]
    command += [f"--set=profile={profile}", f"--workspace={workspace}", "--json"]
    start = perf_counter()
    done = subprocess.run(command, env=environment(), capture_output=True, check=True)
    return perf_counter() - start, json.loads(done.stdout)


def _seeds(count: int) -> list[str]:
    return [f"<http://publisher0.example/{entity}>" for entity in range(count)]


def _in_sequence(urls: Sequence[str], seeds: Sequence[str]) -> tuple[float, int, list[set[str]]]:
    """One query for each endpoint and round. Gives the time, the requests and the IRIs asked about in each round."""
    start, rounds, newest = perf_counter(), [], set(seeds)
    with httpx.Client(timeout=TIMEOUT_SECONDS, trust_env=False) as client:
        while newest:
            rounds.append(newest)
            values = f"VALUES ?x {{ {' '.join(newest)} }}"
            query = f"SELECT ?y {{ {{ {values} ?x {SAME_AS} ?y }} UNION {{ {values} ?y {SAME_AS} ?x }} }}"
            found = set()
            for url in urls:
                try:
                    answer = client.post(url, data={"query": query}).json()
                except httpx.TransportError:
                    continue
                found |= {f"<{row['y']['value']}>" for row in answer["results"]["bindings"]}
            newest = found.difference(*rounds)
    return perf_counter() - start, len(urls) * len(rounds), rounds
