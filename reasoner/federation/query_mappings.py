"""Reads the files of `--mappings`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from fetchers import documents, inputs, parsing
from fetchers.errors import FetchError
from fetchers.web.model import Statement
from reasoner.errors import SamewiseError
from reasoner.sparql.texts import text_of
from reasoner.store import mappings

_DIFFERENT = "<http://www.w3.org/2002/07/owl#differentFrom>"


def read_mappings(files: Sequence[str], warn: Callable[[str], None] = lambda message: None) -> list[Statement]:
    """In any format that `load` reads. The rules decide which statements are mappings, and which vetoes."""
    found: set[Statement] = set()
    try:
        with TemporaryDirectory(prefix="samewise-") as scratch:
            for item in inputs.expand(files):
                document = documents.fetch(item, Path(scratch), None)
                stated: list[Statement] = []
                if mappings.is_sssom(document):
                    table = mappings.convert(item, document, Path(scratch, "table.nt"), False)
                    document = table.document
                    for warning in table.warnings:
                        warn(warning)
                    stated += ((f"<{claim.a}>", _DIFFERENT, f"<{claim.b}>") for claim in table.claims)
                quads = parsing.parse_document(document, {})
                stated += ((text_of(quad.subject), text_of(quad.predicate), text_of(quad.object)) for quad in quads)
                if not stated:
                    raise SamewiseError(f"--mappings: {document.label} has no statements")
                found.update(stated)
    except FetchError as error:
        raise SamewiseError(f"--mappings: {error}") from None
    return sorted(found)
