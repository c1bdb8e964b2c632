"""The part of SPARQL's algebra that can be Datalog. Variables are still those that the author wrote."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass

from reasoner.language.syntax import Call, Constant, Expression, Term, Variable


class NotDatalogError(Exception):
    """Its text says why the operation has to run as an update."""


@dataclass(frozen=True)
class Path:
    """`operator` is one of `^ / | ? * + !`. The parts of `!` are the properties that it excludes."""

    operator: str
    parts: tuple["Path | Constant", ...]


@dataclass(frozen=True)
class Triple:
    subject: Term
    predicate: Term | Path
    object: Term


@dataclass(frozen=True)
class Basic:
    triples: tuple[Triple, ...]


@dataclass(frozen=True)
class Pair:
    left: "Pattern"
    right: "Pattern"


class Join(Pair):
    pass


class Union(Pair):
    pass


class Minus(Pair):
    pass


@dataclass(frozen=True)
class LeftJoin(Pair):
    condition: Expression


@dataclass(frozen=True)
class Filter:
    inner: "Pattern"
    condition: Expression


@dataclass(frozen=True)
class Extend:
    inner: "Pattern"
    variable: Variable
    value: Expression


@dataclass(frozen=True)
class Graph:
    inner: "Pattern"
    name: Term


@dataclass(frozen=True)
class Values:
    rows: tuple[tuple[tuple[Variable, Constant], ...], ...]


@dataclass(frozen=True)
class Project:
    inner: "Pattern"
    variables: tuple[Variable, ...]
    distinct: bool = False


@dataclass(frozen=True)
class Total:
    """An aggregate. `COUNT(*)` has no argument."""

    target: Variable
    function: str
    argument: Variable | None
    distinct: bool


@dataclass(frozen=True)
class Group:
    inner: "Pattern"
    keys: tuple[Variable, ...]
    totals: tuple[Total, ...]


Pattern = Basic | Join | Union | Minus | LeftJoin | Filter | Extend | Graph | Values | Project | Group


@dataclass(frozen=True)
class Exists(Call):
    pattern: Pattern = Basic(())


def mentioned(*nodes: object) -> frozenset[Variable]:
    return frozenset(part for part in _parts(nodes) if isinstance(part, Variable))


def has_closure(pattern: Pattern) -> bool:
    return any(isinstance(part, Path) and part.operator in "*+" for part in _parts(pattern))


def _parts(node: object) -> Iterator[object]:
    yield node
    if isinstance(node, tuple):
        for part in node:
            yield from _parts(part)
    elif is_dataclass(node) and not isinstance(node, Variable):
        yield from _parts(tuple(getattr(node, item.name) for item in fields(node)))
