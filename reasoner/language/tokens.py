"""Rule text as a list of tokens. What is not a token becomes one of kind `invalid`, for the parser to report."""

import re
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

from reasoner.language.diagnostics import RuleError, fail
from reasoner.language.syntax import Span

LARGEST_FILE_MB = 64
MOST_TOKENS = 3_000_000
TOO_LARGE_HINT = "put many facts in a table for `@import`, or load them as RDF"

NAME = r"[^\W\d_]\w*(?:-\w+)*"
# Bounded, or a long word with many `--` would be read to its end again from each of them.
PREFIX = r"(?:[^\W\d_][\w-]{0,255})?"
SCHEME = r"[A-Za-z][A-Za-z0-9+.-]*:"
NUMBER = r"(?:[0-9]+\.[0-9]*(?=[eE][+-]?[0-9])|[0-9]*\.[0-9]+|[0-9]+)(?:[eE][+-]?[0-9]+)?"
_LOCAL_CHARACTER = r"(?:[\w:\u00b7\u0300-\u036f-]|%[0-9A-Fa-f]{2}|\\[_~.!$&'()*+,;=/?#@%-])"
LOCAL_NAME = rf"(?:(?!-)(?:{_LOCAL_CHARACTER})(?:\.*{_LOCAL_CHARACTER})*)?"
BLANK_NODE = r"_:(?:\.*(?:[\w-]|[^\x00-\x7f\s]))+"
STRING = "|".join(
    [rf"{quote * 3}(?:[^{quote}\\]|\\.|{quote}(?!{quote * 2}))*+{quote * 3}" for quote in "\"'"]
    + [rf"(?!{quote * 3}){quote}(?:[^{quote}\\\n]|\\[^\n])*+{quote}" for quote in "\"'"]
)
_PATTERNS = {
    "doc": r"%%%(?!%)[^\n]*",
    "comment": r"%[^\n]*|/\*.*?\*/",
    "iri": r'<[^<>"\x00-\x20]*>',
    "symbol": r":-|<<\(|\)>>|\#\[|\^\^|\|\||&&|[!<>]=|/(?!\*)|\.(?![0-9])|[(),~=!<>+*{}\]-]",
    "variable": r"\?\w+",
    "blank": BLANK_NODE,
    "prefixed": rf"{PREFIX}:(?!-){LOCAL_NAME}",
    "name": NAME,
    "number": rf"{NUMBER}(?:[fd]\b)?",
    "string": rf"(?:{STRING})(?:@[A-Za-z]+(?:--?[A-Za-z0-9]+)*)?",
    "parameter": r"\$\w+",
    "anonymous": r"_(?!\w)",
    "directive": r"@\w+",
    "aggregate": r"\#[A-Za-z]\w*",
    "end": r"\Z",
    "invalid": r"/\*.*|\"\"\".*|'''.*|[\"'][^\n]*|.",
}
_TOKEN = re.compile(r"\s*+(?:" + "|".join(f"(?P<{kind}>{rule})" for kind, rule in _PATTERNS.items()) + ")", re.DOTALL)
_OPERANDS = frozenset({"variable", "parameter", "number", "string", ")"})


class Token(NamedTuple):
    """The kind of a symbol is the symbol itself."""

    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


class TokenizedText:
    """`docs` holds the `%%%` lines that stand before a token, by that token's index."""

    def __init__(self, name: str, text: str) -> None:
        if len(text) > LARGEST_FILE_MB << 20:
            raise too_large(name)
        self.name = name
        self.text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        self.tokens: list[Token] = []
        self.docs: dict[int, list[str]] = {}
        self._lines = self.text.split("\n", MOST_TOKENS)
        self._line_starts = [0, *accumulate(len(line) + 1 for line in self._lines[:-1])]
        self._scan()

    def span(self, start: int, end: int) -> Span:
        line = bisect_right(self._line_starts, start)
        column = start - self._line_starts[line - 1]
        line_text = self._lines[line - 1]
        return Span(self.name, line, column + 1, max(1, min(end - start, len(line_text) - column)), line_text)

    def _scan(self) -> None:
        tokens, position, kind = self.tokens, 0, ""
        while kind != "end" and (match := _TOKEN.match(self.text, position)):
            kind = match.lastgroup or ""
            start, position = match.span(kind)
            text = match[kind]
            if len(tokens) > MOST_TOKENS:
                message = f"this file has more than the limit of {MOST_TOKENS:,} terms and symbols"
                raise fail(message, self.span(start, position), TOO_LARGE_HINT)
            if kind == "symbol":
                tokens.append(Token(text, text, start))
            elif kind == "iri" and tokens and _is_comparison(tokens[-1], text, start):
                operator = "<=" if text.startswith("<=") else "<"
                tokens.append(Token(operator, operator, start))
                position = start + len(operator)
            elif kind == "doc":
                self.docs.setdefault(len(tokens), []).append(text[3:].strip())
            elif kind != "comment":
                tokens.append(Token(kind, text, start))


def too_large(name: str) -> RuleError:
    return fail(f"this file is larger than the limit of {LARGEST_FILE_MB} MB", Span(name, 0, 0, 0, ""), TOO_LARGE_HINT)


def _is_comparison(previous: Token, text: str, start: int) -> bool:
    """`?a<?b,?c>1` holds no IRI."""
    return previous.kind in _OPERANDS and (previous.end == start or not re.match(SCHEME, text[1:]))
