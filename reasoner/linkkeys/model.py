"""Link keys as values. Classes and properties are bare IRIs."""

from dataclasses import dataclass

# Two forms need no normalisation: a value as it is written, and a resource up to `same`.
TERM = "term"
RESOURCE = "resource"


@dataclass(frozen=True, order=True)
class Step:
    property: str
    inverse: bool = False


Path = tuple[Step, ...]


@dataclass(frozen=True, order=True)
class Condition:
    """In this normal form, the values of the two paths have one in common or, if `equal`, are one non-empty set."""

    left: Path
    right: Path
    form: str = TERM
    equal: bool = False


@dataclass(frozen=True)
class Side:
    """The instances of any of the classes, as one source describes them or, without a source, as all do."""

    classes: tuple[str, ...]
    source: str | None = None


@dataclass(frozen=True)
class Key:
    """With the same side twice, a key finds duplicates. `notes` are lines of comment, such as scores."""

    left: Side
    right: Side
    conditions: tuple[Condition, ...]
    name: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class BestMatch:
    """Each record of a side that has `one_match` keeps only the links with the most agreement on `evidence`."""

    left: Side
    right: Side
    one_match: tuple[bool, bool]
    evidence: tuple[Condition, ...]
