"""An rdflib graph or dataset, written as N-Quads.

rdflib's own writer refuses the ill-formed IRIs that the loader accepts from files.
"""

import re
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import rdflib

_UNSAFE_IN_IRI = re.compile(r"[\x00-\x1f<>\\]")
_UNSAFE_IN_LITERAL = re.compile(r'[\x00-\x1f"\\]')
_UNSAFE_IN_LABEL = re.compile(r"[^A-Za-z0-9]")


def write_graph(graph: "rdflib.Graph", target: Path) -> None:
    import rdflib
    from rdflib.graph import DATASET_DEFAULT_GRAPH_ID

    def text(term: rdflib.term.Node) -> str:
        if isinstance(term, rdflib.BNode):
            return "_:" + _UNSAFE_IN_LABEL.sub(lambda match: f"_{ord(match[0]):x}_", term)
        if isinstance(term, rdflib.Literal):
            suffix = f"@{term.language}" if term.language else f"^^{text(term.datatype)}" if term.datatype else ""
            return f'"{_UNSAFE_IN_LITERAL.sub(_escape, term)}"{suffix}'
        return f"<{_UNSAFE_IN_IRI.sub(_escape, term)}>" if isinstance(term, rdflib.URIRef) else term.n3()

    with target.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        if not isinstance(graph, rdflib.ConjunctiveGraph):
            file.writelines(f"{text(s)} {text(p)} {text(o)} .\n" for s, p, o in graph)
            return
        for part in graph.store.contexts():
            name = "" if part.identifier == DATASET_DEFAULT_GRAPH_ID else f" {text(part.identifier)}"
            file.writelines(f"{text(s)} {text(p)} {text(o)}{name} .\n" for s, p, o in part)


def bound_prefixes(graph: "rdflib.Graph") -> dict[str, str]:
    """The prefixes that were bound to the graph, without the many that rdflib binds to every graph."""
    import rdflib

    built_in = set(rdflib.Graph().namespaces())
    return {prefix: str(iri) for prefix, iri in graph.namespaces() if (prefix, iri) not in built_in}


def _escape(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04X}"
