"""Parsing only: the samples name real hosts."""

import json

import pytest

from fetchers.catalogs.documents import read_document
from fetchers.catalogs.listings import Listing
from fetchers.errors import FetchError
from fetchers.web.model import Fetched

URL = "http://a.example/sparql"
VOID = "http://rdfs.org/ns/void#"


def read(body, kind=None):
    body = body.encode() if isinstance(body, str) else body
    return read_document(Fetched("catalog", "http://a.example/void", "", body), kind)


@pytest.mark.parametrize(
    ("name", "kind", "count", "example"),
    [
        ("lod-data.subset.json", "lod-cloud", 121, "https://query.wikidata.org/bigdata/namespace/wdq/sparql"),
        ("ckan-datahub-packages.json", "ckan", 25, "http://logd.tw.rpi.edu/sparql"),
        ("yummydata-endpoints.csv", "yummydata", 81, "http://bio2rdf.org/sparql"),
        ("void-life-science-dictionary.ttl", "void", 1, "http://lsd.dbcls.jp/sparql"),
        ("service-description-life-science-dictionary.ttl", "void", 1, "http://lsd.dbcls.jp/sparql"),
    ],
)
def test_real_catalogs(shared_data, name, kind, count, example):
    contents = read((shared_data / "catalogs" / name).read_bytes())
    assert (contents.kind, len(contents.listings), contents.error) == (kind, count, "")
    assert example in [listing.url for listing in contents.listings]


def test_a_saved_ckan_page_says_that_it_is_only_a_part(shared_data):
    assert "10 of 38" in read((shared_data / "catalogs" / "ckan-package_search.json").read_bytes()).error


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        f"# Ours\r\n\r\n <{URL}> # Zürich\r\n",
        f"Our endpoints\nName;Endpoint URL\nZürich;{URL}\n;\n",
        json.dumps([{"name": "Zürich", "endpoint_url": URL, "evaluation": None}, {"endpoint_url": None}, 3]),
        json.dumps({"a": {"title": "Zürich", "sparql": [{"access_url": URL}, None]}, "b": {"sparql": None}}),
        json.dumps({"@id": "#d", f"{VOID}sparqlEndpoint": URL, "http://purl.org/dc/terms/title": "Zürich"}),
        f'<#d> <{VOID}sparqlEndpoint> <sparql> ; <http://purl.org/dc/terms/title> "Zürich"@de .',
    ],
)
def test_kinds_are_told_by_content(text, encoding):
    contents = read(text.encode(encoding))
    assert (contents.listings, contents.unusable) == ([Listing(URL, "Zürich")], [])


def test_urls_are_normalised_and_deduplicated():
    lines = ["HTTP://A.example:80/sparql/", "https://a.example/sparql?query={SPARQL}&format=html", f"{URL}?graph=g#top"]
    contents = read("\n".join([*lines, "file:///data.ttl", "http://me:secret@a.example/", "http://[", "N/A"]))
    assert [listing.url for listing in contents.listings] == ["https://a.example/sparql", f"{URL}?graph=g"]
    assert len(contents.unusable) == 4 and "secret" not in str(contents.unusable)


@pytest.mark.parametrize(
    ("body", "kind", "message"),
    [
        ("<!DOCTYPE html><html>", None, "HTML page"),
        ('{"a": ', None, "not valid JSON"),
        ('{"error": "down"}', None, "not a catalog"),
        ('{"error": "down"}', "lod-cloud", "not a catalog"),
        ('{"success": false}', None, "not a successful"),
        ('[{"endpoint_url": ""}]', "ckan", "yummydata, not ckan"),
        (f'name,url\n"a,{URL}\n', None, "catalog:2: cannot read this row"),
        ("Dear reader", None, "no known kind"),
        ("\n", None, "empty"),
        ("http://a.example/Москва".encode("cp1251"), None, "UTF-8"),
    ],
)
def test_what_is_no_catalog_is_refused(body, kind, message):
    with pytest.raises(FetchError, match=message):
        read(body, kind)
