"""Between term texts and pyoxigraph's terms."""

from collections.abc import Iterable, Sequence

import pyoxigraph as ox

from reasoner.terms import literal

Triple = tuple[str, str, str]

_ANY = "<urn:samewise:any>"


def text_of(term: object) -> str:
    if isinstance(term, ox.Literal):
        language = f"{term.language}--{term.direction}" if term.direction else term.language
        return literal(term.value, term.datatype.value, language)
    if isinstance(term, ox.Triple):
        return f"<<( {' '.join(map(text_of, term))} )>>"
    return str(term)


def quads_of(statements: Iterable[Sequence[str]]) -> list[ox.Quad]:
    """From three terms and perhaps a graph. Only the parser accepts ill-formed IRIs."""
    lines = "".join(f"{' '.join(terms)} .\n" for terms in statements)
    return list(ox.parse(lines, ox.RdfFormat.N_QUADS, lenient=True))


def may_be_respelt(term: str) -> bool:
    return term.startswith("<<") or (term[0] == '"' and term[-1] == ">")


def stored_forms(terms: Sequence[str]) -> dict[str, str]:
    """What a store makes of each term: "007"^^xsd:int comes back as "7"^^xsd:integer."""
    store = ox.Store()
    store.extend(quads_of((f"_:n{number}", _ANY, term) for number, term in enumerate(terms)))
    return {terms[int(str(quad.subject)[3:])]: text_of(quad.object) for quad in store}
