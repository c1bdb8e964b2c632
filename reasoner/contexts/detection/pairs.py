"""Detection for all pairs: from terms to the search, and back."""

from collections.abc import Callable, Sequence

import numpy as np

from reasoner.contexts.detection.demands import Demands
from reasoner.contexts.detection.network import Network
from reasoner.contexts.detection.search import Indices, Search
from reasoner.contexts.model import Constraints, Detection, Graph, Incomplete, SearchLimits

_CULPRITS = 5


def detect(
    graph: Graph,
    targets: Sequence[str],
    constraints: Constraints,
    limits: SearchLimits,
    progress: Callable[[str], None],
) -> Detection:
    terms = sorted(set(targets))
    network = Network(graph, terms)
    search = Search([network.nodes[term] for term in terms], Demands(network, constraints), limits)
    search.run(progress)

    def named(pairs: Indices) -> list[tuple[str, str]]:
        ends = zip(search.first[pairs].tolist(), search.second[pairs].tolist(), strict=True)
        return [(terms[a], terms[b]) for a, b in ends]

    links = {network.context_of(mask): named(np.sort(np.concatenate(parts))) for mask, parts in search.found.items()}
    if not search.stopped.any():
        return Detection(links)
    culprits = [entry for bit in search.culprits()[:_CULPRITS] for entry in network.context_of(bit)]
    return Detection(links, [Incomplete(named(np.flatnonzero(search.stopped)), culprits, search.is_exhausted)])
