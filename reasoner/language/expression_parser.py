"""Reads expressions, with SPARQL's precedence. An atom is read as one too."""

from itertools import count
from typing import TypeVar

from reasoner.language.diagnostics import Diagnostic, fail, suggestion
from reasoner.language.prefixes import Namespaces, predicate_named
from reasoner.language.statements import Aggregation, Application, Compound, Node, Operation, Parameter
from reasoner.language.syntax import GRAPH_AGGREGATES, Constant, Variable
from reasoner.language.term_parser import MAX_DEPTH, TermParser
from reasoner.language.tokens import Token, TokenizedText

AGGREGATES = ("count", "sum", "min", "max", "avg", "list", *GRAPH_AGGREGATES)
COMPARISON = 3
UNARY = 6
PRECEDENCE = {
    "||": 1,
    "&&": 2,
    **dict.fromkeys(("=", "!=", "<", "<=", ">", ">=", "IN"), COMPARISON),
    **dict.fromkeys("+-", 4),
    **dict.fromkeys("*/", 5),
}
PREDICATE_TOKENS = ("name", "iri", "prefixed")

_CompoundType = TypeVar("_CompoundType", bound=Compound)


class ExpressionParser(TermParser):
    def __init__(self, source: TokenizedText, namespaces: Namespaces, diagnostics: list[Diagnostic]) -> None:
        super().__init__(source, namespaces, diagnostics)
        self.anonymous_numbers = count(1)

    def expression(self, depth: int = 0, above: int = 0) -> Node:
        """An expression whose operators all bind tighter than the precedence `above`."""
        left = self._operand(depth)
        compared = False
        while (precedence := self._precedence_here()) > above:
            if compared and precedence == COMPARISON:
                raise fail("comparisons cannot be chained", self.span_of(self.token), "write `?a < ?b, ?b < ?c`")
            compared = precedence == COMPARISON
            operator = self.advance()
            if operator.kind == "name":
                left = self._membership(left, operator, depth)
            else:
                left = self._compound(
                    Operation, operator.text, (left, self.expression(depth + 1, precedence)), operator
                )
        return left

    def application(self, depth: int = 0) -> Application:
        token = self.token
        name = self.predicate()
        return self._compound(Application, name, self.arguments(depth), token)

    def predicate(self) -> str:
        if self.token.kind not in PREDICATE_TOKENS:
            raise self.unexpected("a predicate", "a predicate is a name such as `link`, or an IRI")
        return self.advance().text if self.token.kind == "name" else predicate_named(self.iri())

    def arguments(self, depth: int = 0) -> tuple[Node, ...]:
        self.expect("(", hint="arguments stand in parentheses, as in `link(?a, ?b)`")
        if self.accept(")"):
            return ()
        arguments = [self.expression(depth + 1)]
        while self.accept(","):
            arguments.append(self.expression(depth + 1))
        self.expect(")", "`,` or `)`", "separate arguments with `,` and close the list with `)`")
        return tuple(arguments)

    def at_keyword(self, keyword: str) -> bool:
        return self.token.kind == "name" and self.token.text.upper() == keyword

    def _precedence_here(self) -> int:
        if self.token.kind != "name":
            return PRECEDENCE.get(self.token.kind, 0)
        negated = self.at_keyword("NOT") and self.following.text.upper() == "IN"
        return COMPARISON if negated or self.at_keyword("IN") else 0

    def _membership(self, tested: Node, keyword: Token, depth: int) -> Node:
        negated = keyword.text.upper() == "NOT"
        if negated:
            self.advance()
        membership = self._compound(Operation, "IN", (tested, *self.arguments(depth)), keyword)
        return self._compound(Operation, "!", (membership,), keyword) if negated else membership

    def _operand(self, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise self.too_deep()
        token = self.token
        kind = token.kind
        if kind == "variable":
            return Variable(token.text[1:], self.span_of(self.advance()))
        if kind == "anonymous":
            return Variable(f"#{next(self.anonymous_numbers)}", self.span_of(self.advance()))
        if kind == "parameter":
            return Parameter(token.text[1:], self.span_of(self.advance()))
        if kind in PREDICATE_TOKENS and self.following.kind == "(":
            return self.application(depth)
        if kind == "aggregate":
            return self._aggregation(depth)
        if self.accept("("):
            inner = self.expression(depth + 1)
            self.expect(")", hint="every `(` needs its `)`")
            return inner
        self._refuse_unsupported()
        if kind in ("!", "+", "-") and not self.at_signed_number():
            self.advance()
            return self._compound(Operation, kind, (self._operand(depth + 1),), token)
        return Constant(self.constant(depth))

    def _refuse_unsupported(self) -> None:
        token = self.token
        if token.text not in ("!", "f") or (following := self.following).start != token.end:
            return
        span = self.source.span(token.start, following.end)
        if token.text == "f" and following.kind == "string":
            raise fail("format strings are not supported", span, 'write `CONCAT("text", STR(?x))`')
        is_name = following.kind == "name" and following.text not in ("true", "false")
        if token.text == "!" and is_name and self.source.tokens[self.index + 2].kind != "(":
            hint = 'build the new term from known ones, as in `IRI(CONCAT(STR(?x), "#part"))`'
            raise fail(f"existential variables such as `!{following.text}` are not supported", span, hint)

    def _aggregation(self, depth: int) -> Aggregation:
        token = self.advance()
        name = token.text[1:].lower()
        if name not in AGGREGATES:
            choices = "the aggregates are " + ", ".join(f"#{aggregate}" for aggregate in AGGREGATES)
            self.report(
                f"unknown aggregate `{token.text}`", self.span_of(token), suggestion(name, AGGREGATES, choices, "#{}")
            )
        return self._compound(Aggregation, name, self.arguments(depth), token)

    def _compound(
        self, kind: type[_CompoundType], name: str, arguments: tuple[Node, ...], token: Token
    ) -> _CompoundType:
        depth = 1 + max([argument.depth for argument in arguments if isinstance(argument, Compound)], default=0)
        if depth > MAX_DEPTH:
            raise self.too_deep()
        return kind(name, arguments, self.span_of(token), depth)
