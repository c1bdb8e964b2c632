"""Prefixes: the well-known ones, those of one file, and terms written short."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from reasoner.language.tokens import LOCAL_NAME, NAME, NUMBER, SCHEME
from reasoner.terms import RDF, XSD

WELL_KNOWN: dict[str, str] = {
    "bibo": "http://purl.org/ontology/bibo/",
    "dbo": "http://dbpedia.org/ontology/",
    "dbp": "http://dbpedia.org/property/",
    "dbr": "http://dbpedia.org/resource/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcat": "http://www.w3.org/ns/dcat#",
    "dct": "http://purl.org/dc/terms/",
    "dcterms": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "gn": "http://www.geonames.org/ontology#",
    "org": "http://www.w3.org/ns/org#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "prov": "http://www.w3.org/ns/prov#",
    "rdf": RDF,
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "schema": "http://schema.org/",
    "sd": "http://www.w3.org/ns/sparql-service-description#",
    "sh": "http://www.w3.org/ns/shacl#",
    "sioc": "http://rdfs.org/sioc/ns#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "vcard": "http://www.w3.org/2006/vcard/ns#",
    "void": "http://rdfs.org/ns/void#",
    "wd": "http://www.wikidata.org/entity/",
    "wdt": "http://www.wikidata.org/prop/direct/",
    "xsd": XSD,
}
# The default packs declare these for their own use, so a user's prefix of the same name wins.
OF_PACKS: dict[str, str] = {
    "align": "http://knowledgeweb.semanticweb.org/heterogeneity/alignment#",
    "old_align": "http://knowledgeweb.semanticweb.org/heterogeneity/alignment",
    "semapv": "https://w3id.org/semapv/vocab/",
    "sssom": "https://w3id.org/sssom/",
    "sw": "urn:samewise:",
}

_SIMPLE_TERM = re.compile(r'<(?!<)[^>]*>|"(?:[^"\\]|\\.)*+"(?:\^\^<[^>]*>)?|<<\(')
_UNWRITABLE_IN_IRI = re.compile(r'[<>"\\\x00-\x20]')


@dataclass
class Namespaces:
    """What the names in one file stand for."""

    declared: dict[str, str] = field(default_factory=dict)
    base: str = ""

    @property
    def known(self) -> dict[str, str]:
        return WELL_KNOWN | self.declared

    def namespace(self, prefix: str) -> str | None:
        return self.declared.get(prefix, WELL_KNOWN.get(prefix))

    def resolve(self, reference: str) -> str:
        if not self.base or re.match(SCHEME, reference):
            return reference
        from urllib.parse import urljoin

        # urljoin knows only some schemes, and drops an empty fragment.
        scheme, _, rest = self.base.partition(":")
        path, mark, fragment = reference.partition("#")
        if not path:
            return self.base.partition("#")[0] + mark + fragment
        if not rest.startswith("//"):
            return self.base + reference
        return scheme + urljoin(f"http:{rest}", path).removeprefix("http") + mark + fragment


def bare_datatype(text: str) -> str | None:
    """The datatype of a number or a boolean that is written without quotes."""
    if text in ("true", "false"):
        return f"{XSD}boolean"
    if not re.fullmatch(f"[+-]?{NUMBER}", text):
        return None
    return XSD + ("double" if "e" in text.lower() else "decimal" if "." in text else "integer")


def predicate_named(iri: str) -> str:
    """As in Nemo, `<p>` and `p` are one predicate."""
    return iri if re.fullmatch(NAME, iri) else f"<{iri}>"


def shorten(term: str, prefixes: Mapping[str, str]) -> str:
    """A term as a rule would write it. A predicate's bare name is returned as it is."""
    if term.startswith("<<("):
        return _SIMPLE_TERM.sub(lambda part: part[0] if part[0] == "<<(" else shorten(part[0], prefixes), term)
    if term.startswith("<"):
        return _shorten_iri(term[1:-1], prefixes)
    if term.startswith('"') and term.endswith(">"):
        lexical, _, datatype = term[1:-1].rpartition('"^^<')
        return lexical if bare_datatype(lexical) == datatype else f'"{lexical}"^^{_shorten_iri(datatype, prefixes)}'
    return term


def shorten_bare(text: str, prefixes: Mapping[str, str]) -> str:
    """For a term as reports have it, where an IRI has no brackets. Other terms stay as they are."""
    return text if text.startswith(('"', "_:", "<<")) else _shorten_iri(text, prefixes)


def _shorten_iri(iri: str, prefixes: Mapping[str, str]) -> str:
    choices = [
        (-len(namespace), len(prefix), f"{prefix}:{iri[len(namespace) :]}")
        for prefix, namespace in prefixes.items()
        if iri.startswith(namespace) and "\\" not in iri and re.fullmatch(LOCAL_NAME, iri[len(namespace) :])
    ]
    if choices:
        return min(choices)[2]
    return "<" + _UNWRITABLE_IN_IRI.sub(lambda match: f"\\u{ord(match[0]):04X}", iri) + ">"
