"""What the default rules, proofs and start-up cost."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks import data, tangles
from benchmarks.measure import SAMEWISE, environment, measure, public_data, write_data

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
    yield from _reruns(large, repeats)
    for members in (200_000, 400_000, 800_000):
        write_data(folder / str(members), data.one_set(members))
        yield [f"Default rules, one set of {members:,} IRIs", str(measure(_SATURATE, folder / str(members), repeats))]
    for number, (title, lines) in enumerate(tangles.SHAPES.items()):
        write_data(tangle := folder / f"tangle-{number}", lines())
        yield [f"Default rules, {title}", str(measure(_SATURATE, tangle, repeats))]
    obama = public_data() / "obama" / "links.nt"
    cost_or_reason = (
        measure([SAMEWISE, "saturate", obama], folder, repeats) if obama.exists() else "skipped: set SAMEWISE_DATA"
    )
    yield ["Default rules, the Obama graph", str(cost_or_reason)]
    yield ["`--help`", str(measure([SAMEWISE, "--help"], folder, repeats))]


def _reruns(folder: Path, repeats: int) -> Iterator[list[str]]:
    """With the links loaded. Each repeat adds another rule, so that none finds a run with the same rules."""
    full = measure([SAMEWISE, "saturate", "--from-scratch"], folder, repeats, fresh=False)
    yield ["A full run on those links, once loaded", str(full)]
    yield ["A rerun with nothing changed", str(measure([SAMEWISE, "saturate"], folder, repeats, fresh=False))]
    costs = []
    for digits in range(100, 100 + repeats):
        (folder / "edit.dl").write_text(f'rejected(?a, ?b) :- link(?a, ?b), STRENDS(STR(?a), "{digits}") .\n')
        costs.append(measure([SAMEWISE, "saturate", "--with", "edit.dl"], folder, 1, fresh=False))
    edited = sorted(costs, key=lambda cost: cost.seconds)[repeats // 2]
    yield ["A rerun after adding a rule that rejects links", f"{edited}: {edited.seconds / full.seconds:.2f} of full"]


def _some_pair(folder: Path, export: str) -> list[str]:
    table = subprocess.run(
        [SAMEWISE, "export", export, "--format", "tsv"], cwd=folder, env=environment(), capture_output=True, text=True
    ).stdout
    pairs = ([cell for cell in line.split("\t") if cell.startswith("http")] for line in reversed(table.splitlines()))
    return next(pair for pair in pairs if len(set(pair)) == 2)
