"""Different things never share a set, and parting them costs as little as it can."""

import random
import warnings
from itertools import combinations, product

import networkx
import pytest

from reasoner import Workspace
from reasoner.engine import clustering
from reasoner.store import verdicts
from reasoner.store.catalog import Catalog
from tests.support.running import EX, PREFIXES, Result, saturate

_SCHEMA = ":mbox a owl:InverseFunctionalProperty . :mother a owl:FunctionalProperty . :Book owl:hasKey (:isbn) ."


def _run(folder, turtle, claims=(), with_rules=(), **parameters):
    (folder / "data.ttl").write_text(PREFIXES + turtle)
    workspace = Workspace(folder / "workspace")
    workspace.load(folder / "data.ttl")
    claimed = [verdicts.Claim(kind, EX + a, EX + b) for kind, a, b in claims]
    verdicts.record(Catalog(folder / "workspace"), claimed)
    options = {"rules": [], "with_rules": list(with_rules), "parameters": parameters}
    with warnings.catch_warnings(action="ignore"):
        return Result(workspace.saturate(**options), options)


def _world(chance, names):
    """Statements that join the names in every way there is, with what must stay apart and the verdicts."""
    lines, apart, claims = [], [], []
    for number in range(chance.randint(6, 12)):
        a, b, c, d = chance.sample(names, 4)
        own = f"{names[0]}_{number}"
        lines.append(
            chance.choice(
                [
                    f":{a} owl:sameAs :{b} .",
                    f":{a} owl:sameAs :{b}, :{c} . :{b} owl:sameAs :{a}, :{c} .",
                    f":{a} owl:sameAs _:{own} . _:{own} owl:sameAs :{b} .",
                    f':{a} :mbox "{own}" . :{b} :mbox "{own}" .',
                    f":{a} :mother :{c} . :{b} :mother :{d} .",
                    f':{a} a :Book ; :isbn "{own}" . :{b} a :Book ; :isbn "{own}" .',
                    f":{a} <urn:samewise:inferred> :{b} .",
                ]
            )
        )
    for _ in range(chance.randint(1, 3)):
        kind = chance.choice(["verdict", "owl:differentFrom", "owl:members", "owl:distinctMembers"])
        members = chance.sample(names, 3 if "embers" in kind else 2)
        apart += combinations(members, 2)
        if kind == "verdict":
            claims.append(("different", *members))
        elif kind == "owl:differentFrom":
            lines.append(":{} owl:differentFrom :{} .".format(*members))
        else:
            lines.append(f"[] a owl:AllDifferent ; {kind} (:{' :'.join(members)}) .")
    claims += [("same", *chance.sample(names, 2)) for _ in range(chance.randint(0, 2))]
    return lines, apart, claims


@pytest.mark.parametrize(
    ("seed", "profile", "packs"),
    [(0, "balanced", []), (1, "strict", []), (2, "none", []), (3, "samelive", []), (4, "balanced", ["owl2rl"])],
)
def test_different_things_never_share_a_set(tmp_path, seed, profile, packs):
    chance = random.Random(seed)
    worlds = [_world(chance, [f"w{world}n{number}" for number in range(8)]) for world in range(10 if packs else 40)]
    turtle = "\n".join([_SCHEMA, *(line for lines, _, _ in worlds for line in lines)])
    result = _run(tmp_path, turtle, [claim for *_, claims in worlds for claim in claims], packs, profile=profile)
    same = result["same"]
    assert len(result["verdict_cut_for"]) >= len(worlds) // 2
    for _, apart, claims in worlds:
        assert not same & set(apart)
        wanted = networkx.Graph(pair for kind, *pair in claims if kind == "same")
        for group in networkx.connected_components(wanted):
            if not any(set(pair) <= group for pair in apart):
                assert set(combinations(group, 2)) <= same
    explained = {row[:2] for row in result["verdict_cut_for"]}
    assert all(row[:2] in explained for row in result["verdict_cut"])


def test_the_cut_is_the_lightest_of_all(tmp_path):
    chance = random.Random(0)
    graphs = [[pair for pair in product(range(7), repeat=2) if chance.random() < 0.3] for _ in range(40)]
    lines = [f":g{g}n{a} owl:sameAs :g{g}n{b} ." for g, links in enumerate(graphs) for a, b in links]
    claims = [("different", f"g{g}n0", f"g{g}n1") for g in range(len(graphs))]
    # Without cores, each direction of a link weighs the same.
    accepted = _run(tmp_path, "\n".join(lines), claims, profile="none")["accepted"]
    for g, links in enumerate(graphs):
        cut = sum(a != b and (f"g{g}n{a}", f"g{g}n{b}") not in accepted for a, b in links)
        sides = ((0, 1, *rest) for rest in product((0, 1), repeat=5))
        assert cut == min(sum(side[a] != side[b] for a, b in links) for side in sides)


@pytest.mark.parametrize("seed", range(20))
def test_a_part_too_large_for_minimum_cuts_is_parted_too(monkeypatch, seed):
    monkeypatch.setattr(clustering, "_EDGES_FOR_MINIMUM_CUTS", 0)
    chance = random.Random(seed)
    weights = {pair: chance.randint(1, 5) for pair in combinations(range(14), 2) if chance.random() < 0.4}
    members = set(chance.sample(range(14), 6))
    groups = list(clustering.sides(weights, [members]))
    assert all(len(group & members) == 1 for group in groups)
    assert sorted(vertex for group in groups for vertex in group) == sorted({end for pair in weights for end in pair})


def test_rules_that_copy_along_same_do_not_widen_the_cut(tmp_path):
    turtle = ":a owl:sameAs :b ; owl:differentFrom :d . :b owl:sameAs :a, :c . :c owl:sameAs :d . :d owl:sameAs :c ."
    result = _run(tmp_path, turtle, with_rules=["owl2rl"])
    assert result.sets() == ["a b", "c d"]
    assert result["inconsistent"] == {("eq-diff1", "a"), ("eq-diff1", "d")}


def test_a_users_rules_still_stratify(tmp_path):
    rules = """link(?a, ?b) :- triple(?a, :twin, ?b) .
        rotten(?x) :- link(_, ?x), ~triple(?x, :name, _) .
        rejected(?a, ?b) :- link(?a, ?b), quad(?a, :dislikes, ?b, _) .
        triple(?b, :nickname, ?name) :- same(?a, ?b), triple(?a, :name, ?name) ."""
    turtle = """:a :name "a" ; :twin :b, :x ; owl:differentFrom :c . :b :name "b" ; :twin :a, :c .
        :c :name "c" ; :twin :d ; :dislikes :d . :d :name "d" ."""
    assert saturate(tmp_path, turtle, with_rules=rules).sets() == ["a b"]
