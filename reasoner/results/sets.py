"""The identity sets of a run."""

from reasoner.engine import partitions
from reasoner.engine.saved import SavedRun
from reasoner.engine.tables import Partition, empty_table
from reasoner.terms import KIND_MASK, Kind

_PREFERRED = "preferred_set_name"


def members(run: SavedRun) -> str:
    """A table of terms (c0) and their sets (c1). If the rules leave `same` unclosed, these are its components."""
    same = run.relations["same"]
    if isinstance(same, Partition):
        return same.members.sql
    empty = partitions.empty_partition(2, (0, 1))
    return (partitions.with_members_of(run.database, empty, same) if same.rows else empty).members.sql


def preferred_names(run: SavedRun) -> str:
    """A table of the terms (c0) that name their set before others."""
    return (run.table(_PREFERRED) if run.program.arities.get(_PREFERRED) == 1 else empty_table(1)).sql


def iris_by_set(run: SavedRun, only: str | None = None) -> str:
    """A table (iri, name) of the sets with several IRIs. Blank nodes are left out.

    A set is named by its first IRI among those in `preferred_set_name`, or else by its first IRI.
    `only` names a table with the members of the sets that are wanted.
    """
    iris, _ = run.database.create(
        f"SELECT term[2:-2] AS iri, c0, c1 FROM terms JOIN {only or members(run)} ON id = c0 "
        f"WHERE c0 & {KIND_MASK} = {Kind.IRI:d}"
    )
    name = "min(iri)"
    if run.program.arities.get(_PREFERRED) == 1 and run.table(_PREFERRED).rows:
        name = f"coalesce(min(iri) FILTER (c0 IN (SELECT c0 FROM {run.table(_PREFERRED).sql})), {name})"
    names = f"SELECT c1, {name} AS name FROM {iris} GROUP BY c1 HAVING count(*) > 1"
    return f"(SELECT iri, name FROM {iris} JOIN ({names}) USING (c1))"


def identity_sets(run: SavedRun) -> list[list[str]]:
    found = run.database.all(f"SELECT list_sort(list(iri)) FROM {iris_by_set(run)} GROUP BY name ORDER BY min(iri)")
    return [iris for (iris,) in found]
