"""The report and the audit of a federated query as plain data. Terms are N-Triples text."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from reasoner.federation.job import Outcome
from reasoner.federation.model import Addition, Visit


def report(outcome: Outcome) -> dict[str, Any]:
    answered = outcome.answered
    names = [column[1:] for column in outcome.columns]
    used = {addition.statement for item in answered.added for addition in item.additions}
    return {
        "partial": outcome.is_partial,
        "answers": len(answered.rows),
        "added_answers": len(answered.added),
        "added_statements": len(answered.additions),
        "notices": list(outcome.notices),
        "sources": [_source(outcome, visit) for visit in outcome.visits],
        "correspondences": [asdict(item) for item in outcome.correspondences],
        "added": [
            {
                "row": item.number,
                "answer": {name: term for name, term in zip(names, item.row, strict=True) if term},
                "additions": [_addition(addition) for addition in item.additions],
            }
            for item in answered.added
        ],
        "other_additions": [_addition(each) for each in answered.additions if each.statement not in used],
    }


def _source(outcome: Outcome, visit: Visit) -> dict[str, Any]:
    return asdict(visit) | {
        "requests": outcome.requests.get(visit.source, 0),
        "added": sum(addition.source == visit.source for addition in outcome.answered.additions),
        "profile_requests": outcome.profile_requests.get(visit.source, 0),
    }


def _addition(addition: Addition) -> dict[str, Any]:
    return {
        "statement": addition.statement,
        "source": addition.source,
        "original": addition.original,
        "subject_links": _links(addition.subject_links),
        "object_links": _links(addition.object_links),
        "mapping": {"property": addition.statement[1], "other": addition.original[1], "rule": addition.mapping},
    }


def _links(links: Sequence[tuple[str, str, str]]) -> list[dict[str, str]]:
    return [{"a": a, "b": b, "origin": origin} for a, b, origin in links]
