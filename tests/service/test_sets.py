import json

import pytest

from reasoner import Workspace
from tests.support.service import serving

SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
MARKUP = "<img src=x onerror=alert(1)>"
HUB, SCRIPT = "http://hub.example/0", "javascript:alert(1)"
CLOSURE = """
same(?b, ?a) :- same(?a, ?b) .
same(?a, ?c) :- same(?a, ?b), same(?b, ?c) .
"""
RULES = f"""
%%% Believe {MARKUP} links.
#[name("stated")]
link(?a, ?b) :- triple(?a, owl:sameAs, ?b) .
rotten(<http://bad.example/all>) .
accepted(?a, ?b) :- link(?a, ?b), ~rotten(?a), ~rotten(?b) .
same(?a, ?b) :- accepted(?a, ?b) .
{CLOSURE}"""


def run_of(folder, statements, rules):
    (folder / "data.nt").write_text("".join(f"{line} .\n" for line in statements), encoding="utf-8")
    (folder / "own.dl").write_text(rules)
    workspace = Workspace(folder / "workspace")
    workspace.load(folder / "data.nt")
    workspace.saturate(rules=folder / "own.dl")
    return folder / "workspace"


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """A large set with a rotten neighbour, and a small one with hostile texts."""
    statements = [
        *(f"<{HUB}> {SAME_AS} <http://e{number}.editions.example/x>" for number in range(40)),
        *(f"<http://host{number % 20}.example/{number}> {SAME_AS} <{HUB}>" for number in range(60)),
        f"<http://bad.example/all> {SAME_AS} <http://host7.example/7>",
        f"<http://a.example/x> {SAME_AS} <{SCRIPT}>",
        f"<http://a.example/x> {SAME_AS} _:blank",
        f"<http://a.example/x> {SAME_AS} <http://a.example/Vl%C3%A1da'onerror='alert(1)>",
        f'<http://a.example/x> {LABEL} "{MARKUP}"',
        f'<{SCRIPT}> {LABEL} "{MARKUP} too"@en',
    ]
    with serving(run_of(tmp_path_factory.mktemp("odd"), statements, RULES)) as client:
        yield client


def get(client, path, **parameters):
    response = client.get(f"/api/v1/{path}", params=parameters)
    assert response.status_code == 200, response.text
    return response.json()


def found(client, q, **parameters):
    return [match["iri"] for match in get(client, "search", q=q, **parameters)["matches"]]


def test_search(example, odd):
    assert found(example, "MERCURY planet") == [
        "http://wiki.example/Mercury_planet",
        "http://atlas.example/mercury-planet",
    ]
    (match,) = get(example, "search", q="shop:Hg")["matches"]
    assert (match["exact"], match["set"], match["set_size"]) == (True, "http://atlas.example/mercury-element", 5)
    assert found(example, "nuncius") == []
    assert found(example, "nuncius", label="library:title") == ["http://library.example/book-1"]
    assert found(example, "differentFrom") == found(example, "'%\0") == []
    assert found(odd, "<img TOO") == [SCRIPT]
    assert len(found(odd, "vláda")) == 1
    few = get(odd, "search", q="example", limit=2)
    assert few["more"] and len({match["set"] for match in few["matches"]}) == 2


def test_a_small_set_is_whole(example):
    graph = get(example, "graph", iri="atlas:mercury-planet")
    assert (graph["set_size"], graph["accepted"], graph["rejected"], graph["bundles"]) == (4, 6, 1, [])
    (beyond,) = (node for node in graph["nodes"] if not node["member"])
    assert (beyond["iri"], beyond["authority"]) == ("http://wiki.example/Quicksilver", "wiki.example")
    assert (beyond["set"], beyond["set_size"]) == ("http://atlas.example/mercury-element", 5)
    link = graph["links"][0]
    assert (link["rule"], link["rejected_by"], link["sources"]) == ("same-as", "link-between-cores", ["links.ttl"])
    assert [item["set_size"] for item in get(example, "sets")["largest"]] == [5, 4, 2]


def test_a_large_set_is_folded_and_loses_nothing(odd):
    graph = get(odd, "graph", iri=HUB, show="http://e3.editions.example/x")
    assert {node["iri"]: node["rotten"] for node in graph["nodes"]} == {
        HUB: False,
        "http://e3.editions.example/x": False,
        "http://host7.example/7": False,
        "http://bad.example/all": True,
    }
    assert len(graph["nodes"]) + sum(group["folded"] for group in graph["groups"]) == 102
    assert len(graph["links"]) + sum(bundle["links"] for bundle in graph["bundles"]) == 101
    group = graph["groups"][0]["name"], graph["groups"][1]["name"]
    assert group == ("*.editions.example", "other hosts")
    pages = (get(odd, "graph", iri=HUB, limit=40, expand=group[0], offset=offset)["nodes"] for offset in (0, 20))
    assert len({node["iri"] for nodes in pages for node in nodes if node["group"] == group[0]}) == 40


def test_explain_gives_the_json_of_a_proof(example):
    proof = Workspace(example.workspace).latest_run().explain("shop:Hg", "wiki:Quicksilver")
    assert get(example, "explain", a="shop:Hg", b="wiki:Quicksilver") == json.loads(proof.to_json())
    denial = get(example, "explain", fact="accepted(library:subject-17, wiki:Quicksilver)", depth=1)
    assert (denial["holds"], denial["premises"][0]["rule"]) == (False, "link-between-cores")


def test_the_audit_leads_to_its_links(example):
    audit = get(example, "audit")
    for name in ("rule", "source"):
        for row in audit[f"by_{name}"]:
            assert get(example, "audit/links", **{name: row[name]})["count"] == row["links"]
    (link,) = get(example, "audit/links", rejected_by="link-between-cores")["links"]
    assert (link["a"], link["status"]) == ("http://library.example/subject-17", "rejected")
    pages = (get(example, "audit/links", limit=10, offset=offset)["links"] for offset in (0, 10))
    assert len({(link["a"], link["b"]) for links in pages for link in links}) == audit["links"] == 16


def test_a_verdict_leaves_the_queue_until_it_is_withdrawn(own_example):
    first, *rest = get(own_example, "review")["links"]
    answer = own_example.post("/api/v1/verdicts", json={"kind": "same", "a": first["b"], "b": first["a"]})
    assert (answer.status_code, answer.json()["unmentioned"]) == (201, [])
    assert get(own_example, "review")["links"] == rest
    opposite = {"kind": "different", "a": "shop:item-7", "b": "library:book-1"}
    answer = own_example.post("/api/v1/verdicts", json=opposite)
    assert answer.json()["contradictions"] == [{"different": 2, "same": [1]}]
    assert get(own_example, "verdicts")["pending"] == [1, 2]
    assert [own_example.delete(f"/api/v1/verdicts/{number}").status_code for number in (1, 2, 2)] == [200, 200, 404]
    assert get(own_example, "review")["links"][0] == first


@pytest.mark.parametrize(
    ("request_line", "status", "reason"),
    [
        ("search?q=+", 400, "a search needs"),
        ("graph?iri=shop:nothing", 404, "nothing in this run mentions"),
        ("graph?iri=80", 404, "as a resource"),
        ("graph?iri=shoq:Hg", 400, "unknown prefix"),
        ("explain?a=shop:Hg", 400, "two IRIs"),
        ("explain?fact=lynk(shop:Hg)", 400, "no relation"),
    ],
)
def test_bad_input_is_named(example, request_line, status, reason):
    response = example.get(f"/api/v1/{request_line}")
    assert (response.status_code, reason in response.json()["detail"]) == (status, True)


@pytest.mark.parametrize(("rules", "size"), [("same(?a, ?b) :- triple(?a, owl:sameAs, ?b) .", 2), ("p(1) .", 1)])
def test_rules_without_links_or_verdicts(tmp_path, rules, size):
    with serving(run_of(tmp_path, [f"<{HUB}> {SAME_AS} <http://a.example/x>"], rules)) as client:
        assert get(client, "graph", iri=HUB)["set_size"] == size
        assert found(client, "hub") == [HUB]
        counts = get(client, "sets")["largest"], get(client, "review")["links"], get(client, "audit/links")["links"]
        assert list(map(len, counts)) == [size - 1] * 3


def test_hostile_texts_stay_text(odd, page):
    from playwright.sync_api import expect

    def is_harmless():
        return page.locator("main img, [onerror], a[href^='javascript' i]").count() == 0

    page.goto(f"{odd.url}#/sets")
    page.get_by_role("searchbox").fill("<img")
    page.keyboard.press("Enter")
    expect(page.get_by_role("cell", name=f"{MARKUP} too")).to_be_visible()
    assert is_harmless()
    page.get_by_role("link", name=SCRIPT).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{MARKUP} too")
    proof = page.get_by_role("region", name="Proof")
    for end in ("_:", "'onerror='", SCRIPT):
        page.get_by_role("region", name="Links").get_by_role("row").filter(has_text=end).get_by_role("button").click()
        expect(proof.locator(".answer")).to_contain_text(end)
        expect(proof).to_contain_text(f"Believe {MARKUP} links.")
    proof.get_by_label("Note").fill(MARKUP)
    proof.get_by_role("button", name="They are different").click()
    expect(proof).to_contain_text(f"Verdict 1: different “{MARKUP}”")
    assert is_harmless()
    views = {"review": MARKUP, "audit?source=data.nt&offset=100": "of 104", f"sets?iri=http://a/{MARKUP}": "img"}
    for view, text in views.items():
        page.goto(f"{odd.url}#/{view}")
        expect(page.locator(f".view-{view.partition('?')[0]}")).to_contain_text(text)
        assert is_harmless()


def test_a_rotten_iri_says_why(odd, page):
    from playwright.sync_api import expect

    page.goto(f"{odd.url}#/sets?iri=http://bad.example/all")
    expect(page.get_by_role("region", name="Proof")).to_contain_text("rotten(http://bad.example/all) stated in")


def test_a_verdict_on_a_link_splits_its_set(own_example, page):
    from playwright.sync_api import expect

    page.goto(f"{own_example.url}#/sets?iri=shop:item-7")
    expect(page.get_by_text("in a set of 2 members")).to_be_visible()
    page.locator(".canvas").click(position=page.locator(".canvas").evaluate(_MIDDLE_OF_LINK))
    proof = page.get_by_role("region", name="Proof")
    expect(proof.locator(".answer")).to_contain_text("The same")
    proof.get_by_role("button", name="They are different").click()
    proof.get_by_role("button", name="Saturate now").click()
    expect(proof.locator(".answer")).to_contain_text("Not the same")
    expect(page.get_by_role("region", name="Beyond the rejected links")).to_contain_text("library:book-1")


_MIDDLE_OF_LINK = "canvas => canvas._cyreg.cy.edges()[0].renderedMidpoint()"


def test_the_rules_choose_the_properties_that_give_labels(tmp_path):
    statements = [f'<urn:a> {LABEL} "plain"', '<urn:a> <urn:caption> "chosen"', f"<urn:a> {SAME_AS} <urn:b>"]
    with serving(run_of(tmp_path, statements, RULES + "label_property(<urn:caption>, 1) .")) as client:
        assert (found(client, "chosen"), found(client, "plain")) == (["urn:a"], [])
