"""What rules/curation.dl does to small graphs of known shape."""

import random
from itertools import combinations, count, pairwise

import pytest

from reasoner import Workspace

EX = "http://example.org/"
SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"


def names(prefix, size):
    return [f"{prefix}{number}" for number in range(size)]


def clique(members):
    return list(combinations(members, 2))


def chain(members):
    return list(pairwise(members))


def star(centre, leaves):
    return [(centre, leaf) for leaf in leaves]


def both_ways(links):
    return links + [(b, a) for a, b in links]


def sets_of(*groups):
    return {frozenset(group) for group in groups}


def members_of(links):
    return {end for link in links for end in link}


def term(name):
    return name if name.startswith("_:") else f"<{EX}{name}>"


A, B, C = names("a", 6), names("b", 5), names("c", 4)
TWO_CORES = [*clique(A), *clique(B), ("a0", "b0")]


@pytest.fixture
def curate(tmp_path):
    """Run the default rules on links between short names; give the sets of two or more names."""
    numbers = count()

    def run(links, **parameters):
        folder = tmp_path / str(next(numbers))
        folder.mkdir()
        path = folder / "links.nt"
        path.write_text("".join(f"{term(a)} {SAME_AS} {term(b)} .\n" for a, b in links), encoding="utf-8")
        workspace = Workspace(folder / "workspace")
        workspace.load(path)
        sets = workspace.saturate(parameters=parameters).sets()
        return {frozenset(iri.removeprefix(EX) for iri in members) for members in sets if len(members) > 1}

    return run


def test_sets_with_no_sign_of_trouble_stay_linked(curate):
    shapes = [
        [("p0", "p1")],
        chain(names("chain", 30)),
        chain([*names("ring", 8), "ring0"]),
        star("centre", names("leaf", 30)),
        clique(names("triangle", 3)),
        both_ways(clique(C)),
        [*clique(A), *chain(["a0", *names("tail", 10)]), *star("a1", names("alias", 20))],
        [*star("left", names("l", 20)), *star("right", names("r", 20)), ("left", "right")],
    ]
    assert curate([link for shape in shapes for link in shape]) == sets_of(*map(members_of, shapes))


def test_a_long_chain_and_a_large_star_stay_linked(curate):
    shapes = [chain(names("chain", 20_000)), star("centre", names("leaf", 20_000))]
    assert curate(shapes[0] + shapes[1]) == sets_of(*map(members_of, shapes))


def test_two_cliques_are_split_whichever_members_join_them(curate):
    links, expected = [], []
    for first in range(4):
        for second in range(4):
            left, right = names(f"{first}{second}/a", 4), names(f"{first}{second}/b", 4)
            links += [*clique(left), *clique(right), (left[first], right[second])]
            expected += [left, right]
    assert curate(links) == sets_of(*expected)


def test_a_returned_link_does_not_join_two_cores(curate):
    assert curate(both_ways(TWO_CORES)) == sets_of(A, B)


def test_profile_none_rejects_nothing(curate):
    assert curate(TWO_CORES, profile="none") == sets_of(A + B)


def test_a_clique_below_the_core_size_is_not_split_off(curate):
    assert curate(TWO_CORES, min_core_size=6) == sets_of(A + B)


def test_tails_of_any_length_stay_with_their_core(curate):
    tail, leaves = names("t", 50), names("l", 10)
    links = [*TWO_CORES, *chain(["a1", *tail]), ("b1", "hub"), *star("hub", leaves)]
    assert curate(links) == sets_of(A + tail, [*B, "hub", *leaves])


def test_an_iri_between_cores_follows_most_of_its_neighbours(curate):
    links = [*clique(A), *clique(B), *star("x", ["a0", "b0", "b1"])]
    assert curate(links) == sets_of(A, [*B, "x"])


def test_a_branch_between_cores_follows_most_of_its_links(curate):
    links = [*clique(A), *clique(B), *chain(["a0", "p", "x"]), *chain(["b0", "q", "y"]), *chain(["b1", "r", "z"])]
    assert curate(links + chain(["x", "y", "z"])) == sets_of([*A, "p"], [*B, *"qrxyz"])


def test_a_tie_joins_neither_core_and_keeps_its_own_links(curate):
    links = [*clique(A), *clique(B), *star("x", ["a0", "b0", "y"])]
    assert curate(links) == sets_of(A, B, ["x", "y"])


@pytest.mark.parametrize(("min_name_letters", "joins"), [(3, True), (1000, False)])
def test_a_name_decides_what_links_cannot(curate, min_name_letters, joins):
    named, spelling = [*B, "fr/Île_de_Ré"], "en/%C3%AEle-de-r%C3%A9"
    links = [*clique(A), *clique(named), *star(spelling, ["a0", "b0"])]
    assert curate(links, min_name_letters=min_name_letters) == sets_of(A, [*named, spelling] if joins else named)


def test_a_name_found_in_two_cores_decides_nothing(curate):
    left, right = [*A, "en/Paris"], [*B, "fr/Paris"]
    assert curate([*clique(left), *clique(right), *star("de/Paris", ["a0", "b0"])]) == sets_of(left, right)


def test_numbers_and_names_in_other_sets_are_no_evidence(curate):
    numbered, elsewhere = [*B, "fr/12345"], [*C, "fr/Paris"]
    links = [*clique(A), *clique(numbered), ("a0", "b0"), ("a1", "en/12345"), ("a2", "en/Paris")]
    links += [*clique(elsewhere), *clique(names("d", 4)), ("c0", "d0")]
    assert curate(links) == sets_of([*A, "en/12345", "en/Paris"], numbered, elsewhere, names("d", 4))


def test_a_satellite_stays_with_the_larger_group(curate):
    large = names("a", 30)
    links = [*clique(large), *clique(C), *((small, member) for small in C for member in large[:6])]
    assert curate(links) == sets_of(large + C)
    assert curate(links, satellite_link_ratio=100) == sets_of(large, C)


def test_a_blank_node_does_not_join_two_cores(curate):
    assert curate([*clique(A), *clique(B), *star("_:x", ["a0", "b0"])]) == sets_of(A, B)


def test_strict_keeps_only_confirmed_links(curate):
    disputed = [*TWO_CORES, *both_ways([("a1", "x")])]
    undisputed = [*clique(C), ("c0", "one-way"), *both_ways([("c1", "returned")])]
    pairs = [("p0", "p1"), *both_ways([("q0", "q1")])]
    assert curate(disputed + undisputed + pairs, profile="strict") == sets_of(A, B, [*C, "returned"], ["q0", "q1"])


def tangle(seed):
    """Noisy cliques, loose IRIs and stray links."""
    chance = random.Random(seed)
    groups = [names(f"{letter}/", chance.randint(3, 12)) for letter in "abcdefgh"]
    links = [link for group in groups for link in both_ways(clique(group)) if chance.random() < 0.8]
    everyone = sorted(members_of(links)) + names("x/", 40)
    return links + [tuple(chance.sample(everyone, 2)) for _ in range(60)]


def test_each_profile_refines_the_laxer_one(curate):
    strict, balanced, none = (curate(tangle(1), profile=profile) for profile in ("strict", "balanced", "none"))
    for finer, coarser in ((strict, balanced), (balanced, none)):
        assert finer != coarser
        assert all(any(members <= others for others in coarser) for members in finer)


def test_balanced_ignores_the_order_and_direction_of_links(curate):
    links = tangle(2)
    sets = curate(links)
    assert len(sets) > 3
    assert curate([(b, a) for a, b in reversed(links)]) == sets
