"""Extracting and applying link keys on generated people, beside pyoxigraph running the same keys as a query."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from benchmarks.measure import SAMEWISE, Cost, environment, measure
from benchmarks.people import LEFT, LEFT_CLASS, RIGHT, RIGHT_CLASS, write_people

SIZES = (10_000, 100_000)
HEADING = ("People a side", "Extraction", "Loading and applying", "Applying", "F1", "pyoxigraph", "Its F1")
_LARGEST_FOR_PEER = 10_000
_FILES = ("left.nt", "right.nt")
_PEER = """
import pyoxigraph as ox
store = ox.Store()
for name in ("left.nt", "right.nt"):
    store.bulk_load(path=name)
with open("keys.rq", encoding="utf-8") as query, open("theirs.tsv", "w", encoding="utf-8") as file:
    file.writelines(f"{a.value}\\t{b.value}\\n" for a, b in store.query(query.read()))
"""

Links = set[tuple[str, ...]]


def rows(scratch: Path, repeats: int, sizes: Sequence[int] = SIZES) -> Iterator[list[str]]:
    costs: dict[int, list[Cost]] = {}
    for size in sorted(set(sizes)):
        folder = scratch / f"people-{size}"
        write_people(folder, size)
        classes = ["--left-class", LEFT_CLASS, "--right-class", RIGHT_CLASS]
        costs[size] = [
            measure([SAMEWISE, "linkkeys", "extract", *_FILES, *classes, "-o", "keys.dl"], folder, repeats),
            measure([SAMEWISE, "saturate", *_FILES, "--with", "keys.dl"], folder, repeats),
            measure([SAMEWISE, "saturate", "--with", "keys.dl", "--from-scratch"], folder, repeats, fresh=False),
        ]
        reference = _links(folder / "reference.tsv")
        peer = _peer(folder, reference) if size <= _LARGEST_FOR_PEER else ["not run", ""]
        yield [f"{size:,}", *map(str, costs[size]), _f1(_our_links(folder), reference), *peer]
    for (small, before), (large, after) in pairwise(costs.items()):
        growth = [f"{new.seconds / old.seconds:.1f} times as long" for old, new in zip(before, after, strict=True)]
        yield [f"From {small:,} to {large:,}", *growth, "", "", ""]


def _peer(folder: Path, reference: Links) -> list[str]:
    """It loads and queries. A query keeps every match of a record, so its F1 may differ."""
    _samewise(folder, "linkkeys", "convert", "keys.dl", "-o", "keys.rq")
    cost = measure([sys.executable, "-c", _PEER], folder, 1, fresh=False)
    return [str(cost), _f1(_links(folder / "theirs.tsv"), reference)]


def _our_links(folder: Path) -> Links:
    _samewise(folder, "export", "sets", "-o", "sets.tsv")
    sets: dict[str, list[str]] = {}
    for member, name in _links(folder / "sets.tsv"):
        sets.setdefault(name, []).append(member)
    return {(a, b) for iris in sets.values() for a in iris if a.startswith(LEFT) for b in iris if b.startswith(RIGHT)}


def _samewise(folder: Path, *arguments: str) -> None:
    subprocess.run([SAMEWISE, *arguments], cwd=folder, env=environment(), check=True, capture_output=True)


def _links(path: Path) -> Links:
    return {tuple(line.split("\t")) for line in path.read_text(encoding="utf-8").splitlines()}


def _f1(found: Links, reference: Links) -> str:
    return f"{2 * len(found & reference) / (len(found) + len(reference)):.3f}"
