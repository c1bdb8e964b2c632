"""What rules/context_search.dl gives a run, as the values that detection works on."""

from collections import defaultdict
from collections.abc import Sequence

from reasoner.contexts.model import ANY, LITERAL, Constraints, Entry, Graph
from reasoner.engine.saved import SavedRun
from reasoner.results.texts import facts_of

RDFS_LITERAL = "<http://www.w3.org/2000/01/rdf-schema#Literal>"
_PLACEHOLDERS = {"<any>": ANY, RDFS_LITERAL: LITERAL}


def graph_of(run: SavedRun) -> Graph:
    classes = defaultdict(set)
    for node, own in facts_of(run, "context_class", 2):
        classes[node].add(own)
    statements = [(s, p, o) for s, p, o in facts_of(run, "context_statement", 3)]
    return Graph({node: frozenset(own) for node, own in classes.items()}, statements)


def targets_of(run: SavedRun) -> list[str]:
    return [target for (target,) in facts_of(run, "context_target", 1)]


def constraints_of(run: SavedRun) -> Constraints:
    groups = defaultdict(list)
    for group, *pattern in facts_of(run, "context_together", 4):
        groups[group].append(entry_of(pattern))
    return Constraints([entry_of(row) for row in facts_of(run, "context_necessary", 3)], list(groups.values()))


def entry_of(terms: Sequence[str]) -> Entry:
    """From the three terms that a rule has for it."""
    subject, property, object = terms
    return Entry(_PLACEHOLDERS.get(subject, subject), property, _PLACEHOLDERS.get(object, object))
