"""`resolve` against loopback endpoints."""

import json
import re
import subprocess
import threading
import zlib
from collections import Counter
from contextlib import ExitStack

import pytest
import rdflib

from tests.support.command import SAMEWISE
from tests.support.endpoints import dead, serve

SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
OBAMA = "http://dbpedia.org/resource/Barack_Obama"


def iri(name):
    return f"http://{name[0]}.example/{name[1:]}"


def links(text):
    return [(f"<{iri(a)}>", SAME_AS, f"<{iri(b)}>") for a, b in (link.split("-") for link in text.split())]


def members(report):
    return [" ".join(iri[7] + iri.rpartition("/")[2] for iri in found["members"]) for found in report["sets"]]


def times_asked(server, name):
    return sum(f"<{iri(name)}>" in query for query in server.queries)


def test_links_are_followed_across_endpoints_and_proofs_end_there(samewise, resolve):
    with serve(links("a1-b1 x1-y1")) as first, serve(links("c1-b1 c1-d1")) as second:
        report = resolve([first, second], iri("a1"), iri("d1"), iri("z1"))
        assert (members(report), report["iris_per_round"]) == (["a1 b1 c1 d1", "z1"], [3, 2])
        assert report["equal_seeds"] == [[iri("a1"), iri("d1")]]
        assert [times_asked(server, name) for server in (first, second) for name in ("a1", "c1", "x1")] == [1, 1, 0] * 2
        again = resolve([first, second], iri("a1"))
        assert (members(again), [item["requests"] for item in again["endpoints"]]) == (["a1 b1 c1 d1"], [0, 0])
    proof = samewise("explain", iri("a1"), iri("c1")).stdout
    assert f"[stated in {first.url}]" in proof and f"[stated in {second.url}]" in proof
    assert f"  {iri('d1')}\n" in samewise("resolve", iri("a1"), "--offline").stdout
    samewise("sources", "--remove", second.url)
    assert members(json.loads(samewise("resolve", iri("a1"), "--offline", "--json").stdout)) == ["a1 b1"]


def test_loaded_files_count_as_a_source(samewise, resolve):
    samewise("load", "-", input=" ".join(links("a1-b1")[0]) + " .\n")
    with serve(links("b1-c1")) as server:
        assert members(resolve([server], iri("a1"))) == ["a1 b1 c1"]


def test_dead_and_hanging_endpoints_are_set_aside_and_tried_again_next_time(samewise, resolve):
    with serve(links("a1-b1 b1-c1")) as live, serve(links("c1-d1"), fault="hang") as hanging, dead() as gone:
        report = resolve([live, hanging, gone], iri("a1"), "--timeout", "2")
        assert {item["url"] for item in report["endpoints"] if item["set_aside"]} == {hanging.url, gone}
        assert (members(report), len(hanging.queries)) == (["a1 b1 c1"], 1)
        hanging.fault = None
        text = samewise("resolve", iri("a1"), "--endpoint", hanging.url, "--endpoint", gone).stdout
        assert iri("d1") in text and any(gone in line and "set aside" in line for line in text.splitlines())
        assert not resolve([gone], iri("q1"), status=1)["endpoints"][0]["has_answered"]


def test_a_cut_answer_is_never_kept_as_complete(samewise, resolve):
    with serve(links("a1-b1"), fault="trace") as server:
        assert members(resolve([server], iri("a1"), status=1)) == ["a1"]
        log = json.loads(samewise("fetches", "--json").stdout)["fetches"]
        assert log and "complete" not in {entry["status"] for entry in log}
        server.fault = None
        assert members(resolve([server], iri("a1"))) == ["a1 b1"]


def test_a_large_answer_that_breaks_off_is_paged(resolve):
    def cut_unless_small(query):
        limit = re.search(r"LIMIT (\d+)", query)
        return "trace" if iri("a1") in query and not (limit and int(limit[1]) < 50) else None

    with serve(links(" ".join(f"a1-b{number}" for number in range(60))), fault=cut_unless_small) as server:
        report = resolve([server], iri("a1"))
    assert (report["iris_per_round"], report["complete"]) == ([1, 60], True)


def test_a_dead_endpoint_does_not_use_up_the_budget(resolve):
    with serve(links("a1-b1 b1-c1 c1-d1")) as server, dead() as gone:
        found = [members(resolve([server, gone], iri("a1"), "--max-iris=1", "--max-rounds=1")) for _ in range(3)]
    assert found == [["a1 b1"], ["a1 b1 c1"], ["a1 b1 c1 d1"]]


def test_a_busy_endpoint_is_not_taken_to_read_only_ascii(resolve):
    with serve(links("a1-bé bé-c1"), fault=lambda query: "502" if "urn:samewise:é" in query else None) as server:
        assert members(resolve([server], iri("a1"))) == ["a1 bé c1"]


def test_max_age_refreshes_old_answers(resolve):
    with serve(links("a1-b1 a1-c1")) as server, serve(links("a1-c1 a1-d1")) as changed:
        resolve([server], iri("a1"))
        server.store = changed.store
        assert members(resolve([server], iri("a1"), "--max-age", "1d")) == ["a1 b1 c1"]
        assert members(resolve([server], iri("a1"), "--max-age", "0")) == ["a1 c1 d1"]


@pytest.mark.parametrize(
    ("profile", "budget", "spent"),
    [
        ("balanced", "--max-rounds=2", "rounds"),
        ("samelive", "--max-iris=2", "IRIs"),
        ("balanced", "--max-time=0", "time"),
    ],
)
def test_a_spent_budget_is_named_and_the_next_run_goes_on(resolve, profile, budget, spent):
    with serve(links("a1-b1 b1-c1 b1-c2 c1-c2 c2-d1")) as server:
        first = resolve([server], iri("a1"), budget, "--set", f"profile={profile}")
        assert (first["budget_spent"], first["rotten"]) == (spent, [])
        assert "d1" not in members(first)[0]
        second = resolve([server], iri("a1"), "--set", f"profile={profile}")
        assert (second["budget_spent"], members(second)) == (None, ["a1 b1 c1 c2 d1"])
        assert {times_asked(server, name) for name in ("a1", "b1", "c1", "c2", "d1")} == {1}


def test_samelive_looks_up_a_direct_link_and_does_not_explore_beyond_a_rotten_iri(samewise, resolve):
    with serve(links("a1-b1 a1-b2 a1-c1 a1-c2 c1-d1 d1-e1")) as first, serve(links("b2-b1")) as second:
        report = resolve([first, second], iri("a1"), "--set", "profile=samelive")
        assert (members(report), report["rotten"]) == (["a1 b1 b2"], [iri("c1"), iri("c2")])
        assert times_asked(first, "d1") == 0
    same = rdflib.Namespace("https://ns.inria.fr/same/same.owl#")
    dataset = rdflib.Dataset().parse(data=samewise("export", "--format", "samelive").stdout, format="trig")
    typed = {(str(s), o, g) for s, _, o, g in dataset.quads((None, rdflib.RDF.type, None, None)) if o in same}
    assert typed == {
        (iri("a1"), same.Target, same.Q0),
        *((iri(name), same.Target, same.Q1) for name in ("b1", "b2")),
        *((iri(name), same.Rotten, same["Q-1"]) for name in ("c1", "c2")),
    }
    objects = lambda predicate: {str(quad[2]) for quad in dataset.quads((None, predicate, None, None))}  # noqa: E731
    assert objects(same.statementInDataset) == {first.url, second.url}
    assert (objects(same.hasIteration), objects(same.hasAuthority)) == (
        {"-1", "0", "1"},
        {f"{x}.example" for x in "abc"},
    )


def test_a_users_rules_decide_what_is_fetched(samewise, resolve):
    (samewise.folder / "mine.dl").write_text(
        f"""asks_for("links", "from", skos:exactMatch) . link(?a, ?b) :- triple(?a, skos:exactMatch, ?b) .
        rotten(<{iri("r1")}>) ."""
    )
    exact = (f"<{iri('a1')}>", "<http://www.w3.org/2004/02/skos/core#exactMatch>", f"<{iri('b1')}>")
    with serve([exact, *links("b1-r1 r1-s1")]) as server:
        assert members(resolve([server], iri("a1"), "--with", "mine.dl")) == ["a1 b1"]
        assert times_asked(server, "r1") == 0


def test_a_killed_run_loses_no_completed_fetch(samewise, resolve):
    reached = threading.Event()

    def hang_at_c1(query):
        if iri("c1") in query and not reached.is_set():
            reached.set()
            return "hang"

    with serve(links("a1-b1 b1-c1 c1-d1"), fault=hang_at_c1) as server:
        with subprocess.Popen(
            [SAMEWISE, "resolve", iri("a1"), "--endpoint", server.url], cwd=samewise.folder
        ) as process:
            assert reached.wait(120)
            process.kill()
        assert members(resolve([server], iri("a1"))) == ["a1 b1 c1 d1"]
        assert [times_asked(server, name) for name in ("a1", "b1", "c1")] == [1, 1, 2]


def test_a_file_of_seeds(samewise, resolve):
    (samewise.folder / "seeds.csv").write_bytes(
        f'\ufeffIRI;note\r\n{iri("a1")};x\r\n;\r\n"<{iri("c1")}>";y\r\n'.encode()
    )
    (samewise.folder / "bad.txt").write_text(f"{iri('a1')}\n\nBarack Obama\n")
    with serve(links("a1-b1")) as server:
        assert members(resolve([server], "--seeds", "seeds.csv")) == ["a1 b1", "c1"]
        assert "bad.txt:3" in samewise("resolve", "--seeds", "bad.txt", "--endpoint", server.url, status=2).stderr


@pytest.mark.parametrize(("profile", "least_right", "most_wrong"), [("samelive", 115, 1), ("balanced", 250, 10)])
def test_obama_over_several_endpoints(shared_data, resolve, profile, least_right, most_wrong):
    gold = dict(line.split("\t") for line in (shared_data / "obama" / "gold.tsv").read_text("utf-8").splitlines())
    lines = (shared_data / "obama" / "links.nt").read_text("utf-8").splitlines()
    found = []
    for workspace, latencies in (("one", (0, 0.05, 0.1, 0.15)), ("other", (0.15, 0.1, 0.05, 0))):
        with ExitStack() as stack:
            parts = ("\n".join(line for line in lines if zlib.crc32(line.encode()) % 4 == part) for part in range(4))
            servers = [stack.enter_context(serve(*setting)) for setting in zip(parts, latencies, strict=True)]
            report = resolve(servers, "dbr:Barack_Obama", "--set", f"profile={profile}", "--workspace", workspace)
        found.append((report["sets"], report["rotten"], report["iris_per_round"]))
    assert found[0] == found[1]
    entities = Counter(gold[member] for member in report["sets"][0]["members"] if gold[member] != "unknown")
    assert entities[gold[OBAMA]] >= least_right
    assert entities.total() - entities[gold[OBAMA]] <= most_wrong


def test_obama_from_a_virtuoso_with_a_low_row_cap(shared_data, virtuoso, samewise, resolve):
    path = shared_data / "obama" / "links.nt"
    arguments = "dbr:Barack_Obama", "--set", "profile=samelive"
    online = resolve([virtuoso.load(path.read_text("utf-8"))], *arguments)
    samewise("load", path, "--workspace", "dump")
    offline = json.loads(samewise("resolve", *arguments, "--offline", "--workspace", "dump", "--json").stdout)
    assert online["endpoints"][0]["partial"] > 0
    assert (online["sets"], online["rotten"]) == (offline["sets"], offline["rotten"])
