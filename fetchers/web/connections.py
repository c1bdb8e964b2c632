"""Kept connections to many hosts. One httpx pool for all would scan every connection for every request."""

import asyncio
import contextlib
import functools
import os
import ssl
from collections.abc import AsyncIterator

import httpx

from fetchers.web.guard import Hop

_MOST_OPEN = 512
_LIMITS = httpx.Limits(max_connections=1, keepalive_expiry=30)


class Connections:
    def __init__(self) -> None:
        files = os.sysconf("SC_OPEN_MAX") if hasattr(os, "sysconf") else 0
        self._most = min(_MOST_OPEN, files // 2) if files > 1 else _MOST_OPEN
        self.room = asyncio.Semaphore(self._most)  # to be held around `lease`
        self._idle: dict[object, list[httpx.AsyncHTTPTransport]] = {}
        self._open = 0

    @functools.cached_property
    def _tls(self) -> ssl.SSLContext:
        return httpx.create_ssl_context()

    @contextlib.asynccontextmanager
    async def lease(self, hop: Hop, address: str | None, proxy: str | None) -> AsyncIterator[httpx.AsyncHTTPTransport]:
        # With the address in the key, a guarded request never gets a connection that was opened unguarded.
        key = (hop.origin, address)
        if key in self._idle:
            transport = self._take(key)
        else:
            if self._open >= self._most and self._idle:
                await self._discard(self._take(next(iter(self._idle))))
            transport = httpx.AsyncHTTPTransport(verify=self._tls, limits=_LIMITS, proxy=proxy)
            self._open += 1
        try:
            yield transport
        except BaseException:
            await self._discard(transport)
            raise
        self._idle.setdefault(key, []).append(transport)

    async def close(self) -> None:
        while self._idle:
            await self._discard(self._take(next(iter(self._idle))))

    def _take(self, key: object) -> httpx.AsyncHTTPTransport:
        transport = self._idle[key].pop()
        if not self._idle[key]:
            del self._idle[key]
        return transport

    async def _discard(self, transport: httpx.AsyncHTTPTransport) -> None:
        self._open -= 1
        await transport.aclose()
