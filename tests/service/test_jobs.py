import json
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from fastapi import HTTPException

from fetchers.web import model
from fetchers.web.client import Client
from reasoner.service import jobs as queue
from reasoner.service import served
from reasoner.service.jobs import Jobs
from reasoner.service.settings import Settings
from reasoner.store.catalog import Catalog
from reasoner.store.endpoints import EndpointRegistry
from tests.support import chores
from tests.support.command import command_in
from tests.support.endpoints import serve
from tests.support.service import eventually, finished, serving

ROOT = Path(__file__).parents[2]
LINK = "<http://a.example/1> <http://www.w3.org/2002/07/owl#sameAs> <http://b.example/1> .\n"
linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.fixture
def empty(tmp_path, monkeypatch):
    monkeypatch.delenv("SAMEWISE_ALLOW_PRIVATE", raising=False)
    with serving(tmp_path / "workspace") as client:
        yield client


def run(client, kind, **body):
    return finished(client, client.post(f"/api/v1/jobs/{kind}", json=body))


def is_running(process):
    try:
        return "zombie" not in Path(f"/proc/{process}/status").read_text()
    except OSError:
        return False


@linux
def test_the_queue_is_bounded_and_a_cancelled_job_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(queue, "KEPT_JOBS", 2)
    with closing(Jobs(Settings(tmp_path, max_jobs=2))) as jobs:
        first, second = (jobs.submit("test", chores.linger)["id"] for _ in range(2))
        with pytest.raises(HTTPException, match="429: the queue is full"):
            jobs.submit("test", chores.linger)
        process = eventually(lambda: jobs.get(first)["progress"])
        assert jobs.get(second)["state"] == "queued" and list(tmp_path.glob("data/*"))
        assert [jobs.cancel(job)["state"] for job in (second, first)] == ["cancelled"] * 2
        assert not is_running(process)
        eventually(lambda: not list(tmp_path.glob("data/*")))

        third = jobs.submit("test", chores.crash)["id"]
        assert "status 3" in eventually(lambda: jobs.get(third)["error"])
        assert [job["id"] for job in jobs.listed()] == [third, first]


@linux
@pytest.mark.parametrize(
    ("work", "limit", "reason"),
    [(chores.linger, {"rule_seconds": 0.2}, "time limit of 0.2 s"), (chores.hoard, {"memory": "1MB"}, "more memory")],
)
def test_a_job_is_stopped_at_a_limit(tmp_path, work, limit, reason):
    with closing(Jobs(Settings(tmp_path, **limit))) as jobs:
        job = jobs.submit("saturate", work)["id"]
        assert reason in eventually(lambda: jobs.get(job)["error"])


@linux
def test_a_job_dies_with_a_killed_service(tmp_path):
    script = (
        "from reasoner.service.children import Child; from tests.support.chores import linger; import sys; "
        "Child().call(linger, {'workspace': sys.argv[1]}, lambda: None, lambda text: print(text, flush=True))"
    )
    command, variables = [sys.executable, "-c", script, tmp_path], {"PYTHONPATH": str(ROOT), "TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE) as service:
        process = int(service.stdout.readline())
        service.kill()
    assert eventually(lambda: not is_running(process), 10)


def test_loading_reads_no_file_and_reaches_no_private_address(empty, tmp_path):
    (tmp_path / "secret.nt").write_text(LINK)
    for body in ({"url": str(tmp_path / "secret.nt")}, {"url": (tmp_path / "secret.nt").as_uri()}, {"text": LINK}):
        assert empty.post("/api/v1/jobs/load", json=body).status_code == 400
    with serve(documents={"/links.nt": ("application/n-triples", LINK.encode())}) as server:
        assert "not a public address" in run(empty, "load", url=f"{server.origin}/links.nt")["error"]
        remote = f'{{"@context": "{server.origin}/context", "@id": "x:a"}}'
        assert "contexts are not fetched" in run(empty, "load", text=remote, source="a")["error"]
        assert server.requests == []
    assert Catalog(empty.workspace).sources() == []
    assert [empty.get(f"/api/v1/jobs/{job}").status_code for job in (3, "9" * 5000)] == [404, 422]


def test_a_sent_text_keeps_its_letters_and_is_served_as_soon_as_its_run_is_done(empty, monkeypatch):
    monkeypatch.setattr(served, "_POLL_SECONDS", 3600)
    text = (
        '<?xml version="1.0" encoding="ISO-8859-1"?><RDF xmlns="http://www.w3.org/1999/02/22-rdf-syntax-ns#" '
        'xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:owl="http://www.w3.org/2002/07/owl#">'
        '<Description r:about="http://a.example/1"><owl:sameAs r:resource="http://b.example/é"/></Description></RDF>'
    )
    assert run(empty, "load", text=text, source="old.rdf")["error"] is None
    assert run(empty, "saturate")["result"]["run"] == 1
    assert "http://b.example/é" in empty.get("/api/v1/same?iri=http://a.example/1").json()["members"]


def test_a_url_is_loaded_without_the_operator_s_credentials(empty, monkeypatch):
    with serve(documents={"/links.nt": ("application/n-triples", LINK.encode())}) as server:
        monkeypatch.setenv("SAMEWISE_ALLOW_PRIVATE", "1")
        monkeypatch.setenv("SAMEWISE_AUTH", f"{server.origin} me:secret")
        [report] = run(empty, "load", url=f"{server.origin}/links.nt")["result"]["sources"]
    assert (report["source"], report["statements"]) == ("links.nt", 1)
    assert [request.headers["Authorization"] for request in server.requests] == [None]


def test_only_the_operator_s_endpoints_have_trust_and_credentials(empty, monkeypatch):
    with serve(LINK, authorization="Bearer secret") as own, serve(LINK) as other:
        monkeypatch.setenv("SAMEWISE_AUTH", f"{own.origin} Bearer secret")
        monkeypatch.setenv("SAMEWISE_AUTH_OTHER", f"{other.origin} Bearer secret")
        EndpointRegistry(Catalog(empty.workspace)).add([own.url])
        result = run(empty, "resolve", seeds=["http://a.example/1"], endpoints=[own.url, other.url])["result"]
        assert result["sets"][0]["members"] == ["http://a.example/1", "http://b.example/1"]
        errors = {report["url"]: report["error"] for report in result["endpoints"]}
        assert not errors[own.url] and "not a public address" in errors[other.url] and other.requests == []

        with Client(model.Settings(allow_private=True, serving=True)) as client:
            client.get([other.url], False, "*/*", lambda _: None)
        assert {request.headers["Authorization"] for request in other.requests} == {None}


def test_a_second_samewise_resolves_the_same_set(example, tmp_path):
    seed = "http://atlas.example/mercury-planet"
    done = command_in(tmp_path)("resolve", seed, "--endpoint", f"{example.url}/sparql", "--json")
    [found] = json.loads(done.stdout)["sets"]
    assert len(found["members"]) > 2
    assert set(found["members"]) == set(example.get("/api/v1/same", params={"iri": seed}).json()["members"])


def test_a_file_is_loaded_in_the_workbench(empty, page):
    from playwright.sync_api import expect

    page.goto(f"{empty.url}/#/jobs")
    expect(page.get_by_text("No jobs yet")).to_be_visible()
    page.get_by_label("File").set_input_files({"name": "<b>.nt", "mimeType": "text/plain", "buffer": LINK.encode()})
    page.get_by_role("button", name="Load").click()
    expect(page.get_by_role("row", name="Loaded <b>.nt: 1 statement")).to_be_visible()


def test_an_address_is_loaded_and_an_iri_resolved_in_the_workbench(empty, page, monkeypatch):
    from playwright.sync_api import expect

    monkeypatch.setenv("SAMEWISE_ALLOW_PRIVATE", "1")
    with serve(LINK.replace("/1", "/2"), documents={"/links.nt": ("application/n-triples", LINK.encode())}) as server:
        page.goto(f"{empty.url}/#/jobs")
        page.get_by_label("Or a Web address").fill(f"{server.origin}/links.nt")
        page.get_by_role("button", name="Load").click()
        expect(page.get_by_role("row", name="Loaded links.nt: 1 statement")).to_be_visible()

        page.get_by_label("IRIs, one a line").fill("http://a.example/2\n")
        page.get_by_label("Ask only this endpoint").fill(server.url)
        page.get_by_role("button", name="Resolve").click()
        page.get_by_role("row", name="is the same as 1 other IRI").get_by_role("link").first.click()
        expect(page.get_by_role("region", name="Members", exact=True)).to_contain_text("b.example/2")
