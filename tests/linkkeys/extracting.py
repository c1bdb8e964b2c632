"""Short ways to extract keys and apply them."""

import warnings
from pathlib import Path

from reasoner import Workspace
from reasoner.linkkeys import data, job
from reasoner.store import loading
from reasoner.store.catalog import Catalog
from tests.support.running import EX, PREFIXES


class Pair:
    """Two sources, as Turtle or as files. With one, it is on both sides."""

    def __init__(self, folder, *sides):
        self.folder = folder
        self.catalog = Catalog(folder / "workspace")
        files = [side if isinstance(side, Path) else folder / f"{name}.ttl" for name, side in zip("ab", sides)]  # noqa: B905
        for file, side in zip(files, sides, strict=True):
            if file is not side:
                file.write_text(PREFIXES + side, encoding="utf-8")
        names = [report.source for report in loading.load(self.catalog, files)]
        self.sources = [names[0], names[-1]]

    def extract(self, classes=([EX + "A"], [EX + "B"]), settings=None, extra=(), **options):
        values = {name: str(value) for name, value in (settings or {}).items()}
        rulebook = data.rulebook_for(self.catalog, self.sources, (), extra, values)
        request = job.Request(self.sources, classes, lists_all=True, **options)
        self.found = job.extract(self.catalog, rulebook, request, None, lambda _: None)
        return self.found.report

    def apply(self, profile="none"):
        """The links that the keys last extracted give."""
        (self.folder / "keys.dl").write_text(self.found.text, encoding="utf-8")
        with warnings.catch_warnings(action="error"):
            self.run = Workspace(self.catalog.path).saturate(
                with_rules=self.folder / "keys.dl", parameters={"profile": profile}
            )
        return {(str(a), str(b)) for a, b in self.run.relation("accepted")}


def conditions(entry):
    return frozenset(
        (*(item[side].replace(f"<{EX}", "").replace(">", "") for side in ("left", "right")), item["equal"])
        for item in entry["conditions"]
    )


def f1(links, reference):
    return 2 * len(links & reference) / (len(links) + len(reference))
