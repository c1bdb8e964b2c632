"""Making a run from rule files and a workspace's sources, and opening it again."""

import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from time import perf_counter
from typing import Any

import duckdb

from fetchers.catalogs.listings import identity
from reasoner import passes, reruns
from reasoner.engine import saturation
from reasoner.engine.database import DUCKDB, Backend, Database
from reasoner.engine.limits import Limits
from reasoner.engine.reuse import Earlier
from reasoner.engine.saved import SavedRun
from reasoner.engine.step_keys import key_of
from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_fact, parse_term
from reasoner.language.diagnostics import suggestion
from reasoner.language.prefixes import OF_PACKS, WELL_KNOWN, predicate_named, shorten
from reasoner.language.program import Program, RuleFile, read_program
from reasoner.language.rulebook import Rulebook
from reasoner.language.syntax import Constant
from reasoner.results.summary import summarize
from reasoner.sparql import deleted
from reasoner.store import failures, seals
from reasoner.store.catalog import Catalog, RunRecord, Source
from reasoner.store.fetch_log import FetchLog
from reasoner.terms import literal
from reasoner.wording import counted


@dataclass(frozen=True)
class Draft:
    """A finished run that is thrown away unless it is published."""

    saved: SavedRun
    publish: Callable[[], RunRecord]
    basis: str
    as_earlier: Earlier


def saturate(
    catalog: Catalog,
    rulebook: Rulebook,
    memory: str | None = None,
    limits: Limits | None = None,
    progress: Callable[[str], None] = lambda _: None,
    from_scratch: bool = False,
    backend: Backend = DUCKDB,
) -> RunRecord:
    """On any error the latest run stays what it was."""
    limits = limits or Limits()
    with drafted(catalog, rulebook, {}, memory, limits, progress, from_scratch=from_scratch, backend=backend) as draft:
        return draft.publish()


def repeated(catalog: Catalog, candidates: Sequence[RunRecord], limits: Limits, backend: Backend) -> RunRecord | None:
    """Saves one of these runs again, if its inputs are still the workspace's. They come from `with_same_rules`."""
    start = perf_counter()
    with catalog.staging() as folder:
        kept = {run.id for run in catalog.runs()}  # only these are safe from being swept away
        usable = [run for run in candidates if run.id in kept]
        run = reruns.with_same_inputs(usable, _inputs(catalog, {}, ()), limits, backend)
        if run is None:
            return None
        details = run.details
        reruns.as_earlier(run).lend(details["rerun"]["sizes"], folder)
        engine = details["engine"] | {"seconds": {}, "reused_strata": details["engine"]["strata"]}
        news = {"reused": _reused(run, engine), "seconds": round(perf_counter() - start, 3)}
        return catalog.publish_run(folder, details | {"engine": engine, "summary": details["summary"] | news})


@contextmanager
def drafted(
    catalog: Catalog,
    rulebook: Rulebook,
    supplied: Mapping[str, Collection[Sequence[str]]],
    memory: str | None,
    limits: Limits,
    progress: Callable[[str], None],
    omitted_sources: Collection[str] = (),
    from_scratch: bool = False,
    previous: Draft | None = None,
    unstored: Collection[tuple[str, str, str, str]] = (),
    backend: Backend = DUCKDB,
) -> Iterator[Draft]:
    """Reuses what it can of a kept run, or of the `previous` draft of these rules, which must still be open.

    `unstored` has statements that only this draft sees, each with its source: an endpoint's URL, or a name.
    """
    start = perf_counter()
    with catalog.staging() as folder, _reporting_faults("the run is not saved"):
        inputs, prefixes = _inputs(catalog, supplied, omitted_sources, unstored), catalog.prefixes()
        sources, fetched = inputs.sources, inputs.fetched
        basis, kept, earlier = reruns.basis(inputs, limits, backend), None, None
        if previous and previous.basis == basis:
            earlier = previous.as_earlier
        elif not from_scratch and (kept := reruns.closest(catalog, rulebook, basis)):
            earlier = reruns.as_earlier(kept)
        engine, updates = saturate_and_update(rulebook, inputs, folder, memory, limits, progress, earlier, backend)

        def publish() -> RunRecord:
            sizes = Counter({source.name: source.statements for source in sources})
            sizes.update(name for *_, name in fetched)
            sizes.update({f"update {row['update']}": row["added"] for row in updates if row["added"]})
            summary = summarize(saved, engine, sizes)
            summary["warnings"] += passes.warnings(rulebook.program, inputs)
            details = {
                "files": [[file.name, file.text] for file in rulebook.files],
                "settings": dict(rulebook.settings),
                "prefixes": prefixes,
                "engine": engine,
                "verdicts": passes.verdict_numbers(inputs),
                "sources": _source_versions(inputs, FetchLog(catalog)),
                "rerun": reruns.traits(rulebook, inputs, limits, backend, folder)
                | {"prefixes": prefixes_for(rulebook.program, prefixes)},
                "summary": {
                    "rule_files": [file.name for file in rulebook.files],
                    "settings": dict(rulebook.settings),
                    **summary,
                    "updates": updates,
                    "reused": _reused(kept, engine),
                    "seconds": round(perf_counter() - start, 3),
                },
            }
            return catalog.publish_run(folder, details)

        with closing(backend.open(folder / "spill", memory)) as database:
            saved = SavedRun(database, folder, engine, rulebook.program)
            yield Draft(saved, publish, basis, Earlier(folder, engine))


@contextmanager
def successive_drafts(
    catalog: Catalog,
    rulebook: Rulebook,
    supplied: Mapping[str, Collection[Sequence[str]]],
    memory: str | None,
    progress: Callable[[str], None],
) -> Iterator[Iterator[Draft]]:
    """Each sees the workspace and `supplied` as they are by then, and reuses the one before it."""

    def drafts() -> Iterator[Draft]:
        draft = None
        while True:
            following = drafted(catalog, rulebook, supplied, memory, Limits(), progress, previous=draft)
            with current.pop_all():
                draft = current.enter_context(following)
            yield draft

    with ExitStack() as current:
        yield drafts()


def _inputs(
    catalog: Catalog,
    supplied: Mapping[str, Collection[Sequence[str]]],
    omitted_sources: Collection[str],
    unstored: Collection[tuple[str, str, str, str]] = (),
) -> saturation.Inputs:
    """All that a run reads from the workspace. Whatever else it read would go unnoticed by a rerun."""
    sources = [source for source in catalog.sources() if source.name not in omitted_sources]
    for source in sources:
        seals.require_whole(source.folder, thorough=True)
    log = FetchLog(catalog)
    endpoints = {name for *_, name in unstored if name.startswith(("http://", "https://"))}
    facts = {**_remote_sources(sources, log, endpoints), **passes.supplied_verdicts(catalog), **supplied}
    fetched = log.statements()
    return saturation.Inputs(sources, sorted({*fetched, *unstored}) if unstored else fetched, facts)


def _source_versions(inputs: saturation.Inputs, log: FetchLog) -> list[dict[str, Any]]:
    """A loaded source's fingerprint changes with each load that replaces it, and a fetched one's with its content."""
    versions = [(source.name, source.folder.name, source.loaded_at, source.statements) for source in inputs.sources]
    times = {source.name: source.fetched_at for source in log.sources()}
    for name, group in groupby(sorted(inputs.fetched, key=itemgetter(3)), itemgetter(3)):
        rows = sorted(group)
        versions.append((name, key_of(rows), times.get(name, ""), len(rows)))
    return [dict(zip(("name", "fingerprint", "loaded_at", "statements"), row, strict=True)) for row in sorted(versions)]


def _reused(run: RunRecord | None, engine: Mapping[str, Any]) -> dict[str, Any]:
    """What one pass takes from the pass before is no saving, unless a kept run was there to build on."""
    strata = engine["reused_strata"] if run else 0
    return {"run": run.id if run and strata else None, "strata": strata, "of": engine["strata"]}


def saturate_and_update(
    rulebook: Rulebook,
    inputs: saturation.Inputs,
    folder: Path,
    memory: str | None,
    limits: Limits,
    progress: Callable[[str], None],
    earlier: Earlier | None = None,
    backend: Backend = DUCKDB,
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The engine's details, and what each update changed."""

    def saturated(view: saturation.Inputs) -> dict[str, Any]:
        return passes.saturate(rulebook, view, folder, memory, limits, progress, earlier, backend)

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


def _remote_sources(
    sources: Sequence[Source], log: FetchLog, endpoints: Collection[str]
) -> dict[str, list[tuple[str, ...]]]:
    asked = log.sources()
    urls = {item.name: item.name for item in asked if not item.is_schema} | {url: url for url in sorted(endpoints)}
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
def opened(record: RunRecord, memory: str | None = None) -> Iterator[OpenRun]:
    """A run is read with its own copy of the rules, whatever has become of the files."""
    if not record.folder.is_dir():
        gone = f"run {record.id} is no longer in the workspace, which keeps only its latest runs"
        raise SamewiseError(f"{gone}; if it is one of those, {failures.ASK_DOCTOR}")
    seals.require_whole(record.folder)
    details: dict[str, Any] = record.details
    program = _program(details["files"], details["settings"])
    # A reader must not need to write to the workspace.
    with (
        tempfile.TemporaryDirectory(prefix="samewise-") as scratch,
        _reporting_faults(f"run {record.id} cannot be read"),
        closing(Database(Path(scratch) / "spill", memory)) as database,
    ):
        saved = SavedRun(database, record.folder, details["engine"], program)
        yield OpenRun(saved, prefixes_for(program, details["prefixes"]), Path(scratch), record.folder)


def prefixes_for(program: Program, loaded: Mapping[str, str]) -> dict[str, str]:
    """A rule file's own prefix wins over a loaded file's, and that over a well-known one or a default pack's."""
    weak = WELL_KNOWN | OF_PACKS
    declared = {name: iri for name, iri in program.prefixes.items() if weak.get(name) != iri}
    return {**WELL_KNOWN, **program.prefixes, **loaded, **declared}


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
    except duckdb.ParserException as error:
        if "depth" not in str(error).partition("\n")[0]:
            raise
        cause = "a rule has so many conditions that its SQL is nested deeper than the limit of 1,000 levels"
        raise SamewiseError(f"{consequence}: {cause}; split the rule") from None
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise SamewiseError(f"{consequence}: {failures.explained(error)}") from None
