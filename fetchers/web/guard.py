"""Keeps URLs that came from remote data away from this machine and its network."""

import ipaddress
import socket
from dataclasses import dataclass
from urllib.request import getproxies, proxy_bypass

import httpx

from fetchers.errors import FetchError

MOST_REDIRECTS = 10

_GLOBAL_UNICAST = ipaddress.IPv6Network("2000::/3")
_NAT64 = ipaddress.IPv6Network("64:ff9b::/96")
# Some versions of Python take parts of these for public.
_SPECIAL = [ipaddress.ip_network(block) for block in ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "3fff::/20")]


@dataclass(frozen=True)
class Hop:
    """One URL in a chain of redirects."""

    url: httpx.URL
    trusted: bool
    anonymous: bool = False  # the chain has left its first host, or gone from https to http

    def __post_init__(self) -> None:
        if self.url.scheme not in ("http", "https") or not self.url.host or not 0 < self.port < 65536:
            raise FetchError("only http and https URLs with a host and a valid port are followed")

    @property
    def port(self) -> int:
        return (443 if self.url.scheme == "https" else 80) if self.url.port is None else self.url.port

    @property
    def host(self) -> str:
        return self.url.raw_host.decode("ascii")

    @property
    def origin(self) -> tuple[str, str, int]:
        return self.url.scheme, self.host, self.port

    def redirected(self, location: str) -> "Hop":
        url = self.url.join(location).copy_with(userinfo=b"")
        stays = url.host == self.url.host
        downgrade = (self.url.scheme, url.scheme) == ("https", "http")
        # Another port is another service, unless both are their scheme's default.
        return Hop(url, self.trusted and stays and url.port == self.url.port, self.anonymous or downgrade or not stays)

    def request(
        self, method: str, address: str | None, headers: dict[str, str], body: bytes | None = None
    ) -> httpx.Request:
        """Given an address, the request goes there, so that a second look-up cannot swap it for another."""
        url = self.url.copy_with(host=address) if address else self.url
        headers = {"Host": self.url.netloc.decode("ascii")} | headers
        return httpx.Request(method, url, headers=headers, content=body, extensions={"sni_hostname": self.host})

    def proxy(self) -> str | None:
        proxies = getproxies()
        found = proxies.get(self.url.scheme) or proxies.get("all")
        if not found or proxy_bypass(f"{self.host}:{self.port}"):
            return None
        return found if "://" in found else f"http://{found}"


def is_public(address: str) -> bool:
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):
        inner = ipaddress.IPv4Address(ip.packed[-4:]) if ip in _NAT64 else ip.ipv4_mapped or ip.sixtofour
        if inner:
            return is_public(str(inner))
        if ip not in _GLOBAL_UNICAST:
            return False
    return ip.is_global and not ip.is_multicast and not any(ip in block for block in _SPECIAL)


def public_addresses(hop: Hop, permission: str) -> list[str]:
    """The host's addresses, if all are public. IPv4 comes first, because a broken IPv6 route hangs."""
    try:
        found = socket.getaddrinfo(hop.host, hop.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise FetchError(f"cannot find the host {hop.host}") from None
    addresses = sorted(dict.fromkeys(str(entry[4][0]) for entry in found), key=lambda address: ":" in address)
    if not all(map(is_public, addresses)):
        raise FetchError(f"{hop.host} is not a public address, and remote data led to it; {permission} to allow that")
    return addresses
