"""What a user names (files, folders, `-`, URLs, graphs), as a list of single inputs."""

import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal
from urllib.parse import unquote, urlsplit

from fetchers.errors import FetchError
from fetchers.formats import format_of_file_name
from fetchers.sssom import has_sssom_name, metadata_file

if TYPE_CHECKING:
    import rdflib


@dataclass(frozen=True)
class Input:
    label: str  # for messages
    location: str  # equal for two inputs that are the same file, URL or graph
    names: tuple[str, ...]  # ever longer names for it, from the file name to the whole location
    kind: Literal["file", "url", "stdin", "graph", "content"]
    origin: "Path | str | bytes | rdflib.Graph"
    trusted: bool = True  # False for a URL that counts as remote data

    def fingerprint(self) -> str | None:
        """A text that changes when the content does, if that can be known without reading it."""
        if not isinstance(self.origin, Path):
            return None
        try:
            found = [path.stat() for path in (self.origin, metadata_file(self.origin)) if path]
        except OSError as error:
            raise FetchError(f"{self.label}: {error.strerror}") from None
        if not stat.S_ISREG(found[0].st_mode):
            return None
        # The change time gives away a copy that restored the size and the modification time.
        stamps = (f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}" for status in found)
        return " ".join([self.location, *stamps])


def sent_content(name: str, content: bytes) -> Input:
    return Input(name, "upload", (name,), "content", content)


def sent_url(url: str) -> Input:
    """From someone who is not the user, and so may name no file and use no credentials of the user's."""
    if not re.match(r"https?://", url, re.IGNORECASE) or not url.isprintable():
        raise FetchError("only an http or https URL can be loaded, such as https://example.org/links.ttl")
    return replace(_url(url), trusted=False)


def expand(items: "Iterable[str | Path | Input | rdflib.Graph]") -> list[Input]:
    """The inputs in the given order, each once."""
    found: dict[str, Input] = {}
    for item in items:
        for single in _expand(item):
            found.setdefault(single.location, single)
    return list(found.values())


def _expand(item: "str | Path | Input | rdflib.Graph") -> Iterator[Input]:
    if isinstance(item, Input):
        yield item
    elif not isinstance(item, str | os.PathLike):
        yield _graph(item)
    elif item == "-":
        yield Input("standard input", "standard input", ("stdin",), "stdin", "-")
    elif item == "":
        raise FetchError("an input's name is empty")
    elif isinstance(item, str) and re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", item):
        yield _url(item)
    else:
        try:
            yield from _files(Path(os.path.expanduser(item)))  # noqa: PTH111 (pathlib fails on a file named ~x)
        except OSError as error:
            raise FetchError(f"{error.filename}: {error.strerror}") from None


def _graph(graph: "rdflib.Graph") -> Input:
    rdflib = sys.modules.get("rdflib")
    if rdflib is None or not isinstance(graph, rdflib.Graph):
        raise FetchError(f"cannot load a {type(graph).__name__}; give a path, a URL or an rdflib graph")
    # Two graphs can share an identifier, and then only their stores tell them apart.
    identifier = graph.identifier if type(graph) is rdflib.Graph else "dataset"
    return Input("rdflib graph", f"rdflib {identifier} in store {id(graph.store):x}", ("graph",), "graph", graph)


def _url(url: str) -> Input:
    try:
        parts = urlsplit(url)
    except ValueError as error:
        raise FetchError(f"{url}: not a valid URL ({error})") from None
    # A password must not reach the catalog or a message.
    host = parts.netloc.rpartition("@")[2]
    location = parts._replace(netloc=host, fragment="").geturl()
    if parts.scheme not in ("http", "https"):
        raise FetchError(f"{location}: only http and https URLs can be loaded; give a local file by its path")
    name = unquote(parts.path.rstrip("/").rpartition("/")[2]) or host
    return Input(location, location, (name, location), "url", url)


def _files(path: Path) -> Iterator[Input]:
    if not path.exists():
        raise FetchError(f"{path}: no such file or folder")
    paths = sorted(_walk(path, set())) if path.is_dir() else [path]
    if not paths:
        raise FetchError(
            f"{path}: no RDF files (.nt, .nq, .ttl, .trig, .rdf, .owl, .jsonld, .sssom.tsv) in this folder"
        )
    for file in paths:
        # A link keeps its own identity, so that pointing it at a newer dump replaces the source.
        absolute = file.parent.resolve() / file.name
        parts = Path(_printable(absolute)).parts
        names = tuple(Path(*parts[start:]).as_posix() for start in reversed(range(len(parts))))
        yield Input(_printable(file), _printable(absolute), names, "file", absolute)


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if not path.is_dir():
            if format_of_file_name(path.name) or has_sssom_name(path.name):
                yield path
        elif path.resolve() not in seen:
            yield from _walk(path, seen)


def _printable(path: Path) -> str:
    return os.fsencode(path).decode("utf-8", "backslashreplace")
