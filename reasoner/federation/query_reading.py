"""Finds the patterns of a query that pyoxigraph has accepted. Expressions stay text: only pyoxigraph evaluates them.

rdflib's algebra would not do, since it rewrites literals and cannot give a part back as it was written.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

import pyoxigraph as ox

from reasoner.errors import SamewiseError
from reasoner.federation.query_patterns import (
    Bind,
    Element,
    Expression,
    Group,
    Nested,
    Path,
    Select,
    Triple,
    Values,
    group_text,
    variables_of,
)
from reasoner.language.sparql.tokens import Token, tokenize
from reasoner.sparql.checking import after_prologue, check_query
from reasoner.sparql.texts import text_of
from reasoner.terms import RDF, RDF_TYPE

_Item = TypeVar("_Item")

_AGGREGATES = {"COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"}
_UNSTEADY = {"RAND", "NOW", "UUID", "STRUUID", "BNODE", "SAMPLE", "GROUP_CONCAT"}
_AFTER_TRIPLES = {"}", "{", ".", "]", "OPTIONAL", "MINUS", "FILTER", "BIND", "VALUES", "GRAPH"}
# In the shape of a filter, v is a variable and i an IRI.
_ONE_OF = re.compile(r"\((v=i|i=v)(\|\|(v=i|i=v))*\)|\(vIN\(i(,i)*\)\)|\(?SAMETERM\((v,i|i,v)\)\)?")


@dataclass(frozen=True)
class ReadQuery:
    """`text` declares all its prefixes, in `prologue`. Without a `select`, `obstacle` names what was in the way."""

    text: str
    prologue: str
    columns: Sequence[str]
    select: Select | None
    obstacle: str
    # A query for the number of its answers, unless that may change by chance.
    counting: str | None


class _Obstacle(Exception):
    pass


def read_query(text: str, prefixes: Mapping[str, str]) -> ReadQuery:
    tokens = list(tokenize("", text))
    start = after_prologue(tokens)
    if any(token.key == "SERVICE" for token in tokens):
        raise SamewiseError("SERVICE is refused: name each source with --endpoint, and write the query for the first")
    if not tokens[start:]:
        raise SamewiseError("the query is empty")
    if tokens[start].key in ("ASK", "CONSTRUCT", "DESCRIBE", "INSERT", "DELETE"):
        raise SamewiseError(f"`federate` answers SELECT queries, not {tokens[start].key}")
    used = {token.text.partition(":")[0] for token in tokens[start:] if token.kind == "name"}
    implied = (used & prefixes.keys()) - {token.text[:-1] for token in tokens[:start]}
    declarations = "".join(f"PREFIX {name}: <{prefixes[name]}> " for name in sorted(implied))
    check_query(text, {name: prefixes[name] for name in implied})
    prologue = declarations + " ".join(token.text for token in tokens[:start]) + "\n"
    columns = [str(variable) for variable in solutions(ox.Store(), declarations + text).variables]
    try:
        select, obstacle = _Reader(tokens[start:], prologue).whole(), ""
    except _Obstacle as found:
        select, obstacle = None, str(found)
    except RecursionError:
        select, obstacle = None, "very deep nesting"
    return ReadQuery(declarations + text, prologue, columns, select, obstacle, _counting(prologue, tokens[start:]))


def _counting(prologue: str, tokens: Sequence[Token]) -> str | None:
    if any(token.key == "RAND" for token in tokens):
        return None
    # A subquery may not have FROM.
    starts = [place for place, token in enumerate(tokens) if token.key == "FROM"]
    dataset = {place for start in starts for place in range(start, start + 2 + (tokens[start + 1].key == "NAMED"))}
    outside = " ".join(tokens[place].text for place in sorted(dataset))
    inside = _text([token for place, token in enumerate(tokens) if place not in dataset])
    return f"{prologue}SELECT (COUNT(*) AS ?samewise_count) {outside} WHERE {{ {{ {inside} }} }}"


def solutions(store: ox.Store, text: str) -> ox.QuerySolutions:
    """Texts that are put together from parts are checked too, so that no SERVICE can appear between them."""
    if check_query(text, {}) is not ox.QuerySolutions:
        raise SamewiseError("`federate` answers SELECT queries")
    result = store.query(text)
    assert isinstance(result, ox.QuerySolutions)
    return result


def rows_of(store: ox.Store, text: str, columns: Sequence[str]) -> list[tuple[str, ...]]:
    """An unbound variable gives an empty string."""
    names = [column[1:] for column in columns]
    try:
        return [
            tuple("" if (term := solution[name]) is None else text_of(term) for name in names)
            for solution in solutions(store, text)
        ]
    except (RuntimeError, ValueError) as error:
        raise SamewiseError(f"cannot run the query: {error}") from None


def _text(tokens: Sequence[Token]) -> str:
    return "".join((" " if token.before else "") + token.text for token in tokens).strip()


def _names(tokens: Sequence[Token]) -> frozenset[str]:
    # Without spaces, the middle of `?a<?b&&?c>?d` looks like an IRI.
    texts = (token.text for token in tokens if token.kind == "variable" or (token.kind == "iri" and "&&" in token.text))
    return frozenset(f"?{name}" for text in texts for name in re.findall(r"[?$]([^?$&|<>=!(),+*/-]+)", text))


class _Reader:
    def __init__(self, tokens: Sequence[Token], prologue: str) -> None:
        self._tokens, self._at, self._prologue = tokens, 0, prologue
        taken = _names(tokens)
        self._fresh = (name for number in count() if (name := f"?_{number}") not in taken)
        self._blanks: dict[str, str] = {}
        self._hidden: set[str] = set()

    def whole(self) -> Select:
        select = self._select()
        if self._at < len(self._tokens):
            raise self._unknown()
        return select

    @property
    def _key(self) -> str:
        """The end of the query reads as the end of a subquery."""
        return self._tokens[self._at].key if self._at < len(self._tokens) else "}"

    def _next(self) -> Token:
        if self._at == len(self._tokens):
            raise self._unknown()
        self._at += 1
        return self._tokens[self._at - 1]

    def _take(self, *keys: str) -> str:
        return self._next().key if self._key in keys else ""

    def _expect(self, key: str) -> None:
        if not self._take(key):
            raise self._unknown()

    def _unknown(self) -> _Obstacle:
        return _Obstacle(self._key if self._key in ("GRAPH", "FROM") else "syntax beyond SPARQL 1.1")

    def _since(self, start: int) -> str:
        return _text(self._tokens[start : self._at])

    def _select(self) -> Select:
        start = self._at
        self._expect("SELECT")
        self._take("DISTINCT", "REDUCED")
        everything = self._take("*")
        plain: set[str] = set()
        binds: list[Bind] = []
        while self._key in ("", "("):
            if self._key:
                binds.append(self._bind())
            else:
                plain |= _names([self._next()])
        self._take("WHERE")
        where = self._group()
        keys, expressions, grouped, any_rows = [], [], False, True
        while self._key not in ("}", "LIMIT", "OFFSET", "VALUES"):
            grouped |= self._key in ("GROUP", "HAVING")
            any_rows &= self._key != "ORDER"
            if self._key == "(" and self._names_its_value():
                keys.append(self._bind())
            elif self._key in ("(", "EXISTS", *_AGGREGATES):
                expressions.append(self._expression())
            else:
                self._next()
        expressions += [bind.expression for bind in (*keys, *binds)]
        grouped |= any(expression.aggregates for expression in expressions)
        before_slice, limit = self._at, None
        while word := self._take("LIMIT", "OFFSET"):
            number = int(self._next().text)
            limit = number if word == "LIMIT" else limit
            any_rows &= word == "LIMIT"
        after_slice = self._at
        values = self._values() if self._key == "VALUES" else None
        unsliced = _text([*self._tokens[start:before_slice], *self._tokens[after_slice : self._at]])
        if everything:
            plain = set(variables_of([*where.elements, *([values] if values else [])])) - self._hidden
        text = self._since(start)
        return Select(
            where, frozenset(plain), binds, keys, expressions, grouped, limit, any_rows, values, text, unsliced
        )

    def _names_its_value(self) -> bool:
        start = self._at
        self._expression()
        named, self._at = self._tokens[self._at - 3].key == "AS", start
        return named

    def _bind(self) -> Bind:
        expression = self._expression()
        [variable] = _names([self._tokens[self._at - 2]])
        return Bind(expression, variable, f"BIND{expression.text}")

    def _expression(self) -> Expression:
        """Up to the end of the first brackets or EXISTS."""
        start, depth, tests, keys = self._at, 0, [], set()
        while True:
            key = self._next().key
            keys.add(key)
            if key == "EXISTS":
                tests.append(self._group())
            depth += {"(": 1, ")": -1}.get(key, 0)
            if not depth and key in (")", "EXISTS"):
                names = _names(self._tokens[start : self._at])
                return Expression(self._since(start), names, tests, not keys & _UNSTEADY, bool(keys & _AGGREGATES))

    def _values(self) -> Values:
        start = self._at
        while self._next().key != "}":
            pass
        tokens = self._tokens[start : self._at]
        names = _names([token for token in tokens if token.kind == "variable"])
        return Values(names, any(token.key == "UNDEF" for token in tokens), _text(tokens))

    def _group(self) -> Group:
        self._expect("{")
        elements: list[Element] = []
        filters, hints = [], []
        while not self._take("}"):
            if self._key == "SELECT":
                elements.append(self._select())
            elif self._take("FILTER"):
                start = self._at
                filters.append(self._expression())
                hints += _allowed_values(self._tokens[start : self._at])
            elif self._take("BIND"):
                elements.append(self._bind())
            elif self._key == "VALUES":
                elements.append(self._values())
            elif kind := self._take("OPTIONAL", "MINUS"):
                group = self._group()
                elements.append(Nested(kind, [group], f"{kind} {group.text}"))
            elif self._key == "{":
                groups = self._separated("UNION", self._group)
                elements.append(Nested("UNION", groups, " UNION ".join(group.text for group in groups)))
            elif not self._take("."):
                self._properties(self._node(elements), elements)
        return Group(elements, filters, hints, group_text(elements, filters))

    def _separated(self, separator: str, read: Callable[[], _Item]) -> list[_Item]:
        items = [read()]
        while self._take(separator):
            items.append(read())
        return items

    def _properties(self, subject: str, found: list[Element]) -> None:
        while self._key not in _AFTER_TRIPLES:
            start = self._at
            verb = self._term() if self._tokens[start].kind == "variable" else self._path()
            written = self._since(start)
            for value in self._separated(",", lambda: self._node(found)):
                found.append(Triple(subject, verb, value, f"{subject} {written} {value} ."))
            if self._key != ";":
                return
            while self._take(";"):
                pass

    def _node(self, found: list[Element]) -> str:
        if self._take("["):
            node = self._hidden_variable()
            self._properties(node, found)
            self._expect("]")
            return node
        return self._list(found) if self._take("(") else self._term()

    def _list(self, found: list[Element]) -> str:
        if self._take(")"):
            return f"<{RDF}nil>"
        node = self._hidden_variable()
        for verb, value in ((f"<{RDF}first>", self._node(found)), (f"<{RDF}rest>", self._list(found))):
            found.append(Triple(node, verb, value, f"{node} {verb} {value} ."))
        return node

    def _hidden_variable(self) -> str:
        self._hidden.add(name := next(self._fresh))
        return name

    def _term(self) -> str:
        start = self._at
        if self._key not in ("", "TRUE", "FALSE"):
            raise self._unknown()
        token = self._next()
        if token.kind == "variable":
            return f"?{token.text[1:]}"
        if token.kind == "blank":
            return self._blanks.setdefault(token.text, self._hidden_variable())
        if token.kind == "string" and (self._take("^^") or self._tokens[self._at].kind == "language"):
            self._next()
        # Turtle writes terms as SPARQL does, and its parser keeps their spelling.
        turtle = f"{self._prologue} [] a {self._since(start)} ."
        try:
            return text_of(next(iter(ox.parse(turtle, ox.RdfFormat.TURTLE, lenient=True))).object)
        except SyntaxError:
            raise self._unknown() from None

    def _path(self) -> Path | str:
        def joined(operator: str, parts: Sequence[Path | str]) -> Path | str:
            return parts[0] if len(parts) == 1 else Path(operator, tuple(parts))

        return joined("|", self._separated("|", lambda: joined("/", self._separated("/", self._step))))

    def _step(self) -> Path | str:
        if self._take("^"):
            return Path("^", (self._step(),))
        step = self._primary()
        return Path(modifier, (step,)) if (modifier := self._take("*", "+", "?")) else step

    def _primary(self) -> Path | str:
        if self._take("!"):
            member = Path("^", (self._primary(),)) if self._take("^") else self._primary()
            return Path("!", member.parts if isinstance(member, Path) and member.operator == "|" else (member,))
        if self._take("("):
            inner = self._path()
            self._expect(")")
            return inner
        return RDF_TYPE if self._take("A") else self._term()


def _allowed_values(tokens: Sequence[Token]) -> list[Values]:
    """A table, for a filter that only lists the IRIs that one variable may have."""
    letters = {"variable": "v", "iri": "i", "name": "i"}
    shape = "".join(letters.get(token.kind) or token.key or "x" for token in tokens)
    names = _names(tokens)
    if len(names) != 1 or not _ONE_OF.fullmatch(shape):
        return []
    iris = " ".join(token.text for token in tokens if token.kind in ("iri", "name"))
    return [Values(names, False, f"VALUES {min(names)} {{ {iris} }}")]
