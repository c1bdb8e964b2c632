"""Splits a SPARQL file into its operations, each with its name and prefixes, and each written as an update."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from urllib.parse import urljoin

from reasoner.language.diagnostics import Diagnostic, RuleError, fail, suggestion
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.language.sparql.tokens import TIGHT_CALLS, Token, group_end, tokenize
from reasoner.language.sparql.vocabulary import SW
from reasoner.language.syntax import Span

_FETCHING = "a rule does not fetch; get the data first with `samewise load`, `fetch` or `resolve`"
_QUERY = "a rule is an INSERT, a DELETE or a CONSTRUCT; to ask a question, use `samewise query`"
_MANAGEMENT = "rules do not manage graphs; to hide statements from a run, write `DELETE WHERE { ... }`"
_REFUSED = {
    "LOAD": _FETCHING,
    **dict.fromkeys(("SELECT", "ASK", "DESCRIBE"), _QUERY),
    **dict.fromkeys(("CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"), _MANAGEMENT),
}
_STARTS = ("INSERT", "DELETE", "WITH", "CONSTRUCT")


@dataclass(frozen=True)
class Operation:
    """`prefixes` has those that may be used in it."""

    name: str
    doc: str
    span: Span
    tokens: tuple[Token, ...]
    prefixes: Mapping[str, str]
    base: str

    @property
    def text(self) -> str:
        used = {token.text.partition(":")[0] for token in self.tokens if token.kind == "name"}
        lines = [f"BASE <{self.base}>"] if self.base else []
        lines += [f"PREFIX {prefix}: <{self.prefixes[prefix]}>" for prefix in sorted(used)]
        rest = (("" if last.key in TIGHT_CALLS else token.before) + token.text for last, token in pairwise(self.tokens))
        return "\n".join([*lines, self.tokens[0].text + "".join(rest)])


def absolute(token: Token, base: str) -> str:
    """The IRI that a token in angle brackets stands for."""
    iri = unescape(token, token.text[1:-1])
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]*:", iri):
        return iri
    if not base:
        raise fail(f"`{token.text}` is a relative IRI", token.span, "write it in full, or declare `BASE <...>`")
    # urljoin drops an empty fragment, with which many namespaces end.
    path, mark, fragment = iri.partition("#")
    return urljoin(base.partition("#")[0], path) + mark + fragment


def unescape(token: Token, text: str) -> str:
    simple = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))

    def character(match: re.Match[str]) -> str:
        if match[1] in simple:
            return simple[match[1]]
        if len(match[1]) > 1 and (code := int(match[1][1:], 16)) <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF:
            return chr(code)
        raise fail(f"`{match[0]}` is not an escape", token.span, "write a backslash as `\\\\`")

    return re.sub(r"(?s)\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", character, text)


class Splitter:
    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        self.declared: dict[str, str] = {}
        self._base = ""
        self._diagnostics = diagnostics

    def operations(self, file: str, text: str) -> Iterator[Operation]:
        for tokens in _statements(list(tokenize(file, text))):
            try:
                start = self._read_prologue(tokens)
                if start < len(tokens):
                    yield self._operation(tokens[: start + 1], tokens[start:])
            except RuleError as error:
                self._diagnostics += error.diagnostics

    def _read_prologue(self, tokens: Sequence[Token]) -> int:
        start = 0
        while start < len(tokens) and tokens[start].key in ("PREFIX", "BASE"):
            keyword, *rest = tokens[start : start + 3]
            kinds = [token.kind for token in rest]
            if keyword.key == "BASE" and kinds[:1] == ["iri"]:
                self._base = absolute(rest[0], self._base)
                start += 2
            elif keyword.key == "PREFIX" and kinds == ["name", "iri"] and not rest[0].text.partition(":")[2]:
                self.declared[rest[0].text[:-1]] = absolute(rest[1], self._base)
                start += 3
            else:
                form = "BASE" if keyword.key == "BASE" else "PREFIX ex:"
                raise fail("this declaration is incomplete", keyword.span, f"write `{form} <http://example.org/>`")
        return start

    def _operation(self, opening: Sequence[Token], tokens: Sequence[Token]) -> Operation:
        first = tokens[0]
        refused = [(first, _REFUSED[first.key])] if first.key in _REFUSED else []
        refused += [(token, _FETCHING) for token in tokens if token.key == "SERVICE"]
        if refused:
            message = "`{}` cannot be used in a rule file"
            raise RuleError([Diagnostic("error", message.format(at.key), at.span, hint) for at, hint in refused])
        if first.key not in _STARTS:
            usual = "a declaration is written `PREFIX ex: <...>`, with no full stop, and a comment starts with `#`"
            hint = suggestion(first.key, (*_STARTS, "PREFIX"), usual)
            raise fail(f"expected INSERT, DELETE or CONSTRUCT, but found `{first.text}`", first.span, hint)
        name, doc = _name_and_doc(opening)
        prefixes = {**WELL_KNOWN, "sw": SW, **self.declared}
        written = _as_insert(tokens) if first.key == "CONSTRUCT" else tokens
        return Operation(name or str(first.span), doc, first.span, tuple(written), prefixes, self._base)


def _statements(tokens: Sequence[Token]) -> Iterator[Sequence[Token]]:
    """Splits at `;` outside braces. Before a keyword that starts an operation, braces left open do not count."""
    start = depth = 0
    for position, token in enumerate(tokens):
        depth += {"{": 1, "}": -1}.get(token.key, 0)
        following = tokens[position + 1].key if position + 1 < len(tokens) else ""
        if token.key == ";" and (depth <= 0 or following in (*_STARTS, *_REFUSED, "PREFIX")):
            yield tokens[start:position]
            start, depth = position + 1, 0
    yield tokens[start:]


def _name_and_doc(opening: Sequence[Token]) -> tuple[str, str]:
    """From the block of comment lines with `@name`, which may stand above the operation's prefixes."""
    for token in reversed(opening):
        for block in reversed(re.findall(r"(?:#.*\n[ \t]*)+", token.before)):
            lines = [line.strip().lstrip("#").strip() for line in block.strip().split("\n")]
            names = [match for line in lines if (match := re.fullmatch(r"@name\b:?\s*(.*)", line))]
            if len(names) > 1 or (names and not names[0][1]):
                raise fail("an operation takes one name", opening[-1].span, "write one line `# @name my-rule` above it")
            if names:
                return names[0][1].strip('"'), " ".join(line for line in lines if line and line != names[0][0])
    return "", ""


def _as_insert(tokens: Sequence[Token]) -> list[Token]:
    def words(text: str) -> list[Token]:
        return [Token("word", word, " ", tokens[0].span) for word in text.split()]

    short = len(tokens) > 1 and tokens[1].key != "{"
    start = 1 if short else group_end(tokens, 1)
    opening = next((at for at in range(start, len(tokens)) if tokens[at].key == "{"), len(tokens))
    end = group_end(tokens, opening)
    pattern, modifiers = list(tokens[opening:end]), tokens[end:]
    template = pattern if short else tokens[1:start]
    dataset = [
        replace(token, text="USING") if token.key == "FROM" else token
        for token in tokens[start:opening]
        if token.key != "WHERE"
    ]
    if modifiers:
        variables = {token.text[1:]: replace(token, before=" ") for token in template if token.kind == "variable"}
        selected = list(variables.values()) or words("*")
        pattern = [*words("{ SELECT"), *selected, *pattern, *modifiers, *words("}")]
    return [*words("INSERT"), *template, *dataset, *words("WHERE"), *pattern]
