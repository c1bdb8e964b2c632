"""Scores a run's identity sets against a gold standard, pair by pair."""

from collections import Counter
from collections.abc import Hashable, Iterable
from math import comb
from typing import Any

from reasoner.engine.database import sql_integers
from reasoner.engine.saved import SavedRun
from reasoner.results.gold import Gold
from reasoner.results.sets import members
from reasoner.terms import KIND_MASK, Kind


def evaluate(run: SavedRun, gold: Gold) -> dict[str, Any]:
    """A labelled IRI that is in no set is alone."""
    ids = run.dictionary.ids(f"<{iri}>" for iri in gold.entity_of)
    table = members(run)
    wanted = f"SELECT {sql_integers(ids.values())}" if ids else "NULL"
    set_of = dict(run.database.all(f"SELECT c0, c1 FROM {table} WHERE c0 IN ({wanted})"))
    found = [set_of.get(ids.get(f"<{iri}>"), iri) for iri in gold.entity_of]
    right, expected = _pairs(zip(found, gold.entity_of.values(), strict=True)), _pairs(gold.entity_of.values())
    claimed = _pairs(found)
    if gold.is_complete:
        sizes = f"SELECT count(*) AS size FROM {table} WHERE c0 & {KIND_MASK} = {Kind.IRI:d} GROUP BY c1"
        claimed = run.database.one(f"SELECT coalesce(sum(size * (size - 1) // 2), 0) FROM ({sizes})")[0]
    precision, recall = (right / total if total else 1.0 for total in (claimed, expected))
    return {
        "precision": precision,
        "recall": recall,
        "f1": 2 * precision * recall / (precision + recall) if precision + recall else 0.0,
        "right_pairs": right,
        "found_pairs": claimed,
        "gold_pairs": expected,
        "gold_iris": len(gold.entity_of),
        "gold_iris_not_in_run": len(gold.entity_of) - len(ids),
    }


def _pairs(labels: Iterable[Hashable]) -> int:
    return sum(comb(size, 2) for size in Counter(labels).values())
