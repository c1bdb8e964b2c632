"""One endpoint as the client knows it: what it can do, how it has behaved, and when to give up on it."""

import asyncio
import time
from collections import Counter
from hashlib import sha256
from typing import Any

from fetchers.web import results
from fetchers.web.failure import Cause, Failure
from fetchers.web.model import Endpoint, Settings
from fetchers.web.terms import BlankNodes
from fetchers.web.transport import Exchange, Transport, form_of

_MOST_STRIKES = 3
_FORGIVEN_PER_ANSWER = 0.02
# Halving the batches on every connection down to single terms takes about this many.
_MOST_FAILURES_IN_A_ROW = 40
# Some servers refuse URLs from 2,900 bytes on, and Virtuoso silently cuts long ones.
_LONGEST_URL = 2800


class Peer:
    def __init__(
        self, endpoint: Endpoint, settings: Settings, transport: Transport, aside: dict[str, str], sent: Counter[str]
    ) -> None:
        self.url = endpoint.url
        self.trusted = endpoint.trusted
        self.settings = settings
        self.profile: dict[str, Any] = {}
        self.probing = asyncio.Lock()
        self.probed = False
        self.most_rows = 0  # in one answer
        self._transport = transport
        self._aside = aside
        self._sent = sent
        self._answered = False
        self._first_contact = asyncio.Lock()
        self._under_way: list[Exchange] = []
        self._strikes = 0.0
        self._last_strike = 0.0
        self._failures = 0

    def can(self, ability: str) -> bool:
        return bool(self.profile.get(ability, True))

    def must(self, restriction: str) -> bool:
        return bool(self.profile.get(restriction))

    def fits(self, query: str) -> bool:
        return not self.must("get_only") or len(self.url) + len(form_of(query)) < _LONGEST_URL

    def give_up(self, reason: str) -> Failure:
        self._aside.setdefault(self.url, reason)
        for exchange in self._under_way:
            exchange.withdrawn = True
        return Failure(Cause.SET_ASIDE, self._aside[self.url])

    def require_alive(self) -> None:
        if self.url in self._aside:
            raise Failure(Cause.SET_ASIDE, self._aside[self.url])

    async def select(self, query: str, by_get: bool | None = None, may_be_slow: bool = False) -> results.Table:
        by_get = self.must("get_only") if by_get is None else by_get
        exchange = Exchange(self.url, self.trusted, results.ACCEPT, query, by_get)
        if not self._answered:
            async with self._first_contact:
                if not self._answered:
                    return await self._judged(exchange, may_be_slow)
        return await self._judged(exchange, may_be_slow)

    async def _judged(self, exchange: Exchange, may_be_slow: bool) -> results.Table:
        self.require_alive()
        self._under_way.append(exchange)
        try:
            table = await self._table(exchange)
        except Failure as failure:
            self._note_failure(failure, exchange.seconds)
            self.require_alive()
            raise
        finally:
            self._under_way.remove(exchange)
            if exchange.sent:
                self._sent[self.url] += exchange.sent
        self._answered, self._failures = True, 0
        if exchange.seconds > self.settings.timeout / 2 and not may_be_slow:
            self._strike(0.5, exchange.seconds, "too slow: its answers keep taking most of the timeout")
        else:
            self._strikes = max(0, self._strikes - _FORGIVEN_PER_ANSWER)
        return table

    async def _table(self, exchange: Exchange) -> results.Table:
        reply = await self._transport.send(exchange)
        if reply.status == 401:
            raise Failure(Cause.BARRED, f"{reply.problem}; give credentials in $SAMEWISE_AUTH")
        # Otherwise a 403 may refuse only POST, or only this query.
        if reply.status == 403 and b"banned" in reply.body:
            raise Failure(Cause.BARRED, reply.problem)
        # The same query can list its blank nodes in another order next time, so the body is part of their scope.
        return results.read_table(reply, BlankNodes(self.url, exchange.query or "", sha256(reply.body).hexdigest()))

    def _note_failure(self, failure: Failure, seconds: float) -> None:
        silent = failure.cause in (Cause.TIMEOUT, Cause.UNREACHABLE)
        self._failures += 1
        if failure.cause is Cause.BARRED or (silent and not self._answered):
            self.give_up(str(failure))
        elif self._failures >= _MOST_FAILURES_IN_A_ROW:
            self.give_up(f"{self._failures} failures in a row; the last: {failure}")
        elif silent or seconds > self.settings.timeout / 2:
            self._strike(1, seconds, f"failed repeatedly: {failure}")

    def _strike(self, weight: float, seconds: float, reason: str) -> None:
        """Requests that ran side by side cost the time once, so they count once."""
        now = time.monotonic()
        if now - seconds / 2 >= self._last_strike:
            self._strikes, self._last_strike = self._strikes + weight, now
            if self._strikes > _MOST_STRIKES - 0.5:
                self.give_up(reason)
