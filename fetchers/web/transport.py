"""One HTTP answer, got politely: with redirects, the guard, credentials, a deadline and a size limit."""

import asyncio
import functools
import re
import time
import zlib
from collections import defaultdict
from dataclasses import dataclass, field
from email.utils import mktime_tz, parsedate_tz
from urllib.parse import urlencode

import httpx

from fetchers.errors import FetchError
from fetchers.web import guard, identity
from fetchers.web.connections import Connections
from fetchers.web.failure import Cause, Failure, one_line
from fetchers.web.guard import Hop
from fetchers.web.model import Settings

_MOST_THROTTLES = 4
_LONGEST_PAUSE = 3  # in timeouts
_TIMED_OUT = re.compile(rb"timed? ?out|time limit", re.IGNORECASE)


@dataclass(eq=False)
class Exchange:
    """A request and what it has cost so far."""

    url: str
    trusted: bool
    accept: str
    query: str | None = None
    by_get: bool = False
    sent: int = 0
    seconds: float = 0  # without the time spent waiting for a turn
    withdrawn: bool = False  # nothing more is to be sent
    skips_document: bool = False  # only the way to it matters
    redirects: list[tuple[int, str]] = field(default_factory=list)  # each status and the URL that it gave


@dataclass(frozen=True)
class Reply:
    url: str
    status: int
    headers: httpx.Headers
    body: bytes

    @property
    def problem(self) -> str:
        said = "" if self.body.lstrip().startswith(b"<") else one_line(self.body[:160].decode(errors="replace"))
        return f"the server answered {self.status} {httpx.codes.get_reason_phrase(self.status)}: {said}".rstrip(": ")


@dataclass(eq=False)
class _Host:
    turns: asyncio.Semaphore
    paused_until: float = 0
    lost_documents: int = 0  # to timeouts, since its last answer


class Transport:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._headers = {"User-Agent": identity.user_agent(settings.contact), "Accept-Encoding": "gzip"}
        self._authorizations = identity.authorizations()
        self._connections = Connections()
        self._hosts: dict[tuple[str, int], _Host] = defaultdict(lambda: _Host(asyncio.Semaphore(settings.connections)))
        self._proxies: dict[tuple[str, str, int], str | None] = {}
        self._addresses: dict[str, list[str]] = {}

    async def close(self) -> None:
        await self._connections.close()

    async def send(self, exchange: Exchange) -> Reply:
        try:
            hop = Hop(httpx.URL(exchange.url).copy_with(userinfo=b""), exchange.trusted)
            for _ in range(guard.MOST_REDIRECTS + 1):
                reply = await self._in_turn(hop, exchange)
                if reply.status not in (301, 302, 303, 307, 308) or "Location" not in reply.headers:
                    return reply
                hop = hop.redirected(reply.headers["Location"])
                exchange.redirects.append((reply.status, str(hop.url)))
        except FetchError as error:
            raise Failure(Cause.BARRED, str(error)) from None
        except (httpx.InvalidURL, ValueError) as error:
            raise Failure(Cause.BARRED, f"bad URL: {error}") from None
        except ImportError as error:  # a SOCKS proxy needs another package
            raise Failure(Cause.BARRED, str(error)) from None
        except TimeoutError:
            raise Failure(Cause.TIMEOUT, f"timed out after {self._settings.timeout:g} seconds") from None
        except httpx.ConnectError as error:
            raise Failure(Cause.UNREACHABLE, f"cannot connect: {_reason(error)}") from None
        except (httpx.HTTPError, OSError) as error:
            raise Failure(Cause.ERROR, f"the connection broke: {_reason(error)}") from None
        raise Failure(Cause.ERROR, "too many redirects")

    async def _in_turn(self, hop: Hop, exchange: Exchange) -> Reply:
        host, timeout = self._hosts[hop.host, hop.port], self._settings.timeout
        async with host.turns:
            for throttles in range(_MOST_THROTTLES + 1):
                while (pause := host.paused_until - time.monotonic()) > 0:
                    if pause > _LONGEST_PAUSE * timeout:
                        raise FetchError(f"the server asks for a pause of {pause:.0f} seconds (Retry-After)")
                    await asyncio.sleep(pause)
                reply = await self._timed(hop, host, exchange)
                asked = _pause_asked(reply, default=timeout / 20 * 2**throttles)
                if asked is None:
                    return reply
                host.paused_until = max(host.paused_until, time.monotonic() + asked)
        raise FetchError(f"{reply.problem}, {_MOST_THROTTLES + 1} times in a row")

    async def _timed(self, hop: Hop, host: _Host, exchange: Exchange) -> Reply:
        async with self._connections.room:
            if exchange.withdrawn:
                raise Failure(Cause.SET_ASIDE, "withdrawn")
            if exchange.query is None and host.lost_documents > self._settings.connections:
                raise FetchError(f"not asked, because {hop.host} keeps timing out")
            start = time.monotonic()
            try:
                async with asyncio.timeout(self._settings.timeout - exchange.seconds):
                    reply = await self._routed(hop, exchange)
            except TimeoutError:
                host.lost_documents += exchange.query is None
                raise
            finally:
                exchange.seconds += time.monotonic() - start
        host.lost_documents = 0
        return reply

    async def _routed(self, hop: Hop, exchange: Exchange) -> Reply:
        if hop.origin not in self._proxies:
            self._proxies[hop.origin] = hop.proxy()
        proxy = self._proxies[hop.origin]
        guarded = not (hop.trusted or self._settings.private_allowed)
        if guarded and hop.host not in self._addresses:
            self._addresses[hop.host] = await asyncio.to_thread(guard.public_addresses, hop, self._settings.permission)
        exchange.sent += 1
        if proxy or not guarded:
            return await self._request(hop, None, proxy, exchange)
        *others, last = self._addresses[hop.host]
        for address in others:
            try:
                return await self._request(hop, address, None, exchange)
            except httpx.ConnectError:
                continue
        return await self._request(hop, last, None, exchange)

    async def _request(self, hop: Hop, address: str | None, proxy: str | None, exchange: Exchange) -> Reply:
        headers = self._headers | {"Accept": exchange.accept}
        anonymous = hop.anonymous or (self._settings.serving and not hop.trusted)
        if not anonymous and hop.origin in self._authorizations:
            headers["Authorization"] = self._authorizations[hop.origin]
        if exchange.query is None:
            request = hop.request("GET", address, headers)
        else:
            # A redirect may or may not repeat the query, and catalogs have URLs that end in `?query={SPARQL}`.
            kept = [part for part in hop.url.query.split(b"&") if part and not part.startswith(b"query=")]
            form = form_of(exchange.query)
            wanted = b"&".join([*kept, form] if exchange.by_get else kept)
            url = hop.url if wanted == hop.url.query else hop.url.copy_with(query=wanted or None)
            if exchange.by_get:
                request = Hop(url, hop.trusted).request("GET", address, headers)
            else:
                headers["Content-Type"] = "application/x-www-form-urlencoded; charset=UTF-8"
                request = Hop(url, hop.trusted).request("POST", address, headers, form)
        async with self._connections.lease(hop, address, proxy) as connection:
            response = await connection.handle_async_request(request)
            if exchange.skips_document and not response.has_redirect_location:
                await response.aclose()
                return Reply(str(hop.url), response.status_code, response.headers, b"")
            body = await _read(response, self._settings.max_bytes)
        if "Authorization" in headers and not response.is_success:
            body = identity.without_secret(body, headers["Authorization"])
        return Reply(str(hop.url), response.status_code, response.headers, body)


@functools.lru_cache(maxsize=256)
def form_of(query: str) -> bytes:
    """Cached, because most endpoints get the same queries, and encoding one costs as much as sending it."""
    return urlencode({"query": query}, safe=":/").encode()


async def _read(response: httpx.Response, limit: int) -> bytes:
    """Gzip is undone here, because httpx neither bounds its output nor notices when it is truncated."""
    gzipped = response.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip")
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 16)
    body = bytearray()
    try:
        async for chunk in response.aiter_raw():
            body += unpacker.decompress(chunk, limit + 1 - len(body)) if gzipped else chunk
            if max(len(body), response.num_bytes_downloaded) > limit:
                raise Failure(Cause.CUT, f"the answer is larger than {limit:,} bytes")
    except (httpx.TransportError, zlib.error) as error:
        raise Failure(Cause.CUT, f"the answer broke off: {_reason(error)}") from None
    if gzipped and response.is_success and (not unpacker.eof or unpacker.unused_data):
        raise Failure(Cause.CUT, "the answer broke off: its gzip data is truncated or damaged")
    return bytes(body)


def _pause_asked(reply: Reply, default: float) -> float | None:
    if reply.status not in (429, 503):
        return None
    value = reply.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
        return float(value)
    if date := parsedate_tz(value):
        return mktime_tz(date) - time.time()
    # QLever reports a query that took too long as 429, and waiting would not help it.
    return default if reply.status == 429 and not _TIMED_OUT.search(reply.body) else None


def _reason(error: BaseException) -> str:
    if isinstance(error, httpx.ConnectError) and "All connection attempts failed" in str(error):
        return "the connection was refused, or there is no route"
    return str(error) or type(error).__name__
