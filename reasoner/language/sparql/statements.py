"""The atoms for a triple pattern, in the default graph or in a named one."""

from functools import cached_property
from urllib.parse import unquote

from reasoner.language.sparql.bodies import Body, Helpers
from reasoner.language.sparql.vocabulary import CLASS_RELATIONS, PROPERTY_RELATIONS, SOURCE, URL_PATTERN, source_iri
from reasoner.language.syntax import Atom, Call, Constant, Term, Variable
from reasoner.terms import RDF_TYPE, literal

_PLACES = tuple(map(Variable, "spo"))
_SOURCE, _GRAPH = Variable("source"), Variable("graph")


class Statements:
    def __init__(self, helpers: Helpers) -> None:
        self._helpers = helpers
        self._named: dict[tuple[Term, ...], str] = {}

    def atom(self, subject: Term, predicate: Term, value: Term, graph: Term | None = None) -> Atom:
        if graph:
            return self._in_graph((subject, predicate, value), graph)
        if relation := PROPERTY_RELATIONS.get(_iri(predicate)):
            return self._helpers.atom(relation, subject, value)
        if predicate == Constant(RDF_TYPE) and (relation := CLASS_RELATIONS.get(_iri(value))):
            return self._helpers.atom(relation, subject)
        return self._helpers.atom("triple", subject, predicate, value)

    def graph(self, name: Term) -> Atom:
        return self._helpers.atom(self._graphs, name)

    def node(self, term: Term, graph: Term | None) -> Atom:
        """Holds for the subjects and objects of a graph."""
        node, predicate, other = map(self._helpers.variable, ("node", "p", "other"))
        sides = (self.atom(node, predicate, other, graph), self.atom(other, predicate, node, graph))
        named = [graph] if graph else []
        head = self._helpers.define_new("node", [node, *named], map(Body().matching, sides))
        return self._helpers.atom(head.predicate, term, *named)

    def _in_graph(self, terms: tuple[Term, ...], graph: Term) -> Atom:
        # The helper keeps the pattern's constants, so that it copies only the statements that can match.
        places = (*_PLACES, _GRAPH)
        shape = tuple(
            term if isinstance(term, Constant) else place for term, place in zip((*terms, graph), places, strict=True)
        )
        if shape not in self._named:
            atom = self._helpers.atom
            bodies = [Body().matching(atom("in_graph", *shape))]
            if isinstance(graph, Variable):
                bodies.append(Body().matching(atom("quad", *shape[:3], _SOURCE), self._source_graph))
            elif (name := _source_name(_iri(graph))) is not None:
                bodies.append(Body().matching(atom("quad", *shape[:3], Constant(literal(name)))))
            self._named[shape] = self._helpers.define_new("in_graph", shape, bodies).predicate
        return self._helpers.atom(self._named[shape], *terms, graph)

    @cached_property
    def _graphs(self) -> str:
        holders = (self._source_graph, self._helpers.atom("in_graph", *_PLACES, _GRAPH))
        return self._helpers.define_new("graph", [_GRAPH], map(Body().matching, holders)).predicate

    @cached_property
    def _source_graph(self) -> Atom:
        """`source_iri` as a rule, applied once to each source."""
        quad = self._helpers.atom("quad", *_PLACES, _SOURCE)
        source = self._helpers.define_new("source", [_SOURCE], [Body().matching(quad)])
        is_url = Call("REGEX", (_SOURCE, Constant(literal(URL_PATTERN))))
        encoded = Call("CONCAT", (Constant(literal(SOURCE)), Call("ENCODE_FOR_URI", (_SOURCE,))))
        body = Body().matching(source).binding(_GRAPH, Call("IRI", (Call("IF", (is_url, _SOURCE, encoded)),)))
        return self._helpers.define_new("source_graph", [_SOURCE, _GRAPH], [body])


def _iri(term: Term) -> str:
    return term.term[1:-1] if isinstance(term, Constant) and term.term.startswith("<") else ""


def _source_name(iri: str) -> str | None:
    name = unquote(iri.removeprefix(SOURCE)) if iri.startswith(SOURCE) else iri
    return name if source_iri(name) == iri else None
