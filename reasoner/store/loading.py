"""Loading: inputs in, published sources out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from reasoner import terms
from reasoner.store import database
from reasoner.store.catalog import Catalog, Source, SourceEntry, timestamp

if TYPE_CHECKING:
    import rdflib


@dataclass(frozen=True)
class LoadReport:
    source: str
    statements: int
    replaced: bool
    warnings: list[str]
    skipped: list[str]


def load(
    catalog: Catalog,
    inputs: "Sequence[str | Path | rdflib.Graph]",
    *,
    source: str | None = None,
    format: str | None = None,
    skip_invalid: bool = False,
    memory: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> list[LoadReport]:
    import gzip

    import pyoxigraph

    known = {entry.name for entry in catalog.sources()}
    entries = []
    with catalog.staging_many(len(inputs)) as folders:
        for item, folder in zip(inputs, folders, strict=True):
            path = Path(str(item))
            data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
            parser = pyoxigraph.parse(data, pyoxigraph.RdfFormat.TURTLE, lenient=True)
            rows = folder / "rows"
            rows.write_text("".join(f"{q.subject}\t{q.predicate}\t{q.object}\n" for q in parser))
            db = database.connect(None, memory)
            db.execute(f"""
                CREATE TABLE r AS FROM read_csv('{rows}', delim='\t', quote='', header=false, auto_detect=false,
                    columns={{s: 'VARCHAR', p: 'VARCHAR', o: 'VARCHAR'}});
                CREATE TABLE t AS SELECT {terms.sql_dictionary_id("term", "(row_number() OVER () - 1)")} id, term
                FROM (SELECT DISTINCT unnest([s, p, o]) term FROM r) WHERE NOT {terms.sql_is_small_integer("term")};
                COPY t TO '{folder}/terms.parquet'""")
            [(count,)] = db.execute(f"""COPY (SELECT DISTINCT a.id s, b.id p,
                coalesce(c.id, {terms.sql_small_integer_id("o")}) o, NULL::BIGINT g FROM r JOIN t a ON a.term = s
                JOIN t b ON b.term = p LEFT JOIN t c ON c.term = o) TO '{folder}/quads.parquet'""").fetchall()
            [(size,)] = db.execute("SELECT count(*) FROM t").fetchall()
            rows.unlink()
            stored = Source(source or path.name, str(path), count, size, timestamp(), folder)
            entries.append(SourceEntry(stored, "", parser.prefixes, []))
        catalog.publish_sources(entries)
    return [LoadReport(e.source.name, e.source.statements, e.source.name in known, [], []) for e in entries]
