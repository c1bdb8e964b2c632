"""Real samples of DBpedia and LinkedMDB. The expected figures are those that come with the data."""

from collections import defaultdict

import pytest

from benchmarks import federation_films as films
from benchmarks.data import SAME_AS
from benchmarks.federation_answers import select
from benchmarks.federation_command import federate
from benchmarks.federation_data import TYPE
from benchmarks.federation_films import DBPEDIA, LABEL, LINKEDMDB, SIDES
from tests.support.endpoints import serve

LABELS = f"SELECT ?film ?label {{ ?film a {LINKEDMDB.film} ; {LABEL} ?label }}"
# Directors, actors, editors, producers, writers and composers: the gaps filled, and all gaps.
GAPS = {
    DBPEDIA.name: [(1, 6), (1, 10), (9, 101), (9, 40), (4, 21), (0, 53)],
    LINKEDMDB.name: [(0, 4), (1, 6), (7, 76), (2, 18), (0, 9), (8, 47)],
}


@pytest.fixture(scope="module")
def data(shared_data):
    return shared_data / "federation"


@pytest.fixture(scope="module")
def triples(data):
    return {side.name: films.triples_of(data, side) for side in SIDES}


@pytest.fixture(scope="module")
def urls(triples):
    with serve(triples[DBPEDIA.name]) as dbpedia, serve(triples[LINKEDMDB.name]) as linkedmdb:
        yield {DBPEDIA.name: dbpedia.url, LINKEDMDB.name: linkedmdb.url}


@pytest.fixture(scope="module")
def labels(triples):
    """LinkedMDB's films with their own labels and those of the films that either source links to them."""
    values, linked = defaultdict(set), defaultdict(set)
    for s, p, o in triples[DBPEDIA.name] + triples[LINKEDMDB.name]:
        values[s, p].add(o)
        if p == SAME_AS:
            linked[s].add(o)
            linked[o].add(s)
    own = {s for s, p, o in triples[LINKEDMDB.name] if (p, o) == (TYPE, LINKEDMDB.film)}
    return {(film, label) for film in own for alias in {film, *linked[film]} for label in values[alias, LABEL]}


def gaps_of(completed):
    return [(len(completed.filled[name]), len(lacking)) for name, lacking in completed.gaps.items()]


def test_linkedmdb_is_completed_without_mappings(tmp_path, data, urls, labels):
    assert len(select(urls[LINKEDMDB.name], LABELS)) == 174
    completed = films.complete(tmp_path, urls, LINKEDMDB)
    assert completed.values[LABEL] == labels and len(labels) == 782
    assert gaps_of(completed) == GAPS[LINKEDMDB.name]
    assert len(completed.links) == 68 and completed.links <= films.reference_links(data)


def test_dbpedia_is_completed_with_a_mappings_file(tmp_path, urls):
    options = films.mappings_option(tmp_path), "--set=propose_correspondences=false"
    assert gaps_of(films.complete(tmp_path, urls, DBPEDIA, *options)) == GAPS[DBPEDIA.name]


@pytest.mark.slow
def test_labels_are_completed_on_virtuoso_despite_its_row_cap(tmp_path, virtuoso, triples, labels):
    endpoints = [virtuoso.load(triples[side.name]) for side in (LINKEDMDB, DBPEDIA)]
    rows = federate(tmp_path, endpoints, LABELS).rows
    assert sorted(rows) == sorted(labels)


def test_keys_in_the_workspace_link_more_films_and_fill_more_gaps(tmp_path, data, urls, labels):
    films.apply_keys(data, tmp_path)
    completed = films.complete(tmp_path, urls, LINKEDMDB, films.mappings_option(tmp_path))
    assert completed.values[LABEL] > labels
    assert len(completed.links & films.reference_links(data)) > 100
    assert sum(filled for filled, _ in gaps_of(completed)) > sum(filled for filled, _ in GAPS[LINKEDMDB.name])
