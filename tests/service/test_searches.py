"""Link keys and contexts, which share a service and a browser."""

from pathlib import Path

import pytest

from reasoner import Workspace
from reasoner.linkkeys.stored_reference import gold_in
from reasoner.store import sources
from reasoner.store.catalog import Catalog
from tests.support.service import finished, serving

EXAMPLES = Path(__file__).parents[2] / "examples"
DRUGS, LIB, SHOP = "http://example.org/drugs/", "http://library.example/", "http://shop.example/"
KNOWN = [(f"{LIB}b{number}", f"{SHOP}v1{number}") for number in range(1, 6)]
PAIR = {"left": "library.ttl", "right": "shop.ttl"}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("searches")
    (folder / "known.nt").write_text(
        "".join(f"<{a}> <http://www.w3.org/2002/07/owl#sameAs> <{b}> .\n" for a, b in KNOWN)
    )
    (folder / "labels.ttl").write_text(
        f'<{DRUGS}Weight> <http://www.w3.org/2000/01/rdf-schema#label> "dosage"@fr, "<b>dose</b>"@en .'
    )
    examples = (EXAMPLES / f"{name}.ttl" for name in ("library", "shop", "drugs"))
    Workspace(folder / "workspace").load(*examples, folder / "known.nt", folder / "labels.ttl")
    (folder / "rules").mkdir()
    (folder / "rules" / "lactose.dl").write_text((EXAMPLES / "same_lactose.dl").read_text())
    with serving(folder / "workspace") as client:
        assert client.get("/api/v1/linkkeys").json() == {"extraction": None}
        yield client


@pytest.fixture(scope="module")
def keys(client):
    job = finished(client, client.post("/api/v1/jobs/linkkeys", json=PAIR | {"reference": "known.nt"}))
    assert job["state"] == "done", job["error"]
    return job["result"]


@pytest.fixture(scope="module")
def detection(client):
    job = finished(client, client.post("/api/v1/jobs/contexts", json={"class": "ex:Drug"}))
    assert job["state"] == "done", job["error"]
    return job["result"]


def test_keys_are_scored_by_the_reference_and_each_has_its_rule(client, keys):
    assert client.get("/api/v1/linkkeys").json() == {"extraction": keys}
    assert (keys["selection"]["links"], keys["selection"]["f1"]) == (5, 1)
    by_sentence = {key["sentence"].partition("they have ")[2]: key for key in keys["candidates"]}
    key = by_sentence["the same title and the same year."]
    assert (key["links"], key["precision"], key["recall"]) == (4, 1, 0.8)
    assert set(key["more_general"]) == {by_sentence[f"the same {name}."]["rank"] for name in ("title", "year")}
    assert {"left": f"{LIB}b2", "right": f"{SHOP}v12", "values": ['"poems"', '"1952"']} in key["sample_links"]
    assert key["rules"].count(":-") == 1
    assert "lib:title" in key["rules"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"left": str(EXAMPLES / "library.ttl")}, "no loaded source is named"),
        ({"reference": "known"}, "did you mean 'known.nt'?"),
        ({"reference": "shop.ttl"}, "a source of its own"),
        ({"partial": True}, "none is given"),
    ],
)
def test_a_search_for_keys_is_refused_at_once(client, change, reason):
    response = client.post("/api/v1/jobs/linkkeys", json=PAIR | change)
    assert response.status_code == 400
    assert reason in response.json()["detail"]


def test_a_reference_can_be_an_alignment_or_sssom(tmp_path):
    (tmp_path / "cells.ttl").write_text(
        "@prefix : <http://knowledgeweb.semanticweb.org/heterogeneity/alignment#> ."
        '[] :entity1 <urn:a>; :entity2 <urn:b>; :relation "="; :measure 1 .'
        '[] :entity1 <urn:a>; :entity2 <urn:c>; :relation "<" .'
        "<urn:d> <http://www.w3.org/2004/02/skos/core#exactMatch> <urn:e> ."
    )
    Workspace(tmp_path / "workspace").load(tmp_path / "cells.ttl")
    gold = gold_in(sources.loaded(Catalog(tmp_path / "workspace"), "cells.ttl"), None)
    assert sorted(gold.links) == [("urn:a", "urn:b"), ("urn:d", "urn:e")]


def test_detection_keeps_the_rules_of_the_service(client, detection):
    assert (detection["instances"], detection["links"], detection["contexts"]) == (4, 7, 5)
    assert client.get("/api/v1/same", params={"iri": "ex:drug2"}).json()["members"] == [
        f"{DRUGS}drug{n}" for n in "234"
    ]


def test_steps_are_the_covering_pairs_of_the_order_by_entries(client, detection):
    found = client.get("/api/v1/contexts").json()
    entries = {context["id"]: set(map(tuple, context["entries"])) for context in found["contexts"]}
    assert found["total"] == len(entries) == 6
    assert found["labels"] == {f"{DRUGS}Weight": "<b>dose</b>"}
    for context in found["contexts"]:
        own = entries[context["id"]]
        above = {name for name in entries if entries[name] < own}
        nearest = {name for name in above if not any(entries[name] < entries[other] for other in above)}
        steps = {step["from"]: set(map(tuple, step["adds"])) for step in context["steps"]}
        assert steps == {name: own - entries[name] for name in nearest}
        assert context["most_specific"] == (not any(own < other for other in entries.values()))
    assert client.get("/api/v1/contexts", params={"limit": 1}).json()["contexts"] == [
        found["contexts"][0] | {"steps": []}
    ]


def test_the_contexts_of_a_pair(client, detection):
    def asked(**pair):
        return client.get("/api/v1/contexts", params=pair)

    contexts = asked(a="ex:drug1", b="ex:drug2").json()["contexts"]
    assert [(len(context["entries"]), context["most_specific"], context["pairs"]) for context in contexts] == [
        (5, True, 2),
        (5, True, 2),
        (3, False, 6),
    ]
    assert contexts[0]["sample_pairs"] == [[f"{DRUGS}drug{n}" for n in pair] for pair in ("12", "34")]
    assert asked(a="ex:drug1", b="ex:nothing\\'").json()["contexts"] == []
    assert asked(a="ex:drug1").status_code == asked(a="ex:drug1", b=f"{DRUGS}drug1").status_code == 400


def test_in_a_browser(client, keys, detection, page):
    from playwright.sync_api import expect

    page.goto(f"{client.url}/#/linkkeys")
    detail = page.locator(".key-detail")
    year = next(key["rank"] for key in keys["candidates"] if key["links"] == 9)
    page.locator(f'.key-plot [data-rank="{year}"]').click()
    expect(page.locator("tr.selected")).to_contain_text("year")
    expect(detail.locator("h2")).to_contain_text("9 links")
    detail.get_by_role("listitem").filter(has_text="title = name (words) + year").get_by_role("button").click()
    page.reload()
    expect(detail).to_contain_text("agree on “poems”, “1952”")
    detail.get_by_label("File name").fill("books")
    detail.get_by_role("button", name="Save as a rule file").click()
    expect(detail).to_contain_text("Saved books.dl")
    assert (client.rules_folder / "books.dl").read_text() == detail.locator("pre").text_content()

    page.get_by_role("link", name="Contexts").click()
    page.get_by_role("link", name="ex:drug3 and ex:drug4").click()
    expect(page.get_by_label("One thing")).to_have_value("ex:drug3")
    page.get_by_label("One thing").fill("ex:drug1")
    page.get_by_label("Another").fill("ex:drug2")
    page.get_by_role("button", name="Compare").click()
    expect(page.locator(".context-order .box")).to_have_count(3)
    page.locator(".box:not(.most-specific)").press("Enter")
    expect(page.locator(".context-steps").last).to_contain_text("Paracetamol")
    expect(page.locator(".context-detail")).to_contain_text("<b>dose</b>")

    page.get_by_role("link", name="Sources").click()
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Remove labels.ttl").click()
    expect(page.locator(".card h2")).to_contain_text("5 sources")
    page.get_by_role("link", name="Endpoints").click()
    page.get_by_label("Address or title contains").fill("wikidata")
    expect(page.locator("tbody tr")).to_have_count(1)
