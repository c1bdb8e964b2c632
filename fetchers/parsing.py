"""Statements from pyoxigraph's parsers, with errors that name the place.

Parsing is lenient, because real dumps hold ill-formed IRIs and language tags. The caller judges the terms.
"""

import codecs
import re
from collections.abc import Iterator
from typing import BinaryIO

import pyoxigraph

from fetchers import nesting
from fetchers.compression import CHUNK_BYTES
from fetchers.documents import Document
from fetchers.errors import FetchError
from fetchers.formats import Format
from fetchers.lines import line_number
from fetchers.text import undecodable

_POSITION = re.compile(r"^Parser error (?:at|between) line [^:]*: ")


def parse_line(line: str) -> list[pyoxigraph.Quad]:
    """The statement on a line of N-Triples or N-Quads, if any. Raises ValueError with the cause."""
    try:
        # Files that were joined end to end keep their byte-order marks.
        text = line.lstrip("\ufeff").encode()
        nesting.check_line(text)
        return list(pyoxigraph.parse(text, pyoxigraph.RdfFormat.N_QUADS, lenient=True))
    except UnicodeEncodeError as error:
        raise ValueError(
            f"byte 0x{ord(error.object[error.start]) & 0xFF:02X} is not valid UTF-8; save the file as UTF-8"
        ) from None
    except SyntaxError as error:
        raise ValueError(_cause(error)) from None
    except MemoryError:
        raise ValueError(nesting.TERM_TOO_LONG) from None


def parse_document(document: Document, prefixes: dict[str, str]) -> Iterator[pyoxigraph.Quad]:
    """The statements of a document. Once they are read, `prefixes` has those that it declares."""
    _check_limits(document, prefixes)
    syntax = pyoxigraph.RdfFormat.from_media_type(document.format.value)
    try:
        with document.path.open("rb") as file:
            parser = pyoxigraph.parse(file, syntax, base_iri=_valid_base(document.base), lenient=True)
            yield from parser
            prefixes.update(parser.prefixes)
    except SyntaxError as error:
        raise _syntax_error(document, error) from None
    except MemoryError:
        raise FetchError(f"{document.label}: {nesting.TERM_TOO_LONG}") from None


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


def _check_limits(document: Document, prefixes: dict[str, str]) -> None:
    with document.path.open("rb") as file:
        try:
            if document.format is Format.RDF_XML:
                prefixes.update(_checked_xml_prefixes(document, file))
            elif document.format is Format.JSON_LD:
                nesting.check_json_ld(file)
            else:
                nesting.check_turtle(file)
        except nesting.TooDeepError as error:
            raise FetchError(f"{document.label}:{line_number(file, error.offset)}: {error}") from None


def _checked_xml_prefixes(document: Document, file: BinaryIO) -> dict[str, str]:
    from xml.parsers.expat import ExpatError

    from fetchers import xml_checks

    try:
        return xml_checks.checked_prefixes(file)
    except ExpatError as error:
        _check_encoding(document, error.lineno)
        raise FetchError(f"{document.label}:{error.lineno}: {xml_checks.cause_of(error)}") from None


def _check_encoding(document: Document, last_line: int | None) -> None:
    """A file in a legacy code page is a likelier cause of a syntax error than the one that the parser gives."""
    number, decoder = 1, codecs.getincrementaldecoder("utf-8")()
    with document.path.open("rb") as file:
        while last_line is None or number <= last_line:
            piece = file.readline(CHUNK_BYTES)
            try:
                decoder.decode(piece, final=not piece)
            except UnicodeDecodeError as error:
                raise undecodable(document.label, number, error) from None
            if not piece:
                return
            number += piece.endswith(b"\n")


def _cause(error: SyntaxError) -> str:
    return _POSITION.sub("", error.msg)[:200]
