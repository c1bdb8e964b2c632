"""Only the tests' own loopback servers are contacted. Other addresses are classified and no more."""

import socket

import httpx
import pytest

from fetchers.download import download
from fetchers.errors import FetchError
from fetchers.web import guard
from tests.support.endpoints import serve
from tests.web.helpers import ask, get, iris, links

DOCUMENT = {"/doc": ("text/turtle", "<a> <b> <c> .")}


def by_name(url):
    return url.replace("127.0.0.1", "localhost")


@pytest.mark.parametrize(
    "address",
    [
        *["127.0.0.1", "0.0.0.0", "10.1.2.3", "172.16.0.1", "192.168.0.1", "169.254.1.1", "100.64.0.1", "224.0.0.1"],
        *["192.0.0.8", "255.255.255.255", "::", "::1", "fe80::1", "fc00::1", "fec0::1", "ff02::1", "::10.0.0.1"],
        *["::ffff:127.0.0.1", "64:ff9b::10.0.0.1", "2002:a00:1::", "2001::1"],
    ],
)
def test_addresses_that_are_not_public(address):
    assert not guard.is_public(address)


@pytest.mark.parametrize("address", ["93.184.216.34", "2606:2800:220:1::1", "64:ff9b::93.184.216.34"])
def test_public_addresses(address):
    assert guard.is_public(address)


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "2130706433", "127.1"])
def test_a_url_from_remote_data_needs_permission(host, monkeypatch):
    with serve(links(1), documents=DOCUMENT) as server:
        origin = server.origin.replace("127.0.0.1", host)
        assert "--allow-private" in ask(f"{origin}/sparql", iris(1), trusted=False).aside
        assert "--allow-private" in get(f"{origin}/doc", trusted=False).error
        assert not server.requests
        assert ask(f"{origin}/sparql", iris(1), trusted=False, allow_private=True).statements == links(1)
        monkeypatch.setenv("SAMEWISE_ALLOW_PRIVATE", "1")
        assert get(f"{origin}/doc", trusted=False).body


def test_a_redirect_keeps_the_users_trust_only_on_the_same_port():
    start = guard.Hop(httpx.URL("http://a.test/"), True)
    assert [start.redirected(url).trusted for url in ("https://a.test/x", "http://a.test:8080/")] == [True, False]


def test_a_redirect_to_another_host_needs_permission(tmp_path, monkeypatch):
    with serve(documents=DOCUMENT) as target, serve(redirect=(302, by_name(f"{target.origin}/doc"))) as first:
        assert "--allow-private" in ask(first.url, iris(1)).aside
        assert "--allow-private" in get(first.url).error
        with pytest.raises(FetchError, match=r"dump: .*SAMEWISE_ALLOW_PRIVATE=1"):
            download(first.url, tmp_path / "dump", "dump")
        assert not target.requests
        monkeypatch.setenv("SAMEWISE_ALLOW_PRIVATE", "1")
        assert download(first.url, tmp_path / "dump", "dump").url == first.redirect[1]


def test_only_http_is_followed(tmp_path):
    url = (tmp_path / "secret").as_uri()
    with serve(redirect=(302, url)) as server:
        assert "only http" in get(server.url, allow_private=True).error
        with pytest.raises(FetchError, match="only http"):
            download(server.url, tmp_path / "dump", "dump")
    assert "only http" in get(url).error


@pytest.mark.parametrize("streamed", [False, True])
def test_the_connection_goes_to_the_address_that_was_checked(monkeypatch, tmp_path, streamed):
    def look_up_once(host, *rest, **more):
        if host == "rebinding.test":
            lookups.append(host)
            host = "127.0.0.1"
        return real(host, *rest, **more)

    real, lookups = socket.getaddrinfo, []
    monkeypatch.setattr(socket, "getaddrinfo", look_up_once)
    monkeypatch.setattr(guard, "is_public", lambda address: True)
    with serve(documents=DOCUMENT) as server:
        url = server.origin.replace("127.0.0.1", "rebinding.test") + "/doc"
        server.redirect = (302, url)
        assert (download(server.url, tmp_path / "dump", "dump").url if streamed else get(server.url).final_url) == url
    assert len(lookups) == 1
    assert server.requests[-1].headers["Host"].startswith("rebinding.test:")


def test_trust_and_credentials_do_not_come_back():
    start = guard.Hop(httpx.URL("https://a.test/"), True)
    back = start.redirected("https://b.test/").redirected("https://a.test/")
    assert (back.trusted, back.anonymous) == (False, True)
    assert start.redirected("http://a.test/").anonymous
    assert start.redirected("/other") == guard.Hop(httpx.URL("https://a.test/other"), True)
