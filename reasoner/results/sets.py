"""The identity sets of a run."""

from reasoner.engine import partitions
from reasoner.engine.saved import SavedRun
from reasoner.engine.tables import Partition
from reasoner.terms import KIND_MASK, Kind


def members(run: SavedRun) -> str:
    """A table of terms (c0) and their sets (c1). If the rules leave `same` unclosed, these are its components."""
    same = run.relations["same"]
    if isinstance(same, Partition):
        return same.members.sql
    empty = partitions.empty_partition(2, (0, 1))
    return (partitions.with_members_of(run.database, empty, same) if same.rows else empty).members.sql


def iris_by_set(run: SavedRun) -> str:
    """A table (iri, name) of the sets with several IRIs, each named by its first. Blank nodes are left out."""
    iris, _ = run.database.create(
        f"SELECT term[2:-2] AS iri, c1 FROM terms JOIN {members(run)} ON id = c0 WHERE c0 & {KIND_MASK} = {Kind.IRI:d}"
    )
    names = f"SELECT c1, min(iri) AS name FROM {iris} GROUP BY c1 HAVING count(*) > 1"
    return f"(SELECT iri, name FROM {iris} JOIN ({names}) USING (c1))"


def identity_sets(run: SavedRun) -> list[list[str]]:
    found = run.database.all(f"SELECT list_sort(list(iri)) FROM {iris_by_set(run)} GROUP BY name ORDER BY name")
    return [iris for (iris,) in found]
