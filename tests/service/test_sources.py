from pathlib import Path

import pytest

from reasoner.store import loading
from reasoner.store.catalog import Catalog
from reasoner.store.endpoints import EndpointRegistry
from reasoner.store.fetch_log import FetchLog
from reasoner.store.redaction import redacted
from tests.support.service import serving

DRUGS = Path(__file__).parents[2] / "examples" / "drugs.ttl"
KEYED = "http://127.0.0.1/sparql?key=s3cret"
SHOWN = "http://127.0.0.1/sparql?key=***"


@pytest.fixture
def client(tmp_path):
    with serving(tmp_path / "workspace") as client:
        client.catalog = Catalog(client.workspace)
        yield client


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("https://me:p@ss@a.example/@x", "https://a.example/@x"),
        (
            "http://a.example/?q=a b&key=x==&y, http://a.example/?k=z",
            "http://a.example/?q=*** b&key=***&***, http://a.example/?k=***",
        ),
        ("HTTP 404: no /sparql?dG9rZW4=: gone", "HTTP 404: no /sparql?***: gone"),
        ("Q&A?.ttl", "Q&A?.ttl"),
    ],
)
def test_credentials_are_hidden(text, shown):
    assert redacted(text) == shown == redacted(shown)


def test_sources_are_listed_and_removed_without_their_credentials(client):
    loading.load(client.catalog, [DRUGS], source=KEYED, location=f"endpoint {KEYED}")
    with FetchLog(client.catalog).writing(0) as log:
        log.add_schema("http://127.0.0.1/ns", [("<urn:a>", "<urn:b>", "<urn:c>")], 0, "")
    listed = client.get("/api/v1/sources").json()["sources"]
    assert [(source["name"], source["location"], source["statements"]) for source in listed] == [
        (SHOWN, f"endpoint {SHOWN}", 70),
        ("http://127.0.0.1/ns", "resolve", 1),
    ]
    assert client.get("/api/v1/sources/classes", params={"name": SHOWN, "limit": 2}).json()["classes"] == [
        {"iri": "http://example.org/drugs/Weight", "instances": 10},
        {"iri": "http://example.org/drugs/Paracetamol", "instances": 6},
    ]
    for refused in (
        client.delete("/api/v1/sources", params={"name": "http://127.0.0.1/sparql?key"}),
        client.post("/api/v1/jobs/linkkeys", json={"left": SHOWN, "right": SHOWN}),
    ):
        assert (refused.status_code, SHOWN in refused.text, "s3cret" in refused.text) == (400, True, False)
    assert client.delete("/api/v1/sources", params={"name": SHOWN}).json() == {"sources": listed[1:]}
    assert client.delete("/api/v1/sources", params={"name": "http://127.0.0.1/ns"}).json() == {"sources": []}


def test_endpoints_are_listed_without_a_write_and_without_credentials(client):
    defaults = client.get("/api/v1/endpoints").json()["endpoints"]
    with client.catalog.connection() as connection:
        assert not connection.execute("SELECT 1 FROM endpoints").fetchall()
    registry = EndpointRegistry(client.catalog)
    assert client.get("/api/v1/endpoints").json()["endpoints"] == defaults != []
    registry.remove(None)
    registry.add([KEYED])
    registry.record_checks({KEYED: f"{KEYED}: HTTP 503"})
    [listed] = client.get("/api/v1/endpoints").json()["endpoints"]
    assert (listed["url"], listed["status"], listed["error"]) == (SHOWN, "unavailable", f"{SHOWN}: HTTP 503")
