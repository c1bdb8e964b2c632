"""Fetches what a property path can cross, by walking it from its known end."""

from collections.abc import Collection

import pyoxigraph as ox

from reasoner.federation.gathering_source import Direction, FirstSource
from reasoner.federation.query_patterns import Path
from reasoner.sparql.texts import quads_of, text_of

_BOTH: tuple[Direction, Direction] = ("from", "to")


def fetch_path(source: FirstSource, path: Path, direction: Direction, terms: Collection[str]) -> None:
    _walk(source, path, direction, set(terms))
    if _may_be_empty(path):
        # A path of no steps matches only terms that occur in the graph.
        for side in _BOTH:
            unseen = [term for term in terms if not any(_neighbours(source, way, None, [term]) for way in _BOTH)]
            source.fetch(side, None, unseen)


def fetch_whole_path(source: FirstSource, path: Path) -> None:
    """For a path with neither end known."""
    for property in {None} if _may_be_empty(path) else sorted(properties_of(path), key=str):
        source.fetch_all(property)


def properties_of(path: Path | str) -> set[str | None]:
    """None stands for any property."""
    if isinstance(path, str):
        return {path}
    return {None} if path.operator == "!" else set().union(*map(properties_of, path.parts))


def _may_be_empty(path: Path | str) -> bool:
    if isinstance(path, str) or path.operator == "!":
        return False
    return path.operator in "*?" or (any if path.operator == "|" else all)(map(_may_be_empty, path.parts))


def _walk(source: FirstSource, path: Path | str, direction: Direction, terms: set[str]) -> set[str]:
    """At least the terms at the other end."""
    opposite: Direction = "to" if direction == "from" else "from"
    if isinstance(path, str):
        source.fetch(direction, path, terms)
        return _neighbours(source, direction, path, terms)
    reached: set[str] = set()
    match path.operator:
        case "^":
            return _walk(source, path.parts[0], opposite, terms)
        case "/":
            for part in path.parts if direction == "from" else reversed(path.parts):
                terms = _walk(source, part, direction, terms)
            return terms
        case "|" | "?":
            reached = reached.union(*(_walk(source, part, direction, terms) for part in path.parts))
        case "!":
            for way in dict.fromkeys(opposite if isinstance(part, Path) else direction for part in path.parts):
                source.fetch(way, None, terms)
                reached |= _neighbours(source, way, None, terms)
        case _:
            frontier = terms
            while frontier := _walk(source, path.parts[0], direction, frontier) - reached:
                reached |= frontier
    return reached | terms if path.operator in "*?" else reached


def _neighbours(source: FirstSource, direction: Direction, property: str | None, terms: Collection[str]) -> set[str]:
    found: set[str] = set()
    for quad in quads_of(("_:any", property or "<urn:samewise:any>", term) for term in terms):
        term, verb = quad.object, quad.predicate if property else None
        if direction == "to":
            found.update(text_of(match.subject) for match in source.store.quads_for_pattern(None, verb, term))
        elif isinstance(term, ox.NamedNode | ox.BlankNode):
            found.update(text_of(match.object) for match in source.store.quads_for_pattern(term, verb, None))
    return found
