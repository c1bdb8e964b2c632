"""Runs the updates that are not Datalog between two saturations, and keeps what they have changed."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from reasoner.engine.limits import Limits
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import fail
from reasoner.language.sparql.vocabulary import source_iri
from reasoner.language.syntax import Update
from reasoner.sparql import deleted, firing
from reasoner.sparql.operation import Operation, read_operation
from reasoner.sparql.texts import Triple
from reasoner.sparql.view import View

# A stage costs a whole saturation, and an added triple is held in Python.
_ROUNDS_PER_STAGE = 100
_MATCHES_PER_TRIPLE = 10
_LEAST_STAGES = 2


class Stage:
    """`_added` and `_hidden` give each changed triple the name of the update that changed it."""

    def __init__(self, updates: Sequence[Update], limits: Limits, progress: Callable[[str], None]) -> None:
        self._operations: list[tuple[Update, Operation]] = []
        for update in updates:
            with _blaming(update):
                self._operations.append((update, read_operation(update.text)))
        self._limits = limits
        self._progress = progress
        self._added: dict[Triple, str] = {}
        self._hidden: dict[Triple, str] = {}
        self._unseen: set[Triple] = set()
        self._stages = 0

    @property
    def additions(self) -> list[tuple[str, str, str, str]]:
        return sorted((*triple, _source(name)) for triple, name in self._added.items())

    @property
    def hidden(self) -> list[Triple]:
        return sorted(self._hidden)

    def change(self, run: SavedRun, scratch: Path) -> bool:
        """Whether the run is out of date after all updates have reached their fixpoints."""
        self._progress("copying the run for its updates")
        view = View(run, scratch, {iri for _, operation in self._operations for iri in operation.named})
        added, hidden = dict(self._added), dict(self._hidden)
        self._unseen.clear()
        for update, operation in self._operations:
            self._progress(_source(update.name))
            with _blaming(update):
                self._reach_fixpoint(update.name, operation, view)
        changes = [
            (before | now)[triple]
            for before, now in ((added, self._added), (hidden, self._hidden))
            for triple in before.keys() ^ now.keys()
        ]
        self._stages += 1
        most = max(self._limits.rounds // _ROUNDS_PER_STAGE, _LEAST_STAGES)
        if changes and self._stages >= most:
            with _blaming(next(update for update, _ in self._operations if update.name in changes)):
                raise SamewiseError(_unending(f"{most:,} stages", "--max-rounds"))
        return bool(changes)

    def save(self, run: SavedRun, folder: Path) -> list[dict[str, Any]]:
        """Returns what each update added and deleted."""
        deleted.save(run.database, self._hidden, folder)
        added, hidden = Counter(self._added.values()), Counter(self._hidden.values())
        names = dict.fromkeys(update.name for update, _ in self._operations)
        return [{"update": name, "added": added[name], "deleted": hidden[name]} for name in names]

    def _reach_fixpoint(self, name: str, operation: Operation, view: View) -> None:
        fired: set[firing.Solution] = set()
        most = max(self._limits.matches // _MATCHES_PER_TRIPLE, 1)
        too_many = _unending(f"{most:,} added triples", "--max-matches")
        for _ in range(self._limits.rounds + 1):
            solutions = firing.solutions(operation, view, self._limits.matches) - fired
            # Where nothing is deleted, a solution has nothing to add the second time.
            fired |= set() if operation.delete else solutions
            inserted = {triple for row in solutions for triple in firing.insertions(name, operation, row, view)}
            doomed = {item for row in solutions for item in firing.deletions(operation, row, view)}
            gone = view.present(view.withdraw([item for item in doomed if item[0] not in inserted]))
            new = inserted - view.present(inserted)
            if not (gone or new):
                return
            self._record(name, gone, new)
            if len(self._added) > most:
                raise SamewiseError(too_many)
            view.remove(gone)
            view.add(new, f"<{source_iri(_source(name))}>")
        raise SamewiseError(_unending(f"{self._limits.rounds:,} iterations", "--max-rounds"))

    def _record(self, name: str, gone: set[Triple], new: set[Triple]) -> None:
        """A triple that comes and goes before the rules have seen it leaves no trace."""
        for triple in gone:
            self._added.pop(triple, None)
            if triple not in self._unseen:
                self._hidden[triple] = name
        for triple in new:
            self._added[triple] = name
            if self._hidden.pop(triple, None) is None:
                self._unseen.add(triple)


def _source(name: str) -> str:
    return f"update {name}"


def _unending(limit: str, option: str) -> str:
    return f"it still changes the view after the limit of {limit}, which {option} raises"


@contextmanager
def _blaming(update: Update) -> Iterator[None]:
    try:
        yield
    except SamewiseError as error:
        raise fail(f"update {update.name} cannot finish: {error}; the run is not saved", update.span) from None
