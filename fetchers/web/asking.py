"""One endpoint's questions, asked in batches until each has a final answer."""

import asyncio
import time
from collections import deque
from collections.abc import Awaitable, Callable, Sequence

from fetchers.web import batches, paging, probes, queries
from fetchers.web.failure import Cause, Failure, is_passing
from fetchers.web.model import Answer, Endpoint, Question, Statement, Status
from fetchers.web.peer import Peer
from fetchers.web.results import Row
from fetchers.web.terms import is_well_formed

_MOST_BRANCHES = 100  # in a UNION; Virtuoso is known to accept this many
_GROW_AFTER = 16  # whole batches in a row


class Asking:
    def __init__(self, peer: Peer, endpoint: Endpoint, emit: Callable[[Answer], Awaitable[None]]) -> None:
        self._peer = peer
        self._endpoint = endpoint
        self._emit = emit
        self._waiting: deque[Question] = deque()
        self._unanswered: list[Question] = []
        self._streak = 0

    async def run(self, questions: Sequence[Question], unsafe: Sequence[Question]) -> None:
        start = time.monotonic()
        for question in unsafe:
            await self._report(question, "skipped", start, "cannot be written in a SPARQL query")
        self._waiting.extend(questions)
        try:
            await self._leave_out_non_ascii()
            async with asyncio.TaskGroup() as group:
                for _ in range(self._peer.settings.connections):
                    group.create_task(self._work())
            self._peer.require_alive()
        except Failure as failure:
            for question in batches.merge([*self._unanswered, *self._waiting]):
                await self._report(question, "failed", start, str(failure))

    async def _leave_out_non_ascii(self) -> None:
        if all("".join(question.terms + question.properties).isascii() for question in self._waiting):
            return
        await probes.find_alphabet(self._peer)
        if self._peer.must("ascii_only"):
            sifted = [batches.sift_non_ascii(question) for question in self._waiting]
            self._waiting = deque(question for askable, _ in sifted for question in askable)
            for question in (question for _, left_out in sifted for question in left_out):
                await self._report(question, "skipped", time.monotonic(), "the endpoint reads only ASCII")

    async def _work(self) -> None:
        while self._waiting and not self._unanswered:
            batch, *rest = batches.take(self._waiting.popleft(), self._size)
            self._waiting.extendleft(reversed(rest))
            await self._settle(batch)

    @property
    def _size(self) -> int:
        size = min(self._peer.settings.batch_size, self._peer.profile.get("batch_size") or 1 << 30)
        return int(min(size, _MOST_BRANCHES // 2) if self._peer.must("sparql10") else size)

    async def _settle(self, batch: Question, again: bool = False) -> bool:
        """Brings a batch to its final answers. True if that took no failure. `again`: its terms have failed before."""
        try:
            return await self._attempt(batch, again)
        except Failure:
            self._unanswered.append(batch)
            return False

    async def _attempt(self, batch: Question, again: bool) -> bool:
        """Raises Failure only if the endpoint is set aside while none of the batch is settled."""
        peer, start, width = self._peer, time.monotonic(), batches.width(batch)
        peer.require_alive()
        plan, end_mark, dialect = queries.plan(batch, peer.must("sparql10")), peer.can("end_mark"), self._dialect
        query = plan.query(end_mark)
        if width > self._size or plan.branches > _MOST_BRANCHES:
            return await self._settle_together(batches.split(batch, 2))
        if not peer.fits(query):
            if width > 1:
                return await self._settle_together(batches.split(batch, 2))
            await self._report(batch, "skipped", start, "too long for an endpoint that takes only GET")
            return True
        try:
            table = await peer.select(query)
            whole = queries.is_whole(table.rows) if end_mark else await self._has_no_more(query, table.rows)
            if not whole and not table.rows:
                raise Failure(Cause.CUT, "the answer is empty and lacks its end mark")
        except Failure as failure:
            if failure.cause is Cause.SET_ASIDE:
                raise
            await self._recover(batch, failure, start, again, dialect)
            return False
        if whole and not (table.capped and end_mark):
            await self._report_whole(plan, table.rows[:-1] if end_mark else table.rows, start)
            self._grow(width)
            return True
        error = f"cut at {len(table.rows)} rows"
        await self._report(batch, "partial", start, error, plan.statements(table.rows), final=False)
        if not table.capped:
            await probes.diagnose(peer)
        if dialect != self._dialect:
            return await self._settle(batch)
        peer.profile["row_cap"] = max(len(table.rows), peer.profile.get("row_cap", 0))
        if len(batch.terms) > 1:
            await self._settle_together(batches.split(batch, 4, terms_first=True))
        else:
            await self._page(plan)
        return True

    @property
    def _dialect(self) -> tuple[bool, ...]:
        return self._peer.must("get_only"), self._peer.must("sparql10"), self._peer.can("end_mark")

    async def _has_no_more(self, query: str, rows: list[Row]) -> bool:
        """For servers without the end mark. An answer shorter than an earlier one cannot have met the cap."""
        profile = self._peer.profile
        if not rows or len(rows) < self._peer.most_rows:
            return True
        self._peer.most_rows = len(rows)
        if len(rows) == profile.get("row_cap"):
            return False
        return not (await self._peer.select(f"{query} LIMIT 1 OFFSET {len(rows)}")).rows

    async def _recover(
        self, batch: Question, failure: Failure, start: float, again: bool, dialect: tuple[bool, ...]
    ) -> None:
        width, timed_out = batches.width(batch), failure.cause is Cause.TIMEOUT
        refused = failure.cause is Cause.ERROR and not any(map(is_well_formed, batch.terms))
        final = (width == 1 and (again or timed_out)) or (refused and again)
        # One term cannot be split, but its answer can: it may be too large for the server to finish.
        may_page = final and not refused and (failure.cause is not Cause.ERROR or is_passing(str(failure)))
        self._streak = 0
        status: Status = "partial" if failure.cause is Cause.CUT else "failed"
        await self._report(batch, status, start, str(failure), [], final and not may_page)
        if may_page:
            await self._page(queries.plan(batch, self._peer.must("sparql10")))
        if final:
            return
        if not timed_out:
            await probes.diagnose(self._peer)
        if dialect != self._dialect:
            await self._settle(batch)
        elif width == 1 or refused:
            await self._settle(batch, again=True)
        else:
            parts = batches.split(batch, 4 if timed_out else 2)
            taken = [await self._settle(part, again=True) for part in parts]
            # If a part fails too, a term may be at fault. If a small batch fails just once, chance may be.
            if all(taken) and (width == self._size or (again and width < self._size)):
                self._peer.profile["batch_size"] = max(map(batches.width, parts))

    async def _settle_together(self, parts: list[Question]) -> bool:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(self._settle(part)) for part in parts]
        return all(task.result() for task in tasks)

    async def _page(self, plan: queries.Plan) -> None:
        start = time.monotonic()
        rows: list[Row] = []
        size = 0
        try:
            async for page in paging.Pager(self._peer, plan.variables, plan.pattern).pages():
                rows += page
                size += sum(len(term) for row in page for term in row.values())
                if size > self._peer.settings.max_bytes:
                    raise Failure(Cause.CUT, f"the answer is larger than {self._peer.settings.max_bytes:,} bytes")
        except Failure as failure:
            final = failure.cause is not Cause.SET_ASIDE
            await self._report(plan.question, "partial", start, str(failure), plan.statements(rows), final)
            if not final:
                raise
        else:
            await self._report_whole(plan, rows, start)

    async def _report_whole(self, plan: queries.Plan, rows: list[Row], start: float) -> None:
        error = "the answer has rows that are not RDF statements" if plan.is_garbled(rows) else ""
        await self._report(plan.question, "partial" if error else "complete", start, error, plan.statements(rows))

    def _grow(self, width: int) -> None:
        """So that one bad day does not keep the batches small for good."""
        self._streak += width >= self._size
        if self._streak >= _GROW_AFTER and "batch_size" in self._peer.profile:
            self._peer.profile["batch_size"] = min(2 * self._size, self._peer.settings.batch_size)
            self._streak = 0

    async def _report(
        self,
        question: Question,
        status: Status,
        start: float,
        error: str = "",
        statements: Sequence[Statement] = (),
        final: bool = True,
    ) -> None:
        seconds = time.monotonic() - start
        await self._emit(Answer(self._endpoint, question, status, list(statements), seconds, error, final))
