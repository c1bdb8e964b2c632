"""How time, memory and disk grow with the number of links, from N-Triples to a saved run under a memory limit."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.growth_data import write_links
from benchmarks.measure import SAMEWISE, measure

SIZES = (2_000_000, 20_000_000)
MEMORY = "4GB"
HEADING = ("Links", "Profile", "Cost", "Links a second", "Workspace", "Times the first size")
_PROFILES = ("none", "balanced")


def rows(folder: Path, repeats: int, sizes: Sequence[int], memory: str) -> Iterator[list[str]]:
    """The generated files stay in the folder, and one that is already there is used again."""
    folder.mkdir(parents=True, exist_ok=True)
    first_seconds: dict[str, float] = {}
    for links in sizes:
        path = folder.resolve() / f"links-{links}.nt"
        if not path.exists():
            write_links(path, links)
        for profile in _PROFILES:
            scratch = folder / f"run-{links}-{profile}"
            scratch.mkdir(exist_ok=True)
            try:
                command = [SAMEWISE, "saturate", path, "--memory", memory, "--set", f"profile={profile}"]
                cost = measure(command, scratch, repeats)
                stored = _bytes_in(scratch)
            finally:
                shutil.rmtree(scratch)
            ratio = cost.seconds / first_seconds.setdefault(profile, cost.seconds)
            figures = f"{links / cost.seconds:,.0f}", f"{stored / 1e6:,.0f} MB", f"{ratio:.1f}"
            yield [f"{links:,}", f"`{profile}`", str(cost), *figures]


def _bytes_in(folder: Path) -> int:
    """A file that a run shares with its source counts once."""
    found = (path.stat() for path in folder.rglob("*") if path.is_file())
    return sum({status.st_ino: status.st_size for status in found}.values())
