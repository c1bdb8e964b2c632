"""Detecting contexts in generated mixtures, beside a search of each pair on its own."""

import json
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from statistics import median

from benchmarks.measure import SAMEWISE, measure, write_data
from benchmarks.mixtures import TARGET_CLASS, UNWANTED, mixtures
from reasoner.contexts import detection
from reasoner.contexts.detection.network import EVERYTHING, Network, Node
from reasoner.contexts.detection.views import Views
from reasoner.contexts.model import Constraints, Context, Graph, SearchLimits, context_id

HEADING = ("Contexts in mixtures", "Result")
_AMPLE = 10**9

Pair = tuple[str, str]


def rows(scratch: Path, repeats: int) -> Iterator[list[str]]:
    folder, lines = scratch / "mixtures", list(mixtures())
    write_data(folder, lines)
    arguments = ["data.nt", "--class", TARGET_CLASS, "--unwanted", UNWANTED, "--json", "-o", "report.json"]
    cost = measure([SAMEWISE, "contexts", "detect", *arguments], folder, repeats)
    report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
    graph = _graph(lines)
    targets = sorted(node for node, own in graph.classes.items() if f"<{TARGET_CLASS}>" in own)
    classes = len(set().union(*graph.classes.values()))
    yield ["Data", f"{len(targets):,} mixtures, {len(lines):,} triples, {classes:,} classes"]
    yield ["Found", f"{len(report['links']):,} links in {len(report['contexts']):,} contexts"]
    yield ["`contexts detect`: loading, search, storing, reasoning, report", str(cost)]
    grouped = median(_seconds_of_search(graph, targets) for _ in range(repeats))
    yield ["The search alone", f"{grouped:.2f} s"]

    pairs = list(combinations(targets, 2))
    start = time.perf_counter()
    network = Network(graph, targets)
    theirs = {(a, b): search_one_pair(network.nodes[a], network.nodes[b]) for a, b in pairs}
    single = time.perf_counter() - start
    _check(report["links"], {pair: list(map(network.context_of, masks)) for pair, masks in theirs.items()})
    yield [f"The search pair by pair ({len(pairs):,} pairs, agreed)", f"{single:.1f} s"]
    yield ["Times as fast, the search alone", f"{single / grouped:.0f}"]
    yield [
        "Times as fast, the whole command with either search",
        f"{(cost.seconds - grouped + single) / cost.seconds:.0f}",
    ]


def search_one_pair(a: Node, b: Node) -> list[int]:
    """The product's conflicts, pruning and canonical forms, with nothing carried over from other pairs."""
    views, found, conflicts = Views([a, b], _AMPLE), list[int](), list[list[int]]()
    branches = [(EVERYTHING, 0)]
    while branches:
        allowed, kept = branches.pop()
        while (common := views[allowed].occurring(a) & views[allowed].occurring(b)) != allowed:
            allowed = common
        if kept & ~allowed or any(not allowed & ~mask for mask in found):
            continue
        conflict = next((known for known in conflicts if not sum(known) & ~allowed), None)
        if conflict is None:
            if views[allowed].agree(a, b):
                found = [*(mask for mask in found if mask & ~allowed), allowed]
                continue
            conflicts.append(conflict := views.conflict(a, b, allowed))
        fixed = kept | views.needless(a, conflict, allowed) | views.needless(b, conflict, allowed)
        choices = [bit for bit in conflict if not bit & fixed]
        branches += [(allowed & ~bit, kept | sum(choices[place + 1 :])) for place, bit in enumerate(choices)]
    return found


def _seconds_of_search(graph: Graph, targets: Sequence[str]) -> float:
    start = time.perf_counter()
    detection.detect(graph, targets, Constraints(), SearchLimits(_AMPLE, _AMPLE), lambda _: None)
    return time.perf_counter() - start


def _graph(lines: Sequence[str]) -> Graph:
    """Read without the rules, so that agreement checks them too."""
    triples = [(s, p, o) for s, p, o, _ in map(str.split, lines)]
    classes = {s: frozenset([o]) for s, p, o in triples if p.endswith("#type>")}
    return Graph(classes, [(s, p, o) for s, p, o in triples if "#" not in p and p != f"<{UNWANTED}>"])


def _check(links: Sequence[Sequence[str]], theirs: dict[Pair, list[Context]]) -> None:
    ours = defaultdict(list)
    for a, b, name in links:
        ours[frozenset((f"<{a}>", f"<{b}>"))].append(name)
    for pair, contexts in theirs.items():
        if sorted(ours[frozenset(pair)]) != sorted(map(context_id, contexts)):
            raise SystemExit(f"the two searches disagree on {pair}")
