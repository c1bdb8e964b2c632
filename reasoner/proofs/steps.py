"""One step of a proof, over term ids."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from reasoner.language.syntax import Rule, Variable


class Fact(NamedTuple):
    predicate: str
    ids: tuple[int, ...]


@dataclass(frozen=True)
class Step:
    """A rule's use, or else the `sources` that give the fact.

    `values` has an id for each variable or, for a computed one, a text. An aggregate has `matches` rows, and the
    premises of a few.
    """

    rule: Rule | None = None
    premises: tuple[Fact, ...] = ()
    values: Mapping[Variable, int | str] = field(default_factory=dict)
    sources: tuple[str, ...] = ()
    matches: int = 0
    shown_matches: int = 0
    in_closure: bool = False
