"""Files that belong to another one by their name."""

from pathlib import Path


def companion(stem: Path, *endings: str) -> Path | None:
    """The first file that is `stem` and one of the endings, whose extension may be in capitals."""
    for ending in endings:
        start, dot, extension = ending.rpartition(".")
        for spelling in (ending, ending.upper(), start + dot + extension.upper(), start + dot + extension.title()):
            if (path := Path(f"{stem}{spelling}")).is_file():
                return path
    return None
