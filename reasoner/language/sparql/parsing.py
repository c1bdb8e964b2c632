"""Gives an operation to rdflib's parser, with a number in place of each term.

rdflib rewrites literals as it reads them, drops `FILTER(false)`, and loses the IRI of `!^ex:p`.
It cannot harm a number.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import pyoxigraph
from pyparsing import ParseBaseException
from rdflib import RDF, Literal
from rdflib.plugins.sparql.parser import parseUpdate

from reasoner.language.diagnostics import RuleError, fail, suggestion
from reasoner.language.sparql.limits import check_depth
from reasoner.language.sparql.operations import Operation, absolute, unescape
from reasoner.language.sparql.tokens import TIGHT_CALLS, Token
from reasoner.language.sparql.vocabulary import CLASS_RELATIONS, PROPERTY_RELATIONS, SOURCE, SW
from reasoner.terms import RDF_TYPE, XSD, literal

_MASK = "term:"
_ROOM = " " * 20
_RULES = (
    "BIND and AS need a new variable, a grouped SELECT gives only keys and aggregates, a row of VALUES has one term "
    "for each variable, DATA has no variables or literal subjects, and DELETE has no blank nodes"
)
_TOO_DEEP = (
    "the limit is about 20 levels of brackets, or 80 triple patterns in a row; "
    "split it into several operations, or put parts of a long pattern in braces of their own"
)


@dataclass(frozen=True)
class Parsed:
    """`tree` is rdflib's. `inverted` has the masks of the properties after `^` in a negated set."""

    tree: Any
    terms: Sequence[str]
    inverted: frozenset[str]

    def term(self, node: Any) -> str:
        if node in (RDF.type, RDF.first, RDF.rest, RDF.nil):
            return f"<{node}>"
        if isinstance(node, Literal) and node.startswith("-"):
            return '"-' + self.terms[-int(node)][1:]
        return self.terms[int(node.removeprefix(_MASK))]


def parse(operation: Operation) -> Parsed:
    check_depth(operation.tokens)
    masker = _Masker(operation)
    tokens = masker.masked()
    inverses = set(_inverses_in_negated_sets(tokens))
    tree = _tree([token for position, token in enumerate(tokens) if position not in inverses], operation)
    fault = _first_fault(tokens)
    if fault is None and tree is None:
        raise fail("this operation is not SPARQL 1.1", operation.span, "later additions are not supported")
    if fault is not None and tree is not None:
        # Such a fault shows only once its construct is over.
        raise fail("this breaks one of SPARQL's rules for variables and terms", tokens[fault - 1].span, _RULES)
    if fault is not None:
        raise _syntax_error(tokens, fault)
    return Parsed(tree, masker.terms, frozenset(tokens[position + 1].text[1:-1] for position in inverses))


class _Masker:
    def __init__(self, operation: Operation) -> None:
        # No term is number 0, which has no negative and counts as false.
        self.terms = [""]
        self._operation = operation

    def masked(self) -> list[Token]:
        masked, faults = [], []
        waiting = list(reversed(self._operation.tokens))
        while waiting:
            token = waiting.pop()
            try:
                masked.append(replace(token, text=self._mask(token, waiting)))
            except RuleError as error:
                faults += error.diagnostics
        if faults:
            raise RuleError(faults)
        return masked

    def _mask(self, token: Token, waiting: list[Token]) -> str:
        if token.kind in ("iri", "name") or token.text == "a":
            return f"<{_MASK}{self._number(RDF_TYPE if token.text == 'a' else f'<{self._iri(token)}>')}>"
        if token.kind == "string":
            return f'"{self._number(self._literal(token, waiting))}"'
        if token.key in ("TRUE", "FALSE"):
            return f'"{self._number(literal(token.text.lower(), f"{XSD}boolean"))}"'
        if token.kind == "number":
            datatype = "double" if "e" in token.text.lower() else "decimal" if "." in token.text else "integer"
            # The sign stays, since in `?x -1` it is an operator.
            sign = token.text[0] if token.text[0] in "+-" else ""
            return f"{sign}{self._number(literal(token.text.removeprefix('-'), XSD + datatype))}"
        return token.text

    def _number(self, term: str) -> int:
        self.terms.append(term)
        return len(self.terms) - 1

    def _literal(self, token: Token, waiting: list[Token]) -> str:
        quotes = 3 if token.text[:3] in ('"""', "'''") else 1
        lexical = unescape(token, token.text[quotes:-quotes])
        if waiting and waiting[-1].kind == "language":
            return literal(lexical, language=waiting.pop().text[1:])
        if len(waiting) > 1 and waiting[-1].key == "^^" and waiting[-2].kind in ("iri", "name"):
            waiting.pop()
            return literal(lexical, self._iri(waiting.pop()))
        return literal(lexical)

    def _iri(self, token: Token) -> str:
        prefixes = self._operation.prefixes
        prefix, _, local = token.text.partition(":")
        if token.kind == "name" and prefix not in prefixes:
            hint = suggestion(prefix, prefixes, f"declare it: `PREFIX {prefix}: <...>`", "{}:")
            raise fail(f"unknown prefix `{prefix}:`", replace(token.span, length=len(prefix) + 1), hint)
        iri = absolute(token, self._operation.base) if token.kind == "iri" else prefixes[prefix] + local
        iri = iri.replace("\\", "")
        known = [name.removeprefix(SW) for name in (*PROPERTY_RELATIONS, *CLASS_RELATIONS)]
        if iri.startswith(SW) and not iri.startswith(SOURCE) and (word := iri.removeprefix(SW)) not in known:
            hint = suggestion(word, known, "the terms are " + ", ".join(f"sw:{name}" for name in known), "sw:{}")
            raise fail(f"samewise has no term `{token.text}`", token.span, hint)
        try:
            return pyoxigraph.NamedNode(iri).value
        except ValueError as error:
            raise fail(f"`{token.text}` is not a valid IRI", token.span, str(error)) from None


def _tree(tokens: Sequence[Token], operation: Operation) -> Any:
    """None if the grammar does not allow the tokens."""
    # rdflib wants no space before a path's modifier. The sign of a number is part of its token.
    text = re.sub(r"(?<=[>)]) (?=[*+?] )", "", " ".join(token.text for token in tokens))
    try:
        return parseUpdate(text).request[0]
    except ParseBaseException:
        return None
    except RecursionError:
        raise fail("this operation is too long or too deeply nested", operation.span, _TOO_DEEP) from None


def _first_fault(tokens: Sequence[Token]) -> int | None:
    """pyoxigraph knows at which token a fault is, and checks the scope of variables; rdflib does neither."""
    keys = [token.key for token in tokens]
    if open_quotes := [position for position, key in enumerate(keys) if key in ('"', "'")]:
        return open_quotes[0]
    # It places a fault as far on as the longest keyword that it tried, so each token gets that much room.
    padded = [token.text + ("" if token.key in TIGHT_CALLS else _ROOM) for token in tokens]
    starts = [0, *accumulate(map(len, padded))]
    try:
        # The ending is a fault too, so that nothing is ever run.
        pyoxigraph.Store().update(f"{''.join(padded)};{_ROOM}!")
    except SyntaxError as error:
        place = re.match(r"error at 1:(\d+)", str(error))
        offset = int(place[1]) - 1 if place else 0
        if offset <= starts[-1] + len(_ROOM):
            return bisect_right(starts, offset) - 1
    return None if keys.count("{") == keys.count("}") else len(tokens)


def _syntax_error(tokens: Sequence[Token], position: int) -> RuleError:
    if position == len(tokens):
        return fail("this operation is incomplete", tokens[-1].span, "is a `}` or the WHERE clause missing?")
    token = tokens[position]
    if token.key in ("INSERT", "DELETE", "CONSTRUCT", "PREFIX"):
        hint = "put `;` between operations"
    elif token.key in ('"', "'"):
        hint = "this string is not closed on its line"
    else:
        hint = "check its spelling, and look just before it for a missing term, `.` or bracket"
    found = token.span.line_text[token.span.column - 1 :][: token.span.length]
    return fail(f"`{found}` is not expected here", token.span, hint)


def _inverses_in_negated_sets(tokens: Sequence[Token]) -> Iterator[int]:
    shape = "".join("i" if token.text.startswith(f"<{_MASK}") else token.text[0] for token in tokens)
    for match in re.finditer(r"!(?:\^i|\([i|^]*\))", shape):
        yield from (position for position in range(*match.span()) if shape[position] == "^")
