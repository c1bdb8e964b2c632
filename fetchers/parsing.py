"""Statements from pyoxigraph's parsers, with errors that name the place.

Parsing is lenient, because real dumps hold ill-formed IRIs and language tags. The caller judges the terms.
"""

import re
from collections.abc import Iterator
from itertools import islice

import pyoxigraph

from fetchers.documents import Document
from fetchers.errors import FetchError
from fetchers.formats import Format
from fetchers.text import undecodable

_TOO_LONG = "a term is longer than the 16 MB that the parser can hold"
_POSITION = re.compile(r"^Parser error (?:at|between) line [^:]*: ")


def parse_line(line: str) -> list[pyoxigraph.Quad]:
    """The statement on a line of N-Triples or N-Quads, if any. Raises ValueError with the cause."""
    try:
        # Files that were joined end to end keep their byte-order marks.
        return list(pyoxigraph.parse(line.lstrip("\ufeff").encode(), pyoxigraph.RdfFormat.N_QUADS, lenient=True))
    except UnicodeEncodeError as error:
        raise ValueError(
            f"byte 0x{ord(error.object[error.start]) & 0xFF:02X} is not valid UTF-8; save the file as UTF-8"
        ) from None
    except SyntaxError as error:
        raise ValueError(_cause(error)) from None
    except MemoryError:
        raise ValueError(_TOO_LONG) from None


def parse_document(document: Document, prefixes: dict[str, str]) -> Iterator[pyoxigraph.Quad]:
    """The statements of a document. Once they are read, `prefixes` has those that it declares."""
    if document.format is Format.RDF_XML:
        prefixes.update(_checked_xml_prefixes(document))
    syntax = pyoxigraph.RdfFormat.from_media_type(document.format.value)
    try:
        with document.path.open("rb") as file:
            parser = pyoxigraph.parse(file, syntax, base_iri=_valid_base(document.base), lenient=True)
            yield from parser
            prefixes.update(parser.prefixes)
    except SyntaxError as error:
        raise _syntax_error(document, error) from None
    except MemoryError:
        raise FetchError(f"{document.label}: {_TOO_LONG}") from None


def _valid_base(base: str | None) -> str | None:
    try:
        return base and pyoxigraph.NamedNode(base).value
    except ValueError:
        return None


def _syntax_error(document: Document, error: SyntaxError) -> FetchError:
    if "LoadDocumentCallback" in error.msg:
        return FetchError(
            f"{document.label}: remote JSON-LD contexts are not fetched; put the context's content in place of its URL"
        )
    _check_encoding(document, error.lineno)
    place = f"{document.label}:{error.lineno}" if error.lineno else document.label
    return FetchError(f"{place}: {_cause(error)}")


def _checked_xml_prefixes(document: Document) -> dict[str, str]:
    """pyoxigraph forgets XML's prefixes, gives no line for an error, and takes a file that ends early as whole."""
    from xml.parsers import expat

    prefixes: dict[str, str] = {}
    parser = expat.ParserCreate(namespace_separator="\n")
    parser.StartNamespaceDeclHandler = lambda prefix, iri: iri and prefixes.setdefault(prefix or "", iri)
    try:
        with document.path.open("rb") as file:
            parser.ParseFile(file)
    except expat.ExpatError as error:
        _check_encoding(document, error.lineno)
        cause = expat.ErrorString(error.code)
        if cause == expat.errors.XML_ERROR_NO_ELEMENTS:
            cause = "the file ends early"
        raise FetchError(f"{document.label}:{error.lineno}: bad XML: {cause}") from None
    return prefixes


def _check_encoding(document: Document, last_line: int | None) -> None:
    """A file in a legacy code page is a likelier cause of a syntax error than the one that the parser gives."""
    with document.path.open("rb") as file:
        for number, line in enumerate(islice(file, last_line), 1):
            try:
                line.decode()
            except UnicodeDecodeError as error:
                raise undecodable(document.label, number, error) from None


def _cause(error: SyntaxError) -> str:
    return _POSITION.sub("", error.msg)[:200]
