"""The command line as a user meets it."""

import json
import signal
import subprocess
import sys

import pytest

from tests.support.command import SAMEWISE

PLANET, ELEMENT = "wiki:Mercury_planet", "<http://wiki.example/Quicksilver>"


def test_edit_a_rule_and_see_the_change(samewise):
    samewise("saturate", "links.ttl")
    assert "link-between-cores" in samewise("explain", PLANET, ELEMENT, status=1).stdout
    samewise("rules", "init")
    curation = samewise.folder / "rules" / "curation.dl"
    curation.write_text(curation.read_text().replace("$min_core_size = 4", "$min_core_size = 5"))
    assert "no errors" in samewise("rules", "check", "rules").stdout
    samewise("saturate", "--rules", "rules")
    assert "overwrite" in samewise("rules", "init", status=2).stderr
    curation.unlink()
    assert "[stated in links.ttl]" in samewise("explain", PLANET, ELEMENT).stdout


def test_the_summary_and_timings(samewise):
    summary = json.loads(samewise("saturate", "links.ttl", "--set", "profile=none", "--timings", "--json").stdout)
    facts = {row["rule"]: row["facts"] for row in summary["timings"]}
    assert (summary["links"], summary["sets"], summary["largest_set"]) == (13, 1, 8)
    assert (facts["same-as"], facts["same-by-link"] + facts["same-transitivity"]) == (13, 64)


def test_sources_and_workspaces(samewise):
    samewise("--workspace", "w", "load", "-", "--source", "piped", input="<urn:a> <urn:p> <urn:b> .\n")
    samewise("load", "links.ttl", SAMEWISE_WORKSPACE="w")
    listed = json.loads(samewise("sources", "--workspace", "w", "--json").stdout)["sources"]
    assert [(source["name"], source["statements"]) for source in listed] == [("links.ttl", 13), ("piped", 1)]
    assert "piped" not in samewise("sources", "--workspace", "w", "--remove", "piped").stdout
    assert "no run yet" in samewise("export", "sets", "--workspace", "w", status=2).stderr
    assert "no workspace" in samewise("export", "sets", status=2).stderr
    assert not (samewise.folder / ".samewise").exists()


@pytest.mark.parametrize(
    ("rule", "option"),
    [("n(?y) :- n(?x), ?y = ?x + 1 .", "--max-rounds"), ("n(?x + ?y + 1) :- n(?x), n(?y) .", "--max-matches")],
)
def test_a_runaway_rule_is_stopped_and_the_run_before_is_kept(samewise, rule, option):
    samewise("saturate", "links.ttl", "--rules", "identity")
    (samewise.folder / "runaway.dl").write_text(f'n(0) .\n#[name("count-up")]\n{rule}')
    error = samewise("saturate", "--rules", "runaway.dl", option, "50", status=2).stderr
    assert "rule count-up" in error and "limit of 50" in error and option in error
    samewise("explain", PLANET, ELEMENT)


def test_ctrl_c_and_a_closed_pipe_are_quiet(samewise):
    (samewise.folder / "slow.dl").write_text("n(0) . n(?y) :- n(?x), ?y = ?x + 1 .")
    options = {"cwd": samewise.folder, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A background job inherits an ignored SIGINT.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([SAMEWISE, "saturate", "--rules", "slow.dl", "--max-rounds", "20000"], **options) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert ("Traceback" in process.stderr.read(), process.wait()) == (False, 130)
    samewise("saturate", "links.ttl", "--rules", "identity")
    with subprocess.Popen([SAMEWISE, "explain", PLANET, ELEMENT], **options) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


def test_mistakes_in_rules_are_reported_together_before_anything_is_loaded(samewise):
    (samewise.folder / "bad.dl").write_text("p(?x) :- triple(?x, olw:sameAs, _) .\nq(?y) :- p(?x), STRLNE(?x) > 1 .\n")
    error = samewise("saturate", "links.ttl", "--with", "bad.dl", status=2).stderr
    assert all(part in error for part in ("bad.dl:1:21", "`owl:`", "bad.dl:2:17", "`STRLEN`", "^^^"))
    assert not (samewise.folder / ".samewise").exists()
    assert len(json.loads(samewise("rules", "check", "bad.dl", "--json", status=1).stdout)["diagnostics"]) == 3


def test_rules_list(samewise):
    listed = json.loads(samewise("rules", "list", "--json", "--set", "profile=strict").stdout)
    assert {"same-as", "inverse-functional", "link-key", "context-inheritance"} < {
        rule["name"] for rule in listed["rules"]
    }
    assert listed["parameters"]["profile"] == '"strict"'


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["saturate", "missing.nt"], "missing.nt"),
        (["saturate", "--set", "profile"], "NAME=VALUE"),
        (["saturate", "--set", "profil=none"], "did you mean `profile`"),
        (["saturate", "--memory", "lots"], "not a size"),
        (["explain", PLANET], "two IRIs"),
        (["explain", PLANET, "wki:x"], "did you mean `wiki:`"),
        (["export", "relation", "lnk"], "did you mean `link`"),
        (["export", "sets", "--format", "docx"], "the formats are"),
        (["export", "sets", "-o", "no/folder.tsv"], "cannot write"),
        (["evaluate", "--gold", "missing.tsv"], "cannot read missing.tsv"),
    ],
)
def test_bad_usage(after_demo, arguments, message):
    assert message in after_demo(*arguments, status=2).stderr


def test_explain_as_json(after_demo):
    pending, rules, sources = [json.loads(after_demo("explain", "shop:Hg", ELEMENT, "--json").stdout)], set(), set()
    for node in pending:
        assert ("rule" in node) != ("source" in node)
        (rules if "rule" in node else sources).add(node.get("rule", node.get("source")))
        pending += node["premises"]
    assert {"inverse-functional", "same-as"} < rules and sources == {"links.ttl", "records.ttl"}


def test_output_is_utf8_in_any_locale(after_demo):
    assert "└─" in after_demo("explain", "shop:Hg", ELEMENT, LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0").stdout


def test_audit(after_demo):
    totals = json.loads(after_demo("audit", "--json").stdout)
    assert {row["rule"]: row["links"] for row in totals["by_rule"]} == {
        "same-as": 13,
        "inverse-functional": 2,
        "title-and-year": 1,
    }
    assert totals["by_verdict"] == [{"rule": "link-between-cores", "rejected": 1}]
    assert totals["by_source"][0] == {"source": "links.ttl", "links": 13, "accepted": 12, "rejected": 1}
    rows = [line.split("\t") for line in after_demo("audit", "--links").stdout.splitlines()]
    assert len(rows) == 17
    assert [row[2:] for row in rows if row[2] == "rejected"] == [
        ["rejected", "same-as", "link-between-cores", "links.ttl"]
    ]


def test_help_imports_no_heavy_library():
    code = "import sys, reasoner.cli.main; print({'duckdb', 'numpy', 'rdflib', 'rich', 'httpx'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
