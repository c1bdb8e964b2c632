"""What the parts of `federate` hand to each other. Terms are N-Triples text, and a source is its endpoint's URL."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fetchers.web.model import Statement


@dataclass(frozen=True)
class PropertyProfile:
    """`multiplicities` tells how many of the sampled instances have each number of values, from 1 up."""

    iri: str
    multiplicities: Mapping[int, int]
    # The classes and datatypes of its values, in the same source.
    ranges: Sequence[str]


@dataclass(frozen=True)
class ClassProfile:
    iri: str
    instances: int
    sampled: int
    properties: Sequence[PropertyProfile]


@dataclass(frozen=True)
class ClassLink:
    """In the sample, `count` statements lead from an instance of `origin` to one of `target` in another source."""

    origin: str
    property: str
    target: str
    source: str
    count: int


@dataclass(frozen=True)
class Profile:
    """An extended molecule template for each class of one source."""

    source: str
    made_at: str
    classes: Sequence[ClassProfile]
    links: Sequence[ClassLink]
    # Its statements on corresponding classes and properties, and the descriptions of a sample of its linked instances.
    statements: Sequence[Statement]
    # The other sources that `links` and the sample take into account.
    partners: Sequence[str]
    # Where it is less than exact, and why.
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Gap:
    """What the first source has for one subject and property that a query needs. The rules judge if it is enough."""

    subject: str
    classes: frozenset[str]
    property: str
    values: frozenset[str]


@dataclass(frozen=True)
class Addition:
    """A statement in the first source's terms, and the one that another source made."""

    statement: Statement
    source: str
    original: Statement
    # Accepted links from the subject to the original's, and likewise for a translated object: (a, b, rule or source).
    subject_links: Sequence[tuple[str, str, str]]
    object_links: Sequence[tuple[str, str, str]]
    # The name of the rule that made the two properties correspond.
    mapping: str


@dataclass(frozen=True)
class Visit:
    """What became of one source. `reason` says why it was skipped or failed."""

    source: str
    status: str  # asked, skipped or failed
    reason: str
    subjects: int
    queries: Sequence[str]


# A property of the first source, for the subjects of one of its classes. None stands for a subject of no known class.
Want = tuple[str | None, str]


@dataclass(frozen=True)
class Route:
    """Where to ask for more values. With `inverse`, the subject is the object of the source's `property`."""

    source: str
    property: str
    inverse: bool
    # The name of the rule that made the two properties correspond.
    mapping: str
    # 1 for a source that is linked to the first, 2 for one that is only linked to such a source, and so on.
    depth: int
    # The sources whose links lead here, from the first source outwards.
    via: Sequence[str]


@dataclass(frozen=True)
class Need:
    """A subject with fewer than `expected` values is incomplete. The routes are in the order in which to ask."""

    expected: int
    routes: Sequence[Route]
    # Why each source that has no route is not relevant.
    irrelevant: Mapping[str, str]


@dataclass(frozen=True)
class Correspondence:
    """A class or property of the first source, and what `source` calls it."""

    kind: str  # class or property
    term: str
    source: str
    other: str
    inverse: bool
    rule: str
    proposed: bool


@dataclass(frozen=True)
class Plan:
    """What the rules decided. Every `Want` that was asked for has a `Need`."""

    needs: Mapping[Want, Need]
    correspondences: Sequence[Correspondence]
