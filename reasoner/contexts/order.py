"""The contexts of a run or of a pair, with the single steps from general to specific that a diagram draws."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from reasoner.contexts.known import Known, aliases_among, entry_rows, figures_of, group_sizes, members, read, shared_by
from reasoner.engine.database import sql_integers
from reasoner.engine.saved import SavedRun
from reasoner.results.descriptions import label_text, labelling
from reasoner.results.labels import label_properties
from reasoner.results.texts import with_texts
from reasoner.terms import bare

_SAMPLE_PAIRS = 3


def ordered(run: SavedRun, pair: Sequence[str] | None, limit: int) -> dict[str, Any]:
    """The first `limit` contexts: the most specific ones, and then the largest. Steps join only those listed.

    A context has the same `number` in every answer about one run.
    """
    known = read(run)
    shared = shared_by(run, *pair) if pair and known.names else set(known.names)
    aliases = aliases_among([name for name in known.names if name in shared], known.entries)
    above = defaultdict(set)
    for general, specific in known.order:
        if general in aliases and specific in aliases and (specific, general) not in known.order:
            above[specific].add(general)
    inherited = {name for own in above.values() for name in own}
    names = sorted((name for name in known.names if name in aliases), key=inherited.__contains__)[:limit]
    sizes, samples = (group_sizes(run), _sample_pairs(run, names)) if names else ({}, {})
    numbers = {name: number for number, name in enumerate(known.names, 1)}
    contexts = [
        {
            "id": bare(name),
            "number": numbers[name],
            "also_named": aliases[name],
            "entries": entry_rows(known.entries[name]) if name in known.entries else None,
            "most_specific": name not in inherited,
            **figures_of(sizes.get(name, ())),
            "sample_pairs": samples.get(name, []),
            "steps": _steps(known, name, above[name].intersection(names), above),
        }
        for name in names
    ]
    terms = {term for name in names for entry in known.entries.get(name, ()) for term in entry if term}
    listed = {"total": len(aliases), "contexts": contexts, "labels": _labels(run, terms)}
    return {"pair": list(map(bare, pair)) if pair else None, **listed}


def _labels(run: SavedRun, terms: Collection[str]) -> dict[str, str | None]:
    """Of classes and properties, whose IRIs are often only numbers. An English one comes first."""
    if not terms:
        return {}
    labels = labelling(run, label_properties(run))
    wanted = f"FROM {labels} WHERE id IN (SELECT {sql_integers(run.dictionary.ids(terms).values())})"
    order = """(NOT ends_with(label, '"@en'), NOT ends_with(label, '"'), rank, label)"""
    found = run.database.all(
        f"SELECT id, arg_min(label, {order}) FROM ({with_texts(wanted, ['id', 'label'])}) GROUP BY id"
    )
    return {bare(term): label_text(label) for term, label in sorted(found)}


def _steps(known: Known, name: str, general: set[str], above: Mapping[str, set[str]]) -> list[dict[str, Any]]:
    def added(other: str) -> list[list[str | None]] | None:
        is_spelt_out = name in known.entries and other in known.entries
        return entry_rows(known.entries[name] - known.entries[other]) if is_spelt_out else None

    nearest = general.difference(*(above.get(other, ()) for other in general))
    return [{"from": bare(other), "adds": added(other)} for other in sorted(nearest)]


def _sample_pairs(run: SavedRun, names: Sequence[str]) -> dict[str, list[list[str]]]:
    """In each of a context's first groups, the first member with the next ones."""
    ids = run.dictionary.ids(names)
    groups = run.database.all(
        f"SELECT c0, min(term, {_SAMPLE_PAIRS + 1}) AS own FROM {members(run)} JOIN terms ON id = c1 "
        f"WHERE c0 IN ({', '.join(map(str, ids.values()))}) GROUP BY c0, c2 HAVING count(*) > 1 "
        f"QUALIFY row_number() OVER (PARTITION BY c0 ORDER BY own) <= {_SAMPLE_PAIRS} ORDER BY own"
    )
    pairs: dict[int, list[list[str]]] = defaultdict(list)
    for context, (first, *others) in groups:
        pairs[context] += [[bare(first), bare(other)] for other in others]
    return {name: pairs[ids[name]][:_SAMPLE_PAIRS] for name in ids}
