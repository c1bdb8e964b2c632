"""Answers a query from the statements that were gathered and completed."""

from collections.abc import Sequence
from dataclasses import dataclass

from reasoner.federation.audit import AddedAnswer, Row, Tracer, added_answers
from reasoner.federation.gathering import Gatherer, Offer
from reasoner.federation.gathering_source import FirstSource
from reasoner.federation.model import Addition
from reasoner.federation.query_patterns import Select
from reasoner.federation.query_reading import ReadQuery, rows_of


@dataclass(frozen=True)
class Answered:
    rows: Sequence[Row]
    added: Sequence[AddedAnswer] = ()
    additions: Sequence[Addition] = ()
    # The patterns whose subjects were too many to examine.
    narrowed: Sequence[str] = ()


def answer(query: ReadQuery, select: Select, source: FirstSource, offer: Offer) -> Answered:
    gatherer = Gatherer(source, query.prologue, offer)
    gatherer.gather(select)
    rows = rows_of(source.store, query.text, query.columns)
    added: Sequence[AddedAnswer] = ()
    if gatherer.additions:
        tracer = Tracer(source.store, query.prologue, gatherer.additions)
        grounds = {row: tracer.grounds(select, query.columns, row) for row in set(rows)}
        gatherer.withdraw()
        # Without the additions, a negation may let through subjects that nothing has been gathered for.
        Gatherer(source, query.prologue, Offer()).gather(select)
        own_rows = rows_of(source.store, query.prologue + select.unsliced, query.columns)
        added = added_answers(rows, [grounds[row] for row in rows], own_rows)
    return Answered(rows, added, gatherer.additions, list(gatherer.narrowed))
