"""Statements as they are written, before names are resolved and rules are normalised."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from reasoner.language.prefixes import Namespaces
from reasoner.language.syntax import Constant, Rule, Span, Variable

DEMAND_EXAMPLE = "write `@demand asked(?property) :- value(_, ?property, _) .`"


@dataclass(frozen=True)
class Parameter:
    name: str
    span: Span = field(compare=False)


@dataclass(frozen=True)
class Compound:
    name: str
    arguments: tuple["Node", ...]
    span: Span = field(compare=False)
    depth: int = field(compare=False)


class Application(Compound):
    """`name(...)`: an atom or a built-in. Only the whole program tells which."""


class Operation(Compound):
    """An operator by its symbol, or `IN`."""


class Aggregation(Compound):
    """`#name(...)`, with the name in lower case."""


Node = Variable | Constant | Parameter | Compound


@dataclass(frozen=True)
class BodyPart:
    node: Node
    negated: bool


@dataclass(frozen=True)
class RuleStatement:
    """`normal_forms` keeps what `normalize` has made of it, by what its names and parameters meant then."""

    name: str | None
    doc: str
    span: Span
    heads: tuple[Application, ...]
    body: tuple[BodyPart, ...]
    normal_forms: dict[object, list[Rule]] = field(default_factory=dict, init=False, compare=False, repr=False)

    @cached_property
    def nodes(self) -> list[Node]:
        return [inner for node in (*self.heads, *(part.node for part in self.body)) for inner in walk(node)]


@dataclass(frozen=True)
class ParameterStatement:
    name: str
    span: Span = field(compare=False)
    default: Node
    allowed: tuple[Node, ...]


@dataclass(frozen=True)
class ImportOption:
    """The value of `format` is a list of column types; any other is an expression."""

    span: Span
    value: Node | list[str]


@dataclass(frozen=True)
class ImportStatement:
    predicate: str
    span: Span
    syntax: str
    options: dict[str, ImportOption]


@dataclass
class ParsedFile:
    """`complete` is false when a statement was skipped, so that what it defines may seem to be missing."""

    name: str
    namespaces: Namespaces
    rules: list[RuleStatement] = field(default_factory=list)
    demands: list[RuleStatement] = field(default_factory=list)
    parameters: list[ParameterStatement] = field(default_factory=list)
    imports: list[ImportStatement] = field(default_factory=list)
    inputs: list[tuple[str, Span]] = field(default_factory=list)
    brief: list[tuple[str, Span]] = field(default_factory=list)
    outputs: list[tuple[str, Span]] = field(default_factory=list)
    broken_parameters: set[str] = field(default_factory=set)
    complete: bool = True


def walk(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, Compound):
        for argument in node.arguments:
            yield from walk(argument)
