"""Terms and facts as people type them on a command line, where IRIs may be bare."""

import re
from collections.abc import Iterator, Mapping

from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import Diagnostic, RuleError, fail, nearest
from reasoner.language.prefixes import Namespaces, predicate_named
from reasoner.language.syntax import Atom, Constant, Span
from reasoner.language.term_parser import TermParser
from reasoner.language.tokens import NAME, PREFIX, SCHEME, STRING, TokenizedText
from reasoner.terms import is_iri

# Without `//`, only a known scheme can be told from a misspelt prefix.
_SCHEMES = ("ark", "data", "did", "doi", "file", "geo", "hdl", "info", "mailto", "news", "tag", "tel", "urn", "uuid")
_FACT = re.compile(r"\s*(<[^>]*>|[^\s(]+)\s*\((.*)\)\s*\.?\s*", re.DOTALL)
# A comma before `_` belongs to a name such as `Washington,_D.C.`; one before `_:` does not.
_FACT_PIECE = re.compile(rf"<(?!<)[^<>\s]*>|(?<![^\s,(])(?:{STRING})|\\.|,_(?!:)|.", re.DOTALL)
_TERM_HINT = 'a term looks like `http://example.org/a`, `dbr:Paris`, `"text"` or `42`'


def parse_term(text: str, prefixes: Mapping[str, str]) -> str:
    """The canonical text of one term. The well-known prefixes need not be in `prefixes`."""
    text = text.strip()
    if re.search("[\ud800-\udfff]", text):
        raise fail(f"{text!a} is not valid Unicode", _span(text), "set the terminal's encoding to UTF-8")
    namespaces = Namespaces(dict(prefixes))
    if iri := bare_iri(text, namespaces):
        return iri
    if re.fullmatch(rf"{SCHEME}\S+", text):
        prefix = text.partition(":")[0]
        near = nearest(prefix, namespaces.known)
        hint = f"did you mean `{near}:`? " if near else ""
        raise fail(f"unknown prefix `{prefix}:`", _span(text, len(prefix) + 1), f"{hint}A full IRI is `<{text}>`")
    if text.startswith("?") or text == "_":
        raise fail(f"expected a constant, found the variable `{text}`", _span(text), _TERM_HINT)
    return parse_constant(text, namespaces)


def parse_iri(text: str, prefixes: Mapping[str, str], role: str) -> str:
    term = parse_term(text, prefixes)
    if not is_iri(term):
        raise SamewiseError(f"a {role} is an IRI, and {text} is none")
    return term


def parse_fact(text: str, prefixes: Mapping[str, str]) -> Atom:
    match = _FACT.fullmatch(text)
    if not match or not match[2].strip():
        raise fail("expected a fact", _span(text), "a fact looks like `link(dbr:Paris, wd:Q90)`")
    predicate = match[1] if re.fullmatch(NAME, match[1]) else parse_term(match[1], prefixes)
    if predicate.startswith(('"', "_", "<<")):
        raise fail(f"expected a predicate, found `{match[1]}`", _span(text), "a predicate is a name or an IRI")
    predicate = predicate_named(predicate[1:-1]) if predicate.startswith("<") else predicate
    terms = tuple(Constant(parse_term(argument, prefixes)) for argument in _split_arguments(match[2]))
    return Atom(predicate, terms, _span(text))


def parse_constant(text: str, namespaces: Namespaces) -> str:
    """One constant exactly as a rule file would have it."""
    diagnostics: list[Diagnostic] = []
    parser = TermParser(TokenizedText("", text), namespaces, diagnostics)
    term = parser.constant()
    if parser.source.text[parser.previous.end :].strip():
        raise fail(f"`{text}` is not one term", _span(text), _TERM_HINT)
    if diagnostics:
        raise RuleError(diagnostics)
    return term


def bare_iri(text: str, namespaces: Namespaces) -> str | None:
    """The term for an IRI without `<>`, or for a prefixed name whose punctuation need not be escaped."""
    prefix, colon, local = text.partition(":")
    if not colon or re.search(r"[<>\x00-\x20]", text):
        return None
    if local.startswith("//") and re.fullmatch(SCHEME, prefix + colon):
        return f"<{text}>"
    namespace = namespaces.namespace(prefix)
    if namespace is not None and re.fullmatch(PREFIX, prefix):
        return "<" + namespace + re.sub(r"\\(\W|_)", r"\1", local) + ">"
    return f"<{text}>" if prefix.lower() in _SCHEMES else None


def _split_arguments(text: str) -> Iterator[str]:
    start = depth = 0
    for piece in _FACT_PIECE.finditer(text):
        depth += (piece[0] == "(") - (piece[0] == ")")
        if piece[0] == "," and depth <= 0:
            yield text[start : piece.start()]
            start = piece.end()
    yield text[start:]


def _span(text: str, length: int = 0) -> Span:
    return Span("", 0, 1, length or len(text), text)
