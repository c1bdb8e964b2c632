"""Whole programs give the same facts, heights and summary on both back ends."""

import os
import random
from itertools import combinations
from pathlib import Path

import pytest

from benchmarks import data
from reasoner import runs
from reasoner.engine import stars, statistics
from reasoner.language.functions import ARITIES
from reasoner.language.rulebook import read_rulebook
from reasoner.spark.sizes import Sizes
from reasoner.store import loading, verdicts
from reasoner.store.catalog import Catalog
from tests.engine.test_against_nemo import LONG_RECURSIONS
from tests.support.programs import random_keys, random_program
from tests.support.spark import (
    ALL_DIVIDED,
    BUILT_INS,
    MIXED,
    assert_same_on_both,
    contents,
    run_on,
    written,
)

SEEDS = range(int(os.environ.get("SAMEWISE_TEST_SEEDS", "8")))
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("seed", SEEDS)
def test_random_programs(tmp_path, cluster_with, divided_only, seed):
    cluster = cluster_with(MIXED if seed % 2 else ALL_DIVIDED)
    assert_same_on_both(cluster, tmp_path, rules=[written(tmp_path, "r.dl", random_program(seed)[0])])


@pytest.mark.parametrize("seed", SEEDS[::8])
def test_keys_joined_as_stars(tmp_path, cluster_with, divided_only, monkeypatch, seed):
    monkeypatch.setattr(statistics.Guesses, "too_small_to_matter", 0)
    monkeypatch.setattr(stars, "_HARMLESS_GROWTH", 0)
    assert_same_on_both(cluster_with(MIXED), tmp_path, rules=[written(tmp_path, "r.dl", random_keys(seed)[0])])


@pytest.mark.parametrize(
    ("name", "sizes"), [("right-linear", Sizes()), ("right-linear", ALL_DIVIDED), ("congruence", MIXED)]
)
def test_long_recursions(tmp_path, cluster_with, name, sizes):
    """Only a small one is finished by a recursive query."""
    facts = " ".join(f"e(:n{n}, :n{n + 1}) ." for n in range(21) if n != 10) + "f(:n0, :n11) . u(:n1) ."
    assert_same_on_both(cluster_with(sizes), tmp_path, rules=[written(tmp_path, "r.dl", facts + LONG_RECURSIONS[name])])


def test_built_ins_and_aggregates(tmp_path, cluster_with, divided_only):
    run = assert_same_on_both(cluster_with(), tmp_path, rules=[written(tmp_path, "r.dl", BUILT_INS)])
    assert all(map(run.relation, ("computed", "equal", "totals", "alone", "side")))


def test_every_built_in_survives_the_planner(tmp_path, cluster_with, divided_only):
    def call(name):
        arguments = ["?a", "?b", '"x"'][: ARITIES[name][0] or 2]
        if name.startswith("<h") or (name[0].isalpha() and name != "IN"):
            return f"{name}({', '.join(arguments)})"
        return {"!": "!?a", "IN": "?a IN (?b, 1)"}.get(name, f"?a {name} ?b")

    results = [f'COALESCE(STR({call(name)}), "error"), " "' for name in ARITIES]
    text = """v(-2.5, 2) . v(7, 1e1) . v(" Aé%20b", "é") . v("en-gb", "en") . v(<http://e.example/a%20b#c>, :b) .
        v("1", xsd:integer) . v("2020-02-03T04:05:06.5+01:00"^^xsd:dateTime, "2020-02-03"^^xsd:date) .
        v(true, "a"@en) ."""
    for start in range(0, len(results), 20):
        text += f"r(?a, CONCAT({', '.join(results[start : start + 20])})) :- v(?a, ?b) ."
    assert assert_same_on_both(cluster_with(), tmp_path, rules=[written(tmp_path, "r.dl", text)]).relation("r")


def test_graph_aggregates_on_many_components(tmp_path, cluster_with, divided_only):
    chance = random.Random(1)
    weights = [1, 1, 1, 2, 3, 0.5, -1]
    edges = [
        f"e(:n{part}_{a}, :n{part}_{b}, {chance.choice(weights)}) ."
        for part in range(8)
        for a, b in combinations(range(12), 2)
        if chance.random() < 0.3
    ]
    rules = """e(:n0_1, :list, "apart") . e(:n0_2, :list, "apart") . e(:n1_1, :list, "apart") .
        side(?x, #side(?y, ?w)) :- e(?x, ?y, ?w) . group(?x, #community(?y, ?w)) :- e(?x, ?y, ?w) ."""
    assert_same_on_both(cluster_with(MIXED), tmp_path, rules=[written(tmp_path, "r.dl", " ".join(edges) + rules)])


def test_the_shipped_rules_on_two_sources(tmp_path, cluster_with, divided_only):
    files = [EXAMPLES / "links.ttl", EXAMPLES / "records.ttl"]
    run = assert_same_on_both(cluster_with(), tmp_path, files=files, with_rules=[EXAMPLES / "keys.dl"])
    assert run.summary()["rejected"] and run.explain("shop:Hg", "wiki:Quicksilver").premises


def test_a_rerun_obeys_a_verdict(tmp_path, cluster_with):
    links = written(tmp_path, "links.ttl", ":a owl:sameAs :b, :c . :b owl:sameAs :c . :c owl:sameAs :d .")
    catalog, rulebook, backend = Catalog(tmp_path / "w"), read_rulebook((), (), {}), cluster_with(Sizes()).backend
    loading.load(catalog, [links])
    runs.saturate(catalog, rulebook, backend=backend)
    verdicts.record(catalog, [verdicts.Claim("different", "http://example.org/a", "http://example.org/d", "", "")])
    rerun, alone = runs.saturate(catalog, rulebook, backend=backend), runs.saturate(catalog, rulebook)
    assert rerun.details["summary"]["reused"]["run"] == 1 and not alone.details["summary"]["reused"]["run"]
    assert contents(rerun)[:2] == contents(alone)[:2] and rerun.details["summary"]["rejected"] == 1


def test_the_driver_handles_nothing_large(tmp_path, cluster_with, monkeypatch):
    from reasoner.spark.jobs import Jobs
    from reasoner.spark.queries import Queries

    sizes, received, rows, collect = Sizes(small_rows=1_000, split_bytes=200_000), [], Queries.rows, Jobs._collect
    monkeypatch.setattr(Queries, "rows", lambda *call: received.append(found := rows(*call)) or found)
    monkeypatch.setattr(Jobs, "_collect", lambda *call: received.append(found := collect(*call)) or found)
    links = written(tmp_path, "links.nt", "".join(data.identity_links(6_000)))
    summary = run_on(cluster_with(sizes), tmp_path, files=[links]).details["summary"]
    assert summary["links"] == 6_000 and summary["rejected"]
    assert max(map(len, received)) <= 500 and max(len(repr(found)) for found in received) < 50_000
