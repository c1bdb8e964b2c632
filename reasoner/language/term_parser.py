"""A cursor over tokens that reads constants."""

import re

from reasoner.language.diagnostics import Diagnostic, RuleError, fail, suggestion
from reasoner.language.prefixes import Namespaces, bare_datatype
from reasoner.language.syntax import Span
from reasoner.language.tokens import Token, TokenizedText
from reasoner.terms import XSD, literal

MAX_DEPTH = 100

_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.?)", re.DOTALL)
_STRING_ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}
_NUMBER_SUFFIXES = {"f": f"{XSD}float", "d": f"{XSD}double"}
_UNCLOSED = {"/*": "comment", '"': "string", "'": "string"}
_HINTS_BY_TEXT = {
    **dict.fromkeys("“”‘’„", 'write strings with straight quotes: "text"'),
    **dict.fromkeys("#/", "comments start with `%`"),
    ";": "separate the parts of a body with `,`; for alternatives, write one rule for each",
    "&": "write `,` between the parts of a body, or `&&` inside an expression",
    "|": "write `||` inside an expression; for alternative atoms, write one rule for each",
    "<": "an IRI stands between `<` and `>`, with no spaces",
    "=": "equality is a single `=`",
    "?": "a variable is `?` and a name, as in `?x`",
    "\\": "negation is written `~atom(...)`",
}


class TermParser:
    """Errors after which the statement still makes sense go to `diagnostics`; the others are raised."""

    def __init__(self, source: TokenizedText, namespaces: Namespaces, diagnostics: list[Diagnostic]) -> None:
        self.source = source
        self.namespaces = namespaces
        self.diagnostics = diagnostics
        self.seek(0)

    def seek(self, index: int) -> None:
        self.index = index
        self.token = self.source.tokens[index]

    @property
    def previous(self) -> Token:
        return self.source.tokens[max(self.index - 1, 0)]

    @property
    def following(self) -> Token:
        return self.token if self.token.kind == "end" else self.source.tokens[self.index + 1]

    def advance(self) -> Token:
        token = self.token
        if token.kind != "end":
            self.seek(self.index + 1)
        return token

    def accept(self, kind: str) -> bool:
        if self.token.kind != kind:
            return False
        self.advance()
        return True

    def expect(self, kind: str, wanted: str = "", hint: str = "") -> Token:
        if self.token.kind != kind:
            raise self.unexpected(wanted or f"`{kind}`", hint)
        return self.advance()

    def span_of(self, token: Token) -> Span:
        return self.source.span(token.start, token.end)

    def report(self, message: str, span: Span, hint: str = "") -> None:
        self.diagnostics.append(Diagnostic("error", message, span, hint))

    def unexpected(self, wanted: str, hint: str = "") -> RuleError:
        token = self.token
        if token.kind == "end":
            place = self.source.span(self.previous.end, self.previous.end)
            return fail(f"expected {wanted}, found the end of the text", place, hint)
        for opening, construct in _UNCLOSED.items():
            if token.kind == "invalid" and token.text.startswith(opening):
                closing = f"close it with `{opening[::-1]}`"
                return fail(f"this {construct} is never closed", self.span_of(token), closing)
        shown = token.text[:40] if token.text.isprintable() else ascii(token.text[:40])[1:-1]
        return fail(f"expected {wanted}, found `{shown}`", self.span_of(token), _HINTS_BY_TEXT.get(token.text, hint))

    def too_deep(self) -> RuleError:
        hint = "split it with `?part = ...`, or list alternatives with `IN (...)`"
        return fail(
            f"this is nested more than {MAX_DEPTH} levels deep, which is the limit", self.span_of(self.token), hint
        )

    def at_signed_number(self) -> bool:
        sign = self.token
        return sign.kind in ("+", "-") and self.following.kind == "number" and self.following.start == sign.end

    def constant(self, depth: int = 0) -> str:
        kind = self.token.kind
        if kind in ("iri", "prefixed"):
            return f"<{self.iri()}>"
        if kind == "name":
            name = self.advance().text
            return literal(name, f"{XSD}boolean") if name in ("true", "false") else f"<{self.namespaces.base}{name}>"
        if kind == "string":
            return self._literal()
        if kind == "number" or self.at_signed_number():
            number = self.advance().text if kind == "number" else self.advance().text + self.advance().text
            return literal(number.rstrip("fd"), _NUMBER_SUFFIXES.get(number[-1]) or bare_datatype(number))
        if kind == "blank":
            return self.advance().text
        if kind == "<<(":
            return self._triple_term(depth)
        raise self.unexpected("a term", 'terms look like `?x`, `ex:a`, `<http://example.org/a>`, `"text"` or `42`')

    def iri(self) -> str:
        if self.token.kind == "iri":
            token = self.advance()
            try:
                return self.namespaces.resolve(self._unescape(token, token.text[1:-1], 1, {}))
            except ValueError as error:
                raise fail(f"cannot resolve this IRI against the base: {error}", self.span_of(token)) from None
        token = self.expect("prefixed", "an IRI", "write `<http://example.org/a>` or a prefixed name")
        prefix, _, local = token.text.partition(":")
        namespace = self.namespaces.namespace(prefix)
        if namespace is not None:
            return namespace + local.replace("\\", "")
        if self.source.text.startswith("//", token.end):
            raise fail("a full IRI needs angle brackets", self.span_of(token), f"write `<{prefix}://...>`")
        hint = suggestion(prefix, self.namespaces.known, f"declare it with `@prefix {prefix}: <...> .`", "{}:")
        self.report(f"unknown prefix `{prefix}:`", self.source.span(token.start, token.start + len(prefix) + 1), hint)
        return token.text

    def _literal(self) -> str:
        token = self.advance()
        quote = token.text[0]
        width = 3 if token.text.startswith(quote * 3) else 1
        end = token.text.rindex(quote) + 1
        lexical = self._unescape(token, token.text[width : end - width], width, _STRING_ESCAPES)
        language = token.text[end + 1 :]
        return literal(lexical, self.iri() if not language and self.accept("^^") else None, language)

    def _triple_term(self, depth: int) -> str:
        if depth >= MAX_DEPTH:
            raise self.too_deep()
        self.advance()
        parts = [self.constant(depth + 1) for _ in range(3)]
        self.expect(")>>", hint="a triple term is `<<( subject predicate object )>>`")
        return f"<<( {' '.join(parts)} )>>"

    def _unescape(self, token: Token, text: str, offset: int, escapes: dict[str, str]) -> str:
        if "\\" not in text:
            return text

        def character(match: re.Match[str]) -> str:
            escape = match[1]
            if escape in escapes:
                return escapes[escape]
            if len(escape) <= 1:
                hint = "a backslash is written `\\\\`, also in a regular expression"
                hint = hint if escapes else "an IRI allows only `\\uXXXX` and `\\UXXXXXXXX`"
            elif (code := int(escape[1:], 16)) <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF:
                return chr(code)
            else:
                hint = "write the code point of a Unicode character, such as `\\U0001F600`"
            start = token.start + offset
            self.report(
                f"invalid escape `{match[0]}`", self.source.span(start + match.start(), start + match.end()), hint
            )
            return ""

        return _ESCAPE.sub(character, text)
