"""Detection against an exhaustive search that shares no code with it."""

import os
import random
from itertools import combinations, product

import networkx as nx
import pytest

from reasoner.contexts import detection
from reasoner.contexts.detection import views
from reasoner.contexts.model import ANY, LITERAL, Constraints, Entry, Graph, SearchLimits

SEEDS = int(os.environ.get("SAMEWISE_TEST_SEEDS", "60"))
AMPLE = SearchLimits(10**6, 10**6)
MOST_ENTRIES = 8


def entries_of(graph, s, p, o):
    return {Entry(a, p, b) for a in graph.classes.get(s, ()) for b in graph.classes.get(o) or [LITERAL]}


def all_entries(graph):
    return sorted(set().union(*(entries_of(graph, *statement) for statement in graph.statements)))


def description(graph, root, context):
    """None unless every entry occurs and every node has the outgoing entries of its classes."""
    labelled = [(s, e, o) for s, p, o in graph.statements for e in entries_of(graph, s, p, o) & context]
    whole = nx.MultiDiGraph()
    whole.add_node(root)
    whole.add_nodes_from(s for s, _, _ in labelled)
    whole.add_edges_from((s, o, e) for s, e, o in labelled if e.object != LITERAL)
    found = whole.subgraph(nx.node_connected_component(whole.to_undirected(), root)).copy()
    if {e for s, e, _ in labelled if s in found} != context:
        return None
    for node in found:
        own = {(e, o) for s, e, o in labelled if s == node}
        if {e for e, _ in own} != {e for e in context if e.subject in graph.classes.get(node, ())}:
            return None
        found.nodes[node]["label"] = (node == root, {(e, o) for e, o in own if e.object == LITERAL})
    return found


def identical(one, other):
    if one is None or other is None:
        return False
    return nx.is_isomorphic(one, other, node_match=dict.__eq__, edge_match=lambda a, b: set(a) == set(b))


def holding(graph, targets):
    """Every context of every pair."""
    entries, found = all_entries(graph), {pair: [] for pair in combinations(sorted(targets), 2)}
    for size in range(len(entries) + 1):
        for context in map(frozenset, combinations(entries, size)):
            seen = {target: description(graph, target, context) for target in targets}
            for a, b in found:
                if identical(seen[a], seen[b]):
                    found[a, b].append(context)
    return found


def most_specific(contexts, constraints):
    def has(context, pattern):
        return any(all(p in (ANY, term) for p, term in zip(pattern, entry, strict=True)) for entry in context)

    def allowed(context):
        return all(has(context, pattern) for pattern in constraints.necessary) and all(
            len({has(context, pattern) for pattern in group}) == 1 for group in constraints.together
        )

    kept = {pair: list(filter(allowed, own)) for pair, own in contexts.items()}
    return sorted((*pair, sorted(c)) for pair, own in kept.items() for c in own if not any(c < d for d in own))


def detected(graph, targets, constraints=None, limits=AMPLE):
    found = detection.detect(graph, targets, constraints or Constraints(), limits, lambda _: None)
    return sorted((*pair, sorted(c)) for c, pairs in found.links.items() for pair in pairs), found.incomplete


def random_graph(chance):
    """Copies of one pattern with a few changes each, since unrelated graphs would have only the empty context."""
    while True:
        size = chance.randint(2, 5)
        kinds = ["T", *chance.choices(["A", "A", "B", "B", "AB", "T", ""], k=size - 1)]
        edges = [(n, chance.randrange(n))[:: chance.choice([1, -1, -1])] for n in range(1, size)]
        edges += [(chance.randrange(size), chance.randrange(size)) for _ in range(chance.randint(0, 2))]
        pattern = [(s, chance.choice("ppq"), o) for s, o in edges]
        pattern += [(n, p, v) for n, p, v in product(range(size), "uv", ['"1"', '"2"']) if chance.random() < 0.3]
        shared = chance.randrange(1, 3 * size)
        classes, statements = {}, set()
        for copy in "abcd":
            names = {n: f"{'' if n == shared else copy}{n}" for n in range(size)}
            classes |= {names[n]: frozenset(kind) for n, kind in enumerate(kinds) if kind}
            for s, p, o in pattern:
                for _ in range(chance.choices([0, 1, 2], [1, 12, 1])[0]):
                    changed = chance.choice(list(names.values()) if o in names else ['"1"', '"2"', '"3"'])
                    statements.add((names[s], p, changed if chance.random() < 0.2 else names.get(o, o)))
        graph = Graph(classes, sorted(statements))
        if 4 <= len(all_entries(graph)) <= MOST_ENTRIES:
            return graph, [node for node, own in classes.items() if "T" in own][:6]


def random_constraints(chance, graph):
    def pattern():
        subject, property, object = chance.choice(all_entries(graph))
        return Entry(chance.choice([subject, subject, ANY]), property, chance.choice([object, ANY]))

    def groups():
        return [[pattern(), pattern()] for _ in range(chance.randint(1, 2))]

    return [Constraints(), Constraints([pattern()]), Constraints([], groups()), Constraints([pattern()], groups())]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_agreement_with_an_exhaustive_search(seed, monkeypatch):
    chance = random.Random(seed)
    graph, targets = random_graph(chance)
    contexts = holding(graph, targets)
    for constraints in random_constraints(chance, graph):
        assert detected(graph, targets, constraints) == (most_specific(contexts, constraints), ())
    expected = most_specific(contexts, Constraints())

    for a, b, context in expected:
        mapping = detection.match(graph, a, b, frozenset(context))
        left, right = (detection.describe(graph, node, frozenset(context)) for node in (a, b))
        assert mapping[a] == b
        assert {(mapping[s], p, mapping.get(o, o)) for s, p, o in left} == set(right)

    for limits in (SearchLimits(2, 1000), SearchLimits(1000, 4)):
        links, incomplete = detected(graph, targets, limits=limits)
        stopped = {pair for part in incomplete for pair in part.pairs}
        assert all(link in expected for link in links)
        assert all(link in links for link in expected if link[:2] not in stopped)

    monkeypatch.setattr(views, "_SMALL", 0)
    assert detected(graph, targets) == (expected, ())


def test_the_random_graphs_have_every_hard_feature():
    graphs = [random_graph(random.Random(seed)) for seed in range(40)]

    def some(feature):
        return sum(bool(feature(graph, targets)) for graph, targets in graphs) >= 3

    def links(graph):
        return nx.MultiGraph((s, o) for s, _, o in graph.statements if s in graph.classes and o in graph.classes)

    assert some(lambda g, targets: any(o in targets for _, _, o in g.statements))
    assert some(lambda g, _: len({statement[:2] for statement in g.statements}) < len(g.statements))
    assert some(lambda g, _: links(g) and not nx.is_forest(links(g)))
    assert some(lambda g, _: any(len(own) > 1 for own in g.classes.values()))
    assert some(lambda g, _: any(o[0] != '"' and o not in g.classes for _, _, o in g.statements))
    assert some(lambda g, targets: len(detected(g, targets)[0]) > len(list(combinations(targets, 2))))


def regular_graphs(shapes):
    """Each target has the nodes of one shape. Counting neighbours cannot tell such nodes apart."""
    classes, statements = {}, []
    for name, shape in shapes.items():
        classes |= {name: frozenset("T")} | {f"{name}-{node}": frozenset("A") for node in shape}
        statements += [(name, "has", f"{name}-{node}") for node in shape]
        statements += [(f"{name}-{s}", "next", f"{name}-{o}") for s, o in shape.to_directed().edges]
    return Graph(classes, statements)


@pytest.mark.parametrize(("degree", "size"), [(2, 6), (2, 9), (3, 8), (4, 8)])
def test_regular_descriptions_are_told_apart(degree, size):
    shapes = {f"t{seed}": nx.random_regular_graph(degree, size, seed) for seed in range(10)}
    links, _ = detected(regular_graphs(shapes), list(shapes))
    expected = {(a, b): 1 + nx.is_isomorphic(shapes[a], shapes[b]) for a, b in combinations(shapes, 2)}
    assert {(a, b): len(context) for a, b, context in links} == expected
    assert set(expected.values()) == {1, 2}


def test_a_description_that_needs_too_many_trials_stops_only_its_pairs():
    graph = regular_graphs({"a": nx.petersen_graph(), "b": nx.petersen_graph()})
    graph = Graph(graph.classes | dict.fromkeys("cd", frozenset("T")), graph.statements)
    links, (incomplete,) = detected(graph, "abcd", limits=SearchLimits(2, 1000))
    assert ("a", "b") in incomplete.pairs and ("c", "d", []) in links


def test_independent_differences_do_not_multiply():
    classes, statements = {}, []
    for target, n in product("ab", range(40)):
        part, inner = f"{target}{n}", f"{target}{n}x"
        classes |= {target: frozenset("T"), part: frozenset([f"P{n}"]), inner: frozenset([f"Q{n}"])}
        statements += [(target, "has", part), (part, "has", inner), (inner, "value", f'"{target}"')]
    links, incomplete = detected(Graph(classes, statements), "ab", limits=SearchLimits(50, 1000))
    assert [len(context) for _, _, context in links] == [80] and not incomplete


@pytest.mark.parametrize("targets", ["", "a"])
def test_too_few_targets_for_a_pair(targets):
    assert detected(Graph({"a": frozenset("T")}, [("a", "p", '"1"')]), targets) == ([], ())
