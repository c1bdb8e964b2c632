"""A curator in a browser: the tutorial from a wrong set to its split, and services that guard their changes."""

import shutil
from pathlib import Path

from reasoner import Workspace
from tests.support.service import serving

EXAMPLES = Path(__file__).parents[2] / "examples"
RULE = """%%% The link is rejected because its ends were born too many years apart.
#[name("born-apart")]
rejected(?a, ?b) :- link(?a, ?b), triple(?a, terms:born, ?x), triple(?b, terms:born, ?y), ABS(?x - ?y) > 2 .
"""


def test_a_curator_splits_a_wrong_set_with_a_new_rule(page, tmp_path):
    from playwright.sync_api import expect

    def button(name):
        return page.get_by_role("button", name=name, exact=True)

    def region(name):
        return page.get_by_role("region", name=name, exact=True)

    workspace = Workspace(tmp_path / "workspace")
    workspace.load(EXAMPLES / "people.ttl")
    workspace.saturate(with_rules=EXAMPLES / "keys.dl", parameters={"min_core_size": "5"})
    with serving(tmp_path / "workspace") as client:
        page.goto(client.url)
        page.get_by_role("searchbox").fill("Dumas père")
        button("Search").click()
        page.get_by_role("link", name="wiki:Dumas_pere").click()
        expect(region("Members")).to_contain_text("wiki:Dumas_fils")

        page.get_by_label("Second IRI").fill("wiki:Dumas_fils")
        button("Compare").click()
        expect(region("Proof")).to_contain_text("wiki:Dumas_pere = wiki:Dumas_fils")
        region("Proof").get_by_role("link", name="same-transitivity").first.click()
        expect(page.locator(".cm-activeLine")).to_have_text("same(?a, ?c) :- same(?a, ?b), same(?b, ?c) .")

        button("New file").click()
        page.get_by_label("Name of the new file").fill("births")
        button("Create").click()
        expect(page.get_by_label("Text of births.dl")).to_be_focused()
        page.keyboard.insert_text(RULE)
        expect(page.locator(".cm-lintRange-error").first).to_have_text("terms:")
        button("Declare terms: <http://terms.example/>").click()
        expect(page.get_by_text("No mistakes found.")).to_be_visible()

        button("Preview").click()
        expect(region("Outcome")).to_contain_text("library:dumas (4 members) splits into 2 parts")
        expect(region("Outcome")).to_contain_text("museum:dumas = library:dumas is rejected by the rule born-apart")
        assert not client.rules_folder.exists()
        assert client.get("/api/v1/diff").status_code == 404

        button("Save").click()
        expect(region("Outcome")).to_contain_text("What changed in run 2")
        assert (client.rules_folder / "births.dl").read_text().endswith(RULE)
        region("Outcome").get_by_role("link", name="wiki:Dumas_pere").click()
        expect(region("Members").get_by_role("link")).to_have_count(2)
        expect(region("Beyond the rejected links")).to_contain_text("museum:dumas")

        page.get_by_role("link", name="Runs", exact=True).click()
        expect(region("Difference")).to_contain_text("2 sets split, 2 links lost.")
        preview = client.get("/api/v1/jobs/1").json()["result"]
        assert preview["new"]["run"] is None
        assert client.get("/api/v1/diff").json() | {"new": None} == preview | {"new": None}
        first, second = (client.get(f"/api/v1/runs/{run}").json() for run in (1, 2))
        assert (second["rule_files"][:-1], second["settings"]) == (first["rule_files"], {"min_core_size": "5"})
        assert client.get("/api/v1/rules").json()["is_applied"]


def test_the_first_change_asks_for_the_token(page, tmp_path):
    from playwright.sync_api import expect

    def answer(token):
        page.get_by_label("Token", exact=True).fill(token)
        page.keyboard.press("Enter")

    load = page.get_by_role("button", name="Load", exact=True)
    with serving(tmp_path / "workspace", token="sesame") as client:
        page.goto(client.url)
        page.get_by_role("main").get_by_role("link", name="Jobs").click()
        page.get_by_label("File", exact=True).set_input_files(EXAMPLES / "links.ttl")
        load.click()
        answer("barley")
        expect(page.get_by_role("dialog")).to_contain_text("That token is wrong.")
        page.keyboard.press("Escape")
        expect(page.get_by_role("main")).to_contain_text("Nothing was changed")
        assert client.get("/api/v1/jobs").json()["jobs"] == []

        load.click()
        answer("sesame")
        expect(page.get_by_role("main")).to_contain_text("Loaded links.ttl: 13 statements")
        page.get_by_role("button", name="Saturate").click()
        expect(page.get_by_role("main")).to_contain_text("Saved run 1")
        page.close()


def test_a_read_only_service_offers_no_change(page, example_workspace, tmp_path):
    from playwright.sync_api import expect

    with serving(shutil.copytree(example_workspace, tmp_path / "workspace"), read_only=True) as client:
        page.goto(f"{client.url}#/sets?a=library:subject-17&b=wiki:Quicksilver")
        proof = page.get_by_role("region", name="Proof")
        expect(proof).to_contain_text("read-only, so it takes no verdicts")
        proof.locator("summary").nth(1).get_by_text("wiki:Quicksilver").click()
        expect(proof).to_contain_text("stated in links.ttl")

        proof.get_by_role("link", name="link-between-cores").click()
        editor = page.get_by_label("Text of curation.dl")
        expect(editor).to_be_focused()
        page.keyboard.type("typed")
        expect(editor).not_to_contain_text("typed")
        expect(page.get_by_role("main").get_by_role("button")).to_have_count(0)
        page.close()
