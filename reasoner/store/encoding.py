"""Statements as text, turned into a source's two files: `terms.parquet` and `quads.parquet`.

`statements` is always a query with the text columns s, p, o and g. It is run once for each file, because reading the
input again is faster than keeping its strings, and needs no memory.
"""

from pathlib import Path

import duckdb

from reasoner import terms
from reasoner.store.database import sql_file_pattern

# Distinct terms and scattered ids gain nothing from Parquet's dictionaries, which are slow to build.
_PARQUET = "(FORMAT parquet, COMPRESSION lz4, DICTIONARY_SIZE_LIMIT 0, USE_TMP_FILE false)"
# A new table's rowid is dense, and unlike row_number() it leaves the scan parallel.
_ID = terms.sql_dictionary_id("term", "rowid")
# Joining on a hash is several times faster than on the text, which serves when two terms share a hash.
# DuckDB's hash of a text collides often on numbered IRIs, so it is taken at two alignments.
JOIN_KEYS = ("hash({0}, ' ' || {0})", "{0}")


def collect_terms(db: duckdb.DuckDBPyConnection, statements: str) -> None:
    """Fill the table `terms`, whose one column is `term`."""
    db.execute(
        f"""DROP TABLE IF EXISTS terms;
        CREATE TABLE terms AS
        FROM (SELECT DISTINCT unnest([s, p, o, g]) AS term FROM ({statements}))
        WHERE term IS NOT NULL AND NOT {terms.sql_is_small_integer("term")}"""
    )


def write_terms(db: duckdb.DuckDBPyConnection, folder: Path) -> int:
    """Move the collected terms to their file, which leaves the memory to the statements."""
    count = _copy(db, f"SELECT {_ID} AS id, term FROM terms", folder / "terms.parquet")
    db.execute("DROP TABLE terms")
    return count


def write_quads(db: duckdb.DuckDBPyConnection, statements: str, folder: Path) -> int:
    """Write each statement once, in the ids of the written terms."""
    written = f"read_parquet({sql_file_pattern(folder / 'terms.parquet')}, hive_partitioning = false)"
    for key in JOIN_KEYS:
        distinct = _count(
            db,
            f"""CREATE OR REPLACE TABLE keyed AS
            SELECT DISTINCT {key.format("s")} AS s, {key.format("p")} AS p,
                CASE WHEN number IS NULL THEN {key.format("o")} END AS o, number,
                CASE WHEN g IS NOT NULL THEN {key.format("g")} END AS g
            FROM (
                SELECT *, CASE WHEN {terms.sql_is_small_integer("o")} THEN {terms.sql_small_integer_id("o")} END number
                FROM ({statements}))""",
        )
        db.execute(f"CREATE OR REPLACE TABLE ids AS SELECT {key.format('term')} AS key, id FROM {written}")
        # One large join at a time: two in one query can run out of memory instead of spilling.
        db.execute("CREATE OR REPLACE TABLE keyed AS SELECT id AS s, p, o, number, g FROM keyed JOIN ids ON key = s")
        query = """
            SELECT keyed.s, p.id AS p, coalesce(o.id, number) AS o, g.id AS g
            FROM keyed
            JOIN (FROM ids WHERE key IN (SELECT DISTINCT p FROM keyed)) p ON p.key = keyed.p
            LEFT JOIN ids o ON o.key = keyed.o
            LEFT JOIN (FROM ids WHERE key IN (SELECT DISTINCT g FROM keyed WHERE g NOT NULL)) g ON g.key = keyed.g"""
        # Every term is in some statement, so two terms with one key always give the joins a row too many.
        if _copy(db, query, folder / "quads.parquet") == distinct:
            break
    db.execute("DROP TABLE keyed; DROP TABLE ids")
    return distinct


def _copy(db: duckdb.DuckDBPyConnection, query: str, path: Path) -> int:
    return _count(db, f"COPY ({query}) TO {terms.sql_string(str(path))} {_PARQUET}")


def _count(db: duckdb.DuckDBPyConnection, statement: str) -> int:
    [(count,)] = db.execute(statement).fetchall()
    return int(count)
