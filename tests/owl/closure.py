"""Closures as sets of pyoxigraph triples."""

import warnings

import pyoxigraph
from pyoxigraph import RdfFormat

from tests.support.command import command_in

OWL = "http://www.w3.org/2002/07/owl#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"


def parsed(text):
    return {quad.triple for quad in pyoxigraph.parse(text, RdfFormat.N_TRIPLES, lenient=True)}


def exported(folder, text, pack):
    """What `export triples` gives after running one pack on N-Triples."""
    (folder / "data.nt").write_text(text, encoding="utf-8")
    samewise = command_in(folder)
    samewise("saturate", "data.nt", "--rules", pack)
    return samewise("export", "triples").stdout


def by_owlrl(text, semantics, **options):
    """The closure by owlrl, without the triples that RDF cannot state."""
    import owlrl
    import rdflib

    with warnings.catch_warnings(action="ignore"):
        graph = rdflib.Graph().parse(data=text, format="nt")
        owlrl.DeductiveClosure(getattr(owlrl, semantics), **options).expand(graph)
        for s, p, o in list(graph):
            if isinstance(s, rdflib.Literal) or not isinstance(p, rdflib.URIRef):
                graph.remove((s, p, o))
        return parsed(graph.serialize(format="nt"))


def with_named_blanks(text, namespace):
    """N-Triples in which each blank node is an IRI, so that closures can be compared as sets."""

    def named(term):
        return pyoxigraph.NamedNode(namespace + term.value) if isinstance(term, pyoxigraph.BlankNode) else term

    return "".join(sorted(f"{named(s)} {p} {named(o)} .\n" for s, p, o in parsed(text)))
