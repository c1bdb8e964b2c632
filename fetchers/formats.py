"""Which RDF syntax a document has. Its content counts first, since names and media types often mislead."""

import re
from enum import Enum
from pathlib import PurePosixPath

from fetchers import compression
from fetchers.errors import FetchError


class Format(Enum):
    N_TRIPLES = "application/n-triples"
    N_QUADS = "application/n-quads"
    TURTLE = "text/turtle"
    TRIG = "application/trig"
    RDF_XML = "application/rdf+xml"
    JSON_LD = "application/ld+json"
    SSSOM = "text/sssom+tsv"  # not RDF: the loader converts it

    @property
    def line_based(self) -> bool:
        return self in (Format.N_TRIPLES, Format.N_QUADS)


_BY_EXTENSION = {
    "nt": Format.N_TRIPLES,
    "ntriples": Format.N_TRIPLES,
    "nq": Format.N_QUADS,
    "nquads": Format.N_QUADS,
    "ttl": Format.TURTLE,
    "turtle": Format.TURTLE,
    "n3": Format.TURTLE,
    "trig": Format.TRIG,
    "rdf": Format.RDF_XML,
    "rdfs": Format.RDF_XML,
    "rdfxml": Format.RDF_XML,
    "owl": Format.RDF_XML,
    "jsonld": Format.JSON_LD,
}
_BY_NAME = _BY_EXTENSION | {"xml": Format.RDF_XML, "json": Format.JSON_LD, "sssom": Format.SSSOM}

_COMMENTS = re.compile(r"(?:\s|#[^\r\n]*)*+")
_HTML = re.compile(r"(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)*+<(?:!doctype\s+html|html[\s>])", re.IGNORECASE | re.DOTALL)
_XML = re.compile(r"<(?:\?xml|!--|!DOCTYPE|[\w.:-]+\s+[\w.:-]+\s*=|rdf:RDF)")
_JSON = re.compile(r'\{\s*(?:"|\}\s*$)|\[\s*(?:\{|\]\s*$)')
_DIRECTIVE = re.compile(r"@(?:prefix|base|version)\s|(?:prefix\s+\S*:|base)\s*<", re.IGNORECASE)
_NODE = r"(?:<[^<>\s]*>|_:\S++)"
_QUAD = re.compile(rf'^(?:{_NODE}[ \t]+){{2}}(?:{_NODE}|"(?:[^"\\\n]|\\.)*+"\S*+)[ \t]+{_NODE}[ \t]*\.', re.MULTILINE)


def format_named(name: str) -> Format:
    found = _BY_NAME.get(re.sub(r"[-/._ ]", "", name.lower()))
    if found is None:
        raise FetchError(f"unknown format {name!r}; use ntriples, nquads, turtle, trig, rdfxml, jsonld or sssom")
    return found


def short_name(format: Format) -> str:
    return next(name for name, named in _BY_NAME.items() if named is format)


def format_of_file_name(name: str) -> Format | None:
    path = PurePosixPath(name.lower())
    if path.suffix in compression.SUFFIXES:
        path = path.with_suffix("")
    return _BY_EXTENSION.get(path.suffix[1:])


def format_of_media_type(content_type: str) -> Format | None:
    media_type = content_type.partition(";")[0].strip().lower()
    return next((format for format in Format if format.value == media_type), None)


def sniff(head: str, hint: Format | None, name: str) -> Format:
    """The format of a text that starts with `head`. TriG stands for Turtle too, and N-Quads for N-Triples."""
    start = _COMMENTS.sub("", head, count=1)
    if _HTML.match(start):
        raise FetchError(f"{name}: this is an HTML page, not RDF; look on it for a link to the data")
    if _XML.match(start):
        if "<Ontology" in start and not re.search(r"<(?:\w+:)?RDF\s|:about\s*=", start):
            raise FetchError(f"{name}: this is OWL/XML, not RDF; save the ontology as RDF/XML or Turtle")
        return Format.RDF_XML
    if _JSON.match(start):
        return Format.JSON_LD
    if _DIRECTIVE.match(start):
        return Format.TRIG
    if hint in (Format.TURTLE, Format.TRIG) and ('"""' in start or not _QUAD.search(start)):
        return Format.TRIG
    return Format.N_QUADS
