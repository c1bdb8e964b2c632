"""Making a run from rule files and a workspace's sources, and opening it again."""

import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter
from typing import Any

import duckdb

from fetchers.catalogs.listings import identity
from reasoner.engine import saturation
from reasoner.engine.database import Database
from reasoner.engine.limits import Limits
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_fact, parse_term
from reasoner.language.diagnostics import counted, suggestion
from reasoner.language.prefixes import WELL_KNOWN, predicate_named, shorten
from reasoner.language.program import Program, RuleFile, read_program
from reasoner.language.rulebook import Rulebook
from reasoner.language.syntax import Constant
from reasoner.results.summary import summarize
from reasoner.sparql import deleted
from reasoner.store.catalog import Catalog, RunRecord, Source
from reasoner.store.fetch_log import FetchLog
from reasoner.terms import literal


@dataclass(frozen=True)
class Draft:
    """A finished run that is thrown away unless it is published."""

    saved: SavedRun
    publish: Callable[[], RunRecord]


def saturate(
    catalog: Catalog,
    rulebook: Rulebook,
    memory: str | None = None,
    limits: Limits | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> RunRecord:
    """On any error the latest run stays what it was."""
    with drafted(catalog, rulebook, {}, memory, limits or Limits(), progress) as draft:
        return draft.publish()


@contextmanager
def drafted(
    catalog: Catalog,
    rulebook: Rulebook,
    supplied: Mapping[str, Collection[Sequence[str]]],
    memory: str | None,
    limits: Limits,
    progress: Callable[[str], None],
    omitted_sources: Collection[str] = (),
) -> Iterator[Draft]:
    start = perf_counter()
    with catalog.staging() as folder, _reporting_faults("the run is not saved"):
        sources = [source for source in catalog.sources() if source.name not in omitted_sources]
        prefixes, log = catalog.prefixes(), FetchLog(catalog)
        fetched = log.statements()
        inputs = saturation.Inputs(sources, fetched, {**_remote_sources(sources, log), **supplied})
        engine, updates = _saturate_and_update(rulebook, inputs, folder, memory, limits, progress)

        def publish() -> RunRecord:
            sizes = Counter({source.name: source.statements for source in sources})
            sizes.update(name for *_, name in fetched)
            sizes.update({f"update {row['update']}": row["added"] for row in updates if row["added"]})
            details = {
                "files": [[file.name, file.text] for file in rulebook.files],
                "settings": dict(rulebook.settings),
                "prefixes": prefixes,
                "engine": engine,
                "summary": {
                    "rule_files": [file.name for file in rulebook.files],
                    "settings": dict(rulebook.settings),
                    **summarize(saved, engine, sizes),
                    "updates": updates,
                    "seconds": round(perf_counter() - start, 3),
                },
            }
            return catalog.publish_run(folder, details)

        with closing(Database(folder / "spill", memory)) as database:
            saved = SavedRun(database, folder, engine, rulebook.program)
            yield Draft(saved, publish)


def _saturate_and_update(
    rulebook: Rulebook,
    inputs: saturation.Inputs,
    folder: Path,
    memory: str | None,
    limits: Limits,
    progress: Callable[[str], None],
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The engine's details, and what each update changed."""

    def saturated(view: saturation.Inputs) -> dict[str, Any]:
        with closing(Database(folder / "spill", memory)) as database:
            return saturation.saturate(database, rulebook, view, folder, limits, progress)

    if not rulebook.program.updates:
        return saturated(inputs), []
    from reasoner.sparql.stage import Stage

    stage = Stage(rulebook.program.updates, limits, progress)
    while True:
        engine = saturated(replace(inputs, fetched=[*inputs.fetched, *stage.additions], hidden=stage.hidden))
        with closing(Database(folder / "spill", memory)) as database:
            saved = SavedRun(database, folder, engine, rulebook.program)
            if not stage.change(saved, folder):
                return engine, stage.save(saved, folder)
        shutil.rmtree(folder)
        folder.mkdir()


def _remote_sources(sources: Sequence[Source], log: FetchLog) -> dict[str, list[tuple[str, ...]]]:
    asked = log.sources()
    urls = {item.name: item.name for item in asked if not item.is_schema}
    for source in sources:
        kind, _, url = source.location.partition(" ")
        if kind == "endpoint":
            urls[source.name] = url
    spellings = {identity(url): url for url in sorted(urls.values())}
    return {
        "endpoint_source": [(literal(name), literal(spellings[identity(url)])) for name, url in urls.items()],
        "schema_source": [(literal(item.name),) for item in asked if item.is_schema],
    }


def latest(catalog: Catalog) -> RunRecord:
    record = catalog.latest_run()
    if record is None:
        raise SamewiseError(f"the workspace {catalog.path} has no run yet; `samewise saturate` makes one")
    return record


@dataclass(frozen=True)
class OpenRun:
    saved: SavedRun
    prefixes: Mapping[str, str]
    scratch: Path
    folder: Path

    def predicate(self, name: str, arity: int | None = None) -> str:
        """The predicate that a user means by a name, a prefixed name or an IRI."""
        arities = self.saved.program.arities
        predicate = (
            name if name in arities or ":" not in name else predicate_named(parse_term(name, self.prefixes)[1:-1])
        )
        if predicate not in arities:
            known = sorted(shorten(other, self.prefixes) for other in arities)
            hint = suggestion(shorten(predicate, self.prefixes), known, "the relations are " + ", ".join(known))
            raise SamewiseError(f"this run has no relation `{name}`; {hint}")
        if arity not in (None, arities[predicate]):
            raise SamewiseError(f"`{name}` takes {counted(arities[predicate], 'argument')}, not {arity}")
        return predicate

    def pair(self, a: str, b: str) -> tuple[str, list[str]]:
        """The predicate and terms of the claim that two typed terms are the same."""
        return "same", [parse_term(term, self.prefixes) for term in (a, b)]

    def fact(self, text: str) -> tuple[str, list[str]]:
        atom = parse_fact(text, self.prefixes)
        terms = [term.term for term in atom.terms if isinstance(term, Constant)]
        return self.predicate(atom.predicate, len(terms)), terms

    def deleted_by(self, predicate: str, terms: Sequence[str]) -> str | None:
        """The name of the update that deleted a statement."""
        return deleted.deleted_by(self.saved.database, self.folder, predicate, terms)


@contextmanager
def opened(record: RunRecord) -> Iterator[OpenRun]:
    """A run is read with its own copy of the rules, whatever has become of the files."""
    if not record.folder.is_dir():
        raise SamewiseError(f"run {record.id} is no longer in the workspace, which keeps only its latest runs")
    details: dict[str, Any] = record.details
    program = _program(details["files"], details["settings"])
    # A reader must not need to write to the workspace.
    with (
        tempfile.TemporaryDirectory(prefix="samewise-") as scratch,
        _reporting_faults(f"run {record.id} cannot be read"),
        closing(Database(Path(scratch) / "spill", None)) as database,
    ):
        saved = SavedRun(database, record.folder, details["engine"], program)
        yield OpenRun(saved, prefixes_for(program, details["prefixes"]), Path(scratch), record.folder)


def prefixes_for(program: Program, loaded: Mapping[str, str]) -> dict[str, str]:
    """A rule file's own prefix wins over a loaded file's, and that over a well-known one."""
    declared = {name: iri for name, iri in program.prefixes.items() if WELL_KNOWN.get(name) != iri}
    return {**WELL_KNOWN, **loaded, **declared}


def _program(files: Sequence[Sequence[str]], settings: Mapping[str, str]) -> Program:
    return read_program([RuleFile(name, text) for name, text in files], settings, check_imports=False)


@contextmanager
def _reporting_faults(consequence: str) -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException:
        raise SamewiseError(
            f"out of memory; {consequence}. Allow more with --memory, or free some disk space"
        ) from None
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise SamewiseError(f"{consequence}: {str(error).splitlines()[0]}") from None
