import json
import sqlite3

import pytest

from tests.support.command import command_in
from tests.support.running import EX, PREFIXES

RULES = ("--rules", "identity", "--rules", "own.dl")


@pytest.fixture
def samewise(tmp_path):
    (tmp_path / "data.ttl").write_text(PREFIXES + ":a owl:sameAs :b . :b owl:sameAs :c . :c :rank 5 .")
    write_rules(tmp_path, "")
    return command_in(tmp_path)


def write_rules(folder, text):
    (folder / "own.dl").write_text(f"@prefix : <{EX}> .\n{text}")


def report(samewise, *arguments):
    return json.loads(samewise(*arguments, "--json").stdout)


def causes(links):
    return [(row["cause"], row["rule"], row["sources"], row["count"]) for row in links["by_cause"]]


def state(folder):
    connection = sqlite3.connect(folder / ".samewise" / "catalog.sqlite")
    return list(connection.iterdump()), sorted((folder / ".samewise" / "data").rglob("*"))


def test_a_dry_run_shows_what_the_run_would_and_keeps_nothing(samewise, tmp_path):
    assert report(samewise, "saturate", "data.ttl", *RULES, "--dry-run")["gained"]["count"] == 2
    assert not (tmp_path / ".samewise").exists()
    samewise("saturate", "data.ttl", *RULES)
    before = state(tmp_path)
    (tmp_path / "data.ttl").write_text(PREFIXES + ":a owl:sameAs :b .")
    (tmp_path / "more.ttl").write_text(PREFIXES + ":x owl:sameAs :a .")
    (tmp_path / "broken.ttl").write_text("<a")
    command = ("saturate", "data.ttl", "more.ttl", *RULES)
    preview = report(samewise, *command, "--dry-run")
    assert "Dry run, not saved. Against run 1: 1 link gained, 1 lost" in samewise(*command, "--dry-run").stdout
    samewise(*command, "broken.ttl", "--dry-run", status=2)
    assert state(tmp_path) == before and preview["new"]["run"] is None
    samewise(*command)
    actual = report(samewise, "diff")
    assert all(preview[kind] == actual[kind] for kind in ("gained", "lost", "merged", "split"))
    assert causes(actual["lost"]) == [("no longer derived", "same-as", ["data.ttl"], 1)]
    assert "derived by same-as from more.ttl (added)" in samewise("diff").stdout


def test_edits_of_rules_parameters_and_tables_are_told_apart(samewise, tmp_path):
    rules = """@parameter $most = 9 . @import barred :- csv{resource="barred.csv", format=(int)} .
        rotten(?x) :- triple(?x, :rank, ?n), barred(?n) .
        #[name("high")] rotten(?x) :- triple(?x, :rank, ?n), ?n > $most .
        #[name("low")] rotten(?x) :- triple(?x, :rank, ?n), ?n < 0 ."""
    write_rules(tmp_path, rules)
    (tmp_path / "barred.csv").write_text("1\n")
    samewise("saturate", "data.ttl", *RULES)
    write_rules(tmp_path, "% moves every line\n" + rules.replace("< 0", "< 1"))
    (tmp_path / "barred.csv").write_text("2\n")
    samewise("saturate", *RULES, "--set", "most=4")
    found = report(samewise, "diff")
    assert found["changes"]["rules"] == [{"name": "low", "change": "changed", "at": "own.dl:6"}]
    assert found["changes"]["parameters"] == [{"name": "most", "change": "changed", "old": "9", "new": "4"}]
    assert [row["change"] for row in found["changes"]["tables"]] == ["changed"]
    assert causes(found["lost"]) == [("rejected", "high", [], 1)]
    assert causes(report(samewise, "diff", "2", "1")["gained"]) == [("no longer rejected", "high", [], 1)]


def test_a_verdict_is_named_as_the_cause(samewise, tmp_path):
    write_rules(tmp_path, "rotten(:c) .")
    command = ("saturate", "data.ttl", *RULES, "--rules", "verdicts")
    samewise(*command)
    samewise("verdict", "same", ":b", ":c")
    samewise("verdict", "different", ":a", ":b")
    samewise(*command)
    found = report(samewise, "diff")
    assert [(row["kind"], row["change"]) for row in found["changes"]["verdicts"]] == [
        ("same", "added"),
        ("different", "added"),
    ]
    assert causes(found["gained"]) == [("accepted", "verdict-confirms-link", [], 1)]
    assert causes(found["lost"]) == [("rejected", "cut-for-verdict", [], 1)]
    # The rotten IRI is overruled, so it is not what cuts the chain.
    denial = json.loads(samewise("explain", ":a", ":c", "--json", status=1).stdout)
    assert [premise["rule"] for premise in denial["premises"]] == ["cut-for-verdict"]


def test_a_run_is_explained_after_its_files_and_sources_are_gone(samewise, tmp_path):
    write_rules(
        tmp_path,
        """@parameter $least = 9 . @import twin :- csv{resource="twins.csv"} .
        #[name("twins")] link(?a, ?b) :- twin(?a, ?b), triple(?a, :rank, ?n), ?n > $least .""",
    )
    (tmp_path / "twins.csv").write_text(f"<{EX}c>,<{EX}d>\n<{EX}a>,<{EX}e>\n")
    samewise("saturate", "data.ttl", *RULES, "--set", "least=4")
    questions = [(":a", ":d", 0), (":a", ":e", 1)]
    answers = [samewise("explain", a, b, status=status).stdout for a, b, status in questions]
    assert "5 > 4" in answers[0] and "no triple(:a, :rank, ?n)" in answers[1]
    for name in ("own.dl", "twins.csv", "data.ttl"):
        (tmp_path / name).unlink()
    samewise("sources", "--remove", "data.ttl")
    samewise("saturate", "--rules", "identity")
    assert [samewise("explain", a, b, "--run", "1", status=status).stdout for a, b, status in questions] == answers
    assert report(samewise, "diff")["lost"]["count"] == 3


def test_runs_are_listed_and_wrong_numbers_are_refused(samewise):
    samewise("saturate", "data.ttl", *RULES)
    assert "no run before it" in samewise("diff", status=2).stderr
    for _ in range(5):
        samewise("saturate", *RULES)
    assert [(run["run"], run["accepted"]) for run in report(samewise, "runs")["runs"]] == [(n, 2) for n in range(2, 7)]
    assert "From run 3 to run 6: the links and sets are the same" in samewise("diff", "3").stdout
    assert "run 1 is gone" in samewise("diff", "1", status=2).stderr
    assert "no run 9; the kept runs are 2, 3" in samewise("explain", ":a", ":b", "--run", "9", status=2).stderr


def test_the_text_is_bounded_and_an_unclosed_same_has_sets_too(samewise, tmp_path):
    (tmp_path / "data.ttl").write_text(PREFIXES + "".join(f":a{n} :is :b{n} . :hub :is _:c{n} ." for n in range(200)))
    write_rules(tmp_path, "same(?a, ?b) :- triple(?a, :is, ?b) .")
    samewise("saturate", "data.ttl", "--rules", "own.dl")
    samewise("saturate", "--rules", "identity")
    text = samewise("diff").stdout
    assert "400 lost" in text and "and 191 more parts" in text and "and 191 more sets" in text
    assert len(text.splitlines()) < 60
    assert len(report(samewise, "diff")["split"]["sets"]) == 201


@pytest.mark.parametrize(
    ("rule", "edit"),
    [
        ("inverse-functional", ":mbox a owl:InverseFunctionalProperty ."),
        ("link-key", ":P owl:hasKey (:name) ."),
        ("functional-by-same-subject", ":kid owl:sameAs :child ."),
    ],
)
def test_an_inferred_link_names_the_source_that_changed(samewise, tmp_path, rule, edit):
    files = {
        "left.ttl": ':a a :P; :name "Ada"; :mbox "m" . :kid :mother :a . :mother a owl:FunctionalProperty .',
        "right.ttl": ':b a :P; :name "Ada"; :mbox "m" . :child :mother :b .',
        "other.ttl": ':z :name "Ada" .',
        "third.ttl": ":x :p :y .",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(PREFIXES + text)
    packs = ("--rules", "identity", "--rules", "functional", "--rules", "linkkeys")
    samewise("saturate", *files, *packs)
    (tmp_path / "third.ttl").write_text(PREFIXES + edit)
    samewise("saturate", "third.ttl", *packs)
    assert f"2 derived by {rule} from third.ttl (changed), left.ttl, right.ttl\n" in samewise("diff").stdout
    samewise("sources", "--remove", "third.ttl")
    lost = report(samewise, "saturate", *packs, "--dry-run")["lost"]
    assert ("no longer derived", rule, ["left.ttl", "right.ttl", "third.ttl"], 2) in causes(lost)


def test_a_key_link_does_not_name_a_source_that_only_has_the_same_text(samewise, tmp_path):
    files = {"first.ttl": ':a a :P; :name "Ada"; :born 1 .', "x.ttl": ':x a :P; :name "Ada"; :born 2 .'}
    files["y.ttl"] = ':y a :P; :name "Ada"; :born 2 .'
    for name, text in files.items():
        (tmp_path / name).write_text(PREFIXES + text)
    fields = (f"key_field(p, ?{end}, :{path}, words, ?{path})" for end in "ab" for path in ("name", "born"))
    write_rules(tmp_path, f'key_class(p, :P) . #[name("key")] link(?a, ?b) :- {", ".join(fields)}, ?a != ?b .')
    gained = report(samewise, "saturate", *files, "--with", "own.dl", "--dry-run")["gained"]
    assert causes(gained) == [("derived", "key", ["x.ttl", "y.ttl"], 2)]
    samewise("saturate", *files, "--with", "own.dl")
    assert "first.ttl" not in samewise("explain", ":x", ":y").stdout
    assert ":a," not in samewise("explain", "--fact", "link(:x, :x)", status=1).stdout
