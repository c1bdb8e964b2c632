import json
from urllib.parse import parse_qs, urlsplit

import pytest

from fetchers.catalogs import reading
from fetchers.web.model import Settings
from reasoner.resolve import discovery
from tests.support.endpoints import dead, serve

URLS = [f"http://e{number}.example/sparql" for number in range(7)]
VOID = "".join(f"[] <http://rdfs.org/ns/void#sparqlEndpoint> <{url}> .\n" for url in URLS)
SEARCH = "/api/3/action/package_search"


def discover(registry, *catalogs, kind=None, allow_private=False):
    """Reads catalogs, and probes nothing."""
    return discovery.discover(registry, catalogs, Settings(allow_private=allow_private), kind, False, lambda step: None)


class Portal(dict):
    """Documents for `serve`: a CKAN that sends three rows at a time."""

    def __init__(self, server, page_start=lambda start: start):
        super().__init__({SEARCH: None})
        self.server, self.page_start = server, page_start

    def __getitem__(self, path):
        start = self.page_start(int(parse_qs(urlsplit(self.server.requests[-1].path).query)["start"][0]))
        packages = [{"resources": [{"url": url, "format": "api/sparql"}]} for url in URLS[start : start + 3]]
        return "application/json", json.dumps({"success": True, "result": {"count": len(URLS), "results": packages}})


@pytest.mark.parametrize(("path", "kind"), [("", None), ("/", "ckan"), (f"{SEARCH}?q=lod&start=5", None)])
def test_ckan_is_paged(registry, path, kind):
    with serve() as server:
        server.documents = Portal(server)
        [report] = discover(registry, server.origin + path, kind=kind)
    assert (report.kind, report.new, report.error) == ("ckan", URLS, "")


@pytest.mark.parametrize("page_start", [lambda start: 0, lambda start: start * 10])
def test_a_portal_that_stops_early_keeps_its_first_pages(registry, page_start):
    with serve() as server:
        server.documents = Portal(server, page_start)
        [report] = discover(registry, server.origin, kind="ckan")
    assert report.new == URLS[:3] and "only 3 of its 7" in report.error


@pytest.mark.parametrize("kind", [None, "void"])
def test_a_site_stands_for_its_well_known_void(registry, kind):
    documents = {"/.well-known/void": (302, {"Location": "/void.ttl"}, ""), "/void.ttl": ("text/turtle", VOID)}
    with serve(documents=documents | {"/": ("text/html", "<html>")}) as server:
        assert discover(registry, server.origin, kind=kind)[0].new == URLS


@pytest.mark.parametrize("kind", [None, "void-store"])
def test_a_void_store_is_queried_past_its_cap(registry, kind):
    with serve(VOID, row_cap=3, sparql10=True) as server:
        [report] = discover(registry, server.url, kind=kind)
    assert (report.kind, report.new) == ("void-store", URLS)


def test_one_failing_default_catalog_does_not_lose_the_other(registry, monkeypatch):
    with serve(documents={"/yummy": ("application/json", json.dumps([{"endpoint_url": URLS[0]}]))}) as server:
        for name, path in (("lod-cloud", "/gone"), ("yummydata", "/yummy")):
            monkeypatch.setitem(reading.NAMED, name, server.origin + path)
        failed, read = discover(registry, allow_private=True)
    assert "404" in failed.error and read.new == URLS[:1]


def test_discovered_endpoints_are_not_trusted_even_from_a_file(samewise, registry):
    with serve() as server, dead() as gone:
        (samewise.folder / "ours.txt").write_text(f"{server.url} # Ours \x1b[2J\n{gone}\n")
        assert "Available: 0 of 2" in samewise("endpoints", "discover", "ours.txt").stdout
        assert server.requests == [] and "--allow-private" in samewise("endpoints", "list").stdout
        assert "Available: 1 of 2" in samewise("endpoints", "check", "--allow-private", status=1).stdout
    assert [(endpoint.url, endpoint.trusted) for endpoint in registry.to_ask()] == [(server.url, False)]
    assert "Ours \\u001B[2J" in samewise("endpoints", "list").stdout


def test_add_check_remove(samewise):
    with serve(sparql10=True) as server:
        (samewise.folder / "ours.txt").write_text(server.url)
        samewise("endpoints", "add", server.url)
        samewise("endpoints", "check")
        [entry] = json.loads(samewise("endpoints", "list", "--json").stdout)["endpoints"]
        assert entry["status"] == "available" and entry["trusted"] and entry["profile"]["sparql10"]
        samewise("endpoints", "remove", server.url)
        samewise("endpoints", "check", server.url)
        done = samewise("endpoints", "discover", "missing.json", "ours.txt", "--no-check", status=1)
    assert "missing.json" in done.stderr and "1 that you removed" in done.stderr
    assert samewise("endpoints", "list").stdout == "No endpoints.\n"


@pytest.mark.parametrize(
    "arguments",
    ["remove", "add ftp://a.example", "discover missing.json", "discover x --kind dcat", "check --timeout nan"],
)
def test_bad_input(samewise, arguments):
    assert samewise("endpoints", *arguments.split(), status=2).stderr.startswith("error: ")
