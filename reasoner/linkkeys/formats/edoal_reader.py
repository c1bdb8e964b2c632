"""Reads the link keys of an EDOAL alignment, in any RDF syntax."""

import pathlib
import re
import tempfile
from collections import defaultdict
from typing import NoReturn

from pyoxigraph import Literal, NamedNode

from fetchers.documents import fetch
from fetchers.errors import FetchError
from fetchers.inputs import expand
from fetchers.parsing import parse_document
from reasoner.errors import SamewiseError
from reasoner.linkkeys.formats.edoal_writer import NAMESPACES
from reasoner.linkkeys.formats.key_file import KeyFile
from reasoner.linkkeys.formats.wording import TERM_OR_SAME
from reasoner.linkkeys.model import RESOURCE, BestMatch, Condition, Key, Path, Side, Step

Node = object
_LONGEST = 100  # the parts of one expression; this also ends a cycle
_CONSTRUCTORS = ("and", "or", "not", "compose", "inverse", "symmetric", "transitive", "reflexive")


def read_edoal(path: pathlib.Path) -> KeyFile:
    graph, prefixes = _Graph(str(path)), dict[str, str]()
    try:
        with tempfile.TemporaryDirectory(prefix="samewise-") as scratch:
            for quad in parse_document(fetch(expand([path])[0], pathlib.Path(scratch), None), prefixes):
                graph.add(quad.subject, quad.predicate.value, quad.object)
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    found = KeyFile(prefixes)
    for alignment in graph.having("align:map"):
        found.heading += graph.comments(alignment)
    cells = graph.having("align:entity1", "align:entity2", "edoal:linkkey")
    with_keys = set(graph.having("edoal:linkkey", "sw:evidence", "sw:oneMatch1", "sw:oneMatch2"))
    for number, cell in enumerate(cells, 1):
        if cell in with_keys:
            graph.place = f"{path}: cell {cell if isinstance(cell, NamedNode) else number}"
            _read_cell(graph, cell, found)
    if others := len(set(cells) - with_keys):
        found.warnings.append(f"{path}: cells without a link key are left out: {others} of {len(cells)}")
    return found


def _short(iri: str) -> str:
    """Published alignments write their namespaces with and without the final `#`."""
    for prefix, namespace in NAMESPACES.items():
        if iri.startswith(stem := namespace.removesuffix("#")):
            return f"{prefix}:{re.split('[#/]', iri.removeprefix(stem))[-1]}"
    return iri


class _Graph:
    """Keeps the order of the document. `place` says where an error is."""

    def __init__(self, place: str) -> None:
        self.place = place
        self._about: dict[Node, dict[str, dict[Node, None]]] = defaultdict(lambda: defaultdict(dict))

    def add(self, subject: Node, predicate: str, value: Node) -> None:
        self._about[subject][_short(predicate)][value] = None

    def fail(self, problem: str) -> NoReturn:
        raise SamewiseError(f"{self.place}: {problem}")

    def having(self, *predicates: str) -> list[Node]:
        return [node for node, about in self._about.items() if not about.keys().isdisjoint(predicates)]

    def values(self, node: Node, predicate: str) -> list[Node]:
        return list(self._about.get(node, {}).get(predicate, ()))

    def one(self, node: Node, predicate: str) -> Node:
        if len(values := self.values(node, predicate)) != 1:
            self.fail(f"expected one {predicate}, but found {len(values)}")
        return values[0]

    def texts(self, node: Node, predicate: str) -> list[str]:
        return [value.value for value in self.values(node, predicate) if isinstance(value, Literal)]

    def text(self, node: Node, predicate: str) -> str | None:
        if not self.values(node, predicate):
            return None
        value = self.one(node, predicate)
        return value.value if isinstance(value, Literal) else self.fail(f"{predicate} must be a text")

    def comments(self, node: Node) -> list[str]:
        return [line for text in self.texts(node, "rdfs:comment") for line in text.splitlines()]

    def types(self, node: Node) -> list[str]:
        return [_short(kind.value) for kind in self.values(node, "rdf:type") if isinstance(kind, NamedNode)]

    def parts(self, node: Node, supported: tuple[str, ...], advice: str) -> tuple[str, list[Node]]:
        """The constructor of an expression and its operands; no constructor for a plain IRI."""
        used = [name for name in _CONSTRUCTORS if self.values(node, f"edoal:{name}")]
        restrictions = [kind for kind in self.types(node) if kind.endswith("Restriction")]
        if not used and not restrictions and isinstance(node, NamedNode):
            return "", []
        if len(used) == 1:
            operand = self.one(node, f"edoal:{used[0]}")
            operands = self._members(operand) if used[0] in ("and", "or", "compose") else [operand]
            if used[0] in supported or (used[0] in ("and", "or") and len(operands) == 1):
                return used[0], operands
        what = " with ".join([f"edoal:{name}" for name in used] or restrictions)
        self.fail(f"{what or 'an expression without an IRI'} is not supported here; {advice}")

    def _members(self, node: Node) -> list[Node]:
        members: list[Node] = []
        while self.values(node, "rdf:first") and len(members) <= _LONGEST:
            members.append(self.one(node, "rdf:first"))
            node = self.one(node, "rdf:rest")
        if not members or len(members) > _LONGEST:
            self.fail(f'expected a list (rdf:parseType="Collection") of 1 to {_LONGEST} members')
        return members

    def leaves(self, node: Node, supported: tuple[str, ...], advice: str) -> list[Step]:
        """The IRIs of an expression from left to right. An inverse turns its part around."""
        found: list[Step] = []
        waiting = [(node, False)]
        for _ in range(_LONGEST):
            node, inverse = waiting.pop()
            constructor, operands = self.parts(node, supported, advice)
            if not constructor and isinstance(node, NamedNode):
                found.append(Step(node.value, inverse))
            inverse ^= constructor == "inverse"
            waiting += [(operand, inverse) for operand in (operands if inverse else reversed(operands))]
            if not waiting:
                return found
        self.fail(f"an expression contains itself, or has over {_LONGEST} parts")


def _read_cell(graph: _Graph, cell: Node, found: KeyFile) -> None:
    left, right = (_side(graph, cell, number) for number in (1, 2))
    for linkkey in graph.values(cell, "edoal:linkkey"):
        conditions = tuple(_condition(graph, binding) for binding in graph.values(linkkey, "edoal:binding"))
        if not conditions:
            graph.fail("a link key has no edoal:binding, so it would link everything")
        for kind in graph.texts(linkkey, "edoal:type"):
            if kind.strip() != "weak":
                found.warnings.append(f"{graph.place}: a key of the type `{kind.strip()}` is read as a weak link key")
        name = next(iter(graph.texts(linkkey, "rdfs:label")), "").strip()
        found.keys.append(Key(left, right, conditions, name, tuple(graph.comments(linkkey))))
    first, second = (graph.text(cell, f"sw:oneMatch{number}") in ("true", "1") for number in (1, 2))
    evidence = tuple(_condition(graph, binding) for binding in graph.values(cell, "sw:evidence"))
    if first or second or evidence:
        found.best_matches.append(BestMatch(left, right, (first, second), evidence))


def _side(graph: _Graph, cell: Node, number: int) -> Side:
    advice = "a side is a class, or edoal:or of classes"
    classes = graph.leaves(graph.one(cell, f"align:entity{number}"), ("or",), advice)
    return Side(tuple(dict.fromkeys(leaf.property for leaf in classes)), graph.text(cell, f"sw:source{number}"))


def _condition(graph: _Graph, binding: Node) -> Condition:
    kinds = graph.types(binding)
    if kinds not in (["edoal:Intersects"], ["edoal:Equals"], ["edoal:Corresp"]):
        graph.fail(f"a binding is edoal:Intersects, edoal:Equals or edoal:Corresp, not {', '.join(kinds) or 'untyped'}")
    ends = [graph.one(binding, f"edoal:property{number}") for number in (1, 2)]
    relations = all(graph.types(end) == ["edoal:Relation"] for end in ends)
    form = (graph.text(binding, "sw:form") or "").strip() or (RESOURCE if relations else TERM_OR_SAME)
    return Condition(_path(graph, ends[0]), _path(graph, ends[1]), form, kinds == ["edoal:Equals"])


def _path(graph: _Graph, node: Node) -> Path:
    return tuple(graph.leaves(node, ("compose", "inverse"), "a path is a property, edoal:compose or edoal:inverse"))
