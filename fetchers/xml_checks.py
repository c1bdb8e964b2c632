"""A first reading of RDF/XML, by expat.

pyoxigraph forgets XML's prefixes, gives no line for an error, takes a file that ends early as whole, and sets no
bounds to entities or nesting.
"""

import re
from typing import BinaryIO
from xml.parsers import expat

from fetchers.nesting import DEEPEST_TRIPLE_TERM, TRIPLE_TERMS_TOO_DEEP, TooDeepError

DEEPEST_XML = 2_000
MOST_ENTITY_MB = 16

_DECLARATION = re.compile(rb"""<!ENTITY\s*%?\s*([^\s<]+)\s+(?:"([^"]*)"|'([^']*)')""")
_REFERENCE = re.compile(rb"&([^\s&;]+);")


def checked_prefixes(file: BinaryIO) -> dict[str, str]:
    """Raises expat's error, or TooDeepError."""
    prefixes: dict[str, str] = {}
    triple_terms = [0]  # for each open element, in how many it stands
    parser = expat.ParserCreate(namespace_separator="\n")
    parser.ordered_attributes = True

    def start(_: str, attributes: list[str]) -> None:
        is_triple = "Triple" in attributes and any(name.endswith("parseType") for name in attributes[::2])
        triple_terms.append(triple_terms[-1] + is_triple)
        if is_triple and triple_terms[-1] > DEEPEST_TRIPLE_TERM:
            raise TooDeepError(TRIPLE_TERMS_TOO_DEEP, parser.CurrentByteIndex)
        if len(triple_terms) > DEEPEST_XML + 1:
            cause = f"elements are nested deeper than the limit of {DEEPEST_XML:,} levels"
            raise TooDeepError(cause, parser.CurrentByteIndex)

    def end_doctype() -> None:
        position = file.tell()
        file.seek(0)
        _check_entities(file.read(parser.CurrentByteIndex))
        file.seek(position)

    parser.StartNamespaceDeclHandler = lambda prefix, iri: iri and prefixes.setdefault(prefix or "", iri)
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: triple_terms.pop()
    parser.EndDoctypeDeclHandler = end_doctype
    # expat reads a token again for each chunk that it spans, so the small chunks of ParseFile make a long one slow.
    while chunk := file.read(1 << 22):
        parser.Parse(chunk)
    parser.Parse(b"", True)
    return prefixes


def cause_of(error: expat.ExpatError) -> str:
    cause = expat.ErrorString(error.code)
    if "amplification" in cause:
        return "entities expand the file beyond the limit of 100 times its size"
    return "bad XML: " + ("the file ends early" if cause == expat.errors.XML_ERROR_NO_ELEMENTS else cause)


def _check_entities(prolog: bytes) -> None:
    """pyoxigraph expands each declaration at once: also an unused one, a repeated one and one in a comment."""
    sizes: dict[bytes, int] = {}
    total = 0
    for declaration in _DECLARATION.finditer(prolog):
        value = declaration[2] or declaration[3] or b""
        sizes[declaration[1]] = size = len(value) + sum(sizes.get(name, 0) for name in _REFERENCE.findall(value))
        total += size
        if total > MOST_ENTITY_MB << 20:
            raise TooDeepError(f"the entities expand beyond the limit of {MOST_ENTITY_MB} MB", declaration.start())
