"""The samelive profile, on loaded links."""

import random
from itertools import combinations

import pytest

from reasoner import Workspace, runs
from reasoner.language.rulebook import read_rulebook
from reasoner.resolve.loop import run_rounds
from reasoner.resolve.report import resolution_figures
from reasoner.store.catalog import Catalog
from tests.support.running import saturate

SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"


def iri(name):
    """`a1` is an IRI of the authority `a`, and `A1` its https twin."""
    return f"{'https' if name[0].isupper() else 'http'}://{name[0].lower()}.example/{name[1:]}"


def resolve(folder, links, seeds, more="", extra=()):
    """The first seed's set, and the rotten IRIs."""
    names = {iri(name): name for link in (*links, seeds) for name in link}
    (folder / "links.ttl").write_text("".join(f"<{iri(a)}> {SAME_AS} <{iri(b)}> .\n" for a, b in links) + more)
    Workspace(folder / "workspace").load(folder / "links.ttl")
    rulebook = read_rulebook([], extra, {"profile": "samelive"})
    terms = [f"<{iri(seed)}>" for seed in seeds]
    record = run_rounds(Catalog(folder / "workspace"), rulebook, terms, None, None, lambda _: None)
    with runs.opened(record) as run:
        figures = resolution_figures(run.saved)
    (members,) = (found["members"] for found in figures["sets"] if iri(seeds[0]) in found["seeds"])
    short = lambda iris: " ".join(sorted(names.get(member, member) for member in iris))  # noqa: E731
    return short(members), short(figures["rotten"])


@pytest.mark.parametrize(
    ("links", "seeds", "members", "rotten"),
    [
        pytest.param("a1-b1 b1-a2 a2-c1", "a1", "a1", "b1", id="rule 1"),
        pytest.param("a1-b1 b1-c1 c1-d1 a2-d1", "a1", "a1 b1 c1", "d1", id="rule 1 on a long path"),
        pytest.param("a1-b1 b1-a2 a2-a1", "a1", "a1 a2 b1", "", id="a direct link is no conflict"),
        pytest.param("a1-a2 a2-a3", "a1", "a1 a2 a3", "", id="a parent of the same authority stays"),
        pytest.param("a1-b1 a1-b2 b1-c1 a1-d1", "a1", "a1 d1", "b1 b2", id="rule 2"),
        pytest.param("a1-b1 a1-b2 b2-b1", "a1", "a1 b1 b2", "", id="rule 2 with a direct link"),
        pytest.param("a1-b1 a1-B1 b1-A1", "a1", "A1 B1 a1 b1", "", id="twins"),
        pytest.param("a1-b1 a1-b2", "a1 b1", "a1 b1", "b2", id="a seed is never rotten"),
        pytest.param("a1-b1 a2-b2", "a1 a2", "a1 b1", "", id="other seeds' IRIs are no conflict"),
        pytest.param("a1-b1 a1-b2 a1-c1 c1-d1 b1-d1", "a1", "a1 c1 d1", "b1 b2", id="another way round"),
    ],
)
def test_the_rules_of_the_paper(tmp_path, links, seeds, members, rotten):
    assert resolve(tmp_path, [link.split("-") for link in links.split()], seeds.split()) == (members, rotten)


def test_a_verdict_is_explained_by_its_rule(tmp_path):
    resolve(tmp_path, [("a1", "b1"), ("b1", "a2"), ("a1", "c1"), ("c1", "d1"), ("d1", "e1")], ["a1"])
    (verdict,) = Workspace(tmp_path / "workspace").latest_run().explain(iri("a1"), iri("a2")).premises
    assert (verdict.fact, verdict.rule) == (f"rotten(<{iri('b1')}>)", "samelive-rule-1")


@pytest.mark.parametrize("values", [("1", "1"), ("<urn:v>", "<urn:w> . <urn:v> " + SAME_AS + " <urn:w>")])
def test_inferred_links_are_curated_too(tmp_path, values):
    key = "<urn:key> a <http://www.w3.org/2002/07/owl#InverseFunctionalProperty> ."
    more = f"{key} <{iri('b1')}> <urn:key> {values[0]} . <{iri('a2')}> <urn:key> {values[1]} ."
    assert resolve(tmp_path, [("a1", "b1"), ("a1", "c1")], ["a1"], more) == ("a1 c1", "b1")


def test_without_seeds_the_profile_warns(tmp_path):
    assert "without seeds" in saturate(tmp_path, ":a owl:sameAs :b .", profile="samelive").run.summary()["warnings"][0]


def by_hand(links, seed):
    """The same reading of the paper, as loops."""
    linked = {frozenset(link) for link in links}
    conflict = lambda a, b: a != b and a[0] == b[0] and {a, b} not in linked  # noqa: E731
    around = lambda name: {other for link in linked if name in link for other in link} - {name}  # noqa: E731
    members, newest, rotten = {seed}, {seed}, set()
    while newest:
        barred = set(rotten)
        rotten |= {name for pair in combinations(newest, 2) if conflict(*pair) for name in pair}
        sound = members - rotten
        for parent in sound:
            for new in around(parent) - members - barred:
                if parent != seed and parent[0] != new[0] and any(conflict(new, older) for older in sound):
                    rotten.add(parent)
        reached = [seed]
        for name in reached:
            reached += around(name) - rotten - set(reached) if name in members else []
        members, newest = set(reached), set(reached) - members
    return " ".join(sorted(members)), " ".join(sorted(rotten))


@pytest.mark.parametrize("seed", range(8))
def test_random_graphs_against_plain_loops(tmp_path, seed):
    chance = random.Random(seed)
    names = [f"{chance.choice('abcdefghijklmnop')}{number}" for number in range(25)]
    links = [(name, chance.choice(names[:index])) for index, name in enumerate(names) if index]
    links += [tuple(chance.sample(names, 2)) for _ in range(10)]
    assert resolve(tmp_path, links, names[:1]) == by_hand(links, names[0])
