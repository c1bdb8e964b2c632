"""Refuses what a request may not do, before any route sees it."""

import hmac
import ipaddress
import re
from urllib.parse import unquote_to_bytes

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from reasoner.service.refusals import refusal
from reasoner.service.settings import Settings

_READING_POSTS = ("/sparql", "/api/v1/same", "/api/v1/rules/check")
_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::[0-9]+)?")
# The editor and the graph set styles from script.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-cache"),
]


class _RefusedError(Exception):
    def __init__(self, status: int, reason: str, headers: dict[str, str] | None = None) -> None:
        self.response = refusal(status, reason, headers)


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings
        self._names = {"localhost", *(name.lower() for name in settings.host_names)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        try:
            self._check_site(headers)
            _check_text(scope["query_string"])
            if scope["method"] not in ("GET", "HEAD", "OPTIONS"):
                if not (scope["method"] == "POST" and scope["path"] in _READING_POSTS):
                    self._check_write(headers)
                receive = await self._with_bounded_body(headers, receive)
        except _RefusedError as refused:
            return await refused.response(scope, receive, send_with_headers)
        await self._app(scope, receive, send_with_headers)

    def _check_site(self, headers: dict[str, str]) -> None:
        host = headers.get("host", "").lower()
        parts = _HOST.fullmatch(host)
        name = parts and (parts["v6"] or parts["name"])
        # A page can point a name of its own at this machine, but cannot pass for an address.
        if not name or not (name in self._names or _is_address(name)):
            raise _RefusedError(400, f"this service is not known as {host!r}; --allow-host NAME adds a name")
        origin = headers.get("origin")
        embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site") and (
            headers.get("sec-fetch-dest") != "document"
        )
        if embedded or (origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")):
            raise _RefusedError(403, "pages of another origin may not use this service")

    def _check_write(self, headers: dict[str, str]) -> None:
        if self._settings.read_only:
            raise _RefusedError(403, "this service is read-only")
        scheme, _, given = headers.get("authorization", "").partition(" ")
        token = self._settings.token
        if token and not (scheme.lower() == "bearer" and hmac.compare_digest(given.encode("latin-1"), token.encode())):
            reason = "a change needs this service's token, as `Authorization: Bearer TOKEN`"
            raise _RefusedError(401, reason, {"WWW-Authenticate": "Bearer"})

    async def _with_bounded_body(self, headers: dict[str, str], receive: Receive) -> Receive:
        limit = self._settings.max_request_bytes
        reason = f"a request may have {limit:,} bytes at most; load larger data with `samewise load`"
        if int(headers.get("content-length") or 0) > limit:
            raise _RefusedError(413, reason)
        body = bytearray()
        while True:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise _RefusedError(400, "the request was cut short")
            body += message.get("body", b"")
            if len(body) > limit:
                raise _RefusedError(413, reason)
            if not message.get("more_body"):
                break
        unread = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return replay


def _check_text(query: bytes) -> None:
    """The routes would read other bytes as U+FFFD, and answer for an IRI that nobody asked about."""
    try:
        unquote_to_bytes(query).decode()
    except UnicodeDecodeError:
        raise _RefusedError(400, "a request's parameters must be UTF-8 text") from None


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
