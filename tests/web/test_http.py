import base64
import gzip
import subprocess
import sys

import pytest

from fetchers.download import download
from fetchers.errors import FetchError
from fetchers.fetched_rdf import parse_rdf
from fetchers.web import connections
from fetchers.web.client import Client
from fetchers.web.model import Fetched, Settings, clean_url
from tests.support.endpoints import serve
from tests.web.helpers import ask, get, iris, links

BASIC = "Basic " + base64.b64encode(b"me:s3cret").decode()
RDF_XML = """<?xml version="1.0" encoding="windows-1252"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="x:">
<rdf:Description rdf:about="#a"><x:p xml:lang="fr-CA">é</x:p></rdf:Description></rdf:RDF>"""


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
@pytest.mark.parametrize("get_only", [False, True])
def test_a_redirect_keeps_the_query(status, get_only):
    with serve(links(3), get_only=get_only) as target, serve(redirect=(status, target.url)) as first:
        assert ask(first.url, iris(3), profile={"get_only": get_only}, allow_private=True).statements == links(3)


@pytest.mark.parametrize("get_only", [False, True])
def test_a_query_string_is_kept_without_its_placeholder(get_only):
    with serve(links(1)) as server:
        result = ask(f"{server.url}?graph=a%2Fb&query={{SPARQL}}", iris(1), profile={"get_only": get_only})
    assert result.statements == links(1)
    assert server.requests[0].path.startswith("/sparql?graph=a%2Fb")


def test_the_user_agent_has_a_contact(monkeypatch):
    monkeypatch.setenv("SAMEWISE_CONTACT", "ops@example.org")
    with serve() as server:
        ask(server.url, iris(1))
        ask(server.url, iris(1), contact="é\r\nX: y")
    first, second = (request.headers["User-Agent"] for request in server.requests)
    assert first.startswith("samewise/") and "(ops@example.org) httpx/" in first and "(???X: y)" in second


@pytest.mark.parametrize(("secret", "header"), [("me:s3cret", BASIC), ("Bearer s3cret", "Bearer s3cret")])
def test_credentials_come_from_the_environment_and_are_never_shown(monkeypatch, secret, header):
    with serve(links(2), authorization=header, faults=[(500, {}, f"{header} s3cret")]) as server:
        assert "SAMEWISE_AUTH" in ask(server.url, iris(2)).aside
        monkeypatch.setenv("SAMEWISE_AUTH_TEST", f"{server.origin} {secret}")
        result = ask(server.url, iris(2))
    assert result.statements == links(2)
    assert "s3cret" not in repr(result) and header not in repr(result)


def test_credentials_stay_with_their_port(monkeypatch, tmp_path):
    with serve() as target, serve(redirect=(307, target.url), authorization=BASIC) as first:
        monkeypatch.setenv("SAMEWISE_ALLOW_PRIVATE", "1")
        download(first.url.replace("//", "//me:s3cret@"), tmp_path / "dump", "dump")
        monkeypatch.setenv("SAMEWISE_AUTH", f"{first.origin} me:s3cret")
        assert ask(first.url, iris(1)).statuses == {"complete"}
    assert [request.headers["Authorization"] for request in target.requests] == [None, None]


def test_malformed_credentials_are_named_and_not_shown(monkeypatch):
    monkeypatch.setenv("SAMEWISE_AUTH", "me:s3cret")
    with pytest.raises(FetchError, match="SAMEWISE_AUTH") as caught:
        Client(Settings())
    assert "s3cret" not in str(caught.value)


def test_a_proxy_is_used(monkeypatch):
    with serve(links(1)) as proxy, serve() as server:
        monkeypatch.setenv("http_proxy", proxy.origin)
        assert ask(server.url, iris(1)).statements == links(1)


@pytest.mark.parametrize(
    "url", ["http://me:s3cret@a.test/", "me:s3cret@a.test", "ftp://a.test", "http://a:x/", "", "a"]
)
def test_bad_urls(url):
    with pytest.raises(FetchError) as caught:
        clean_url(url)
    assert "s3cret" not in str(caught.value)


def test_clean_url():
    assert clean_url(" HTTP://A.test/Sparql?to=a@b#top ") == "http://a.test/Sparql?to=a@b"


def test_the_model_does_not_import_httpx():
    subprocess.run(
        [sys.executable, "-c", "import sys, fetchers.web.model; assert 'httpx' not in sys.modules"], check=True
    )


def test_documents_share_the_connection_limit():
    found = []
    with serve(latency=0.01) as server, Client(Settings(connections=2)) as client:
        client.get([f"{server.origin}/{number}" for number in range(10)], True, "*/*", found.append)
    assert len(found) == 10 and all("404" in fetched.error for fetched in found) and server.most_at_once <= 2


def test_idle_connections_make_room(monkeypatch):
    monkeypatch.setattr(connections, "_MOST_OPEN", 1)
    with serve() as one, serve() as other, Client(Settings()) as client:
        client.get([one.url, other.url, f"{one.url}?again"], True, "*/*", lambda fetched: None)
    assert len({request.client_port for request in one.requests}) == 2


def test_a_silent_host_is_not_asked_for_every_document():
    found = []
    with serve(latency=60) as server, Client(Settings(timeout=0.1)) as client:
        client.get([f"{server.origin}/{number}" for number in range(50)], True, "*/*", found.append)
    assert len(found) == 50 and len(server.requests) <= 8


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(100_000), mtime=0)), "larger than"),
        ((302, {"Location": "/doc"}, ""), "redirects"),
        ((302, {"Location": "http://127.0.0.1:x/"}, ""), "bad URL"),
        ((500, {}, "\x1b[2Jboom"), "Error: [2Jboom"),
    ],
)
def test_a_failed_document_says_why(reply, error):
    with serve(documents={"/doc": reply}) as server:
        assert error in get(f"{server.origin}/doc", max_bytes=1000).error


@pytest.mark.parametrize(
    "body",
    [
        '<#a> <x:p> "é"@fr-CA .'.encode(),
        '@prefix x: <x:> . x:g { <#a> x:p "é"@fr-CA }'.encode("utf-16"),
        '<http://b.test/doc#a> <x:p> "é"@fr-CA <x:g> .'.encode(),
        '{"@id": "#a", "x:p": {"@value": "é", "@language": "fr-CA"}}'.encode(),
        RDF_XML.encode("cp1252"),
    ],
)
def test_any_rdf_syntax_is_read_whatever_its_media_type(body):
    fetched = Fetched("http://a.test/", "http://b.test/doc", "text/plain", body)
    assert parse_rdf(fetched) == [("<http://b.test/doc#a>", "<x:p>", '"é"@fr-ca')]


@pytest.mark.parametrize(
    "body", [b"<!doctype html>", b"<a> <b>", b'{"@context": "file:///none", "@id": "x:a"}', gzip.compress(b"", mtime=0)]
)
def test_what_is_not_rdf_is_an_error(body):
    with pytest.raises(FetchError, match=r"a\.test"):
        parse_rdf(Fetched("http://a.test/", "http://a.test/", "text/turtle", body))
