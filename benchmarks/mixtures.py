"""Seeded data with the proportions of the Carredas set in "Detection of Contextual Identity Links in a Knowledge Base".

A mixture has two to four weighed products, and belongs to a step that uses some equipment: 7 to 11 nodes. No two
descriptions are equal. As in the paper, most statements and classes are of observations, which are unwanted.
"""

import random
from collections.abc import Iterator

BASE = "http://bench.example/dairy/"
TARGET_CLASS = f"{BASE}Mixture"
UNWANTED = f"{BASE}hasObservation"
_MIXTURES = 619

_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
_SUBCLASS = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>"
_STAPLES, _RARE_PRODUCTS, _STEPS, _MEASURES = 4, 150, 2, 345
_OBSERVATIONS = 52


def mixtures() -> Iterator[str]:
    chance = random.Random(6)
    for family, classes in (("Product", _STAPLES + _RARE_PRODUCTS), ("Step", _STEPS), ("Measure", _MEASURES)):
        yield from (f"<{BASE}{family}{n}> {_SUBCLASS} <{BASE}{family}> .\n" for n in range(classes))
    for number in range(_MIXTURES):
        mixture, step, machine = f"mixture{number}", f"step{number}", f"machine{number}"
        yield from _thing(mixture, "Mixture", code=f"M{number}")
        products = chance.sample(range(_STAPLES), chance.choice((2, 2, 3)))
        if number % 4 == 0:
            products.append(_STAPLES + number // 4 % _RARE_PRODUCTS)
        for kind in products:
            product, weight = f"{mixture}-product{kind}", f"{mixture}-weight{kind}"
            yield from _thing(product, f"Product{kind}")
            yield from _thing(weight, "Weight", value=chance.choice((10, 20, 50)), unit="g")
            yield _link(mixture, "isComposedOf", product)
            yield _link(product, "hasWeight", weight)
        yield from _thing(step, f"Step{chance.randrange(_STEPS)}", minutes=chance.choice((5, 30)))
        yield from _thing(machine, "Machine", serial=number)
        yield _link(step, "hasMixture", mixture)
        yield _link(step, "uses", machine)
        for kind in chance.sample(range(_MEASURES), _OBSERVATIONS):
            observation = f"{step}-observation{kind}"
            yield _link(step, "hasObservation", observation)
            yield from _thing(
                observation,
                f"Measure{kind}",
                value=chance.randrange(10_000) / 100,
                unit=f"unit{kind % 20}",
                day=chance.randrange(365),
                repetition=chance.randint(1, 3),
                databaseID=number * _MEASURES + kind,
            )


def _thing(name: str, kind: str, **values: object) -> Iterator[str]:
    yield f"<{BASE}{name}> {_TYPE} <{BASE}{kind}> .\n"
    yield from (f'<{BASE}{name}> <{BASE}{property}> "{value}" .\n' for property, value in values.items())


def _link(subject: str, property: str, object: str) -> str:
    return f"<{BASE}{subject}> <{BASE}{property}> <{BASE}{object}> .\n"
