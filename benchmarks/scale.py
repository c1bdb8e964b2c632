"""What the default rules, proofs and start-up cost."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks import data
from benchmarks.measure import SAMEWISE, environment, measure, write_data

_SATURATE = [SAMEWISE, "saturate", "data.nt"]


def rows(folder: Path, repeats: int) -> Iterator[list[str]]:
    large = folder / "large"
    write_data(large, data.identity_links())
    yield ["Default rules, 2M links, `--memory 500MB`", str(measure([*_SATURATE, "--memory", "500MB"], large, 1))]
    yield ["Default rules, 2M links", str(measure(_SATURATE, large, repeats))]
    for title, export, status in (("the same", "sets", 0), ("a rejected link", "rejected", 1)):
        cost = measure([SAMEWISE, "explain", *_some_pair(large, export)], large, repeats, fresh=False, status=status)
        yield [f"`explain` in that run, {title}", str(cost)]
    yield ["`export sets` of that run", str(measure([SAMEWISE, "export", "sets"], large, repeats, fresh=False))]
    yield ["`audit` of that run", str(measure([SAMEWISE, "audit"], large, repeats, fresh=False))]
    for members in (200_000, 400_000, 800_000):
        write_data(folder / str(members), data.one_set(members))
        yield [f"Default rules, one set of {members:,} IRIs", str(measure(_SATURATE, folder / str(members), repeats))]
    obama = Path(os.environ.get("SAMEWISE_DATA", "../shared/data")).resolve() / "obama" / "links.nt"
    cost_or_reason = (
        measure([SAMEWISE, "saturate", obama], folder, repeats) if obama.exists() else "skipped: set SAMEWISE_DATA"
    )
    yield ["Default rules, the Obama graph", str(cost_or_reason)]
    yield ["`--help`", str(measure([SAMEWISE, "--help"], folder, repeats))]


def _some_pair(folder: Path, export: str) -> list[str]:
    table = subprocess.run(
        [SAMEWISE, "export", export, "--format", "tsv"], cwd=folder, env=environment(), capture_output=True, text=True
    ).stdout
    pairs = ([cell for cell in line.split("\t") if cell.startswith("http")] for line in reversed(table.splitlines()))
    return next(pair for pair in pairs if len(set(pair)) == 2)
