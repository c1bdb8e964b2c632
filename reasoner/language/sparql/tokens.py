"""SPARQL text as tokens that know their place, which rdflib's parser does not keep."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reasoner.language.syntax import Span

# pyoxigraph allows no space between these and their `(`.
TIGHT_CALLS = ("COALESCE", "CONCAT")

_LETTER = r"\w\u00b7\u0300-\u036f\u203f\u2040"
_LOCAL = rf"[{_LETTER}:-]|%[0-9A-Fa-f]{{2}}|\\[_~.!$&'()*+,;=/?#@%-]"
_KINDS = {
    "space": r"(?:\s|#[^\n]*)+",
    "iri": r'<(?:[^<>"{}|^`\\\x00-\x20]|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})*>',
    "string": "|".join(rf"{q * 3}(?:{q}{{0,2}}(?:[^{q}\\]|\\.))*{q * 3}|{q}(?:[^{q}\\\n]|\\.)*{q}" for q in "\"'"),
    "variable": rf"[?$][{_LETTER}]+",
    "blank": rf"_:[{_LETTER}](?:[{_LETTER}.-]*[{_LETTER}-])?",
    "language": r"@[A-Za-z]+(?:-[A-Za-z0-9]+)*",
    "number": r"[+-]?(?:(?:[0-9]+\.[0-9]*|\.?[0-9]+)[eE][+-]?[0-9]+|[0-9]*\.[0-9]+|[0-9]+)",
    "name": rf"(?:[^\W\d_](?:[{_LETTER}.-]*[{_LETTER}-])?)?:(?:(?!-)(?:{_LOCAL})(?:\.*(?:{_LOCAL}))*)?",
    "word": r"\w+",
    "symbol": r"\^\^|&&|\|\||[!<>]=|.",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()), re.DOTALL)


@dataclass(frozen=True)
class Token:
    """`before` is the space and the comments in front of it."""

    kind: str
    text: str
    before: str
    span: Span

    @property
    def key(self) -> str:
        """A keyword in upper case, or a symbol."""
        return self.text.upper() if self.kind in ("word", "symbol") else ""


def tokenize(file: str, text: str) -> Iterator[Token]:
    text = re.sub(r"\r\n?", "\n", text)
    lines = text.split("\n")
    line, line_start, before = 1, 0, ""
    for match in _TOKEN.finditer(text):
        if match.lastgroup == "space":
            # Text pasted from a web page has no-break spaces, which pyoxigraph would refuse in an update.
            before = re.sub(r"[^\S\n]", " ", match[0])
        else:
            span = Span(file, line, match.start() - line_start + 1, len(match[0]), lines[line - 1])
            yield Token(match.lastgroup or "", match[0], before, span)
            before = ""
        if "\n" in match[0]:
            line += match[0].count("\n")
            line_start = match.start() + match[0].rindex("\n") + 1


def group_end(tokens: Sequence[Token], start: int) -> int:
    """The position after the `}` that closes the first `{` from `start` on."""
    depth = 0
    for position in range(start, len(tokens)):
        depth += {"{": 1, "}": -1}.get(tokens[position].key, 0)
        if depth == 0 and tokens[position].key == "}":
            return position + 1
    return len(tokens)
