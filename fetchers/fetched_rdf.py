"""The statements of a fetched document."""

import hashlib
import tempfile
from dataclasses import replace
from pathlib import Path

import pyoxigraph

from fetchers import compression, documents, formats
from fetchers.errors import FetchError
from fetchers.inputs import Input
from fetchers.parsing import parse_document
from fetchers.web import terms
from fetchers.web.model import Fetched, Statement


def parse_rdf(fetched: Fetched) -> list[Statement]:
    """The statements of all graphs, each once."""
    if fetched.error:
        raise FetchError(f"{fetched.url}: {fetched.error}")
    if compression.compression_of(fetched.body):
        raise FetchError(f"{fetched.url}: this is a compressed file; use `samewise load` for dumps")
    blanks = terms.BlankNodes(fetched.url, hashlib.sha256(fetched.body).hexdigest())
    with tempfile.TemporaryDirectory(prefix="samewise-") as scratch:
        document = _document(fetched, Path(scratch))
        statements = (
            (_text(quad.subject, blanks), _text(quad.predicate, blanks), _text(quad.object, blanks))
            for quad in parse_document(document, {})
        )
        return list(dict.fromkeys(statements))


def _document(fetched: Fetched, scratch: Path) -> documents.Document:
    path = scratch / "body"
    path.write_bytes(fetched.body)
    document = documents.fetch(Input(fetched.url, fetched.url, (path.name,), "file", path), scratch, None)
    # TriG reads N-Triples too, and unlike N-Quads it resolves relative IRIs.
    with document.path.open(encoding="utf-8", errors="replace") as file:
        format = formats.sniff(file.read(1 << 16), formats.Format.TRIG, fetched.url)
    return replace(document, format=format, base=fetched.final_url.partition("#")[0])


def _text(term: object, blanks: terms.BlankNodes) -> str:
    if isinstance(term, pyoxigraph.NamedNode):
        return terms.iri(term.value)
    if isinstance(term, pyoxigraph.BlankNode):
        return blanks.label(term.value)
    if isinstance(term, pyoxigraph.Literal):
        return terms.literal(term.value, term.datatype.value, term.language)
    assert isinstance(term, pyoxigraph.Triple)
    return f"<<( {' '.join(_text(part, blanks) for part in (term.subject, term.predicate, term.object))} )>>"
