"""The shipped rules against identity graphs that people labelled. Scores are the benchmark's, not `evaluate`'s."""

import gzip
from dataclasses import astuple

import pytest

from benchmarks.accuracy import SWITCHES, Graphs, Outcome, Score, best_value, pairwise_score
from reasoner import Workspace


@pytest.fixture(scope="module")
def graphs(tmp_path_factory, shared_data):
    graphs = Graphs(shared_data, tmp_path_factory.mktemp("accuracy") / "workspace")
    assert len(graphs.golds) == 14
    return graphs


def test_the_scores_of_a_worked_example():
    gold = {"a": "one", "b": "one", "c": "one", "d": "two", "e": "two"}
    assert astuple(pairwise_score([["a", "b", "d", "unlabelled"]], gold)) == pytest.approx((1 / 3, 1 / 4, 2 / 7))


def test_the_graph_that_is_left_out_has_no_say_and_precision_comes_first():
    def outcome(precision, **f1s):
        return Outcome({graph: Score(precision, 0, f1) for graph, f1 in f1s.items()}, 0, 0)

    trials = {1: outcome(0.98, a=0.5, b=0.9), 2: outcome(0.98, a=0.6, b=0.5), 3: outcome(0.9, a=1, b=1)}
    assert [best_value(trials, without=graph) for graph in (None, "a", "b")] == [1, 1, 2]


@pytest.mark.parametrize(
    ("profile", "least_precision", "least_f1", "least_right", "most_wrong"),
    [("balanced", 0.975, 0.91, 260, 10), ("strict", 0.985, 0.4, 120, 0)],
)
def test_the_profiles(graphs, profile, least_precision, least_f1, least_right, most_wrong):
    outcome = graphs.curate(profile=profile)
    assert outcome.mean().precision >= least_precision
    assert outcome.mean().f1 >= least_f1
    assert outcome.obama_right >= least_right
    assert outcome.obama_wrong <= most_wrong


@pytest.mark.parametrize(("parameter", "off"), SWITCHES.values())
def test_each_heuristic_earns_its_place(graphs, parameter, off):
    assert graphs.curate(**{parameter: off}).mean().f1 < graphs.curate(profile="balanced").mean().f1


def test_error_degrees_are_the_published_ones(tmp_path, shared_data):
    """Louvain's result depends on its order of work, so a few IRIs on the edge of a community may differ."""
    with gzip.open(shared_data / "obama" / "error-degree.tsv.gz", "rt", encoding="utf-8") as file:
        _, *rows = (line.split("\t") for line in file)
    workspace = Workspace(tmp_path / "workspace")
    workspace.load(shared_data / "obama" / "links.nt")
    run = workspace.saturate(with_rules="communities", parameters={"profile": "none"})
    ours = {(str(a), str(b)): float(degree) for a, b, degree in run.relation("error_degree")}
    assert len(rows) == 7615
    assert sum(ours[a, b] != float(degree) for a, b, degree, *_ in rows) <= 5


def test_redirects_help_strict_and_do_not_harm_balanced(tmp_path, shared_data, graphs):
    redirected = Graphs(shared_data, tmp_path / "workspace", with_redirects=True)
    assert redirected.curate(profile="strict").mean().f1 > graphs.curate(profile="strict").mean().f1
    assert redirected.curate().mean().precision >= 0.97
    assert redirected.curate().mean().f1 >= 0.91
