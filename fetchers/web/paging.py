"""Every solution of a pattern, page by page. A short page proves nothing, since any cap may have cut it."""

import re
from collections.abc import AsyncIterator, Sequence

from fetchers.web.failure import Cause, Failure
from fetchers.web.peer import Peer
from fetchers.web.results import Row

_MOST_FAILURES = 6  # in a row
_FAILURES_BEFORE_UNSORTED = 2
_GROW_AFTER = 8  # pages in a row
_MOST_REPEATS = 100
_BLANK = re.compile(r"_:w\w+")
_VARIABLE, _IRI = r"[?$](?P<name>\w+)", r"<(?P<iri>[^<>\s]*)>"
_EQUALITIES = (rf"{_VARIABLE}\s*(?:=|,|(?i:IN)\s*\()\s*{_IRI}", rf"{_IRI}\s*[=,]\s*{_VARIABLE}")


class Pager:
    def __init__(self, peer: Peer, variables: Sequence[str], pattern: str) -> None:
        self._peer = peer
        self._names = " ".join(f"?{name}" for name in variables)
        self._select = f"SELECT DISTINCT {self._names} WHERE {{ {pattern} }}"
        self._largest = self._size = max(2, peer.settings.page_size)
        self._failures = self._streak = 0
        self._total: int | None = None
        # Out of a subquery, Virtuoso sends a variable that a FILTER equates with an IRI as a literal.
        matches = (match for equality in _EQUALITIES for match in re.finditer(equality, pattern))
        self._mistyped = {(match["name"], f'"{match["iri"]}"'): f"<{match['iri']}>" for match in matches}

    async def pages(self) -> AsyncIterator[list[Row]]:
        async for page in self._sorted():
            yield page
        if self._total is not None:
            async for page in self._unsorted(self._total):
                yield page

    async def _sorted(self) -> AsyncIterator[list[Row]]:
        """Ends early, with `_total` set, if the server can count the solutions but not sort them."""
        done, repeats = 0, 0
        previous: list[Row] = []
        while True:
            # Under a cap of one row, an overlap would leave no room for anything new.
            overlap = previous[-1:] if len(previous) > 1 else []
            try:
                rows = await self._sorted_page(done, overlap)
            except Failure as failure:
                if "SR353" in str(failure) and not self._peer.must("sort_limit"):
                    self._peer.profile["sort_limit"] = True
                    continue
                self._shrink(failure)
                if self._failures == _FAILURES_BEFORE_UNSORTED:
                    self._total = await self._count()
                    if self._total is not None:
                        return
                continue
            if len(rows) == len(overlap):
                # A server that lets no page reach past some row would look as if the solutions ended there.
                if done and (total := await self._count()) and total > done:
                    raise Failure(Cause.CUT, f"it counts {total:,} solutions, but its pages end after {done:,}")
                return
            # Pages of blank nodes can look alike and still differ, so only many repeats count.
            repeats = repeats + 1 if previous and _masked(rows[0]) == _masked(previous[0]) else 0
            if repeats > _MOST_REPEATS:
                raise Failure(Cause.ERROR, "it ignores OFFSET")
            self._grow()
            yield rows[len(overlap) :]
            done, previous = done + len(rows) - len(overlap), rows

    async def _sorted_page(self, done: int, overlap: list[Row]) -> list[Row]:
        """A page starts with the last row of the one before.

        That row shows that the order held, and tells the true end from an answer left empty by a silent timeout.
        """
        query = f"{self._select} ORDER BY {self._names}"
        if self._peer.must("sort_limit"):
            query = f"SELECT {self._names} WHERE {{ {{ {query} }} }}"
        rows = await self._rows(query, self._size, done - len(overlap))
        if self._mistyped and self._peer.must("sort_limit"):
            rows = [{name: self._mistyped.get((name, term), term) for name, term in row.items()} for row in rows]
        if overlap and (not rows or _masked(rows[0]) != _masked(overlap[0])):
            raise Failure(Cause.CUT, "its pages do not join up: the order or the data changed, or it timed out")
        if not rows and not done and await self._rows(self._select, 1):
            raise Failure(Cause.CUT, "it has matches, but sends none when asked to sort them")
        return rows

    async def _unsorted(self, total: int) -> AsyncIterator[list[Row]]:
        """Unsorted pages may overlap and leave gaps, so the distinct rows must add up to the server's count."""
        seen: set[int] = set()
        done = self._failures = 0
        while done <= total:
            try:
                rows = await self._rows(self._select, self._size, done)
            except Failure as failure:
                self._shrink(failure)
                continue
            if not rows:
                break
            self._grow()
            seen.update(hash(_masked(row)) for row in rows)
            done += len(rows)
            yield rows
        if not len(seen) == done == total:
            raise Failure(Cause.CUT, f"it cannot sort its {total:,} solutions, and unsorted pages gave {len(seen):,}")

    async def _count(self) -> int | None:
        if self._peer.must("sparql10"):
            return None
        try:
            rows = await self._rows(f"SELECT (COUNT(*) AS ?n) WHERE {{ {{ {self._select} }} }}", 1)
        except Failure:
            return None
        number = re.match(r'"([1-9][0-9]{0,17})"', rows[0].get("n", "")) if rows else None
        return int(number[1]) if number else None

    async def _rows(self, select: str, limit: int, offset: int = 0) -> list[Row]:
        query = f"{select} LIMIT {limit}" + (f" OFFSET {offset}" if offset else "")
        if not self._peer.fits(query):
            raise Failure(Cause.ERROR, "the query is too long for an endpoint that takes only GET")
        return (await self._peer.select(query, may_be_slow=True)).rows

    def _shrink(self, failure: Failure) -> None:
        self._failures += 1
        if failure.cause is Cause.SET_ASIDE or self._failures == _MOST_FAILURES:
            raise failure
        self._size, self._streak = max(2, self._size // 4), 0

    def _grow(self) -> None:
        self._failures, self._streak = 0, self._streak + 1
        if self._streak % _GROW_AFTER == 0:
            self._size = min(self._largest, self._size * 2)


def _masked(row: Row) -> frozenset[tuple[str, str]]:
    """Blank nodes have other labels in each answer."""
    return frozenset((name, term if term.startswith('"') else _BLANK.sub("_:", term)) for name, term in row.items())
