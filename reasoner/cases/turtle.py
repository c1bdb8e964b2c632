"""The statements of a case, in Turtle or TriG."""

import re
from dataclasses import replace

import pyoxigraph as ox

from reasoner.language.diagnostics import fail
from reasoner.language.prefixes import Namespaces
from reasoner.language.syntax import Span
from reasoner.sparql.texts import text_of


def read_turtle(text: str, namespaces: Namespaces, opening: Span) -> list[tuple[str, str, str, str]]:
    """Each statement with its graph, or "". Blank nodes keep their labels, so that a case can expect facts of them."""
    # The parser takes no prefixes, so they go on a line of their own.
    head = "".join(f"@prefix {name}: <{iri}> . " for name, iri in namespaces.known.items() if f"{name}:" in text)
    head += f"@base <{namespaces.base}> ." if namespaces.base else ""
    unlabelled: dict[str, str] = {}

    def term(node: object) -> str:
        if isinstance(node, ox.NamedNode | ox.Literal):
            return text_of(node)
        if isinstance(node, ox.Triple):
            return f"<<( {term(node.subject)} {term(node.predicate)} {term(node.object)} )>>"
        if not isinstance(node, ox.BlankNode):
            return ""
        if f"_:{node.value}" in text:
            return f"_:{node.value}"
        return unlabelled.setdefault(node.value, f"_:at{opening.line}-{opening.column}-{len(unlabelled) + 1}")

    # As in SPARQL, the last statement in braces needs no dot.
    for document in (f"{head}\n{text}\n.", f"{head}\n{text}"):
        try:
            quads = list(ox.parse(document.encode(errors="replace"), ox.RdfFormat.TRIG, lenient=True))
        except SyntaxError as error:
            fault = error
        else:
            return [(term(q.subject), term(q.predicate), term(q.object), term(q.graph_name)) for q in quads]
    cause = re.sub(r"^Parser error [^:]*: ", "", fault.msg)
    line = (fault.lineno or 1) - 1
    place = replace(opening, line=line, column=fault.offset or 1) if line else opening
    raise fail(f"this is not Turtle: {cause}", place)
