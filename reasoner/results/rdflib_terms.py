"""Terms as rdflib objects."""

import rdflib

from reasoner.terms import Kind, kind_of, split_literal


def to_rdflib(term: str) -> rdflib.term.Identifier:
    """rdflib has no triple terms, so those become plain literals that hold their N-Triples text."""
    kind = kind_of(term)
    if kind == Kind.IRI:
        return rdflib.URIRef(term[1:-1])
    if kind == Kind.BLANK:
        return rdflib.BNode(term[2:])
    if kind == Kind.TRIPLE:
        return rdflib.Literal(term)
    lexical, datatype, language = split_literal(term)
    return rdflib.Literal(lexical, language and language.partition("--")[0], datatype, normalize=False)
