"""An identity set with its links and the IRIs just beyond its rejected links, small enough to draw."""

from collections.abc import Sequence
from typing import Any

from reasoner.engine.database import sql_integers
from reasoner.engine.expressions.matching import AUTHORITY_PATTERN
from reasoner.engine.saved import SavedRun
from reasoner.proofs.audit import create_audit
from reasoner.results.descriptions import described
from reasoner.results.sets import members
from reasoner.results.texts import sql_bare
from reasoner.terms import sql_string

# No host has a space in its name.
_OUTSIDE, _OTHERS, _HOSTLESS = "outside the set", "other hosts", "no host"
_MOST_GROUPS = 8
_FEWEST_SIBLINGS = 3


def neighbourhood(
    run: SavedRun,
    start: int,
    labels: Sequence[str],
    limit: int,
    pinned: Sequence[int] = (),
    expand: str | None = None,
    offset: int = 0,
) -> dict[str, Any]:
    """With more than `limit` IRIs, most are folded into groups by authority, and their links into bundles.

    The start, the `pinned` IRIs and the ends of some rejected links stay apart, as does one page of the group `expand`.
    """
    database, table = run.database, members(run)
    own, size = database.create(
        f"SELECT c0 AS id FROM {table} WHERE c1 IN (SELECT c1 FROM {table} WHERE c0 = {start}) UNION SELECT {start}"
    )
    pairs = _pairs(run, own)
    around, count = _grouped(run, own, pairs, limit)
    apart = _apart(run, around, pairs, [start, *pinned], limit) if count > limit else f"SELECT id FROM {around}"
    group = sql_string(expand or "")
    page = f"SELECT id FROM {around} WHERE name = {group} ORDER BY term LIMIT {limit // 2} OFFSET {offset}"
    shown, _ = database.create(f"FROM {around} WHERE id IN ({apart}) OR id IN ({page})")
    # A group of one would hide an IRI and save no room.
    database.execute(
        f"INSERT INTO {shown} FROM {around} ANTI JOIN {shown} USING (id) QUALIFY count(*) OVER (PARTITION BY name) = 1"
    )
    nodes = database.all(f"SELECT id, authority, name, member FROM {shown} ORDER BY member DESC, term")
    details = described(run, table, [id for id, *_ in nodes], labels)
    groups = database.all(
        f"SELECT name, bool_or(member), count(*), count(*) FILTER (id NOT IN (SELECT id FROM {shown})) "
        f"FROM {around} GROUP BY name ORDER BY 2 DESC, 3 DESC, 1"
    )
    totals = database.one(f"SELECT count(*) FILTER (accepted), count(*) FILTER (NOT accepted) FROM {pairs}")
    return {
        **details[start],
        "set_size": size,
        **dict(zip(("accepted", "rejected"), totals, strict=True)),
        "nodes": [
            details[id] | {"authority": authority, "group": name, "member": member}
            for id, authority, name, member in nodes
        ],
        "groups": [dict(zip(("name", "member", "size", "folded"), row, strict=True)) for row in groups],
        **_links(run, pairs, around, shown),
    }


def _pairs(run: SavedRun, own: str) -> str:
    """A table with one row for the links between two terms, in the direction of one of them."""
    database = run.database
    names = [name for name in ("link", "inferred", "accepted", "same") if run.program.arities.get(name) == 2]
    touching, _ = database.create(
        " UNION ".join(
            f"SELECT c0, c1 FROM {run.table(name).sql} WHERE c0 != c1 AND (c0 IN (FROM {own}) OR c1 IN (FROM {own}))"
            for name in names
        )
    )
    create_audit(run, only=touching)
    pairs, _ = database.create(
        "SELECT unnest(arg_min({'c0': c0, 'c1': c1, 'rule': rule, 'verdict': verdict}, "
        "(status != 'accepted', sources = [], c0))), bool_or(status = 'accepted') AS accepted, "
        "count(*) > 1 AS both_ways, min(sources) AS some_sources, max(sources) AS other_sources "
        "FROM audit WHERE status != 'unused' GROUP BY least(c0, c1), greatest(c0, c1)"
    )
    return pairs


def _grouped(run: SavedRun, own: str, pairs: str, limit: int) -> tuple[str, int]:
    """A table (id, term, member, authority, name), with the name of each term's group, and its size."""
    database = run.database
    ids = f"FROM {own} UNION SELECT c0 FROM {pairs} UNION SELECT c1 FROM {pairs}"
    host = f"nullif(lower(regexp_extract(term[2:-2], {sql_string(AUTHORITY_PATTERN)}, 1)), '')"
    terms, count = database.create(
        f"SELECT id, term, id IN (FROM {own}) AS member, if(term[1] = '<', {host}, NULL) AS authority "
        f"FROM terms SEMI JOIN ({ids}) USING (id)"
    )
    # Among many hosts, siblings such as the language editions of one site count as one.
    hosts = f"""SELECT authority, count(*) AS size, regexp_extract(authority, '^[^.]+([.].+[.][a-z]+)$', 1) AS parent,
        if(count(*) OVER () > {_MOST_GROUPS} AND parent != ''
                AND count(*) OVER (PARTITION BY parent) >= {_FEWEST_SIBLINGS},
            '*' || parent, coalesce(authority, '{_HOSTLESS}')) AS name
        FROM {terms} WHERE member GROUP BY authority"""
    largest = f"SELECT name FROM ({hosts}) GROUP BY name ORDER BY sum(size) DESC, name LIMIT {_MOST_GROUPS}"
    outside = f"'{_OUTSIDE}'" if count > limit else f"coalesce(t.authority, '{_HOSTLESS}')"
    return database.create(
        f"SELECT t.*, CASE WHEN NOT member THEN {outside} WHEN name IN ({largest}) THEN name ELSE '{_OTHERS}' END "
        f"AS name FROM {terms} t LEFT JOIN ({hosts}) h ON t.authority IS NOT DISTINCT FROM h.authority"
    )


def _apart(run: SavedRun, around: str, pairs: str, pinned: Sequence[int], limit: int) -> str:
    """A query for the terms that are not folded. Of many rejected links, only some far ends are, rotten ones first."""
    database, few = run.database, limit // 4
    ends = f"SELECT unnest([c0, c1]) AS id FROM {pairs} WHERE NOT accepted"
    if database.one(f"SELECT count(*) FROM {pairs} WHERE NOT accepted")[0] > few:
        order = f"id NOT IN (SELECT c0 FROM {run.table('rotten').sql}), count(*) DESC, term"
        ends = f"SELECT id FROM ({ends}) JOIN {around} USING (id) WHERE NOT member GROUP BY id, term ORDER BY {order}"
        ends += f" LIMIT {few}"
    return f"SELECT {sql_integers(pinned)} UNION FROM ({ends})"


def _links(run: SavedRun, pairs: str, around: str, shown: str) -> dict[str, Any]:
    """A bundle has all links of one status between a group and a node or another group, and names one of them."""
    places = (
        f"(SELECT id, {sql_bare('term')} AS iri, apart NOTNULL AS apart, if(apart, iri, name) AS place "
        f"FROM {around} LEFT JOIN (SELECT id, true AS apart FROM {shown}) USING (id))"
    )
    joined = f"{pairs} JOIN {places} a ON a.id = c0 JOIN {places} b ON b.id = c1"
    status = "if(accepted, 'accepted', 'rejected')"
    links = run.database.all(
        f"SELECT a.iri, b.iri, {status}, rule, verdict, list_sort(list_distinct(some_sources || other_sources)), "
        f"both_ways FROM {joined} WHERE a.apart AND b.apart ORDER BY accepted, 1, 2"
    )
    bundles = run.database.all(
        f"SELECT least(a.place, b.place), greatest(a.place, b.place), {status}, count(*), min([a.iri, b.iri]) "
        f"FROM {joined} WHERE NOT (a.apart AND b.apart) GROUP BY 1, 2, 3 ORDER BY 3 DESC, 1, 2"
    )
    fields = ("a", "b", "status", "rule", "rejected_by", "sources", "both_ways")
    return {
        "links": [dict(zip(fields, row, strict=True)) for row in links],
        "bundles": [dict(zip(("a", "b", "status", "links", "example"), row, strict=True)) for row in bundles],
    }
