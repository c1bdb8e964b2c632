"""An update as a query and two templates.

`Store.update` is not used: it does not say what it changed, draws random blank nodes and rewrites literals.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, pairwise

import pyoxigraph as ox

from reasoner.errors import SamewiseError
from reasoner.language.sparql.tokens import Token, tokenize
from reasoner.sparql.checking import after_prologue, check_query
from reasoner.sparql.texts import text_of
from reasoner.terms import RDF_TYPE

# Subject, predicate, object and graph, each a term, `?variable` or `_:label`. The default graph is "".
Pattern = tuple[str, str, str, str]

_SLOT = "urn:samewise:slot:"
_MARK = f"<{_SLOT}>"


@dataclass(frozen=True)
class Operation:
    """`named` has the IRIs of the WHERE clause, and `objects_of` the predicates that stand before each variable."""

    select: str
    delete: list[Pattern]
    insert: list[Pattern]
    named: frozenset[str]
    objects_of: dict[str, set[str]]


def read_operation(text: str) -> Operation:
    return _Reader(text).operation()


class _Reader:
    def __init__(self, text: str) -> None:
        self._tokens = list(tokenize("", text))
        self._at = after_prologue(self._tokens)
        self._prologue = self._between(0, self._at) + "\n"
        self._fresh = count()

    def operation(self) -> Operation:
        graph = self._next() if self._accept("WITH") else ""
        delete = insert = where = range(0)
        dataset = ""
        if self._accept("INSERT", "DATA"):
            insert = self._block()
        elif self._accept("DELETE", "DATA"):
            delete = self._block()
        elif self._accept("DELETE", "WHERE"):
            delete = where = self._block()
        else:
            delete = self._block() if self._accept("DELETE") else delete
            insert = self._block() if self._accept("INSERT") else insert
            while self._accept("USING"):
                dataset += f"FROM {'NAMED ' if self._accept('NAMED') else ''}{self._next()} "
            if not self._accept("WHERE"):
                raise SamewiseError("only INSERT and DELETE can change a run's view")
            where = self._block()
        if self._at < len(self._tokens):
            raise SamewiseError(f"`{self._next()}` follows its end")
        group = f"{{ {self._between(where.start, where.stop)} }}"
        if graph and not dataset:
            group = f"{{ GRAPH {graph} {group} }}"
        select = f"{self._prologue}SELECT DISTINCT * {dataset}WHERE {group}"
        check_query(select, {})
        return Operation(select, self._template(delete, graph), self._template(insert, graph), *self._names(where))

    def _between(self, start: int, stop: int) -> str:
        return "".join(token.before + token.text for token in self._tokens[start:stop])

    def _next(self) -> str:
        if self._at == len(self._tokens):
            raise SamewiseError("it ends too early")
        self._at += 1
        return self._tokens[self._at - 1].text

    def _accept(self, *keywords: str) -> bool:
        found = tuple(token.key for token in self._tokens[self._at : self._at + len(keywords)]) == keywords
        self._at += len(keywords) * found
        return found

    def _block(self) -> range:
        """The positions of the tokens inside the next pair of braces."""
        if not self._accept("{"):
            raise SamewiseError(f"expected `{{`, not `{self._next()}`")
        start, depth = self._at, 1
        while depth:
            depth += {"{": 1, "}": -1}.get(self._next(), 0)
        return range(start, self._at - 1)

    def _template(self, block: range, default_graph: str) -> list[Pattern]:
        parts = [(default_graph, "")]
        tokens = iter(self._tokens[block.start : block.stop])
        for token in tokens:
            graph, triples = parts[-1]
            if token.key == "GRAPH":
                parts.append((_slot(next(tokens)), ""))
                next(tokens)
            elif token.key == "}":
                parts.append((default_graph, ""))
            elif triples or token.key != ".":
                parts[-1] = (graph, triples + token.before + _slot(token))
        return [(*triple, self._term(graph) if graph else "") for graph, text in parts for triple in self._parse(text)]

    def _parse(self, triples: str) -> list[tuple[str, str, str]]:
        """The parser's random labels for `[]` become numbers."""
        labels: dict[ox.BlankNode, str] = defaultdict(lambda: f"_:-{next(self._fresh)}")

        def text(term: object) -> str:
            if isinstance(term, ox.NamedNode) and term.value.startswith(_SLOT) and term.value != _SLOT:
                return bytes.fromhex(term.value.removeprefix(_SLOT)).decode()
            if isinstance(term, ox.Triple):
                raise SamewiseError("its template has a triple term")
            return labels[term] if isinstance(term, ox.BlankNode) else text_of(term)

        query = f"{self._prologue}CONSTRUCT {{ {triples} }} WHERE {{}}"
        check_query(query, {})
        found = ox.Store().query(query)
        assert isinstance(found, ox.QueryTriples)
        return [(text(triple.subject), text(triple.predicate), text(triple.object)) for triple in found]

    def _term(self, word: str) -> str:
        return self._parse(f"{_MARK} {_MARK} {word}")[0][2]

    def _names(self, where: range) -> tuple[frozenset[str], dict[str, set[str]]]:
        tokens = self._tokens[where.start : where.stop]
        terms = {"a": RDF_TYPE}
        for word in {token.text for token in tokens if token.kind in ("iri", "name")}:
            # What looks like an IRI in `?n<5&&?n>0` is none.
            with suppress(SamewiseError):
                terms[word] = self._term(word)
        objects_of: dict[str, set[str]] = defaultdict(set)
        for before, token in pairwise(tokens):
            if token.kind == "variable" and (before.text in terms or before.kind == "variable"):
                objects_of[_name(token)].add(terms.get(before.text) or _name(before))
        return frozenset(terms.values()), dict(objects_of)


def _name(token: Token) -> str:
    return f"?{token.text[1:]}" if token.kind == "variable" else token.text


def _slot(token: Token) -> str:
    """Variables and labels pass through the parser as IRIs."""
    return f"<{_SLOT}{_name(token).encode().hex()}>" if token.kind in ("variable", "blank") else token.text
