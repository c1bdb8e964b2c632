"""The general path of loading: statements parsed by pyoxigraph, written as tab-separated canonical terms."""

import re
from collections.abc import Callable
from typing import TextIO

import pyoxigraph as ox

from fetchers import parsing
from fetchers.documents import Document
from fetchers.errors import FetchError
from fetchers.formats import Format
from reasoner import terms
from reasoner.store.findings import Findings

Term = ox.NamedNode | ox.BlankNode | ox.Literal | ox.Triple

# Without escapes, an IRI with one of these could not be told from the text around it.
_IMPOSSIBLE_IN_IRI = re.compile(r"[\x00-\x1f<>\\]")
_GENERATED_LABEL = re.compile(r"[a-f][0-9a-f]{19,31}")
_PLAIN_LABEL = re.compile(r"[\w.:-]*[\w-]")


class RowWriter:
    """Writes the statements of one document. `scope` keeps its blank nodes apart from those of all others."""

    def __init__(self, file: TextIO, scope: str, findings: Findings) -> None:
        self._file = file
        self._scope = scope
        self._findings = findings
        self._anonymous: dict[str, int] = {}
        self._keeps_labels = True

    def add_line(self, line: str) -> None:
        """Raises ValueError, with the cause, for a line that is not a statement, a comment or blank."""
        for quad in parsing.parse_line(line):
            self._add(quad)

    def add_document(self, document: Document, skip_invalid: bool) -> None:
        self._keeps_labels = False
        for quad in parsing.parse_document(document, self._findings.prefixes):
            # JSON-LD says to drop these keys, which the lenient parser passes on.
            if document.format is Format.JSON_LD and ":" not in quad.predicate.value:
                self._findings.note("left out keys that the JSON-LD context does not define", quad.predicate.value)
                continue
            try:
                self._add(quad)
            except ValueError as error:
                problem = f"{document.label}: {error}"
                if not skip_invalid:
                    raise FetchError(f"{problem}; --skip-invalid loads the other statements") from None
                self._findings.skipped.append(problem)

    def _add(self, quad: ox.Quad) -> None:
        text, graph = self._text, quad.graph_name
        name = "" if isinstance(graph, ox.DefaultGraph) else text(graph)
        row = f"{text(quad.subject)}\t{text(quad.predicate)}\t{text(quad.object)}\t{name}\n"
        if len(row) > self._findings.longest_row:
            self._findings.longest_row = len(row)
        self._file.write(row)

    def _text(self, term: Term) -> str:
        if isinstance(term, ox.NamedNode):
            return f"<{self._iri(term.value)}>"
        if isinstance(term, ox.Literal):
            return self._literal(term)
        if isinstance(term, ox.BlankNode):
            return self._blank(term.value)
        return f"<<( {self._text(term.subject)} {self._text(term.predicate)} {self._text(term.object)} )>>"

    def _iri(self, iri: str) -> str:
        if not _accepts(ox.NamedNode, iri):
            if impossible := _IMPOSSIBLE_IN_IRI.search(iri):
                raise ValueError(f"the IRI {iri[:100]!r} holds the character {impossible[0]!r}")
            self._findings.note("kept ill-formed IRIs as written", f"<{iri}>")
        return iri

    def _literal(self, literal: ox.Literal) -> str:
        language = literal.language
        if language is None:
            return terms.literal(literal.value, self._iri(literal.datatype.value))
        if not _accepts(lambda tag: ox.Literal("", language=tag), language):
            if not re.fullmatch(r"[A-Za-z]+(-[A-Za-z0-9]+)*", language):
                raise ValueError(f"{language[:100]!r} is not a language tag")
            self._findings.note("kept ill-formed language tags", f"@{language.lower()}")
        return terms.literal(literal.value, None, f"{language}--{literal.direction}" if literal.direction else language)

    def _blank(self, label: str) -> str:
        # The parser draws random labels for `[]` and the like; numbering them makes every load give the same ones.
        if self._keeps_labels or (_PLAIN_LABEL.fullmatch(label) and not _GENERATED_LABEL.fullmatch(label)):
            return f"_:{self._scope}_{label}"
        return f"_:{self._scope}-{self._anonymous.setdefault(label, len(self._anonymous) + 1)}"


def _accepts(constructor: Callable[[str], object], text: str) -> bool:
    try:
        constructor(text)
    except ValueError:
        return False
    return True
