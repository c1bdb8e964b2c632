"""Loading: inputs in, published sources out, all or none."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from fetchers.documents import fetch
from fetchers.errors import FetchError
from fetchers.formats import Format, format_named
from fetchers.inputs import Input, expand
from fetchers.lines import check_line_lengths
from reasoner.errors import SamewiseError
from reasoner.store import database, failures, mappings, naming, seals
from reasoner.store.catalog import Catalog, Source, SourceEntry, timestamp
from reasoner.store.reading import Part, read

if TYPE_CHECKING:
    import rdflib

# Writes a source's files into a folder, and gives its numbers of statements and terms.
Reader = Callable[[duckdb.DuckDBPyConnection, Sequence[Part], Path], tuple[int, int]]


@dataclass(frozen=True)
class LoadReport:
    source: str
    statements: int
    replaced: bool  # whether a source had this name before, changed or not
    warnings: list[str]
    skipped: list[str]
    verdicts_recorded: int = 0  # from the negative mappings of an SSSOM file
    verdicts_withdrawn: int = 0


def load(
    catalog: Catalog,
    inputs: "Sequence[str | Path | Input | rdflib.Graph]",
    *,
    source: str | None = None,
    location: str | None = None,
    format: str | None = None,
    skip_invalid: bool = False,
    memory: str | None = None,
    progress: Callable[[str], None] | None = None,
    reader: Reader = read,
) -> list[LoadReport]:
    """Store each input as a source, or all of them as the one `source`. On an error, nothing changes.

    `location` says where the statements came from, when the inputs are only a temporary copy.
    """
    if source is not None and not (source.strip() and source.isprintable()):
        raise SamewiseError(f"{source!r} cannot name a source; use visible characters")
    with _reporting_faults(catalog, memory):
        syntax = None if format is None else format_named(format)
        stored = {entry.source.name: entry for entry in catalog.source_entries()}
        found = [replace(item, label=location, location=location) if location else item for item in expand(inputs)]
        groups = _group(found, source, [entry.source for entry in stored.values()])
        changed = {name: items for name, items in groups.items() if not _is_up_to_date(stored.get(name), items, syntax)}
        if not changed:
            catalog.sweep()
        loaded, verdicts = (
            _store(catalog, changed, syntax, skip_invalid, memory, progress, reader) if changed else ({}, {})
        )
    reports = []
    for name, items in groups.items():
        entry, skipped = loaded.get(name) or (stored[name], [])
        warnings = list(entry.warnings)
        if source is None and name not in stored and name != items[0].names[0] and items[0].names[0] in stored:
            other = stored[items[0].names[0]].source
            warnings.append(
                f"{items[0].label}: loaded as {name!r}, beside the source {other.name!r} from {other.location}; "
                "`samewise sources --remove NAME` removes either"
            )
        counts = verdicts.get(name, (0, 0))
        reports.append(LoadReport(name, entry.source.statements, name in stored, warnings, skipped, *counts))
    return reports


def _group(items: list[Input], source: str | None, stored: list[Source]) -> dict[str, list[Input]]:
    if source is not None and items:
        return {source: items}
    return {name: [item] for name, item in zip(naming.source_names(items, stored), items, strict=True)}


def _is_up_to_date(entry: SourceEntry | None, items: Sequence[Input], syntax: Format | None) -> bool:
    if entry is None or entry.fingerprint != (_fingerprint(items, syntax) or None):
        return False
    return seals.is_proven_whole(entry.source.folder)


def _fingerprint(items: Sequence[Input], syntax: Format | None) -> str:
    """Empty if an input must be read to know whether it has changed."""
    prints = [fingerprint for item in items if (fingerprint := item.fingerprint())]
    return "\n".join([str(syntax), *sorted(prints)]) if len(prints) == len(items) else ""


def _store(
    catalog: Catalog,
    groups: dict[str, list[Input]],
    syntax: Format | None,
    skip_invalid: bool,
    memory: str | None,
    progress: Callable[[str], None] | None,
    reader: Reader,
) -> tuple[dict[str, tuple[SourceEntry, list[str]]], dict[str, tuple[int, int]]]:
    loaded = {}
    with catalog.staging_many(len(groups) + 1) as (spill, *folders):
        with closing(database.connect(spill, memory)) as db:
            for (name, items), folder in zip(groups.items(), folders, strict=True):
                if progress:
                    progress(f"Loading {name}")
                loaded[name] = _write_source(db, name, items, folder, syntax, skip_invalid, reader)
                seals.seal(folder)
        with catalog.transaction():
            verdicts = mappings.update_verdicts(catalog, [entry.source for entry, _ in loaded.values()])
            catalog.publish_sources(entry for entry, _ in loaded.values())
    return loaded, verdicts


def _write_source(
    db: duckdb.DuckDBPyConnection,
    name: str,
    items: list[Input],
    folder: Path,
    syntax: Format | None,
    skip_invalid: bool,
    reader: Reader,
) -> tuple[SourceEntry, list[str]]:
    scratch = folder / "scratch"
    scratch.mkdir()
    fingerprint, before = _fingerprint(items, syntax), [item.fingerprint() for item in items]
    parts, tables = [], []
    for item, scope in zip(items, naming.blank_node_scopes(name, items), strict=True):
        document = fetch(item, scratch, syntax)
        if mappings.is_sssom(document):
            tables.append(mappings.convert(item, document, scratch / f"{scope}.nt", skip_invalid))
            document = tables[-1].document
        check_line_lengths(document)
        parts.append(Part(document, scope, scratch, skip_invalid))
    claims = [claim for table in tables for claim in table.claims]
    mappings.keep_claims(claims, folder)
    statements, terms = reader(db, parts, folder)
    shutil.rmtree(scratch)
    for item, earlier in zip(items, before, strict=True):
        if item.fingerprint() != earlier:
            raise SamewiseError(f"{item.label}: the file changed while it was read; load it again")

    parts.sort(key=lambda part: part.document.label)
    skipped = [problem for part in parts for problem in part.findings.skipped]
    warnings = [warning for part in parts for warning in part.findings.warnings(part.document.label)]
    skipped += [problem for table in tables for problem in table.skipped]
    warnings += [warning for table in tables for warning in table.warnings]
    if statements == 0 and not claims:
        if skipped:
            raise SamewiseError(f"{skipped[0]}; nothing in {name} is valid, so it was not loaded")
        warnings.append(f"{name}: no statements")
    prefixes = {prefix: iri for part in reversed(parts) for prefix, iri in part.findings.prefixes.items()}
    location = ", ".join(sorted(item.location for item in items))
    source = Source(name, location, statements, terms, timestamp(), folder)
    # A source with lines left out is read again, so that they are reported again.
    return SourceEntry(source, "" if skipped else fingerprint, prefixes, warnings), skipped


@contextmanager
def _reporting_faults(catalog: Catalog, memory: str | None) -> Iterator[None]:
    try:
        yield
    except FetchError as error:
        if failures.lacks_room(error):  # for a copy in the workspace, so the input is not at fault
            raise SamewiseError(f"cannot load into the workspace {catalog.path}: {failures.explained(error)}") from None
        raise SamewiseError(str(error)) from None
    except duckdb.OutOfMemoryException:
        raise SamewiseError(f"loading needs more memory than {memory or 'this machine has'}") from None
    except (OSError, duckdb.IOException) as error:
        raise SamewiseError(f"cannot load into the workspace {catalog.path}: {failures.explained(error)}") from None
