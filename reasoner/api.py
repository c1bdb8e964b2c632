"""The public Python interface."""

import copy
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reasoner import runs
from reasoner.language.rulebook import read_rulebook
from reasoner.proofs.explain import explain
from reasoner.proofs.proof import Proof
from reasoner.results.sets import identity_sets
from reasoner.results.texts import relation_texts
from reasoner.store import loading
from reasoner.store.catalog import Catalog, RunRecord
from reasoner.store.location import workspace_path

if TYPE_CHECKING:
    import rdflib

__all__ = ["Proof", "Run", "Workspace"]

RulePaths = str | Path | Sequence[str | Path]


class Workspace:
    """A folder of sources and runs: `path`, else `$SAMEWISE_WORKSPACE`, else `./.samewise`. Created if absent."""

    def __init__(self, path: str | Path | None = None) -> None:
        self._catalog = Catalog(workspace_path(path))

    def load(
        self,
        *inputs: "str | Path | rdflib.Graph",
        source: str | None = None,
        format: str | None = None,
        skip_invalid: bool = False,
    ) -> dict[str, int]:
        """Store files, folders, URLs or graphs, all or none, and give the number of statements of each source."""
        reports = loading.load(self._catalog, inputs, source=source, format=format, skip_invalid=skip_invalid)
        for report in reports:
            for message in (*report.warnings, *(f"skipped {line}" for line in report.skipped)):
                warnings.warn(message, stacklevel=2)
        return {report.source: report.statements for report in reports}

    def saturate(
        self,
        *,
        rules: RulePaths = (),
        with_rules: RulePaths = (),
        parameters: Mapping[str, str | int | float | bool] | None = None,
        memory: str | None = None,
    ) -> "Run":
        """Run the rules on all sources and save the run. `rules` replaces the defaults; `with_rules` adds to them."""
        settings = {
            name: str(value).lower() if isinstance(value, bool) else str(value)
            for name, value in (parameters or {}).items()
        }
        rulebook = read_rulebook(_listed(rules), _listed(with_rules), settings)
        for warning in rulebook.program.warnings:
            warnings.warn(warning.render(), stacklevel=2)
        return Run(runs.saturate(self._catalog, rulebook, memory))

    def latest_run(self) -> "Run":
        return Run(runs.latest(self._catalog))


class Run:
    """A saved result, which a `Workspace` gives. It holds no open file and never changes."""

    def __init__(self, _record: RunRecord) -> None:
        self._record = _record

    def summary(self) -> dict[str, Any]:
        """The figures that `samewise saturate --json` prints."""
        return {"run": self._record.id, **copy.deepcopy(self._record.details["summary"])}

    def sets(self) -> list[list[str]]:
        """The identity sets of two or more IRIs, sorted."""
        with runs.opened(self._record) as run:
            return identity_sets(run.saved)

    def relation(self, name: str) -> "list[tuple[rdflib.term.Identifier, ...]]":
        """The facts of any relation, sorted."""
        from reasoner.results.rdflib_terms import to_rdflib

        with runs.opened(self._record) as run:
            rows = run.saved.database.all(f"FROM ({relation_texts(run.saved, run.predicate(name))}) ORDER BY ALL")
        return [tuple(map(to_rdflib, row)) for row in rows]

    def explain(self, a: str, b: str, *, depth: int | None = None) -> Proof:
        """Why two IRIs are the same, or why not."""
        with runs.opened(self._record) as run:
            return explain(run.saved, *run.pair(_written(a), _written(b)), run.prefixes, depth, closest=True)

    def explain_fact(self, fact: str, *, depth: int | None = None) -> Proof:
        """Why a fact such as `rejected(dbr:Paris, wd:Q90)` holds, or why not."""
        with runs.opened(self._record) as run:
            claim = run.fact(fact)
            return explain(run.saved, *claim, run.prefixes, depth, deleted_by=run.deleted_by(*claim), closest=True)


def _listed(paths: RulePaths) -> Sequence[str | Path]:
    return [paths] if isinstance(paths, str | Path) else paths


def _written(term: str) -> str:
    """An rdflib term is a string too, but one that says what it is."""
    if type(term).__name__ == "URIRef":
        return f"<{term}>"
    return str(term.n3()) if hasattr(term, "n3") else term
