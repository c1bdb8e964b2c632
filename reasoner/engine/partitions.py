"""Keeps a partition's sets up to date as edges arrive."""

from dataclasses import replace

from reasoner.engine.database import Database
from reasoner.engine.tables import Partition, Table, column_names, empty_table
from reasoner.terms import KIND_BITS, Kind

_SET_NUMBER_KINDS = frozenset({Kind.SMALL_INTEGER})


def empty_partition(arity: int, ends: tuple[int, int]) -> Partition:
    return Partition(ends, empty_table(arity), empty_table(arity))


def with_members_of(database: Database, partition: Partition, edges: Table) -> Partition:
    """The partition, without members so far, after a first stage of edges."""
    first, second = (f"c{end}" for end in partition.ends)
    kinds = edges.kinds[partition.ends[0]] | edges.kinds[partition.ends[1]]
    if partition.keys or Kind.SMALL_INTEGER in kinds:
        vertices = _number_ends(database, partition, edges, "row_number() OVER ()", "")
        labels = _label(database, _numbered_edges(partition, edges, vertices), edges.rows)
        *named, set_number = column_names(len(edges.kinds))
        name, rows = database.create(
            f"SELECT {', '.join(named)}, label AS {set_number} FROM {vertices} JOIN {labels} USING (vertex)"
        )
        database.drop(vertices, labels)
    else:
        pairs = f"SELECT {first} AS a, {second} AS b FROM {edges.sql}"
        name, rows = _members_by_dictionary_row(database, pairs, edges.rows)
    return _next_stage(partition, edges, name, rows)


def extend(database: Database, partition: Partition, edges: Table) -> tuple[Partition, Table]:
    """The partition after a later stage of edges, and a new table with all the members of the sets that changed.

    A known set takes part as one vertex, so the work outside SQL depends on the new edges alone.
    """
    members = partition.members.sql
    *named, set_number = column_names(len(edges.kinds))
    (last,) = database.one(f"SELECT max({set_number}) FROM {members}")
    number = f"coalesce({set_number}, {last} + row_number() OVER ())"
    vertices = _number_ends(database, partition, edges, number, members)
    labels = _label(database, _numbered_edges(partition, edges, vertices), edges.rows)
    columns = ", ".join(named)
    database.execute(f"INSERT INTO {members} SELECT {columns}, vertex FROM {vertices} WHERE vertex > {last}")
    changed, changed_rows = database.create(
        f"SELECT {columns}, label AS {set_number} FROM {members} JOIN {labels} ON vertex = {set_number}"
    )
    (removed,) = database.one(f"DELETE FROM {members} WHERE {set_number} IN (SELECT vertex FROM {labels})")
    (added,) = database.one(f"SELECT count(*) FROM {vertices} WHERE vertex > {last}")
    database.execute(f"INSERT INTO {members} FROM {changed}")
    database.drop(vertices, labels)
    grown = _next_stage(partition, edges, members, partition.rows + added - removed + changed_rows)
    return grown, replace(grown.members, sql=changed, rows=changed_rows)


def _next_stage(partition: Partition, edges: Table, members: str, rows: int) -> Partition:
    first, second = partition.ends
    own = (*(edges.kinds[key] for key in partition.keys), edges.kinds[first] | edges.kinds[second], _SET_NUMBER_KINDS)
    kinds = tuple(old | new for old, new in zip(partition.members.kinds, own, strict=True))
    table = Table(members, rows, kinds, edges.highest, edges.highest)
    return replace(partition, members=table, stages=(*partition.stages, edges.highest))


def _number_ends(database: Database, partition: Partition, edges: Table, number: str, known_members: str) -> str:
    """A table of the edges' distinct ends, each with its keys and a `vertex` number."""
    named = column_names(len(partition.keys) + 1)
    keys = "".join(f"c{key}, " for key in partition.keys)
    ends = " UNION ".join(f"SELECT {keys}c{end} FROM {edges.sql}" for end in partition.ends)
    source = f"({ends}) AS ends({', '.join(named)})"
    if known_members:
        source = f"{known_members} RIGHT JOIN {source} USING ({', '.join(named)})"
    return database.create(f"SELECT {', '.join(named)}, {number} AS vertex FROM {source}")[0]


def _numbered_edges(partition: Partition, edges: Table, vertices: str) -> str:
    joins = ""
    for alias, end in zip("ab", partition.ends, strict=True):
        tests = (f"{alias}.c{own} = edge.c{position}" for own, position in enumerate([*partition.keys, end]))
        joins += f" JOIN {vertices} {alias} ON {' AND '.join(tests)}"
    return f"SELECT a.vertex AS a, b.vertex AS b FROM {edges.sql} edge{joins}"


def _label(database: Database, edges: str, rows: int) -> str:
    if database.executors:
        return database.executors.components(edges)[0]
    from reasoner.engine.labelling import labelled

    return labelled(database, edges, rows, 0, ("vertex", "label"))[0]


def _members_by_dictionary_row(database: Database, edges: str, rows: int) -> tuple[str, int]:
    """Dictionary rows are already small numbers, which spares the usual case a numbering and three joins."""
    if database.executors:
        labels = _label(database, edges, rows)
        members = database.create(f"SELECT vertex AS c0, label >> {KIND_BITS} AS c1 FROM {labels}")
        database.drop(labels)
        return members
    from reasoner.engine.labelling import labelled

    return labelled(database, edges, rows, KIND_BITS, ("c0", "c1"))
