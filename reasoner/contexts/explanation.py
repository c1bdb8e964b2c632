"""In which respects two things are identical, and in which they are not."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from reasoner.contexts import detection, graphs, job
from reasoner.contexts.known import aliases_among, entry_rows, known_in, shared_by
from reasoner.contexts.model import Context, Graph
from reasoner.contexts.request import Request, search_rules, with_request
from reasoner.engine.saved import SavedRun
from reasoner.language.prefixes import shorten
from reasoner.store.catalog import Catalog
from reasoner.terms import bare

Statement = tuple[str, str, str]


def explain_pair(catalog: Catalog, run: SavedRun, a: str, b: str, progress: Callable[[str], None]) -> dict[str, Any]:
    known, shared = known_in(run), shared_by(run, a, b)
    graph = _graph(catalog, run, [a, b], progress) if shared else Graph({}, ())
    below = defaultdict(set)
    for general, specific in known.order:
        if general in shared and specific in shared and (specific, general) not in known.order:
            below[general].add(specific)
    names = [name for name in known.names if name in shared]
    aliases = aliases_among(names, known.entries)
    names = [name for name in names if name in aliases]
    around = defaultdict(list)
    for statement in graph.statements:
        for node in {statement[0], statement[2]} & graph.classes.keys():
            around[node].append(statement)

    def most_specific(name: str) -> dict[str, Any]:
        context = known.entries.get(name)
        entries = None if context is None else entry_rows(context)
        found = {"id": bare(name), "also_named": aliases[name], "entries": entries}
        return found | _evidence(graph, around, a, b, context)

    def inherited(name: str) -> dict[str, Any]:
        nearest = next((other for other in reversed(names) if other in below[name]), min(below[name]))
        is_spelt_out = name in known.entries and nearest in known.entries
        dropped = entry_rows(known.entries[nearest] - known.entries[name]) if is_spelt_out else None
        return {"id": bare(name), "also_named": aliases[name], "from": bare(nearest), "without": dropped}

    return {
        "pair": [bare(a), bare(b)],
        "contexts": [most_specific(name) for name in names if not below[name]],
        "inherited": [inherited(name) for name in names if below[name]],
    }


def _graph(catalog: Catalog, run: SavedRun, pair: Sequence[str], progress: Callable[[str], None]) -> Graph:
    if "context_statement" in run.program.arities:
        return graphs.graph_of(run)
    rulebook = search_rules([], {})
    if target := job.detected_class(run, pair):
        rulebook, _ = with_request(catalog, rulebook, Request(shorten(target, {})))
    with job.data_run(catalog, rulebook, None, progress) as data:
        return graphs.graph_of(data)


def _evidence(
    graph: Graph, around: Mapping[str, list[Statement]], a: str, b: str, context: Context | None
) -> dict[str, Any]:
    """Nothing if the data do not bear the link out, as when it was only stated."""
    mapping = None if context is None else detection.match(graph, a, b, context) if context else {a: b}
    if context is None or mapping is None:
        return {"matched": None, "differences": None}
    left = sorted(detection.describe(graph, a, context) or ()) if context else []
    right = [(mapping.get(s, s), p, mapping.get(o, o)) for s, p, o in left]
    nodes = {x: y for x, y in mapping.items() if x != y}
    return {
        "matched": [[list(map(bare, one)), list(map(bare, other))] for one, other in zip(left, right, strict=True)],
        "differences": list(_differences(around, nodes, set(left), set(right))),
    }


def _differences(
    around: Mapping[str, list[Statement]], nodes: Mapping[str, str], left: set[Statement], right: set[Statement]
) -> Iterator[dict[str, Any]]:
    def outside(node: str, inside: set[Statement]) -> dict[tuple[str, bool], set[str]]:
        values = defaultdict(set)
        for s, p, o in set(around.get(node, ())) - inside:
            values[p, s != node].add(o if s == node else s)
        return values

    for x, y in sorted(nodes.items()):
        ours, theirs = outside(x, left), outside(y, right)
        for property, is_incoming in sorted({*ours, *theirs}):
            own, other = ours[property, is_incoming], theirs[property, is_incoming]
            if other not in (own, {nodes.get(value, value) for value in own}):
                yield {
                    "nodes": [bare(x), bare(y)],
                    "property": bare(property),
                    "incoming": is_incoming,
                    "values": [sorted(map(bare, own)), sorted(map(bare, other))],
                }
