"""The default rules against identity graphs that people labelled. Scores are computed here, not by `evaluate`."""

from collections import Counter
from math import comb
from statistics import mean

import pytest

from reasoner import Workspace

OBAMA = "http://dbpedia.org/resource/Barack_Obama"


def read_gold(path):
    """The entity of each IRI whose entity is known."""
    rows = (line.split("\t") for line in path.read_text(encoding="utf-8").split("\n") if line)
    return {iri: entity for iri, entity in rows if iri != "iri" and entity != "unknown"}


def curated_sets(folder, paths, profile):
    workspace = Workspace(folder / "workspace")
    for path in paths:
        workspace.load(path)
    return workspace.saturate(parameters={"profile": profile}).sets()


def pairs(labels):
    return sum(comb(size, 2) for size in Counter(labels).values())


def pairwise_scores(sets, gold):
    """Precision and F1 over pairs of labelled IRIs; an IRI in no set is alone."""
    set_of = {iri: members[0] for members in sets for iri in members}
    found = [set_of.get(iri, iri) for iri in gold]
    right = pairs(zip(found, gold.values(), strict=True))
    return right / pairs(found), 2 * right / (pairs(found) + pairs(gold.values()))


def test_the_scores_of_a_worked_example():
    gold = {"a": "one", "b": "one", "c": "one", "d": "two", "e": "two"}
    assert pairwise_scores([["a", "b", "d", "unlabelled"]], gold) == pytest.approx((1 / 3, 2 / 7))


@pytest.mark.parametrize(("profile", "least_right", "most_wrong"), [("balanced", 255, 10), ("strict", 120, 0)])
def test_the_set_of_barack_obama(tmp_path, shared_data, profile, least_right, most_wrong):
    gold = read_gold(shared_data / "obama" / "gold.tsv")
    sets = curated_sets(tmp_path, [shared_data / "obama" / "links.nt"], profile)
    (members,) = (members for members in sets if OBAMA in members)
    is_right = Counter(gold[iri] == gold[OBAMA] for iri in members if iri in gold)
    assert is_right[True] >= least_right
    assert is_right[False] <= most_wrong


@pytest.mark.parametrize(
    ("profile", "least_precision", "least_f1"), [("balanced", 0.975, 0.91), ("strict", 0.985, 0.4)]
)
def test_the_identity_graphs(tmp_path, shared_data, profile, least_precision, least_f1):
    paths = sorted((shared_data / "identity-graphs").glob("*.nt.gz"))
    assert len(paths) == 14
    # The graphs share no IRI, so one run curates them all.
    sets = curated_sets(tmp_path, paths, profile)
    golds = [read_gold(path.with_name(path.name.replace(".nt.gz", ".gold.tsv"))) for path in paths]
    precisions, f1s = zip(*(pairwise_scores(sets, gold) for gold in golds), strict=True)
    assert mean(precisions) >= least_precision
    assert mean(f1s) >= least_f1
