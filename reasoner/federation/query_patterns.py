"""A query as a tree. A term is N-Triples text or `?name`. Each part keeps its SPARQL `text`, for pyoxigraph."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Path:
    """`operator` is one of `/ | ^ * + ? !`. The parts of `!` are properties and their inverses."""

    operator: str
    parts: "tuple[Path | str, ...]"


@dataclass(frozen=True)
class Triple:
    subject: str
    verb: str | Path
    object: str
    text: str

    @property
    def property(self) -> str | None:
        """None for a variable or a path."""
        return self.verb if isinstance(self.verb, str) and not is_variable(self.verb) else None


@dataclass(frozen=True)
class Expression:
    """It is `steady` if it gives the same value each time. `tests` are the patterns of its EXISTS."""

    text: str
    variables: frozenset[str]
    tests: "Sequence[Group]"
    steady: bool
    aggregates: bool


@dataclass(frozen=True)
class Bind:
    expression: Expression
    variable: str
    text: str


@dataclass(frozen=True)
class Values:
    variables: frozenset[str]
    has_undefined: bool
    text: str


@dataclass(frozen=True)
class Nested:
    """`kind` is OPTIONAL, MINUS or UNION. Plain braces are a union of one group."""

    kind: str
    groups: "Sequence[Group]"
    text: str


@dataclass(frozen=True)
class Group:
    """`hints` are tables of the values that its filters allow."""

    elements: "Sequence[Element]"
    filters: Sequence[Expression]
    hints: Sequence[Values]
    text: str


@dataclass(frozen=True)
class Select:
    """`plain` are the variables that it passes on as they are; `binds` compute more, and `keys` name groups."""

    where: Group
    plain: frozenset[str]
    binds: Sequence[Bind]
    keys: Sequence[Bind]
    expressions: Sequence[Expression]
    grouped: bool
    # LIMIT's number; with `any_rows`, no ORDER BY or OFFSET says which rows it keeps.
    limit: int | None
    any_rows: bool
    values: Values | None
    text: str
    # The text without LIMIT and OFFSET.
    unsliced: str

    @property
    def is_sliced(self) -> bool:
        return self.text != self.unsliced


Element = Triple | Bind | Values | Nested | Select


def group_text(elements: Iterable[Element], filters: Iterable[Expression] = ()) -> str:
    parts = [f"{{ {element.text} }}" if isinstance(element, Select) else element.text for element in elements]
    return f"{{ {' '.join([*parts, *(f'FILTER {test.text}' for test in filters)])} }}"


def is_variable(term: object) -> bool:
    return isinstance(term, str) and term.startswith("?")


def variables_of(elements: Iterable[Element], certain: bool = False) -> frozenset[str]:
    """Those that some solution may bind or, if `certain`, that each binds."""
    return frozenset().union(*(_variables(element, certain) for element in elements))


def _variables(element: Element, certain: bool) -> frozenset[str]:
    match element:
        case Triple():
            return frozenset(str(term) for term in (element.subject, element.verb, element.object) if is_variable(term))
        case Bind():
            return frozenset(() if certain else [element.variable])
        case Values():
            return frozenset() if certain and element.has_undefined else element.variables
        case Select():
            if certain:
                return element.plain & variables_of(element.where.elements, certain)
            return element.plain | variables_of(element.binds)
    if element.kind == "MINUS" or (certain and element.kind == "OPTIONAL"):
        return frozenset()
    branches = [variables_of(group.elements, certain) for group in element.groups]
    return frozenset.intersection(*branches) if certain else frozenset.union(*branches)


def parts_of(node: Element | Group | Expression) -> Iterator[Element | Group | Expression]:
    """The node and all that is in it, at any depth."""
    yield node
    inner: Sequence[Element | Group | Expression] = ()
    match node:
        case Group():
            inner = [*node.elements, *node.filters]
        case Expression():
            inner = node.tests
        case Bind():
            inner = [node.expression]
        case Nested():
            inner = node.groups
        case Select():
            inner = [node.where, *node.expressions]
    for part in inner:
        yield from parts_of(part)


def triples_in(node: Element | Group | Expression) -> list[Triple]:
    return [part for part in parts_of(node) if isinstance(part, Triple)]


def is_steady(node: Element | Group | Expression) -> bool:
    return all(part.steady for part in parts_of(node) if isinstance(part, Expression))
