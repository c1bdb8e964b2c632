"""Runs the installed `samewise federate`."""

import json
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.federation_answers import rows_in
from benchmarks.measure import SAMEWISE, environment


@dataclass(frozen=True)
class Federated:
    rows: list[tuple[str, ...]]
    audit: Any


def run(folder: Path, *arguments: str | Path) -> bytes:
    folder.mkdir(exist_ok=True, parents=True)
    done = subprocess.run([SAMEWISE, *arguments], cwd=folder, env=environment(), capture_output=True)
    if done.returncode:
        raise RuntimeError(f"samewise {arguments[0]} ended with status {done.returncode}:\n{done.stderr.decode()}")
    return done.stdout


def federate(folder: Path, urls: Sequence[str], query: str, *options: str) -> Federated:
    endpoints = (f"--endpoint={url}" for url in urls)
    results = run(folder, "federate", query, *endpoints, "--format=json", "--audit=audit.json", *options)
    return Federated(rows_in(results), json.loads((folder / "audit.json").read_text(encoding="utf-8")))
