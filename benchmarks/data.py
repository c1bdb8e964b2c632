"""Seeded N-Triples for the benchmarks."""

import random
from collections.abc import Iterator

BASE = "http://bench.example/"
SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"


def random_graph(nodes: int = 2_000, edges: int = 6_000) -> Iterator[str]:
    chance = random.Random(1)
    for pair in chance.sample(range(nodes * nodes), edges):
        yield _statement(pair // nodes, "edge", pair % nodes)


def chain(edges: int = 1_500) -> Iterator[str]:
    return (_statement(number, "edge", number + 1) for number in range(edges))


def identity_links(statements: int = 2_000_000) -> Iterator[str]:
    """Sets with a long tail of sizes, in shuffled order.

    Each is a random tree with some links returned. One in fifty is a pair of cliques joined by a wrong link.
    """
    chance = random.Random(2)
    lines: list[str] = []
    entity = 0
    while len(lines) < statements:
        if chance.random() < 0.02:
            size = chance.randint(4, 7)
            pairs = [(a + side, b + side) for side in (0, size) for a in range(size) for b in range(a)] + [(0, size)]
        else:
            size = min(1 + int(chance.paretovariate(1.6)), 300)
            pairs = [(member, chance.randrange(member)) for member in range(1, size)]
            pairs += [(b, a) for a, b in pairs if chance.random() < 0.3]
        lines += (f"<{member_iri(entity, a)}> {SAME_AS} <{member_iri(entity, b)}> .\n" for a, b in pairs)
        entity += 1
    del lines[statements:]
    chance.shuffle(lines)
    return iter(lines)


def one_set(members: int) -> Iterator[str]:
    """A random tree around a hub that has half of the links."""
    chance = random.Random(3)
    for member in range(1, members):
        other = chance.randrange(member) if member % 2 else 0
        yield f"<{member_iri(0, member)}> {SAME_AS} <{member_iri(0, other)}> .\n"


def social_graph(people: int = 200_000, friends: int = 5, cities: int = 1_000) -> Iterator[str]:
    chance = random.Random(4)
    for person in range(people):
        yield _statement(person, "city", f"city{chance.randrange(cities)}")
        yield from (_statement(person, "knows", other) for other in chance.sample(range(people), friends))


def pointer_program(modules: int = 200, variables: int = 200) -> Iterator[str]:
    """Statements `x = &y`, `x = y`, `x = *y` and `*x = y`, each among the variables of one module."""
    chance = random.Random(5)
    shares = {"address": 0.4, "copies": 0.8, "loads": 0.15, "stores": 0.15}
    for first in range(0, modules * variables, variables):
        for kind, share in shares.items():
            for pair in chance.sample(range(variables * variables), round(share * variables)):
                yield _statement(first + pair // variables, kind, first + pair % variables)


def member_iri(entity: int, member: int) -> str:
    return f"http://publisher{member % 97}.example/resource/Entity_{entity}_{member}"


def _statement(subject: object, predicate: str, value: object) -> str:
    return f"<{BASE}n{subject}> <{BASE}{predicate}> <{BASE}n{value}> .\n"
