"""Detection for all pairs."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations

from reasoner.contexts.detection.network import Network
from reasoner.contexts.detection.search import search
from reasoner.contexts.detection.views import Views
from reasoner.contexts.model import ANY, Constraints, Detection, Entry, Graph, Incomplete


def detect(
    graph: Graph, targets: Sequence[str], constraints: Constraints, limit: int, progress: Callable[[str], None]
) -> Detection:
    network = Network(graph, targets)
    views = Views([network.nodes[t] for t in targets], lambda: None)

    def mask(pattern: Entry) -> int:
        return sum(
            bit for e, bit in network.bits.items() if all(p in (ANY, x) for p, x in zip(pattern, e, strict=True))
        )

    necessary = [mask(p) for p in constraints.necessary]
    together = [[mask(p) for p in group] for group in constraints.together]
    links, stopped = defaultdict(list), []
    for a, b in combinations(sorted(set(targets)), 2):
        stats = [0, limit]
        kept = set()
        for found in search(views, network.nodes[a], network.nodes[b], stats):
            before = None
            while before != found:
                before = found
                for group in together:
                    if not all(found & m for m in group):
                        for m in group:
                            found &= ~m
                found = views.entries(network.nodes[a], found)[0]
            if all(found & m for m in necessary):
                kept.add(found)
        for found in kept:
            if not any(other != found and not found & ~other for other in kept):
                links[network.context_of(found)].append((a, b))
        if stats[0] > limit:
            stopped.append((a, b))
    return Detection(dict(links), [Incomplete(stopped, [])] if stopped else [])
