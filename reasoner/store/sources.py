"""The loaded and the fetched sources as one list, and what a loaded one holds. None of this needs a run."""

from collections.abc import Sequence
from contextlib import closing
from difflib import get_close_matches
from typing import Any

import duckdb

from reasoner.errors import SamewiseError
from reasoner.store import seals
from reasoner.store.catalog import Catalog, Source
from reasoner.store.database import connect, sql_file_pattern
from reasoner.store.fetch_log import FetchLog
from reasoner.store.redaction import redacted
from reasoner.terms import KIND_MASK, RDF_TYPE, Kind, sql_string, sql_text


def listing(catalog: Catalog) -> list[dict[str, Any]]:
    rows = [(item.name, item.statements, item.loaded_at, item.location) for item in catalog.sources()]
    rows += [(item.name, item.statements, item.fetched_at, "resolve") for item in FetchLog(catalog).sources()]
    return [dict(zip(("name", "statements", "loaded_at", "location"), row, strict=True)) for row in rows]


def meant(name: str, known: Sequence[str], kind: str = "source") -> str:
    """The known name that is this one, or that is shown as this one. An error gives away no secret in a name."""
    found = {name} if name in known else {other for other in known if redacted(other) == name}
    if len(found) > 1:
        raise SamewiseError(f"several sources are shown as {name}; give the full name, which `samewise sources` lists")
    if not found:
        near = get_close_matches(name, list(map(redacted, known)), n=1)
        hint = f"did you mean {near[0]!r}?" if near else "`samewise sources` lists them"
        raise SamewiseError(f"no {kind} is named {redacted(name)!r}; {hint}")
    return found.pop()


def loaded(catalog: Catalog, name: str) -> Source:
    by_name = {source.name: source for source in catalog.sources()}
    return by_name[meant(name, list(by_name), "loaded source")]


def remove(catalog: Catalog, names: Sequence[str]) -> None:
    """All of them or, if one is unknown, none."""
    log = FetchLog(catalog)
    loaded, fetched = ({source.name for source in own} for own in (catalog.sources(), log.sources()))
    with catalog.transaction():
        catalog.remove_sources(name for name in names if name in loaded or name not in fetched)
        log.forget(names)
    catalog.sweep()


def classes(sources: Sequence[Source], limit: int, memory: str | None) -> list[dict[str, Any]]:
    """The stated classes, those with the most instances first. An instance counts in each source that types it."""
    if not sources:
        return []
    counts = " UNION ALL ".join(
        f"SELECT term, size FROM (SELECT o AS id, count(DISTINCT s) AS size FROM {_quads(source)} "
        f"WHERE p = (SELECT id FROM {_terms(source)} WHERE term = {sql_string(RDF_TYPE)}) "
        f"AND o & {KIND_MASK} = {Kind.IRI:d} GROUP BY o) JOIN {_terms(source)} USING (id)"
        for source in sources
    )
    query = f"SELECT term[2:-2] AS iri, sum(size) AS n FROM ({counts}) GROUP BY term ORDER BY n DESC, iri LIMIT {limit}"
    return [{"iri": iri, "instances": instances} for iri, instances in _rows(query, memory)]


def statements(source: Source, property_starts: Sequence[str], memory: str | None) -> list[tuple[str, str, str]]:
    """Those whose property, as a term, starts with one of these texts."""
    wanted = " OR ".join(f"starts_with(term, {sql_string(start)})" for start in property_starts)
    terms = _terms(source)
    return _rows(
        f"SELECT s.term, p.term, {sql_text('q.o', 'o.term')} FROM {_quads(source)} q "
        f"JOIN (FROM {terms} WHERE {wanted}) p ON p.id = q.p JOIN {terms} s ON s.id = q.s "
        f"LEFT JOIN {terms} o ON o.id = q.o ORDER BY ALL",
        memory,
    )


def _quads(source: Source) -> str:
    return f"read_parquet({sql_file_pattern(source.folder / 'quads.parquet')})"


def _terms(source: Source) -> str:
    seals.require_whole(source.folder)
    return f"read_parquet({sql_file_pattern(source.folder / 'terms.parquet')})"


def _rows(query: str, memory: str | None) -> list[Any]:
    with closing(connect(None, memory)) as database:
        try:
            return database.execute(query).fetchall()
        except duckdb.OutOfMemoryException:
            raise SamewiseError("out of memory while reading a source; allow more with --memory") from None
        except duckdb.IOException:
            raise SamewiseError("a source cannot be read, and may just have been removed; try again") from None
