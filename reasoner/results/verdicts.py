"""Recorded verdicts as files, and the check for mistyped IRIs."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from reasoner.engine.database import Database, sql_parquet
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.results import formats
from reasoner.store.catalog import Catalog
from reasoner.store.verdicts import Verdict
from reasoner.terms import sql_string

_OWL = WELL_KNOWN["owl"]
_HEADINGS = ("number", "verdict", "a", "b", "author", "note", "recorded_at", "withdrawn_at")


def write_recorded(verdicts: Sequence[Verdict], syntax: str, path: Path) -> None:
    """RDF has the bare statements, without author or note."""
    with closing(Database(None, None)) as database:
        texts = ", ".join(f'"{name}" VARCHAR' for name in _HEADINGS[1:])
        database.execute(f"CREATE TABLE verdicts (number BIGINT, {texts})")
        if verdicts:
            columns = [list(column) for column in zip(*(vars(item).values() for item in verdicts), strict=True)]
            database.connection.execute(
                f"INSERT INTO verdicts SELECT {', '.join(['unnest(?)'] * len(columns))}", columns
            )
        if syntax in formats.RDF_FORMATS:
            predicate = f"if(verdict = 'same', '<{_OWL}sameAs>', '<{_OWL}differentFrom>')"
            query = f"SELECT DISTINCT '<' || a || '>' AS c0, {predicate} AS c1, '<' || b || '>' AS c2 FROM verdicts"
            formats.write_triples(database, query, syntax, {"owl": _OWL}, path)
        else:
            cells = {name: name for name in _HEADINGS}
            if syntax in ("tsv", "csv"):
                cells["number"] = "CAST(number AS VARCHAR)"
            formats.write_table(database, "FROM verdicts", cells, syntax, path)


def unmentioned(catalog: Catalog, iris: Sequence[str]) -> list[str]:
    """Those that are in no source, loaded or fetched; none if the workspace has no sources to compare with."""
    files = [source.folder / "terms.parquet" for source in catalog.sources()]
    if not files:
        return []
    terms = [f"<{iri}>" for iri in iris]
    with closing(Database(None, None)) as database:
        query = f"SELECT term FROM {sql_parquet(*files)} WHERE term IN ({', '.join(map(sql_string, terms))})"
        found = {term for (term,) in database.all(query)}
    with catalog.connection() as connection:
        return [
            term[1:-1]
            for term in terms
            if term not in found
            and not connection.execute("SELECT 1 FROM fetched WHERE ? IN (s, o)", (term,)).fetchone()
        ]
