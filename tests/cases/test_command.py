import json

import pytest

from reasoner.cases.job import run_cases
from reasoner.errors import SamewiseError
from reasoner.language.packs import DEFAULT_PACKS
from tests.support.command import command_in

RULES = """@parameter $most = 1 .
#[name("degree")]
degree(?x, #count(?y)) :- link(?x, ?y) .
#[name("hub")]
rotten(?x) :- degree(?x, ?n), ?n > $most .
#[name("spam")]
rotten(?x) :- quad(?x, _, _, "spam") .
"""
HUB = 'rules "identity" .\ncase "Hub"\ngiven { ex:hub owl:sameAs ex:a, ex:b . }\n'


@pytest.fixture
def samewise(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.dl").write_text(RULES)
    return command_in(tmp_path)


@pytest.fixture
def run(samewise):
    def cases(text, settings=None, encoding="utf-8"):
        (samewise.folder / "my.test").write_bytes(text.encode(encoding))
        return run_cases(["my.dl"], (), settings or {})

    return cases


def test_a_pass_lists_the_rules_without_a_case_and_touches_no_workspace(samewise):
    (samewise.folder / "my.test").write_text(HUB + "expect not same(ex:a, ex:b) .")
    report = samewise("rules", "test", "my.dl").stdout
    assert "spam" in report and report.endswith("1 case: 1 passed, 0 failed; 2 of 3 rules exercised\n")
    strict = json.loads(samewise("rules", "test", "my.test", "--strict", "--json", status=1).stdout)
    assert not strict["ok"] and [rule["name"] for rule in strict["unexercised"]] == ["spam"]
    assert sorted(path.name for path in samewise.folder.iterdir()) == ["my.dl", "my.test"]


def test_a_failure_has_its_line_and_proof(samewise):
    other = 'case "Other"\nexpect not rotten(_) .'
    (samewise.folder / "my.test").write_text(f"{HUB}expect not rotten(_) .\nexpect rotten(ex:a) .\n{other}")
    report = samewise("rules", "test", ".", status=1).stdout
    assert "my.test:2: failed: Hub\n  line 4: unwanted: rotten(_)\n    rotten(ex:hub)" in report
    assert "line 5: missing: rotten(ex:a)" in report and "1 passed, 1 failed; 0 of 3" in report
    assert samewise("rules", "test", "my.dl", "--case", "other").stdout == "1 case: 1 passed, 0 failed\n"


def test_without_cases(samewise):
    assert "such as my.test" in samewise("rules", "test", "my.dl", status=2).stderr


def test_init_copies_cases_that_test_the_copy(samewise):
    samewise("rules", "init")
    copy = samewise.folder / "rules"
    assert {path.stem for path in copy.glob("*.test")} == set(DEFAULT_PACKS)
    rules = (copy / "identity.dl").read_text()
    (copy / "identity.dl").write_text(rules.replace("ISLITERAL(?text) .", "false ."))
    assert (
        "missing: ignored_value" in samewise("rules", "test", "rules/identity.dl", "--case", "literal", status=1).stdout
    )


def test_cases_share_only_what_stands_before_the_first(run):
    report = run(
        'rules "identity" . given link(ex:a, ex:b) .\n'
        'case "one" given link(ex:a, ex:c) . set $most = 2 . expect same(ex:b, ex:c) .\n'
        'case "two" expect not link(_, ex:c), rotten(ex:a) .\n'
        'case "three" given source "spam" { ex:g { ex:b ex:p 1 } } expect rotten(ex:b), in_graph(_, _, 1, ex:g) .\n',
        {"most": "0"},
    )
    assert (len(report.outcomes), report.failed, report.unexercised) == (3, [], [])


def test_a_misspelt_iri_under_not_gives_a_warning(run):
    (outcome,) = run(HUB + "expect not rotten(ex:hbu) .").outcomes
    assert "`ex:hbu`" in outcome.warnings[0].message


def test_an_update_is_exercised_by_what_it_deletes(samewise):
    (samewise.folder / "tidy.ru").write_text("DELETE WHERE { ?a <http://example.org/old> ?b }")
    cases = 'rules "identity" .\ncase "gone"\ngiven { ex:a ex:old ex:b }\nexpect not triple(ex:a, ex:old, ex:b) .'
    (samewise.folder / "tidy.test").write_text(cases)
    report = run_cases(["tidy.ru"], (), {})
    assert (len(report.rules), report.failed, report.unexercised) == (1, [], [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(run, encoding):
    text = HUB + 'given { ex:a rdfs:label "Émile" }\nexpect rotten(ex:hub), triple(ex:a, _, "Émile") .\n'
    assert run(text.replace("\n", "\r\n"), encoding=encoding).failed == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("expect not roten(_) .", "did you mean `rotten`"),
        ("expect rotten(ex:a, ex:b) .", "takes 1 argument"),
        ("expect rotten(?x) .", "only constants"),
        ("expect rotten(ex:a)", "expected `.`"),
        ("exepct rotten(ex:a) .", "did you mean `expect`"),
        ("given { ex:a ex:p } expect rotten(_) .", "not Turtle"),
        ("given { ex:a ex:p ex:b .\nexpect rotten(_) .", "never closed"),
        ("given rotten(zz:a) . expect rotten(_) .", "unknown prefix"),
        ('with "other.dl" .', "before the cases"),
        ('case "Empty"', "expects nothing"),
    ],
)
def test_a_mistake_is_named_with_its_place(run, line, cause):
    with pytest.raises(SamewiseError) as error:
        run(HUB + line)
    assert "my.test:4:" in str(error.value) and cause in str(error.value)
