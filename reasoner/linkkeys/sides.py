"""The two sources that a user names for a search."""

from collections.abc import Callable
from pathlib import Path

from reasoner.errors import SamewiseError
from reasoner.store.catalog import Catalog
from reasoner.store.loading import LoadReport


def sources_named(catalog: Catalog, given: list[str], load: Callable[[list[str]], list[LoadReport]]) -> list[str]:
    """A file wins over a source of its name, since that is most likely an older copy."""
    stored = {source.name for source in catalog.sources()}
    same_file = all(Path(name).is_file() for name in given) and Path(given[0]).samefile(given[1])
    given = [given[0]] * 2 if same_file else given
    files = [name for name in dict.fromkeys(given) if name not in stored or Path(name).is_file()]
    for name in files:
        if Path(name).is_dir():
            raise SamewiseError(f"{name} is a folder; make it one source with `samewise load --source NAME`")
        if not (Path(name).exists() or name == "-" or "://" in name):
            known = ", ".join(sorted(stored)) or "none"
            raise SamewiseError(f"{name} is neither a file nor a source; the sources are: {known}")
    reports = load(files) if files else []
    if len(reports) != len(files):
        raise SamewiseError("each side must be one source; make it one with `samewise load --source NAME`")
    loaded = {name: report.source for name, report in zip(files, reports, strict=True)}
    return [loaded.get(name, name) for name in given]
