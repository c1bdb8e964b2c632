"""The syntax tree of rule files."""

from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Span:
    file: str
    line: int
    column: int
    length: int
    line_text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


NOWHERE = Span("", 0, 0, 0, "")


@dataclass(frozen=True)
class Variable:
    """Each `_` becomes a variable of its own, with a name that no user can write."""

    name: str
    span: Span = field(default=NOWHERE, compare=False, repr=False)

    @property
    def anonymous(self) -> bool:
        return self.name.startswith("#")


@dataclass(frozen=True)
class Constant:
    term: str


@dataclass(frozen=True)
class Call:
    """A built-in by its upper-case name, or an operator by its symbol. `IN` has the tested value first."""

    function: str
    arguments: tuple["Expression", ...]
    span: Span = field(default=NOWHERE, compare=False, repr=False)


Term = Variable | Constant
Expression = Variable | Constant | Call


# These take a neighbour and a weight, and give each term the first member of its group in that graph.
GRAPH_AGGREGATES = ("community", "side")


@dataclass(frozen=True)
class Aggregate:
    """`target` takes the aggregate of the first argument, over the distinct tuples of all the arguments."""

    target: Variable
    function: str
    arguments: tuple[Variable, ...]


@dataclass(frozen=True)
class Atom:
    predicate: str
    terms: tuple[Term, ...]
    span: Span = field(default=NOWHERE, compare=False, repr=False)

    @property
    def variables(self) -> list[Variable]:
        return list(dict.fromkeys(term for term in self.terms if isinstance(term, Variable)))


@dataclass(frozen=True)
class Rule:
    """A rule with one head, whose atoms hold only variables and constants.

    The body matches `positive`, computes `bindings` in order, and keeps the rows that pass `conditions` and match
    nothing in `negative`. A fact is a rule with an empty body.
    """

    name: str
    doc: str
    span: Span
    head: Atom
    positive: tuple[Atom, ...] = ()
    negative: tuple[Atom, ...] = ()
    bindings: tuple[tuple[Variable, Expression], ...] = ()
    conditions: tuple[Expression, ...] = ()
    aggregates: tuple[Aggregate, ...] = ()

    @property
    def is_fact(self) -> bool:
        return not (self.positive or self.negative or self.bindings or self.conditions or self.aggregates)


@dataclass(frozen=True)
class Update:
    """A SPARQL update that is not Datalog, for the stated `reason`. `text` has its own prefixes."""

    name: str
    doc: str
    span: Span
    text: str
    reason: str


def variables_in(expression: Expression) -> Iterator[Variable]:
    if isinstance(expression, Variable):
        yield expression
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from variables_in(argument)
