"""A seeded federation of ten sources about books and their authors, with the truth that each knows only a part of.

The sources drop properties and values independently of each other, and no source is complete. They write a given
literal in the same way, so that answers can be counted.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from benchmarks.data import SAME_AS

Triple = tuple[str, str, str]

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
WRONG_LINK_SHARE = 0.005
_OWL = "http://www.w3.org/2002/07/owl#"
_XSD = "http://www.w3.org/2001/XMLSchema#"
_LANGUAGES = ("en", "fr", "de", "es", "it", "nl", "pl", "sv")


@dataclass(frozen=True)
class Publisher:
    name: str
    # For each kind of thing: its class here, and the share of such things that are described.
    classes: Mapping[str, tuple[str, float]]
    # For each attribute: its property here, and the share of the described things that have it.
    properties: Mapping[str, tuple[str, float]]
    # The chance of each value after the first.
    richness: float
    # For earlier publishers: the share of the things in common that are linked.
    links: Mapping[str, float] = field(default_factory=dict)
    # Who says how its vocabulary corresponds to the first source's: "itself", "first", "user" or "nobody".
    mapped_by: str = "nobody"

    def term(self, name: str) -> str:
        return f"<http://{self.name}.example/vocabulary/{name}>"


def _words(text: str) -> dict[str, tuple[str, float]]:
    return {key: (name, float(share)) for key, name, share in map(str.split, text.split(","))}


PUBLISHERS = (
    Publisher(
        "catalog",
        _words("book Book .6, person Author .7"),
        _words(
            "title title 1, year year .75, pages pages .5, topic subject .55, author author .85, "
            "name name 1, born born .45, occupation occupation .35"
        ),
        richness=0.4,
    ),
    Publisher(
        "library",
        _words("book Work .8, person Agent .8"),
        _words(
            "title label 1, year issued .95, pages extent .85, topic heading .9, author creator .97, "
            "name preferredName 1, born dateOfBirth .8, acquired acquired .9"
        ),
        richness=0.75,
        links={"catalog": 0.85},
        mapped_by="itself",
    ),
    Publisher(
        "encyclopedia",
        _words("book Q571 .55, person Q5 .65, place Q486 .9"),
        _words(
            "title P1476 1, year P577 .9, pages P1104 .4, topic P921 .7, author P50 .95, "
            "name P2561 1, born P569 .95, occupation P106 .9, birthplace P19 .7, toponym P1705 1"
        ),
        richness=0.95,
        links={"catalog": 0.75, "library": 0.6},
    ),
    Publisher(
        "shop",
        _words("book Product .6"),
        _words("title productName 1, year released .8, pages length .95, stock inStock 1"),
        richness=0.1,
        links={"catalog": 0.6},
    ),
    Publisher(
        "reviews",
        _words("book Item .35"),
        _words("title caption 1, topic tag .85, stock votes .9"),
        richness=0.5,
        links={"catalog": 0.5, "shop": 0.7},
        mapped_by="user",
    ),
    Publisher(
        "authorities",
        _words("person Identity .9"),
        _words("name heading 1, born birth .9, occupation profession .7"),
        richness=0.7,
        links={"catalog": 0.8, "library": 0.9, "encyclopedia": 0.8},
        mapped_by="first",
    ),
    Publisher(
        "union",
        _words("book Record .65"),
        _words("title f245 1, year f260 .9, pages f300 .9, topic f650 .6, acquired f008 1"),
        richness=0.5,
        links={"library": 0.85},
    ),
    Publisher(
        "archive",
        _words("book Manuskript .15, person Urheber .25"),
        _words("title titel 1, year jahr .7, author verfasser .9, name name 1, born geboren .9, occupation beruf .8"),
        richness=0.6,
        links={"encyclopedia": 0.7},
        mapped_by="itself",
    ),
    Publisher(
        "gazetteer",
        _words("place Feature 1"),
        _words("toponym name 1, population population .8"),
        richness=0.8,
        links={"encyclopedia": 0.9},
    ),
    Publisher("herbarium", _words("plant Specimen 1"), _words("species title 1, acquired year .9"), richness=1),
)
FIRST = PUBLISHERS[0]


@dataclass
class Federation:
    """A thing is called `book 7`, and a value is a thing or a literal."""

    truth: dict[str, dict[str, list[str]]]
    # What each publisher knows, by thing and attribute.
    known: dict[str, dict[str, dict[str, list[str]]]] = field(default_factory=dict)
    iris: dict[tuple[str, str], str] = field(default_factory=dict)
    things: dict[str, str] = field(default_factory=dict)
    links: list[tuple[str, str]] = field(default_factory=list)
    wrong_links: list[tuple[str, str]] = field(default_factory=list)
    triples: defaultdict[str, list[Triple]] = field(default_factory=lambda: defaultdict(list))
    mappings: list[Triple] = field(default_factory=list)


def generate(books: int, seed: int = 1, drops_values: bool = True) -> Federation:
    """Without `drops_values`, a source that has a property for a thing has all the values that it can name."""
    chance = random.Random(seed)
    federation = Federation(dict(_world(chance, books)))
    # Publishers favour the same well-known things.
    fame = {thing: chance.random() for thing in federation.truth}
    for publisher in PUBLISHERS:
        _describe(federation, publisher if drops_values else replace(publisher, richness=1), fame, chance)
        _link(federation, publisher, chance)
        _map(federation, publisher)
    return federation


def kind_of(thing: str) -> str:
    return thing.split()[0]


def n_triples(triples: Sequence[Triple]) -> str:
    return "".join(f"{s} {p} {o} .\n" for s, p, o in triples)


def _world(chance: random.Random, books: int) -> Iterator[tuple[str, dict[str, list[str]]]]:
    def phrase(words: int) -> str:
        syllables = [[chance.choice("bdfgklmnprstv") + chance.choice("aeiou") for _ in range(3)] for _ in range(words)]
        return " ".join("".join(word).title() for word in syllables)

    def how_many(more: float, most: int) -> int:
        count = 1
        while count < most and chance.random() < more:
            count += 1
        return count

    def some(pool: Sequence[str], more: float, most: int) -> list[str]:
        """A few members of the pool are common, and most are rare."""
        return sorted({pool[int(len(pool) * chance.random() ** 2)] for _ in range(how_many(more, most))})

    def typed(value: object, datatype: str) -> list[str]:
        return [f'"{value}"^^<{_XSD}{datatype}>']

    def year(since: int) -> list[str]:
        return typed(chance.randint(since, 2020), "gYear")

    people = [f"person {number}" for number in range(books // 2)]
    places = [f"place {number}" for number in range(books // 5)]
    topics = [f'"{phrase(1)}"' for _ in range(200)]
    occupations = [f'"{phrase(1)}"' for _ in range(30)]
    for number in range(books):
        book = {
            "title": [f'"{phrase(2)}"@{language}' for language in _LANGUAGES[: how_many(0.65, len(_LANGUAGES))]],
            "year": year(1900),
            "acquired": year(1980),
            "pages": typed(chance.randint(60, 900), "integer"),
            "stock": typed(chance.randint(0, 300), "integer"),
            "topic": some(topics, 0.6, 6),
            "author": some(people, 0.25, 4),
        }
        yield f"book {number}", book
    for thing in people:
        born = f"{chance.randint(1850, 1990)}-{chance.randint(1, 12):02}-{chance.randint(1, 28):02}"
        person = {"name": [f'"{phrase(2)}"'], "born": typed(born, "date"), "birthplace": [chance.choice(places)]}
        yield thing, person | {"occupation": some(occupations, 0.45, 4)}
    for thing in places:
        yield thing, {"toponym": [f'"{phrase(1)}"'], "population": typed(chance.randint(100, 10**6), "integer")}
    for number in range(books // 2):
        yield f"plant {number}", {"species": [f'"{phrase(2)}"'], "acquired": year(1900)}


def _describe(federation: Federation, publisher: Publisher, fame: Mapping[str, float], chance: random.Random) -> None:
    def is_covered(thing: str) -> bool:
        _, share = publisher.classes.get(kind_of(thing), ("", 0))
        return chance.random() < share + (2 * fame[thing] - 1) * min(share, 1 - share)

    covered = list(filter(is_covered, federation.truth))
    iris = {
        thing: f"<http://{publisher.name}.example/id/{number}>"
        for thing, number in zip(covered, chance.sample(range(10**6), len(covered)), strict=True)
    }
    triples, known = federation.triples[publisher.name], federation.known.setdefault(publisher.name, {})
    for thing, iri in iris.items():
        federation.iris[publisher.name, thing], federation.things[iri], known[thing] = iri, thing, {}
        triples.append((iri, TYPE, publisher.term(publisher.classes[kind_of(thing)][0])))
        for attribute, (name, share) in publisher.properties.items():
            values = [value for value in federation.truth[thing].get(attribute, ()) if value in iris or value[0] == '"']
            if values and chance.random() < share:
                chance.shuffle(values)
                kept = values[:1] + [value for value in values[1:] if chance.random() < publisher.richness]
                known[thing][attribute] = kept
                triples += [(iri, publisher.term(name), iris.get(value, value)) for value in kept]


def _link(federation: Federation, publisher: Publisher, chance: random.Random) -> None:
    for other, share in publisher.links.items():
        theirs = federation.known[other]
        for thing in federation.known[publisher.name]:
            if thing not in theirs or chance.random() >= share:
                continue
            target = thing
            if chance.random() < WRONG_LINK_SHARE:
                target = chance.choice([rival for rival in theirs if kind_of(rival) == kind_of(thing)])
            a, b = federation.iris[publisher.name, thing], federation.iris[other, target]
            federation.links.append((a, b))
            if target != thing:
                federation.wrong_links.append((a, b))
            side = chance.choice(["here", "there", "both"] if target == thing else ["here", "there"])
            if side != "there":
                federation.triples[publisher.name].append((a, SAME_AS, b))
            if side != "here":
                federation.triples[other].append((b, SAME_AS, a))


def _map(federation: Federation, publisher: Publisher) -> None:
    if publisher.mapped_by == "nobody":
        return
    holder = FIRST if publisher.mapped_by == "first" else publisher
    triples = federation.mappings if publisher.mapped_by == "user" else federation.triples[holder.name]
    for predicate, own, firsts in (
        ("equivalentClass", publisher.classes, FIRST.classes),
        ("equivalentProperty", publisher.properties, FIRST.properties),
    ):
        for key in filter(firsts.__contains__, own):
            triples.append((publisher.term(own[key][0]), f"<{_OWL}{predicate}>", FIRST.term(firsts[key][0])))
