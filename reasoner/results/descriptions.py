"""What a reader needs beside an IRI: its label, its set, and whether it is rotten."""

from collections.abc import Collection, Sequence
from typing import Any

from reasoner.engine.database import sql_integers, sql_strings
from reasoner.engine.saved import SavedRun
from reasoner.results.sets import iris_by_set
from reasoner.results.texts import sql_bare
from reasoner.terms import KIND_MASK, Kind, split_literal

_LONGEST_LABEL = 200


def labelling(run: SavedRun, properties: Sequence[str]) -> str:
    """A table (id, label, rank) of the stated or derived labels. The rank is the position of the property."""
    ids = run.dictionary.ids(properties)
    listed = ", ".join(str(ids[term]) for term in properties if term in ids)
    if not listed:
        return "(SELECT CAST(0 AS BIGINT) AS id, CAST(0 AS BIGINT) AS label, 0 AS rank LIMIT 0)"
    return (
        f"(SELECT c0 AS id, c2 AS label, list_position([{listed}], c1) AS rank FROM {run.table('triple').sql} "
        f"WHERE c1 IN ({listed}) AND c2 & {KIND_MASK} = {Kind.LITERAL:d})"
    )


def label_text(term: str | None) -> str | None:
    if term is None:
        return None
    text = split_literal(term).lexical
    return text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "…"


def described(run: SavedRun, members: str, ids: Collection[int], labels: Sequence[str]) -> dict[int, dict[str, Any]]:
    """`members` is the table of `sets.members`. A label without a language comes first, then an English one."""
    if not ids:
        return {}
    database = run.database
    wanted, _ = database.create(f"SELECT {sql_integers(ids)} AS id")
    own, _ = database.create(f"SELECT c0, c1 FROM {members} WHERE c0 IN (FROM {wanted})")
    whole, _ = database.create(f"SELECT c0, c1 FROM {members} WHERE c1 IN (SELECT c1 FROM {own})")
    found = database.all(
        f"""SELECT id, {sql_bare("term")}, id IN (SELECT c0 FROM {run.table("rotten").sql}), coalesce(size, 1)
        FROM (SELECT id, term FROM terms SEMI JOIN {wanted} USING (id))
        LEFT JOIN {own} ON c0 = id
        LEFT JOIN (SELECT c1, count(*) AS size FROM {whole} GROUP BY c1) USING (c1)"""
    )
    iris = sql_strings([iri for _, iri, *_ in found])
    names = dict(database.all(f"SELECT iri, name FROM {iris_by_set(run, whole)} WHERE iri IN (SELECT {iris})"))
    chosen, _ = database.create(f"FROM {labelling(run, labels)} SEMI JOIN {wanted} USING (id)")
    stated = f"SELECT c.id, term AS label, rank FROM terms JOIN {chosen} c ON terms.id = c.label"
    order = """(rank, NOT ends_with(label, '"'), NOT ends_with(label, '"@en'), label)"""
    texts = dict(database.all(f"SELECT id, arg_min(label, {order}) FROM ({stated}) GROUP BY id"))
    return {
        id: {"iri": iri, "label": label_text(texts.get(id)), "set": names.get(iri), "set_size": size, "rotten": rotten}
        for id, iri, rotten, size in found
    }
