import random
import shutil
import threading

import pytest
import rdflib
from rdflib import OWL, URIRef

from reasoner import Workspace
from reasoner.service.negotiation import negotiate
from reasoner.store.catalog import Catalog
from tests.support.command import command_in
from tests.support.service import eventually, serving


def same(client, iri, **headers):
    return client.get("/api/v1/same", params={"iri": iri}, headers=headers)


def load_links(workspace, folder, pairs):
    (folder / "links.nt").write_text("".join(f"<{a}> <{OWL.sameAs}> <{b}> .\n" for a, b in pairs), encoding="utf-8")
    workspace.load(folder / "links.nt")


@pytest.mark.filterwarnings("ignore:.*ill-formed IRIs")
def test_every_iri_has_the_set_that_the_run_gives_it(tmp_path):
    chance = random.Random(1)
    iris = [f"http://example.org/{number}{tail}" for number in range(150) for tail in ("", "é,'\U0001f600", "\\u0022")]
    workspace = Workspace(tmp_path / "workspace")
    load_links(workspace, tmp_path, [chance.sample(iris, 2) for _ in range(200)])
    sets = workspace.saturate(rules="identity").sets()
    expected = {iri: members for members in sets for iri in members}
    assert any('"' in iri for iri in expected)
    with serving(tmp_path / "workspace") as client:
        answer = client.post("/api/v1/same", json={"iris": list(expected)}).json()
    assert {found["iri"]: found["members"] for found in answer["results"]} == expected


def test_an_iri_may_be_bare_bracketed_or_prefixed(example):
    found = same(example, "shop:Hg").json()
    assert len(found["members"]) > 1 and found["iri"] in found["members"] and found["set"] in found["members"]
    assert same(example, found["iri"]).json() == same(example, f"<{found['iri']}>").json() == found


def test_an_unknown_iri_is_alone(example):
    assert same(example, "http://example.org/nobody").json()["members"] == ["http://example.org/nobody"]


@pytest.mark.parametrize(("written", "cause"), [("shpo:Hg", "unknown prefix"), ('"text"', "not an IRI"), ("", "")])
def test_what_is_no_iri_is_refused(example, written, cause):
    response = same(example, written)
    assert response.status_code == 400 and cause in response.json()["detail"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("kind", ["text/turtle", "application/n-triples", "application/rdf+xml", "application/ld+json"])
def test_rdf_is_negotiated(example, kind):
    found, response = same(example, "shop:Hg").json(), same(example, "shop:Hg", accept=f"{kind}, */*;q=0.1")
    assert response.headers["content-type"].startswith(kind)
    others = set(found["members"]) - {found["iri"]}
    graph = rdflib.Graph().parse(data=response.text, format=kind)
    assert set(graph) == {(URIRef(found["iri"]), OWL.sameAs, URIRef(other)) for other in others}


@pytest.mark.parametrize(
    ("accept", "chosen"),
    [(None, "a/x"), ("b/*", "b/y"), ("*/*, b/y", "b/y"), ("a/x;q=0.2, B/Y; q=0.9", "b/y"), ("a/x;q=0, */*", "b/y")],
)
def test_negotiation(accept, chosen):
    assert negotiate(accept, ["a/x", "b/y"]) == chosen


def test_an_answer_that_cannot_be_had_names_those_that_can(example):
    response = same(example, "shop:Hg", accept="image/png")
    assert response.status_code == 406 and "text/turtle" in response.json()["detail"]


def test_reads_go_on_while_the_command_line_makes_a_run_and_then_switch(own_example, tmp_path):
    before, answers, done = same(own_example, "shop:Hg").json(), [], threading.Event()

    def read():
        while not done.wait(0.02):
            answers.append(same(own_example, "shop:Hg"))

    (tmp_path / "new.nt").write_text(f"<{before['iri']}> <{OWL.sameAs}> <http://new.example/mercury> .\n")
    reader = threading.Thread(target=read)
    reader.start()
    try:
        command_in(tmp_path)("saturate", "new.nt", "--rules", "identity", "--workspace", "workspace")
        eventually(lambda: answers[-1].json()["run"] == 2)
    finally:
        done.set()
        reader.join()
    assert {answer.status_code for answer in answers} == {200}
    for seen in (answer.json() for answer in answers):
        assert ("http://new.example/mercury" in seen["members"]) == (seen["run"] == 2)
    assert answers[0].json() == before


def test_a_damaged_new_run_leaves_the_last_one_served(own_example):
    catalog = Catalog(own_example.workspace)
    with catalog.staging() as folder:
        shutil.copytree(catalog.latest_run().folder, folder, dirs_exist_ok=True)
        (folder / "terms.parquet").write_bytes(b"damaged")
        catalog.publish_run(folder, catalog.latest_run().details)
    assert "run 2 cannot be read" in eventually(lambda: own_example.get("/api/v1/health").json()["problem"])
    assert same(own_example, "shop:Hg").json()["run"] == 1


def test_a_workspace_without_a_run_says_so(tmp_path):
    with serving(tmp_path / "workspace") as client:
        assert client.get("/api/v1/health").json()["run"] is None
        response = same(client, "http://example.org/a")
    assert response.status_code == 404 and "no run yet" in response.json()["detail"]


def test_an_unforeseen_fault_in_one_run_does_not_keep_the_next_from_being_served(own_example):
    catalog = Catalog(own_example.workspace)
    sound = catalog.latest_run()
    for details, shown in ((sound.details | {"engine": {}}, "problem"), (sound.details, "run")):
        before = own_example.get("/api/v1/health").json()[shown]
        with catalog.staging() as folder:
            shutil.copytree(sound.folder, folder, dirs_exist_ok=True)
            catalog.publish_run(folder, details)
        eventually(lambda: own_example.get("/api/v1/health").json()[shown] != before)  # noqa: B023
    assert same(own_example, "shop:Hg").json()["run"] == 3


def test_a_slip_in_a_request_is_named_in_one_line(example):
    verdict = {"kind": "same", "a": "shop:a", "b": "shop:b", "notes": "misspelt"}
    for response, cause in [
        (example.get("/api/v1/same?iri=http://a.example/caf%E9"), "UTF-8"),
        (example.post("/api/v1/same", content='{"iris": []}'), "Content-Type: application/json"),
        (example.post("/api/v1/same", json={"iris": ["shop:Hg", "shpo:Ag"]}), "in `shpo:Ag`: unknown prefix"),
        (example.post("/api/v1/same", content=b'["\xe9"]', headers={"Content-Type": "application/json"}), "at byte 3"),
        (example.post("/api/v1/verdicts", json=verdict), "notes"),
        (example.post("/api/v1/same", json={"iris": ["<<(" * 2_000]}), "nested"),
    ]:
        assert response.is_client_error and cause in response.json()["detail"]
        assert "\n" not in response.json()["detail"]


def test_answers_name_their_run(example):
    assert [example.get(f"/api/v1/{path}").json()["run"] for path in ("audit", "review")] == [1, 1]
    assert example.get("/api/v1/explain?a=shop:Hg&b=shop:Ag").headers["samewise-run"] == "1"
