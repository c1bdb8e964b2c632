"""What the child processes of the SPARQL endpoint run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from reasoner import runs
from reasoner.engine.database import Database
from reasoner.sparql import stored
from reasoner.sparql.answers import Query
from reasoner.store.catalog import RunRecord

_read_copy = lru_cache(maxsize=1)(stored.read_copy)


@dataclass(frozen=True)
class Asked:
    """A format is None if the client accepts none for that kind of answer."""

    text: str
    default_graphs: Sequence[str]
    named_graphs: Sequence[str]
    results_format: str | None
    triples_format: str | None


def build(progress: Callable[[str], None], record: RunRecord, scratch: Path, memory: str) -> Path:
    scratch.mkdir(exist_ok=True)
    with runs.opened(record, memory) as run:
        return stored.built_copy(run.saved, run.folder, scratch)


def prepare(progress: Callable[[str], None], copy: Path, memory: str) -> None:
    _read_copy(copy)
    _database(memory)


def answer(
    progress: Callable[[str], None], copy: Path, prefixes: Mapping[str, str], asked: Asked, path: Path, memory: str
) -> bool:
    """Whether the answer consists of triples. Even the check can take any time, since it runs the query."""
    query = Query(asked.text, prefixes, (asked.default_graphs, asked.named_graphs))
    if syntax := asked.triples_format if query.gives_triples else asked.results_format:
        query.answer(_read_copy(copy), _database(memory), syntax, path)
    return query.gives_triples


@lru_cache(maxsize=1)
def _database(memory: str) -> Database:
    return Database(None, memory)
