"""The contexts of a run: detected, loaded or declared in rules."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import comb
from typing import Any

from reasoner.contexts.graphs import RDFS_LITERAL
from reasoner.contexts.model import LITERAL, Context, Entry, context_id
from reasoner.engine.saved import SavedRun
from reasoner.engine.tables import Partition
from reasoner.errors import SamewiseError
from reasoner.results.texts import facts_of
from reasoner.terms import bare


@dataclass(frozen=True)
class Known:
    """Contexts by their terms. One that rules only name has no `entries`. `order` has (general, specific) pairs."""

    names: list[str]
    entries: Mapping[str, Context]
    order: set[tuple[str, str]]


def known_in(run: SavedRun) -> Known:
    members(run)  # says so if the rules are lacking
    known = read(run)
    if not known.names:
        raise SamewiseError(
            "this run has no contexts; `samewise contexts detect` finds them, "
            "and `samewise saturate` reads those of loaded files"
        )
    return known


def read(run: SavedRun) -> Known:
    """There may be none."""
    if "identiConTo" not in run.relations:
        return Known([], {}, set())
    entries: dict[str, set[Entry]] = defaultdict(set)
    for name, subject, property, object in facts_of(run, "context_compares", 4):
        entries[name].add(Entry(subject, property, LITERAL if object == RDFS_LITERAL else object))
    contents = {name: frozenset(entries[name]) for name, _ in facts_of(run, "context_entry_count", 2)}
    order = {(general, specific) for general, specific in facts_of(run, "more_general", 2) if general != specific}
    names = {*contents, *group_sizes(run), *(name for pair in order for name in pair)}
    return Known(sorted(names, key=lambda name: (-len(contents.get(name, ())), name)), contents, order)


def group_sizes(run: SavedRun) -> dict[str, list[int]]:
    """For each context, the sizes of its groups of identical things."""
    rows = run.database.all(
        f"SELECT c0, list(n) FROM (SELECT c0, count(*) AS n FROM {members(run)} GROUP BY c0, c2) GROUP BY c0"
    )
    texts = run.dictionary.texts(name for name, _ in rows)
    return {texts[name]: sizes for name, sizes in rows}


def figures_of(sizes: Sequence[int]) -> dict[str, int]:
    """From the sizes of a context's groups."""
    return {"groups": sum(size > 1 for size in sizes), "pairs": sum(comb(size, 2) for size in sizes)}


def shared_by(run: SavedRun, a: str, b: str) -> set[str]:
    """The contexts in which the two are identical."""
    ids = run.dictionary.ids([a, b])
    if a not in ids or b not in ids:
        return set()
    own = (f"SELECT c0, c2 FROM {members(run)} WHERE c1 = {ids[term]}" for term in (a, b))
    return set(run.dictionary.texts(name for name, _ in run.database.all(" INTERSECT ".join(own))).values())


def aliases_among(names: Sequence[str], entries: Mapping[str, Context]) -> dict[str, list[str]]:
    """Names with the same entries are one context. Gives the others for each, which keeps its id if it has one."""
    twins: dict[Context | str, list[str]] = defaultdict(list)
    for name in names:
        own = twins[entries.get(name, name)]
        own.insert(0 if name in entries and bare(name) == context_id(entries[name]) else len(own), name)
    return {first: list(map(bare, others)) for first, *others in twins.values()}


def listing(run: SavedRun) -> list[dict[str, Any]]:
    known, sizes = known_in(run), group_sizes(run)
    above = defaultdict(list)
    for general, specific in sorted(known.order):
        above[specific].append(bare(general))
    uses = Counter(entry for own in known.entries.values() for entry in own)

    def unmatched(name: str) -> list[Entry]:
        """A misspelt entry would leave a declared context without links in silence."""
        return [] if name in sizes else [entry for entry in known.entries.get(name, ()) if uses[entry] == 1]

    return [
        {
            "id": bare(name),
            "entries": entry_rows(known.entries[name]) if name in known.entries else None,
            **figures_of(sizes.get(name, ())),
            "more_general": above[name],
            "unmatched": entry_rows(unmatched(name)),
        }
        for name in known.names
    ]


def entry_rows(entries: Iterable[Entry]) -> list[list[str | None]]:
    """As reports have them."""
    return [[bare(s), bare(p), None if o == LITERAL else bare(o)] for s, p, o in sorted(entries)]


def members(run: SavedRun) -> str:
    """A table of context, member and group."""
    relation = run.relations.get("identiConTo")
    if not (isinstance(relation, Partition) and relation.ends == (1, 2)):
        raise SamewiseError("this run lacks the rules of contexts.dl; add them with `--with contexts`")
    return relation.members.sql
