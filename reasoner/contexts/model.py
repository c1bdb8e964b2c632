"""Contexts and what they are detected in, as values. Every term is in N-Triples form."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# As an entry's object, a literal. In a pattern, ANY stands for every class, and for a literal too.
LITERAL = ""
ANY = "*"


class Entry(NamedTuple):
    """A property from one class to another, or to a literal."""

    subject: str
    property: str
    object: str


Context = frozenset[Entry]


def context_id(context: Context) -> str:
    """An IRI, without its brackets, that depends on the entries alone."""
    text = "\n".join(" ".join(entry) for entry in sorted(context))
    return f"urn:samewise:context:{hashlib.sha256(text.encode()).hexdigest()[:16] if context else 'empty'}"


@dataclass(frozen=True)
class Graph:
    """`classes` has the selected classes of each node. The unwanted statements are already left out."""

    classes: Mapping[str, frozenset[str]]
    statements: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Constraints:
    """A context has a match for each `necessary` pattern, and for all patterns of a group `together` or for none."""

    necessary: Sequence[Entry] = ()
    together: Sequence[Sequence[Entry]] = ()


@dataclass(frozen=True)
class SearchLimits:
    """`steps` is for one pair. One of the `total_steps` serves all pairs that have come the same way."""

    steps: int
    total_steps: int


@dataclass(frozen=True)
class Incomplete:
    """Pairs whose search stopped at the limit, and the entries whose removal would shorten it most."""

    pairs: Sequence[tuple[str, str]]
    culprits: Sequence[Entry]
    at_total_limit: bool


@dataclass(frozen=True)
class Detection:
    """`links` has, for each context, the pairs for which it is most specific: each once, the lesser term first."""

    links: Mapping[Context, Sequence[tuple[str, str]]]
    incomplete: Sequence[Incomplete] = field(default=())
