"""Every solution of a pattern, page by page."""

import re
from collections.abc import AsyncIterator, Sequence

from fetchers.web import probes
from fetchers.web.failure import Cause, Failure
from fetchers.web.peer import Peer
from fetchers.web.results import Row

_MOST_FAILURES = 6  # in a row
_MOST_REPEATS = 100
_BLANK = re.compile(r"_:w\w+")


async def pages(peer: Peer, variables: Sequence[str], pattern: str) -> AsyncIterator[list[Row]]:
    """Each page starts with the last row of the one before.

    That row proves that the order held, and tells the true end from an answer that is empty because of a timeout. A
    short page proves nothing, since any cap may have cut it.
    """
    names = " ".join(f"?{name}" for name in variables)
    ordered = f"SELECT DISTINCT {names} WHERE {{ {pattern} }} ORDER BY {names}"
    size, done, failures, repeats = max(2, peer.settings.page_size), 0, 0, 0
    last: Row | None = None
    previous: list[Row] = []
    while True:
        select = f"SELECT {names} WHERE {{ {{ {ordered} }} }}" if peer.must("sort_limit") else ordered
        offset = done if last is None else done - 1
        try:
            rows = await _rows(peer, f"{select} LIMIT {size}" + (f" OFFSET {offset}" if offset else ""))
            if last is not None and (not rows or _masked(rows[0]) != _masked(last)):
                raise Failure(Cause.CUT, "its pages do not join up: the order or the data changed, or it timed out")
            # Sorting may have timed out in silence.
            if not rows and not done and await _rows(peer, f"SELECT {names} WHERE {{ {pattern} }} LIMIT 1"):
                raise Failure(Cause.CUT, "it has matches, but sends none when asked to sort them")
        except Failure as failure:
            failures += 1
            if failure.cause is Cause.SET_ASIDE or failures == _MOST_FAILURES:
                raise
            if "SR353" in str(failure) and not peer.must("sort_limit"):
                peer.profile["sort_limit"] = True
            elif failure.cause is not Cause.ERROR or not await probes.diagnose(peer):
                size = max(2, size // 4)
            continue
        new = rows if last is None else rows[1:]
        if not new:
            return
        # Pages of blank nodes can look alike and still differ, so a repeat counts only after many.
        repeats = repeats + 1 if list(map(_masked, rows[:2])) == previous else 0
        if repeats > _MOST_REPEATS:
            raise Failure(Cause.ERROR, "it ignores OFFSET")
        previous = list(map(_masked, rows[:2]))
        yield new
        done, failures = done + len(new), 0
        # Under a cap of one row, an overlap would leave no room for anything new.
        last = rows[-1] if len(rows) > 1 else None


async def _rows(peer: Peer, query: str) -> list[Row]:
    if not peer.fits(query):
        raise Failure(Cause.ERROR, "the query is too long for an endpoint that takes only GET")
    return (await peer.select(query, may_be_slow=True)).rows


def _masked(row: Row) -> Row:
    """Blank nodes have other labels in each answer."""
    return {name: _BLANK.sub("_:", term) for name, term in row.items()}
