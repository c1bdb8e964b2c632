"""Gives the rules a curator's verdicts, and saturates again for as long as they find more links to cut."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from reasoner.engine import saturation
from reasoner.engine.database import Backend
from reasoner.engine.limits import Limits
from reasoner.engine.reuse import Earlier
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.predicates import SUPPLIED
from reasoner.language.program import Program
from reasoner.language.rulebook import Rulebook
from reasoner.results.texts import facts_of
from reasoner.store import verdicts
from reasoner.store.catalog import Catalog
from reasoner.terms import literal, split_literal
from reasoner.wording import counted

_VERDICTS = "curator_verdict"
ASKED, GIVEN = "next_verdict_graph", "verdict_graph"
_INTEGER = "http://www.w3.org/2001/XMLSchema#integer"
# The shipped rules rarely need more than two, but edited ones could ask without end.
_MOST_PASSES = 100


def supplied_verdicts(catalog: Catalog) -> dict[str, list[tuple[str, ...]]]:
    return {
        _VERDICTS: [
            (
                *(literal(str(item.id), _INTEGER), literal(item.kind), f"<{item.a}>", f"<{item.b}>"),
                *(literal(item.author), literal(item.note)),
            )
            for item in verdicts.listed(catalog)
        ]
    }


def verdict_numbers(inputs: saturation.Inputs) -> list[int]:
    return [int(split_literal(number).lexical) for number, *_ in inputs.supplied.get(_VERDICTS, ())]


def warnings(program: Program, inputs: saturation.Inputs) -> Iterator[str]:
    recorded = len(inputs.supplied.get(_VERDICTS, ()))
    if recorded and program.arities.get(_VERDICTS) != SUPPLIED[_VERDICTS]:
        yield f"these rules ignore the workspace's {counted(recorded, 'verdict')}; add `--with verdicts` to obey them"


def saturate(
    rulebook: Rulebook,
    inputs: saturation.Inputs,
    folder: Path,
    memory: str | None,
    limits: Limits,
    progress: Callable[[str], None],
    earlier: Earlier | None,
    backend: Backend,
) -> dict[str, Any]:
    """The engine's details of the last pass, which is the one left in the folder. Each pass reuses the one before."""
    known: set[tuple[str, ...]] = set()
    aside = folder / "pass"
    for _ in range(_MOST_PASSES):
        view = replace(inputs, supplied={**inputs.supplied, GIVEN: sorted(known)})
        with closing(backend.open(folder / "spill", memory)) as database:
            engine = saturation.saturate(database, rulebook, view, folder, limits, progress, earlier)
            database.finish_saving()
        shutil.rmtree(aside, ignore_errors=True)
        if ASKED not in engine["relations"]:
            return engine
        with closing(backend.open(folder / "spill", memory)) as database:
            asked = set(facts_of(SavedRun(database, folder, engine, rulebook.program), ASKED, SUPPLIED[GIVEN]))
        if asked <= known:
            return engine
        known |= asked
        files = [path for path in folder.iterdir() if path.is_file()]
        aside.mkdir()
        for path in files:
            path.rename(aside / path.name)
        earlier = Earlier(aside, engine)
    raise SamewiseError(f"the rules still derive new `{ASKED}` after {_MOST_PASSES} passes; the run is not saved")
