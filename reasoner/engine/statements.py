"""The sources' statements under one dictionary, kept in the run's folder so that the run outlives its sources."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from reasoner.engine.database import Database, sql_integers, sql_parquet, sql_rows, sql_strings
from reasoner.engine.dictionary import INHERITED_FILE, GrowingDictionary
from reasoner.engine.reuse import Earlier, share
from reasoner.engine.tables import Table, empty_table, kinds_in, measure, sql_kind_mask
from reasoner.store.catalog import Source
from reasoner.terms import Kind, literal

_LARGEST_FILE = "quads.parquet"
OTHERS_FILE = "other-quads.parquet"
_HIDDEN_FILE = "hidden-triples.parquet"
_FETCHED_FILE = "fetched-quads.parquet"


def largest_source(sources: Sequence[Source]) -> Source | None:
    return max(sources, key=lambda source: source.terms, default=None)


def open_dictionary(
    database: Database, sources: Sequence[Source], folder: Path, earlier: Earlier | None
) -> GrowingDictionary:
    """The largest source keeps its ids, so its files are shared and not rewritten."""
    largest = largest_source(sources)
    if largest:
        share(largest.folder / "terms.parquet", folder / INHERITED_FILE)
        share(largest.folder / "quads.parquet", folder / _LARGEST_FILE)
    return GrowingDictionary(
        database,
        folder,
        largest.terms if largest else 0,
        (earlier.folder, earlier.details["terms"]) if earlier else None,
    )


def merge_sources(dictionary: GrowingDictionary, sources: Sequence[Source], folder: Path) -> None:
    """Rewrites the other sources' statements with the run's ids. The dictionary must know the sources' names."""
    largest = largest_source(sources)
    others = [source for source in sources if source is not largest]
    if not others:
        return
    database = dictionary.database
    terms = sql_parquet(*(source.folder / "terms.parquet" for source in others))
    quads = sql_parquet(*(source.folder / "quads.parquet" for source in others))
    run_ids = dictionary.add_selected(f"SELECT DISTINCT term FROM {terms}")
    new_ids, _ = database.create(
        f"SELECT own.file_index AS file, own.id AS old, run.id FROM {terms} own JOIN {run_ids} run USING (term)"
    )
    columns = ", ".join(f"coalesce(new_{column}.id, {column}) AS {column}" for column in "spog")
    joins = " ".join(
        f"LEFT JOIN {new_ids} new_{column} ON new_{column}.file = own.file_index AND new_{column}.old = {column}"
        for column in "spog"
    )
    names = [dictionary.id(literal(source.name)) for source in others]
    source = f"CAST({names}[CAST(own.file_index AS BIGINT) + 1] AS BIGINT) AS source"
    database.write_parquet(f"SELECT {columns}, {source} FROM {quads} own {joins}", folder / OTHERS_FILE)
    database.drop(run_ids, new_ids)


def add_fetched(dictionary: GrowingDictionary, fetched: Sequence[tuple[str, str, str, str]], folder: Path) -> None:
    """The dictionary must know the sources' names."""
    if not fetched:
        return
    database = dictionary.database
    *terms, names = zip(*fetched, strict=True)
    ids = {name: dictionary.id(literal(name)) for name in set(names)}
    columns = ", ".join(f"{sql_strings(texts)} AS {column}" for texts, column in zip(terms, "spo", strict=True))
    texts, _ = database.create(f"SELECT {columns}, {sql_integers(map(ids.__getitem__, names))} AS source")
    encoded = dictionary.encode(texts, "spo")
    database.write_parquet(f"SELECT s, p, o, CAST(NULL AS BIGINT) AS g, source FROM {encoded}", folder / _FETCHED_FILE)
    database.drop(texts, encoded)


def hide(dictionary: GrowingDictionary, triples: Sequence[tuple[str, str, str]], folder: Path) -> Table:
    """The dictionary must know the terms."""
    if not triples:
        return empty_table(3)
    rows = [[*map(dictionary.id, triple), 0] for triple in triples]
    dictionary.database.write_parquet(sql_rows(rows, ["c0", "c1", "c2", "why"]), folder / _HIDDEN_FILE)
    return measure(dictionary.database, sql_parquet(folder / _HIDDEN_FILE), 3, len(rows))[0]


def create_quads_view(database: Database, folder: Path, largest_name_id: int | None) -> None:
    """The view `quads` (s, p, o, g, source)."""
    if largest_name_id is None:
        query = f"FROM {empty_table(4).sql} AS nothing(s, p, o, g, source)"
    else:
        source = f"CAST({largest_name_id} AS BIGINT) AS source"
        query = f"SELECT s, p, o, g, {source} FROM {sql_parquet(folder / _LARGEST_FILE)}"
    for path in (folder / OTHERS_FILE, folder / _FETCHED_FILE):
        if path.exists():
            query += f" UNION ALL FROM {sql_parquet(path)}"
    if (folder / _HIDDEN_FILE).exists():
        query = f"FROM ({query}) ANTI JOIN {sql_parquet(folder / _HIDDEN_FILE)} ON s = c0 AND p = c1 AND o = c2"
    database.execute(f"CREATE VIEW quads AS {query}")


def keep_quads_in_memory(database: Database) -> None:
    """Each query pays to open a file, which is most of its cost if the file is small."""
    name, _ = database.create("FROM quads")
    database.execute(f"DROP VIEW quads; ALTER TABLE {name} RENAME TO quads")


def measure_asserted(database: Database) -> list[int]:
    masks = ", ".join(map(sql_kind_mask, "spog"))
    return [figure or 0 for figure in database.one(f"SELECT count(*), count(g), {masks} FROM quads")]


def asserted_tables(measures: Sequence[int], folder: Path) -> dict[str, Table]:
    rows, in_graphs, *masks = measures
    *kinds, graph_kinds = map(kinds_in, masks)
    start = "(SELECT s AS c0, p AS c1, o AS c2"
    end = "CAST(0 AS BIGINT) AS why FROM quads"
    # A source has each statement once, so only several sources or graphs can repeat a triple.
    distinct = not (in_graphs or (folder / OTHERS_FILE).exists() or (folder / _FETCHED_FILE).exists())
    triple = Table(f"{start}, {end})", rows, tuple(kinds), distinct=distinct)
    return {
        "triple": triple,
        "quad": replace(triple, sql=f"{start}, source AS c3, {end})", kinds=(*kinds, frozenset({Kind.LITERAL}))),
        "in_graph": Table(
            f"{start}, g AS c3, {end} WHERE g NOTNULL)", in_graphs, (*kinds, graph_kinds), distinct=False
        ),
    }
