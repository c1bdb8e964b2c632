"""The workspace's identity sets, which a profile counts among its links."""

from functools import cached_property
from hashlib import sha256

from reasoner import runs
from reasoner.engine.limits import Limits
from reasoner.engine.step_keys import key_of, step_number
from reasoner.language.rulebook import Rulebook, read_rulebook
from reasoner.results.sets import identity_sets
from reasoner.store import verdicts
from reasoner.store.catalog import Catalog
from reasoner.store.fetch_log import FetchLog


class WorkspaceSets:
    """Those of the latest run, and those that the rules give if it has not seen all statements and verdicts.

    `stamp` is quick to find, and stays the same for as long as the sets must.
    """

    def __init__(self, catalog: Catalog, rulebook: Rulebook | None = None, memory: str | None = None) -> None:
        """Without a rulebook, the default rules count."""
        self._catalog, self._rulebook, self._memory = catalog, rulebook, memory
        self._record = catalog.latest_run()
        self._unseen = self._unseen_by_run()
        run = self._record.id if self._record else 0
        rules = rulebook and _content(rulebook)
        # Negative, so that it is no run's number.
        self.stamp = -1 - step_number(key_of(run, self._unseen, rules)) if self._unseen else run

    @cached_property
    def sets(self) -> list[list[str]]:
        if not self.stamp:
            return []

        found: set[tuple[str, ...]] = set()
        if self._record:
            with runs.opened(self._record, self._memory) as run:
                found.update(map(tuple, identity_sets(run.saved)))
        if self._unseen:
            rulebook = self._rulebook or read_rulebook((), (), {})
            with runs.drafted(self._catalog, rulebook, {}, self._memory, Limits(), lambda _: None) as draft:
                found.update(map(tuple, identity_sets(draft.saved)))
        return [[f"<{iri}>" for iri in iris] for iris in sorted(found)]

    @cached_property
    def digest(self) -> str:
        """Workspaces keep it, so unlike the engine's keys it must never change."""
        return sha256(ascii(self.sets).encode()).hexdigest()

    def _unseen_by_run(self) -> list[tuple[str, str]]:
        """What may add links. The rest can only reject them, which is for `federate` to judge."""
        details = self._record.details if self._record else {}
        seen = {
            (item["name"], item[key]) for item in details.get("sources", ()) for key in ("fingerprint", "loaded_at")
        }
        seen |= {("", str(number)) for number in details.get("verdicts", ())}
        present = {(source.name, source.folder.name) for source in self._catalog.sources()}
        present |= {(source.name, source.fetched_at) for source in FetchLog(self._catalog).sources()}
        present |= {("", str(verdict.id)) for verdict in verdicts.listed(self._catalog) if verdict.kind == "same"}
        return sorted(present - seen)


def _content(rulebook: Rulebook) -> object:
    tables = [table.digest for table in rulebook.program.imports]
    return [file.text for file in rulebook.files], sorted(rulebook.settings.items()), tables
