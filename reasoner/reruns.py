"""Finds the kept run that a new one can build on, or that it would only repeat."""

import sys
from collections.abc import Mapping, Sequence
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from reasoner.engine.database import Backend
from reasoner.engine.limits import Limits
from reasoner.engine.reuse import Earlier
from reasoner.engine.saturation import Inputs
from reasoner.engine.statements import largest_source
from reasoner.engine.step_keys import key_of
from reasoner.language.program import RuleFile
from reasoner.language.rulebook import Rulebook
from reasoner.store import seals
from reasoner.store.catalog import Catalog, RunRecord

_LIBRARIES = ("duckdb", "networkx", "numpy", "pyoxigraph", "rdflib")


def traits(rulebook: Rulebook, inputs: Inputs, limits: Limits, backend: Backend, folder: Path) -> dict[str, Any]:
    """What a finished run keeps under "rerun" in its details."""
    program = rulebook.program
    return {
        "basis": basis(inputs, limits, backend),
        # An update can read the clock or draw random numbers.
        "rules": None if program.updates else _rules_key(rulebook.files, rulebook.settings),
        "imports": [[str(table.path.absolute()), table.digest] for table in program.imports],
        "inputs": _inputs_key(inputs),
        "warnings": [warning.render() for warning in program.warnings],
        "sizes": {file.name: file.stat().st_size for file in folder.iterdir() if file.is_file()},
    }


def closest(catalog: Catalog, rulebook: Rulebook, wanted_basis: str) -> RunRecord | None:
    """Of the usable runs, the latest among those that have the most rule files in common."""
    texts = {file.text for file in rulebook.files}
    usable = [run for run in catalog.runs() if _trait(run, "basis") == wanted_basis]
    usable.sort(key=lambda run: (sum(text in texts for _, text in run.details["files"]), run.id), reverse=True)
    return next(filter(_is_whole, usable), None)


def as_earlier(run: RunRecord) -> Earlier:
    return Earlier(run.folder, run.details["engine"])


def with_same_rules(catalog: Catalog, files: Sequence[RuleFile], settings: Mapping[str, str]) -> list[RunRecord]:
    """The runs, latest first, that show these rules to be sound, so that they need not even be parsed."""
    key = _rules_key(files, settings)
    return [
        run
        for run in reversed(catalog.runs())
        if _trait(run, "rules") == key and all(_digest(Path(path)) == own for path, own in _trait(run, "imports"))
    ]


def with_same_inputs(
    candidates: Sequence[RunRecord], inputs: Inputs, limits: Limits, backend: Backend
) -> RunRecord | None:
    wanted = basis(inputs, limits, backend), _inputs_key(inputs)
    same = (run for run in candidates if (_trait(run, "basis"), _trait(run, "inputs")) == wanted)
    return next(filter(_is_whole, same), None)


def _trait(run: RunRecord, name: str) -> Any:
    return run.details.get("rerun", {}).get(name)


def basis(inputs: Inputs, limits: Limits, backend: Backend) -> str:
    """Runs can share files if this is equal. A run's ids are those of one load of its largest source.

    Back ends could share files too, but someone who names another one wants to see it work.
    """
    largest = largest_source(inputs.sources)
    return key_of(_code_version(), limits, backend.name, largest and largest.folder.name)


def _rules_key(files: Sequence[RuleFile], settings: Mapping[str, str]) -> str:
    return key_of(_code_version(), files, list(settings.items()))


def _inputs_key(inputs: Inputs) -> str:
    supplied = sorted((name, sorted(map(tuple, rows))) for name, rows in inputs.supplied.items() if rows)
    return key_of([(source.name, source.folder.name) for source in inputs.sources], sorted(inputs.fetched), supplied)


def _is_whole(run: RunRecord) -> bool:
    return seals.is_proven_whole(run.folder)


def _digest(path: Path) -> str | None:
    try:
        return sha256(path.read_bytes()).hexdigest() if path.is_file() else None
    except OSError:
        return None


@cache
def _code_version() -> str:
    """The source itself, as a version number does not follow a checkout. Importing a library to ask it is too slow."""
    digest = sha256(sys.version.encode())
    for file in sorted(Path(__file__).parent.rglob("[!.]*.py")):
        digest.update(file.read_bytes())
    for spec in map(find_spec, _LIBRARIES):
        if spec and spec.origin:
            digest.update(str(Path(spec.origin).stat().st_mtime_ns).encode())
    return digest.hexdigest()
