"""Reads a file of test cases. Its terms and atoms are those of the rule language."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import replace

from reasoner.cases.model import Case, CaseFile, Expectation
from reasoner.cases.turtle import read_turtle
from reasoner.language.diagnostics import Diagnostic, RuleError, fail, suggestion
from reasoner.language.expression_parser import ExpressionParser
from reasoner.language.parser import parse_file
from reasoner.language.prefixes import Namespaces
from reasoner.language.syntax import NOWHERE, Atom, Constant, Span, Term, Variable
from reasoner.language.tokens import Token, TokenizedText
from reasoner.terms import split_literal

_KEYWORDS = ("case", "given", "expect", "set", "with", "rules")
_DEFAULT_SOURCE = "given"


def read_cases(name: str, text: str, prefixes: Mapping[str, str]) -> CaseFile:
    """`prefixes` need no declaration. Raises one RuleError with everything that is wrong."""
    parser = _CaseParser(TokenizedText(name, text), Namespaces({"ex": "http://example.org/", **prefixes}), [])
    file = parser.parse()
    if parser.diagnostics:
        raise RuleError(sorted(with_lines_of(file, parser.diagnostics), key=lambda item: item.span.line))
    return file


def only(text: str, parts: Iterable[tuple[int, int]]) -> str:
    """The text with all else blanked, so that what remains keeps its line and column."""
    pieces, position = [], 0
    for start, end in parts:
        gap = text[position:start]
        pieces += ["\n" * gap.count("\n"), " " * len(gap.rpartition("\n")[2]), text[start:end]]
        position = end
    return "".join(pieces)


def with_lines_of(file: CaseFile, diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Shows the lines as they are written, and not as `only` left them."""
    lines = dict(enumerate(file.text.split("\n"), 1))
    return [
        replace(item, span=replace(item.span, line_text=lines.get(item.span.line, "")))
        if item.span.file == file.name
        else item
        for item in diagnostics
    ]


class _CaseParser(ExpressionParser):
    def parse(self) -> CaseFile:
        directives = self._read_namespaces()
        self._file = CaseFile(self.source.name, self.source.text, self.namespaces.declared, self.namespaces.base)
        self._case = self._shared = Case("", NOWHERE)
        while self.token.kind != "end":
            start = self.index
            try:
                if start in directives:
                    self.seek(directives[start])
                else:
                    self._statement()
            except RuleError as error:
                self.diagnostics += error.diagnostics
                while self.token.kind != "end" and not (self.index > start and self._at_statement()):
                    self.advance()
        if not self.diagnostics:
            for case in self._file.cases:
                if not case.expectations:
                    self.report("this case expects nothing", case.span, "add a line like `expect same(ex:a, ex:b) .`")
        return self._file

    def _read_namespaces(self) -> dict[int, int]:
        """They hold for the whole file. Returns where each directive starts and ends."""
        tokens, found = self.source.tokens, {}
        for index, token in enumerate(tokens):
            if token.text in ("@prefix", "@base"):
                end = min(index + (3 if token.text == "@prefix" else 2), len(tokens) - 1)
                found[index] = end + (tokens[end].kind == ".")
        text = only(self.source.text, ((tokens[start].start, tokens[end - 1].end) for start, end in found.items()))
        namespaces = parse_file(self.source.name, text, self.diagnostics).namespaces
        self.namespaces = Namespaces(self.namespaces.declared | namespaces.declared, namespaces.base)
        return found

    def _at_statement(self) -> bool:
        starts_line = "\n" in self.source.text[self.previous.end : self.token.start]
        return self.token.text in _KEYWORDS and starts_line and self.following.kind not in ("(", ")", ",")

    def _statement(self) -> None:
        keyword = self.token
        if keyword.text not in _KEYWORDS:
            hint = suggestion(keyword.text, _KEYWORDS, "a line starts with one of " + ", ".join(_KEYWORDS))
            raise self.unexpected("`case`, `given` or `expect`", hint)
        self.advance()
        if keyword.text == "case":
            self._start_case(self.span_of(keyword))
        elif keyword.text == "given":
            self._given()
        elif keyword.text == "set":
            self._set()
        elif keyword.text == "expect":
            if self._case is self._shared:
                raise fail("`expect` belongs in a case", self.span_of(keyword), 'start one with `case "its name"`')
            self._case.expectations.append(self._expectation())
            while self.accept(","):
                self._case.expectations.append(self._expectation())
            self._end()
        else:
            self._rule_files(keyword)

    def _end(self) -> None:
        if not self.accept("."):
            if self.token.kind != "end" and not self._at_statement():
                raise self.unexpected("`,` or `.`")
            place = self.source.span(self.previous.end, self.previous.end)
            raise fail("expected `.` at the end of this statement", place)

    def _text(self, wanted: str, hint: str) -> str:
        if self.token.kind != "string":
            raise self.unexpected(f"{wanted} in quotes", hint)
        return split_literal(self.constant()).lexical

    def _start_case(self, span: Span) -> None:
        self._case = replace(deepcopy(self._shared), span=span)
        self._file.cases.append(self._case)
        self._case.name = self._text("a name", 'write `case "A hub is rotten"`')
        self.accept(".")

    def _rule_files(self, keyword: Token) -> None:
        if self._case is not self._shared:
            raise fail(f"`{keyword.text}` holds for the whole file", self.span_of(keyword), "put it before the cases")
        names = self._file.extra if keyword.text == "with" else self._file.rules
        hint = f'write `{keyword.text} "other.dl", "owl2rl" .`'
        while True:
            span = self.span_of(self.token)
            names.append((self.advance().text if self.token.kind == "name" else self._text("a file", hint), span))
            if not self.accept(","):
                return self._end()

    def _set(self) -> None:
        hint = 'write `set $profile = "strict" .`'
        name = self.advance() if self.token.kind == "name" else self.expect("parameter", "a parameter", hint)
        self.expect("=", hint=hint)
        value = self.advance().text if self.token.kind == "name" else self.constant()
        self._case.settings[name.text.removeprefix("$")] = value
        self._end()

    def _given(self) -> None:
        source = _DEFAULT_SOURCE
        if self.token.text == "source" and self.following.kind != "(":
            self.advance()
            source = self._text("a name", 'write `given source "library" { ex:a ex:p ex:b . }`')
        elif self.token.kind != "{":
            return self._given_facts()
        opening = self.expect("{", "`{` and statements in Turtle")
        parts, depth = [], 1
        while depth := depth + (self.token.kind == "{") - (self.token.kind == "}"):
            if self.token.kind == "end" or self._at_statement():
                raise fail("this `{` is never closed", self.span_of(opening), "close it with `}`")
            parts.append((self.token.start, self.advance().end))
        self.advance()
        self.accept(".")
        for *triple, graph in read_turtle(only(self.source.text, parts), self.namespaces, self.span_of(opening)):
            subject, predicate, value = triple
            self._case.statements.append((subject, predicate, value, source))
            if graph:
                self._case.in_graphs.append((subject, predicate, value, graph))

    def _given_facts(self) -> None:
        start = self.token.start
        if self.following.kind != "(" and self.token.kind not in ("#[", "directive"):
            hint = "write a fact, `given link(ex:a, ex:b) .`, or Turtle in braces, `given { ex:a ex:p ex:b . }`"
            raise self.unexpected("a fact or `{`", hint)
        while self.token.kind not in (".", "end") and not self._at_statement():
            self.advance()
        self._end()
        self._case.given.append((start, self.previous.end))

    def _expectation(self) -> Expectation:
        negated = self.token.kind == "~" or (self.at_keyword("NOT") and self.following.kind != "(")
        if negated:
            self.advance()
        if self.following.kind != "(":
            raise self.unexpected("a fact", "write `expect triple(ex:a, ex:p, ex:b), not same(ex:a, ex:b) .`")
        node = self.application()
        terms: list[Term] = []
        for term in node.arguments:
            if not (isinstance(term, Constant) or (isinstance(term, Variable) and term.anonymous)):
                raise fail("an expected fact holds only constants and `_`", term.span, "`_` stands for anything")
            terms.append(term)
        return Expectation(Atom(node.name, tuple(terms), node.span), not negated)
