"""The rule routes, and which rules the service runs."""

import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from reasoner.language.packs import DEFAULT_PACKS, SHIPPED, find_rule_files
from reasoner.service.rulebooks import chosen, in_use
from reasoner.service.settings import Settings
from tests.support.service import serving

PACKS = [f"{pack}.dl" for pack in DEFAULT_PACKS]
REJECT_ALL = '#[name("none")]\nrejected(?a, ?b) :- link(?a, ?b), key_match(?a, ?b) .\n'
IMPORT = '@parameter $table = "a.csv" .\n@import row :- csv{resource=$table} .\n@output row .\n'


def service_after(run_with, run_settings=(), **settings):
    """A stand-in for a service whose latest run was made with these files."""
    details = {"files": [[file.name, file.text] for file in run_with], "settings": dict(run_settings)}
    catalog = SimpleNamespace(latest_run=lambda: SimpleNamespace(id=1, details=details))
    return SimpleNamespace(settings=Settings(Path("workspace"), **settings), catalog=catalog)


def names(rules):
    return [file.name for file in rules.files]


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rules").mkdir()
    Path("keys.dl").write_text("@parameter $gap = 1 .\nkey(1) .")
    return tmp_path


def test_the_latest_runs_files_and_settings_are_kept_beside_the_folders(project):
    service = service_after(find_rule_files((), ["keys.dl"]), {"profile": "strict", "gap": "2"})
    Path("rules/new.dl").write_text("new(1) .")
    assert names(chosen(service)) == [*PACKS, "keys.dl", "rules/new.dl"]
    assert chosen(service, {"$gap": "3"}).settings == {"profile": "strict", "gap": "3"}
    Path("keys.dl").unlink()
    assert chosen(service).files[-2].text.endswith("key(1) .")
    Path("rules/keys.dl").write_text("key(2) .")
    assert names(chosen(service)) == [*PACKS, "rules/keys.dl", "rules/new.dl"]
    assert chosen(service).settings == {"profile": "strict"}


def test_a_copy_runs_in_place_of_its_pack_until_it_is_deleted(project):
    for name in PACKS:
        shutil.copy(SHIPPED / name, "rules")
    for service in (service_after(find_rule_files((), ())), service_after(find_rule_files(["rules"], ()))):
        assert sorted(names(chosen(service))) == sorted(f"rules/{name}" for name in PACKS)
    Path("rules/curation.dl").unlink()
    assert in_use(service).entries()["curation.dl"].origin == "shipped"


def test_options_replace_the_latest_runs_choice(project):
    Path("rules/new.dl").write_text("new(1) .")
    run = find_rule_files((), ["keys.dl"]), {"profile": "strict"}
    assert chosen(service_after(*run, parameters={"gap": "2"})).settings == {"profile": "strict", "gap": "2"}
    alone = chosen(service_after(*run, rules=("rules",)))
    assert (names(alone), alone.settings) == (["rules/new.dl"], {})
    assert names(chosen(service_after(*run, with_rules=("rdfs", "rules")))) == [*PACKS, "rdfs.dl", "rules/new.dl"]


def test_a_copy_replaces_only_one_of_two_files_with_its_name(project):
    Path("other").mkdir()
    Path("other/keys.dl").write_text("other(1) .")
    before = in_use(service_after(find_rule_files(["keys.dl", "other/keys.dl"], ())))
    saved = before.chosen(drafts={"keys.dl": "key(2) ."})
    assert names(saved) == ["rules/keys.dl", "other/keys.dl"]
    Path("rules/keys.dl").write_text("key(2) .")
    assert sorted(names(chosen(service_after(saved.files)))) == ["other/keys.dl", "rules/keys.dl"]


def test_the_shipped_packs_are_never_the_rules_folder(project):
    rules = in_use(service_after(find_rule_files((), ()), rules_folder=SHIPPED))
    assert (rules.folder, list(rules.entries())) == (project / "workspace" / "rules", PACKS)


def check(client, files, **more):
    return client.post("/api/v1/rules/check", json={"files": files, **more}).json()


def test_a_check_gives_the_place_of_each_mistake(example):
    answer = check(example, {"new.dl": "% a comment\nrejected(?a, ?b) :- link(?a, ?c) ."})
    [error] = [item for item in answer["diagnostics"] if item["severity"] == "error"]
    assert (answer["ok"], error["file"], error["line"], error["column"]) == (False, "new.dl", 2, 14)
    assert check(example, {"new.dl": REJECT_ALL}) == {"ok": True, "diagnostics": []}


def test_a_check_that_takes_too_long_is_stopped(tmp_path):
    with serving(tmp_path / "workspace", query_seconds=0.1) as client:
        [error] = check(client, {"long.dl": "a(1) .\n" * 100_000})["diagnostics"]
    assert "limit of 0.1 s" in error["message"]


def test_sent_rules_open_no_file_and_no_connection(own_example, tmp_path):
    client, folder = own_example, own_example.rules_folder
    folder.mkdir()
    (folder / "table.dl").write_text(IMPORT)
    os.mkfifo(folder / "a.csv")  # whoever opened it would wait for ever
    version = client.get("/api/v1/rules/table.dl").json()["version"]
    nowhere = f"<{client.url}/sparql>"
    for name, text, cause in [
        ("new.dl", '@import own :- csv{resource="a.csv"} .', "@import"),
        ("table.dl", IMPORT.replace("a.csv", "../b.csv"), "@import"),
        ("table.dl", IMPORT.replace("$table}", '"b.csv"}'), "@import"),
        ("new.ru", f"INSERT {{ ?a ?b ?c }} WHERE {{ SERVICE {nowhere} {{ ?a ?b ?c }} }}", "SERVICE"),
        ("new.ru", f"LOAD {nowhere}", "LOAD"),
        ("new.rq", f"CONSTRUCT {{ ?a ?b ?c }} FROM {nowhere} WHERE {{ ?a ?b ?c }}", "FROM"),
    ]:
        assert cause in check(client, {name: text})["diagnostics"][0]["message"]
        saving = client.put(f"/api/v1/rules/{name}", json={"text": text, "version": version})
        for response in (saving, client.post("/api/v1/jobs/preview", json={"files": {name: text}})):
            assert (response.status_code, cause in response.json()["detail"]) == (400, True)
    assert client.post("/api/v1/jobs/saturate", json={"parameters": {"table": "b.csv"}}).status_code == 400
    assert client.put("/api/v1/rules/table.dl", json={"text": f"% Mine\n{IMPORT}", "version": version}).is_success
    assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "table.dl"]


def test_only_sound_rules_are_saved_and_only_in_the_folder(own_example, tmp_path):
    client, folder = own_example, own_example.rules_folder

    def put(name, text=REJECT_ALL, **more):
        return client.put(f"/api/v1/rules/{name}", json={"text": text, **more})

    assert all(put(name).is_client_error for name in ("..%2Fx.dl", "..%5Cx.dl", ".x.dl", "x.py", "x%00.dl", "x.dl%0A"))
    assert [put("new.dl", text).status_code for text in ("rejected(?a) .", "%\0 \0")] == [400, 400]
    assert put("curation.dl", (SHIPPED / "curation.dl").read_text()).status_code == 409
    assert not folder.exists()
    first = put("new.dl").json()
    assert first["rules"] == [{"name": "none", "line": 2, "comment": ""}]
    (folder / "new.dl").write_text("@parameter $gap = 1 .")
    assert put("new.dl", version=first["version"]).status_code == 409
    assert client.delete("/api/v1/rules/new.dl", params={"version": first["version"]}).status_code == 409
    assert put("user.dl", "gap($gap) .").is_success
    assert "$gap" in client.delete("/api/v1/rules/new.dl").json()["detail"]
    (outside := tmp_path / "outside.dl").write_text("private(1) .")
    (folder / "link.dl").symlink_to(outside)
    assert [client.request(how, "/api/v1/rules/link.dl").status_code for how in ("GET", "DELETE")] == [404, 404]
    assert (put("link.dl").status_code, outside.read_text()) == (409, "private(1) .")
    statuses = [client.delete(f"/api/v1/rules/{name}").status_code for name in ("user.dl", "new.dl", "identity.dl")]
    assert (statuses, list(folder.iterdir())) == ([204, 204, 400], [folder / "link.dl"])
