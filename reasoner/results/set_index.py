"""Finds the identity set of an IRI in microseconds, where a query on the run's files takes milliseconds."""

import hashlib
import json
import mmap
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reasoner.engine.saved import SavedRun
from reasoner.results.sets import iris_by_set
from reasoner.terms import sql_string


class IdentitySet(NamedTuple):
    name: str
    members: list[str]


class SetIndex:
    """Keeps 12 bytes an IRI in memory. The sets are lines of a mapped file, which outlives the scratch folder."""

    def __init__(self, run: SavedRun, scratch: Path) -> None:
        database, path = run.database, scratch / "sets.jsonl"
        sets, count = database.create(
            "SELECT CAST(row_number() OVER () - 1 AS UINTEGER) AS number, name, members "
            f"FROM (SELECT name, list(iri) AS members FROM {iris_by_set(run)} GROUP BY name)"
        )
        lines = f"SELECT to_json(list_prepend(name, members)) AS line FROM {sets} ORDER BY number"
        database.execute(f"COPY ({lines}) TO {sql_string(str(path))} (FORMAT csv, HEADER false, QUOTE '', ESCAPE '')")
        sizes = database.connection.execute(f"SELECT strlen(line) + 1 AS size FROM ({lines})").fetchnumpy()["size"]
        keys = database.connection.execute(
            f"SELECT md5_number_lower(unnest(members)) AS key, number FROM {sets} ORDER BY key"
        ).fetchnumpy()
        self._keys, self._numbers = np.asarray(keys["key"]), np.asarray(keys["number"])
        self._starts = np.concatenate(([0], np.cumsum(np.asarray(sizes))))
        with path.open("rb") as file:
            self._lines = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if count else b""
        database.drop(sets)

    def set_of(self, iri: str) -> IdentitySet:
        """An IRI in no set is the same as itself alone."""
        key = np.uint64(int.from_bytes(hashlib.md5(iri.encode(), usedforsecurity=False).digest()[8:], "little"))
        position = int(self._keys.searchsorted(key))
        while position < len(self._keys) and self._keys[position] == key:
            number = int(self._numbers[position])
            name, *members = json.loads(self._lines[self._starts[number] : self._starts[number + 1]])
            if iri in members:
                return IdentitySet(name, sorted(members))
            position += 1
        return IdentitySet(iri, [iri])
