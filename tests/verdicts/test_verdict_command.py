import csv
import io
import json

import pytest
import rdflib

from reasoner.watching import Watcher
from tests.support.command import command_in
from tests.support.endpoints import serve
from tests.support.running import EX, PREFIXES

_CHAIN = ":a owl:sameAs :b . :b owl:sameAs :a, :c . :c owl:sameAs :d . :d owl:sameAs :c ."


@pytest.fixture
def samewise(tmp_path):
    (tmp_path / "links.ttl").write_text(PREFIXES + _CHAIN)
    run = command_in(tmp_path)
    run("load", "links.ttl")
    return run


def test_a_verdict_cuts_says_why_and_can_be_withdrawn(samewise):
    samewise("verdict", "different", "ex:a", "ex:d", "--author", "desk", "--note", "two towns")
    samewise("saturate")
    why = samewise("explain", "ex:a", "ex:d", status=1).stdout
    assert "cut-for-verdict" in why and '"desk", "two towns"' in why
    cut = {"a": EX + "b", "b": EX + "c", "parts": [EX + "a", EX + "d"], "because": "verdict 1"}
    assert json.loads(samewise("audit", "--json").stdout)["cuts"] == [cut]
    assert "verdict 1" in samewise("audit").stdout
    assert "ignore the workspace's 1 verdict" in samewise("saturate", "--rules", "identity").stderr
    samewise("verdict", "withdraw", "ex:d", "ex:a")
    samewise("saturate")
    samewise("explain", "ex:a", "ex:d")
    assert samewise("verdict", "list").stdout == "No verdicts.\n"
    assert json.loads(samewise("verdict", "list", "--all", "--json").stdout)["verdicts"][0]["withdrawn_at"]


def test_readers_note_verdicts_that_the_run_has_not_seen(samewise):
    samewise("saturate")
    samewise("verdict", "different", "ex:a", "ex:d")
    assert "1 verdict changed since run 1" in samewise("explain", "ex:a", "ex:d").stderr
    assert "reused" not in samewise("saturate", "--from-scratch").stdout
    assert not samewise("export", "sets").stderr
    samewise("verdict", "withdraw", "1")
    assert "1 verdict changed since run 2" in samewise("export", "sets").stderr


def test_a_verdict_wakes_the_watcher(samewise):
    changes = Watcher((), (), (), {}, samewise.folder / ".samewise").changes()
    next(changes)
    samewise("verdict", "different", "ex:a", "ex:d")
    assert next(changes) is False


def test_a_contradiction_in_the_data_is_reported_although_it_is_cut(samewise):
    (samewise.folder / "apart.ttl").write_text(PREFIXES + ":a owl:differentFrom :d .")
    done = samewise("saturate", "apart.ttl", "--with", "owl2rl", "--json")
    [group] = json.loads(done.stdout)["contradictions"]
    assert group["rule"] == "eq-diff1" and "were cut" in done.stderr
    assert "owl:differentFrom" in samewise("explain", "--fact", group["examples"][0]["fact"]).stdout


def test_an_overruled_rejection_is_not_reported(samewise):
    samewise("verdict", "same", "ex:c", "ex:b")
    summary = json.loads(samewise("saturate", "--set", "profile=strict", "--json").stdout)
    assert (summary["rejected"], summary["largest_set"]) == (0, 4)
    assert samewise("export", "rejected", "--format", "tsv").stdout.splitlines()[1:] == []


def test_contradictions_are_reported_and_different_wins(samewise):
    samewise("verdict", "same", "ex:a", "ex:b")
    samewise("verdict", "same", "ex:b", "ex:c")
    assert "verdicts 1, 2 together" in samewise("verdict", "different", "ex:a", "ex:c").stderr
    listed = json.loads(samewise("verdict", "list", "--json").stdout)
    assert listed["contradictions"] == [{"different": 3, "same": [1, 2]}]
    assert "contradicts verdict 3" in samewise("saturate").stderr
    samewise("explain", "ex:a", "ex:c", status=1)


def test_export_keeps_notes_as_text(samewise):
    note = '=1+1, "so"\nit\'s'
    samewise("verdict", "same", "ex:a", "ex:b", "--note", note, SAMEWISE_AUTHOR="desk")
    samewise("verdict", "different", "ex:a", "ex:d")
    row = next(csv.DictReader(io.StringIO(samewise("verdict", "export", "--format", "csv").stdout)))
    assert (row["author"], row["note"]) == ("desk", "'" + note)
    assert json.loads(samewise("verdict", "export", "--json").stdout)[0]["note"] == note
    ex, graph = rdflib.Namespace(EX), rdflib.Graph().parse(data=samewise("verdict", "export", "--format", "ttl").stdout)
    assert set(graph) == {(ex.a, rdflib.OWL.sameAs, ex.b), (ex.a, rdflib.OWL.differentFrom, ex.d)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["same", "ex:a", "ex:a"], "given twice"),
        (["same", "ex:a", '"text"'], "not one"),
        (["withdraw", "7"], "no verdict 7"),
        (["withdraw", "ex:a", "ex:b"], "no verdict stands"),
        (["export", "--all", "--format", "nt"], "needs a table"),
    ],
)
def test_bad_input(samewise, arguments, message):
    assert message in samewise("verdict", *arguments, status=2).stderr


@pytest.mark.parametrize("profile", ["balanced", "samelive"])
def test_resolve_obeys_verdicts(tmp_path, profile):
    samewise = command_in(tmp_path)
    iri = {name: f"http://{name}.example/1" for name in "abcdxy"}
    links = [(f"<{iri[a]}>", f"<{rdflib.OWL.sameAs}>", f"<{iri[b]}>") for a, b in ("ab", "ba", "bc", "cd", "dc", "xy")]
    samewise("verdict", "different", iri["a"], iri["d"])
    samewise("verdict", "same", iri["a"], iri["x"])
    with serve(links) as server:
        done = samewise("resolve", iri["a"], "--endpoint", server.url, "--set", f"profile={profile}", "--json")
    assert [found["members"] for found in json.loads(done.stdout)["sets"]] == [[iri[name] for name in "abxy"]]
