"""A URL opened as a stream, for dumps of any size. Redirects are guarded as the client's are."""

import contextlib
import ssl
from collections.abc import Iterator

import httpx

from fetchers.errors import FetchError
from fetchers.web import guard, identity
from fetchers.web.guard import Hop
from fetchers.web.model import Settings


@contextlib.contextmanager
def stream(url: str, accept: str, silence: float, trusted: bool) -> Iterator[tuple[str, httpx.Response]]:
    """The URL after redirects, and its unread response."""
    given = httpx.URL(url)
    hop = Hop(given.copy_with(userinfo=b""), trusted)
    authorizations = identity.authorizations() if trusted else {}
    if given.userinfo:
        authorizations[hop.origin] = identity.basic(f"{given.username}:{given.password}")
        if hop.origin == ("http", hop.host, 80):
            authorizations["https", hop.host, 443] = authorizations[hop.origin]
    common = {"Accept": accept, "Accept-Encoding": "gzip", "User-Agent": identity.user_agent(None)}
    tls, cookies = httpx.create_ssl_context(), httpx.Cookies()
    for _ in range(guard.MOST_REDIRECTS + 1):
        # Cookies go by the host's name, while the request itself may go to an address.
        named = httpx.Request("GET", hop.url, cookies=cookies)
        headers = common | ({"Cookie": named.headers["Cookie"]} if "Cookie" in named.headers else {})
        if not hop.anonymous and hop.origin in authorizations:
            headers["Authorization"] = authorizations[hop.origin]
        with _opened(hop, headers, tls, silence) as response:
            response.request = named
            if not response.has_redirect_location:
                yield str(hop.url), response
                return
            cookies.extract_cookies(response)
            hop = hop.redirected(response.headers["Location"])
    raise FetchError("too many redirects")


@contextlib.contextmanager
def _opened(hop: Hop, headers: dict[str, str], tls: ssl.SSLContext, silence: float) -> Iterator[httpx.Response]:
    proxy = hop.proxy()
    guarded = not (hop.trusted or Settings().private_allowed)
    checked = guard.public_addresses(hop, "set SAMEWISE_ALLOW_PRIVATE=1") if guarded else []
    addresses: list[str | None] = [*checked] if checked and not proxy else [None]
    with httpx.HTTPTransport(verify=tls, proxy=proxy) as transport:
        for address in addresses:
            request = hop.request("GET", address, headers)
            request.extensions["timeout"] = httpx.Timeout(silence).as_dict()
            try:
                response = transport.handle_request(request)
                break
            except httpx.ConnectError:
                if address == addresses[-1]:
                    raise
        with contextlib.closing(response):
            yield response
