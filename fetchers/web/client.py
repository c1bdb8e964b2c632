"""The blocking client for SPARQL endpoints and Web documents. Callbacks run one at a time, in the caller's thread."""

import asyncio
from collections import Counter
from collections.abc import Callable, Coroutine, Iterable, Mapping, Sequence
from typing import Any, Self

from fetchers.errors import FetchError
from fetchers.web import batches, paging, probes
from fetchers.web.asking import Asking
from fetchers.web.bridge import Bridge, Emit
from fetchers.web.failure import Failure
from fetchers.web.model import RDF_ACCEPT, Answer, Endpoint, Fetched, Question, Settings, Trail
from fetchers.web.peer import Peer
from fetchers.web.transport import Exchange, Transport

_BACKLOG = 256


class Client:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.set_aside: dict[str, str] = {}
        self.requests: Counter[str] = Counter()
        self._transport = Transport(settings)
        self._peers: dict[str, Peer] = {}
        self._bridge = Bridge()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bridge.close(self._transport.close())

    def ask(
        self,
        work: Mapping[Endpoint, Sequence[Question]],
        on_answer: Callable[[Answer], None],
        deadline: float | None = None,
    ) -> None:
        """Nothing is reported for what the deadline, in `time.monotonic()`, cuts off."""
        # Most endpoints get the same questions.
        distinct = {question for questions in work.values() for question in questions}
        sifted = {question: batches.sift_unsafe(batches.without_repeats(question)) for question in distinct}

        async def ask_one(endpoint: Endpoint, emit: Emit[Answer]) -> None:
            parts = [sifted[question] for question in work[endpoint]]
            askable = [question for safe, _ in parts for question in safe]
            unsafe = [question for _, left_out in parts for question in left_out]
            await Asking(self._peer(endpoint), endpoint, emit).run(askable, unsafe)

        def deliver(answer: Answer) -> None:
            self._update_profiles([answer.endpoint])
            on_answer(answer)

        try:
            self._bridge.run(lambda emit: _together(ask_one(each, emit) for each in work), deliver, deadline, _BACKLOG)
        finally:
            self._update_profiles(work)

    def select(self, endpoint: Endpoint, query: str) -> list[dict[str, str]]:
        """The rows of one answer to a SELECT query. It is not repeated, and a row cap may have cut it."""
        rows: list[dict[str, str]] = []

        async def job(emit: Emit[list[dict[str, str]]]) -> None:
            peer = self._peer(endpoint)
            await probes.diagnose(peer)
            if not peer.fits(query):
                raise FetchError(f"{endpoint.url}: the query is too long for an endpoint that takes only GET")
            await emit((await peer.select(query, may_be_slow=True)).rows)

        try:
            self._bridge.run(job, rows.extend, None, backlog=1)
        except Failure as failure:
            raise FetchError(f"{endpoint.url}: {failure}") from None
        finally:
            self._update_profiles([endpoint])
        return rows

    def select_all(
        self,
        endpoint: Endpoint,
        variables: Sequence[str],
        pattern: str,
        on_rows: Callable[[list[tuple[str, ...]]], None],
    ) -> None:
        """Every distinct solution of a SPARQL 1.0 graph pattern. An unbound variable gives an empty string."""
        names = [variable.lstrip("?") for variable in variables]

        async def job(emit: Emit[list[tuple[str, ...]]]) -> None:
            peer = self._peer(endpoint)
            # A slow first page then counts as a page that is too large, not as a dead endpoint.
            await probes.diagnose(peer)
            if not pattern.isascii():
                await probes.find_alphabet(peer)
                if peer.must("ascii_only"):
                    raise FetchError(f"{endpoint.url}: the endpoint reads only ASCII, and the query needs more")
            async for page in paging.Pager(peer, names, pattern).pages():
                await emit([tuple(row.get(name, "") for name in names) for row in page])

        try:
            self._bridge.run(job, on_rows, None, backlog=1)
        except Failure as failure:
            raise FetchError(f"{endpoint.url}: {failure}") from None
        finally:
            self._update_profiles([endpoint])

    def get(
        self,
        urls: Sequence[str],
        trusted: bool,
        accept: str,
        on_document: Callable[[Fetched], None],
        deadline: float | None = None,
    ) -> None:
        async def get_one(url: str, emit: Emit[Fetched]) -> None:
            exchange = Exchange(url, trusted, accept)
            try:
                reply = await self._transport.send(exchange)
            except Failure as failure:
                await emit(Fetched(url, url, "", b"", str(failure), exchange.seconds))
                return
            body, error = (reply.body, "") if reply.status in (200, 203) else (b"", reply.problem)
            await emit(Fetched(url, reply.url, reply.headers.get("Content-Type", ""), body, error, exchange.seconds))

        distinct = dict.fromkeys(urls)
        self._bridge.run(
            lambda emit: _together(get_one(url, emit) for url in distinct), on_document, deadline, _BACKLOG
        )

    def follow(self, urls: Sequence[str], trusted: bool, on_trail: Callable[[Trail], None]) -> None:
        """Follows the redirects of each URL as a reader of RDF would, and does not download the document."""

        async def follow_one(url: str, emit: Emit[Trail]) -> None:
            exchange = Exchange(url, trusted, RDF_ACCEPT, skips_document=True)
            try:
                reply = await self._transport.send(exchange)
                # That a page is gone is an answer. A refusal or a fault says nothing of where it leads.
                error = "" if reply.status < 400 or reply.status in (404, 410) else reply.problem
            except Failure as failure:
                error = str(failure)
            await emit(Trail(url, exchange.redirects, error))

        self._bridge.run(lambda emit: _together(follow_one(url, emit) for url in urls), on_trail, None, _BACKLOG)

    def check(self, endpoints: Iterable[Endpoint], deadline: float | None = None) -> dict[str, str]:
        """By URL, "" for a live endpoint, else the reason. Those that the deadline cuts off are left out."""
        distinct = dict.fromkeys(endpoints)
        found: list[tuple[str, str]] = []

        async def check_one(endpoint: Endpoint, emit: Emit[tuple[str, str]]) -> None:
            try:
                await probes.examine(self._peer(endpoint))
            except Failure as failure:
                await emit((endpoint.url, str(failure)))
            else:
                await emit((endpoint.url, ""))

        try:
            self._bridge.run(
                lambda emit: _together(check_one(each, emit) for each in distinct), found.append, deadline, _BACKLOG
            )
        finally:
            self._update_profiles(distinct)
        return dict(sorted(found))

    def _peer(self, endpoint: Endpoint) -> Peer:
        if endpoint.url not in self._peers:
            self._peers[endpoint.url] = Peer(endpoint, self.settings, self._transport, self.set_aside, self.requests)
        peer = self._peers[endpoint.url]
        peer.trusted, peer.profile = endpoint.trusted, endpoint.profile | peer.profile
        return peer

    def _update_profiles(self, endpoints: Iterable[Endpoint]) -> None:
        """Done in the caller's thread, so that a profile never changes while a callback stores it."""
        for endpoint in endpoints:
            if endpoint.url in self._peers:
                endpoint.profile.update(self._peers[endpoint.url].profile)


async def _together(jobs: Iterable[Coroutine[Any, Any, None]]) -> None:
    async with asyncio.TaskGroup() as group:
        for job in jobs:
            group.create_task(job)
