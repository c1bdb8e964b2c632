"""Canonical N-Triples text for the terms that servers send, and which terms can be sent to them."""

import hashlib
import re

import pyoxigraph

XSD_STRING = "http://www.w3.org/2001/XMLSchema#string"

_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"})
_IMPOSSIBLE_IN_IRI = re.compile(r"[\x00-\x1f<>\\]")
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_IRI = r'<[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\\ud800-\udfff]*>'
# Servers expand \u before they parse, even after a backslash, so such a literal could change the query.
_LITERAL = rf'"(?:[^"\\\n\r\x00\ud800-\udfff]|\\["nrt]|\\\\(?![uU]))*+"(?:@[A-Za-z]+(?:-[A-Za-z0-9]+)*|\^\^{_IRI})?'
SAFE_IRI = re.compile(_IRI)
SAFE_TERM = re.compile(f"{_IRI}|{_LITERAL}")


def iri(value: str) -> str:
    return "<" + _IMPOSSIBLE_IN_IRI.sub(lambda match: f"%{ord(match[0]):02X}", _SURROGATE.sub("\ufffd", value)) + ">"


def literal(lexical: str, datatype: str | None, language: str | None) -> str:
    quoted = '"' + _SURROGATE.sub("\ufffd", lexical).translate(_ESCAPES) + '"'
    if language:
        return f"{quoted}@{re.sub('[^a-z0-9]', '-', language.lower())}"
    return f"{quoted}^^{iri(datatype)}" if datatype and datatype != XSD_STRING else quoted


def is_well_formed(term: str) -> bool:
    """Dumps have IRIs such as `<http://x.example/a#b#c>`. Some servers hold them, and others refuse the query."""
    try:
        return not term.startswith("<") or bool(pyoxigraph.NamedNode(term[1:-1]))
    except ValueError:
        return False


class BlankNodes:
    """Labels that depend on the answer's identity and on the order of appearance, not on the server's own labels."""

    def __init__(self, *scope: str) -> None:
        self._prefix = "_:w" + hashlib.sha256(ascii(scope).encode()).hexdigest()[:16]
        self._labels: dict[str, str] = {}

    def label(self, given: str) -> str:
        return self._labels.setdefault(given, f"{self._prefix}n{len(self._labels)}")
