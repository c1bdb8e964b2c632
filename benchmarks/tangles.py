"""Seeded graphs of about a million links, in the shapes that are hardest on curation."""

import random
from collections.abc import Callable, Iterator
from itertools import combinations

from benchmarks.data import SAME_AS, member_iri

Member = tuple[int, int]


def hubs(count: int = 50, members: int = 20_000) -> Iterator[str]:
    """Each hub is in a small clique and is bridged to the one before, so all of them are in dispute."""
    for entity in range(count):
        yield from _clique(entity, range(1, 6))
        yield from (_link((entity, member), (entity, 0)) for member in range(1, members))
        yield from _bridges(entity, 1, 6)


def shared_hubs(count: int = 50, members: int = 20_000) -> Iterator[str]:
    """Any two members have all the hubs in common."""
    for entity in range(count):
        yield from (_link((count, member), (entity, 0)) for member in range(members))
        yield from _bridges(entity, 1, 1)


def cliques(density: float = 1) -> Iterator[str]:
    """Where links are missing, the members differ in their numbers of neighbours, and more pairs are compared."""
    chance = random.Random(5)
    for entity, size in enumerate([1_000, 500, 500, *[300] * 3, *[100] * 23]):
        yield from (line for line in _clique(entity, range(size)) if chance.random() < density)
        yield from _bridges(entity, 20, 100)


def cores_around_a_hub(count: int = 50_000) -> Iterator[str]:
    """One undecided branch leads to every core."""
    for entity in range(1, count + 1):
        yield from _clique(entity, range(5))
        yield from (_link((entity, member + 1), (entity, member)) for member in range(4, 13))
        yield _link((entity, 13), (0, 0))


SHAPES: dict[str, Callable[[], Iterator[str]]] = {
    "50 bridged hubs of 20,000 IRIs": hubs,
    "50 hubs that share 20,000 IRIs": shared_hubs,
    "29 bridged cliques of 100 to 1,000 IRIs": cliques,
    "those cliques without a fifth of their links": lambda: cliques(0.8),
    "50,000 cores around one hub": cores_around_a_hub,
}


def _clique(entity: int, members: range) -> Iterator[str]:
    return (_link((entity, a), (entity, b)) for a, b in combinations(members, 2))


def _bridges(entity: int, count: int, among: int) -> Iterator[str]:
    """Wrong links to the entity before, between the first members of each."""
    chance = random.Random(entity)
    for _ in range(count if entity else 0):
        yield _link((entity, chance.randrange(among)), (entity - 1, chance.randrange(among)))


def _link(a: Member, b: Member) -> str:
    return f"<{member_iri(*a)}> {SAME_AS} <{member_iri(*b)}> .\n"
