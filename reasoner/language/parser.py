"""Reads the statements of one file. After an error it goes on with the next statement."""

import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from itertools import count, pairwise

from reasoner.language.diagnostics import Diagnostic, RuleError, fail, suggestion
from reasoner.language.expression_parser import COMPARISON, PREDICATE_TOKENS, ExpressionParser
from reasoner.language.prefixes import Namespaces
from reasoner.language.statements import (
    DEMAND_EXAMPLE,
    BodyPart,
    ImportOption,
    ImportStatement,
    ParameterStatement,
    ParsedFile,
    RuleStatement,
)
from reasoner.language.syntax import Constant, Span
from reasoner.language.tokens import SCHEME, TokenizedText
from reasoner.terms import split_literal

MOST_BODY_PARTS = 500
MOST_ERRORS = 1_000

_NAMESPACE_DIRECTIVES = ("@base", "@prefix")
_IMPORT_EXAMPLE = 'write `@import table :- csv{resource="table.csv"} .`'
_NAME_EXAMPLE = 'write `#[name("my-rule")]`'


def parse_file(name: str, text: str, diagnostics: list[Diagnostic]) -> ParsedFile:
    """The result is shared between callers, and must not be changed."""
    parsed, found = _parsed(name, text)
    diagnostics += found
    return parsed


@lru_cache(maxsize=64)  # a process that makes or opens several runs meets the same packs each time
def _parsed(name: str, text: str) -> tuple[ParsedFile, list[Diagnostic]]:
    try:
        return _parse(TokenizedText(name, text))
    except RuleError as error:  # the file is beyond a limit
        return ParsedFile(name, Namespaces(), complete=False), error.diagnostics


def _parse(source: TokenizedText) -> tuple[ParsedFile, list[Diagnostic]]:
    diagnostics: list[Diagnostic] = []
    # Only a Python caller can pass a lone surrogate; no later step could encode it.
    if surrogate := re.search("[\ud800-\udfff]", source.text):
        place = source.span(*surrogate.span())
        diagnostics.append(Diagnostic("error", "this is not valid Unicode", place, "read the file as UTF-8"))
        raise RuleError(diagnostics)
    return _FileParser(source, diagnostics).parse(), diagnostics


class _FileParser(ExpressionParser):
    def __init__(self, source: TokenizedText, diagnostics: list[Diagnostic]) -> None:
        super().__init__(source, Namespaces(), diagnostics)
        self._file = ParsedFile(source.name, self.namespaces)
        self._failures = 0
        self._declarations: dict[str, tuple[str, Span]] = {}
        self._directives: dict[str, Callable[[], None]] = {
            "@base": self._base,
            "@prefix": self._prefix,
            "@parameter": self._parameter,
            "@import": self._import,
            "@input": lambda: self._list_predicates(self._file.inputs),
            "@output": lambda: self._list_predicates(self._file.outputs),
            "@brief": lambda: self._list_predicates(self._file.brief),
            "@export": self._export,
            "@demand": self._demand,
        }

    def parse(self) -> ParsedFile:
        # A base or a prefix holds for the whole file, so these are read first.
        read_up_to = {}
        for directive in _NAMESPACE_DIRECTIVES:
            for start in [index for index, token in enumerate(self.source.tokens) if token.text == directive]:
                self.seek(start)
                self._statement()
                read_up_to[start] = self.index
        self.seek(0)
        while self.token.kind != "end":
            if self.index in read_up_to:
                self.seek(read_up_to[self.index])
            else:
                self._statement()
        return self._file

    def _statement(self) -> None:
        start = self.index
        try:
            if self.token.kind == "directive":
                self._directive()
            else:
                self._rule()
        except RuleError as error:
            self.diagnostics += error.diagnostics
            self._file.complete = False
            self._skip_statement(start)
            self._failures += 1
            if self._failures >= MOST_ERRORS:
                message = f"reading stops here, at the limit of {MOST_ERRORS:,} errors"
                self.report(message, self.span_of(self.previous), "is this a rule file?")
                raise RuleError(self.diagnostics) from None

    def _skip_statement(self, start: int) -> None:
        while self.token.kind != "end" and not (self.index > start and self._at_new_statement()):
            closed = self.previous.kind == ")"
            token = self.advance()
            if token.kind == "." and (closed or self.token.start > token.end):
                return

    def _at_new_statement(self) -> bool:
        """A guess from the layout, for when the `.` before a statement is missing."""
        if self.token.kind == "#[" or self.token.text in self._directives:
            return True
        return (
            self.token.kind in PREDICATE_TOKENS
            and self.following.kind == "("
            and self.previous.kind not in (",", ":-")
            and self.span_of(self.token).column == 1
        )

    def _end_statement(self, wanted: str = "`.`", hint: str = "every statement ends with `.`") -> None:
        if self.accept("."):
            return
        if self.token.kind != "end" and not self._at_new_statement():
            raise self.unexpected(wanted, hint)
        place = self.source.span(self.previous.end, self.previous.end)
        self.report("expected `.` at the end of this statement", place, "every statement ends with `.`")

    def _rule(self) -> None:
        start = self.index
        self.anonymous_numbers = count(1)
        name = self._attributes()
        doc = " ".join(
            line for index in range(start, self.index + 1) for line in self.source.docs.get(index, ()) if line
        )
        if self.token.kind not in PREDICATE_TOKENS:
            hint = "comments start with `%`" if self.token.kind == "aggregate" else "a rule is `head(?x) :- body(?x) .`"
            raise self.unexpected("a rule or a fact", hint)
        if (self.at_keyword("PREFIX") or self.at_keyword("BASE")) and self.following.kind != "(":
            raise self.unexpected("a rule or a fact", f"write `@{self.token.text.lower()} ... .`")
        heads = [self.application()]
        while self.accept(","):
            heads.append(self.application())
        body = []
        if self.accept(":-"):
            body.append(self._body_part())
            while self.accept(",") and self.token.kind != ".":
                if len(body) == MOST_BODY_PARTS:
                    message = f"this body has more than the limit of {MOST_BODY_PARTS} atoms and conditions"
                    raise fail(message, self.span_of(self.token), "split the rule, or list values in a relation")
                body.append(self._body_part())
            self._end_statement("`,` or `.`", "separate the parts of a body with `,` and end the rule with `.`")
            self._warn_of_prolog_variables(start)
        else:
            self._end_statement("`:-` or `.`", "a rule is `head(?x) :- body(?x) .` and a fact is `head(a) .`")
        self._file.rules.append(RuleStatement(name, doc, heads[0].span, tuple(heads), tuple(body)))

    def _warn_of_prolog_variables(self, start: int) -> None:
        """`a(X) :- b(X)` is legal, since `X` is a constant, but it would silently match nothing."""
        tokens = self.source.tokens[start : self.index]
        if any(token.kind == "variable" for token in tokens):
            return
        names = [token for token, after in pairwise(tokens) if token.kind == "name" and after.kind in (",", ")")]
        uses = Counter(name.text for name in names)
        if name := next((name for name in names if name.text[0].isupper() and uses[name.text] > 1), None):
            hint = f"a variable is written `?{name.text}`, and a constant may be written `<{name.text}>`"
            self.diagnostics.append(Diagnostic("warning", f"`{name.text}` is a constant", self.span_of(name), hint))

    def _body_part(self) -> BodyPart:
        if self.at_keyword("NOT") and self.following.kind in PREDICATE_TOKENS:
            raise self.unexpected("an atom or a condition", "negation is written `~atom(...)`")
        negated = self.accept("~")
        token = self.token
        node = self.expression()
        if isinstance(node, Constant) and token.text not in ("true", "false"):
            hint = "an atom has at least one argument, as in `ready(true)`"
            raise fail("expected an atom or a condition, found a constant", self.span_of(token), hint)
        return BodyPart(node, negated)

    def _attributes(self) -> str | None:
        name = None
        while self.accept("#["):
            attribute = self.expect("name", "the name of an attribute", _NAME_EXAMPLE)
            span = self.span_of(attribute)
            if attribute.text == "name":
                if name is not None:
                    self.report("this rule already has a name", span, "keep one `#[name(...)]`")
                name = self._rule_name(span)
            else:
                hint = suggestion(attribute.text, ["name"], "the only attribute is `name`; document a rule with `%%%`")
                self.diagnostics.append(Diagnostic("warning", f"attribute `{attribute.text}` is ignored", span, hint))
                while self.token.kind not in ("]", ".", "end"):
                    self.advance()
            self.expect("]", hint=_NAME_EXAMPLE)
        return name

    def _rule_name(self, span: Span) -> str:
        self.expect("(", hint=_NAME_EXAMPLE)
        if self.token.kind != "string":
            raise self.unexpected("a name in quotes", _NAME_EXAMPLE)
        name = split_literal(self.constant()).lexical
        self.expect(")", hint=_NAME_EXAMPLE)
        if not name.strip() or not name.isprintable():
            self.report("a rule's name is one line of text, and not empty", span, _NAME_EXAMPLE)
        return name

    def _directive(self) -> None:
        token = self.advance()
        if token.text not in self._directives:
            hint = suggestion(token.text, self._directives, "the directives are " + ", ".join(self._directives))
            raise fail(f"unknown directive `{token.text}`", self.span_of(token), hint)
        self._directives[token.text]()
        self._end_statement()

    def _base(self) -> None:
        span = self.span_of(self.token)
        self.namespaces.base = self._declare("the base", span)
        if not re.match(SCHEME, self.namespaces.base):
            self.report("the base must be an absolute IRI", span, "write `@base <http://example.org/> .`")

    def _prefix(self) -> None:
        prefix, _, local = self.token.text.partition(":")
        if self.token.kind != "prefixed" or local:
            raise self.unexpected("a prefix that ends in `:`", "write `@prefix ex: <http://example.org/> .`")
        span = self.span_of(self.advance())
        self.namespaces.declared[prefix] = self._declare(f"prefix `{prefix}:`", span)

    def _declare(self, what: str, span: Span) -> str:
        if self.token.kind != "iri":
            raise self.unexpected("an IRI in `<>`", "write it like `<http://example.org/>`")
        iri = self.iri()
        first_iri, first_span = self._declarations.setdefault(what, (iri, span))
        if iri != first_iri:
            self.report(f"{what} is declared twice", span, f"{first_span} declares it as <{first_iri}>; keep one")
        return first_iri

    def _parameter(self) -> None:
        hint = "write `@parameter $limit = 500 .`"
        token = self.expect("parameter", "a name that starts with `$`", hint)
        name = token.text[1:]
        try:
            self.expect("=", "`=` and a default value", hint)
            default = self.expression(above=COMPARISON)
            allowed = self.arguments() if self.at_keyword("IN") and self.accept("name") else ()
        except RuleError:
            self._file.broken_parameters.add(name)
            raise
        self._file.parameters.append(ParameterStatement(name, self.span_of(token), default, allowed))

    def _demand(self) -> None:
        self.anonymous_numbers = count(1)
        if self.token.kind not in PREDICATE_TOKENS:
            raise self.unexpected("the head of the facts to give", DEMAND_EXAMPLE)
        head = self.application()
        self.expect(":-", hint=DEMAND_EXAMPLE)
        body = [self._body_part()]
        while self.accept(","):
            body.append(self._body_part())
        self._file.demands.append(RuleStatement(None, "", head.span, (head,), tuple(body)))

    def _list_predicates(self, found: list[tuple[str, Span]]) -> None:
        while True:
            span = self.span_of(self.token)
            found.append((self.predicate(), span))
            if not self.accept(","):
                return

    def _export(self) -> None:
        table = self._table()
        self._file.outputs.append((table.predicate, table.span))
        hint = f"write it out with `samewise export relation {table.predicate}`"
        self.diagnostics.append(
            Diagnostic("warning", "`@export` writes no file; it acts as `@output`", table.span, hint)
        )

    def _import(self) -> None:
        self._file.imports.append(self._table())

    def _table(self) -> ImportStatement:
        span = self.span_of(self.token)
        predicate = self.predicate()
        self.expect(":-", hint=_IMPORT_EXAMPLE)
        syntax = self.expect("name", "`csv` or `tsv`", _IMPORT_EXAMPLE).text
        self.expect("{", hint=_IMPORT_EXAMPLE)
        options = {}
        while not self.accept("}"):
            key = self.expect("name", "an option or `}`", _IMPORT_EXAMPLE)
            if key.text in options:
                self.report(f"option `{key.text}` is given twice", self.span_of(key), "keep one")
            self.expect("=", hint=_IMPORT_EXAMPLE)
            value = self._column_types() if key.text == "format" else self.expression()
            options[key.text] = ImportOption(self.span_of(key), value)
            if self.token.kind != "}":
                self.expect(",", "`,` or `}`", _IMPORT_EXAMPLE)
        return ImportStatement(predicate, span, syntax, options)

    def _column_types(self) -> list[str]:
        hint = "write `format=(any, string, int)`"
        if not self.accept("("):
            return [self.expect("name", "a list of column types", hint).text]
        types = [self.expect("name", "a column type", hint).text]
        while self.accept(",") and self.token.kind != ")":
            types.append(self.expect("name", "a column type", hint).text)
        self.expect(")", "`,` or `)`", hint)
        return types
