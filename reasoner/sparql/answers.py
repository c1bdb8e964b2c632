"""Answers a query over a run, as a file in a standard format."""

import csv
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.parsers import expat

import pyoxigraph as ox

from reasoner.engine.database import Database
from reasoner.errors import SamewiseError
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.language.sparql.vocabulary import SW
from reasoner.results import formats
from reasoner.sparql.checking import check_query
from reasoner.store.database import sql_file_pattern

_RESULT_FORMATS = {
    "tsv": ox.QueryResultsFormat.TSV,
    "csv": ox.QueryResultsFormat.CSV,
    "json": ox.QueryResultsFormat.JSON,
    "xml": ox.QueryResultsFormat.XML,
}
_WRITTEN_PREFIXES = {"sw": SW} | {name: WELL_KNOWN[name] for name in ("owl", "rdf", "rdfs", "xsd")}
_FORMULA = re.compile(rf"(?!{formats.NUMBER}\Z){formats.FORMULA_START}")
_QUOTED_FORMULA = re.compile(rf'(?<![^\t\n])"(?!{formats.NUMBER}")(?= *[=+@-]).'.encode())
_LONGEST_LINE_BYTES = 1 << 25


class Query:
    """A checked query. `graphs`, the IRIs of the default and of the named graphs, takes the place of its FROM."""

    def __init__(
        self, text: str, prefixes: Mapping[str, str], graphs: tuple[Sequence[str], Sequence[str]] = ((), ())
    ) -> None:
        self._text = text
        self._prefixes = {name: iri for name, iri in {"sw": SW, **prefixes}.items() if is_valid_iri(iri)}
        self.gives_triples = check_query(text, self._prefixes) is ox.QueryTriples
        self._default, self._named = ([_graph(iri) for iri in iris] if any(graphs) else None for iris in graphs)

    def syntax(self, asked: str | None, output: Path | None) -> str:
        """The format asked for, else that of the output's extension."""
        if not self.gives_triples:
            return results_syntax(asked, output)
        name = (asked or (output.suffix[1:] if output else "")).lower()
        return formats.choose_format("jsonld" if name == "json" else asked, output, formats.RDF_FORMATS)

    def answer(self, store: ox.Store, database: Database, syntax: str, path: Path) -> bool:
        """False for an ASK that does not hold."""
        dataset: dict[str, Any] = {"default_graph": self._default, "named_graphs": self._named}
        try:
            result = store.query(self._text, prefixes=self._prefixes, **dataset)
            if isinstance(result, ox.QueryTriples):
                _write_triples(result, database, syntax, path)
            else:
                write_solutions(result, syntax, path)
        except (RuntimeError, ValueError) as error:
            raise SamewiseError(f"cannot run the query: {error}") from None
        return not isinstance(result, ox.QueryBoolean) or bool(result)


def results_syntax(asked: str | None, output: Path | None) -> str:
    if (asked or (output.suffix[1:] if output else "")).lower() in ("xml", "srx"):
        return "xml"
    return formats.choose_format(asked, output, list(_RESULT_FORMATS))


def write_solutions(result: ox.QuerySolutions | ox.QueryBoolean, syntax: str, path: Path) -> None:
    if isinstance(result, ox.QuerySolutions) and syntax == "csv":
        _write_csv(result, path)
        return
    result.serialize(path, _RESULT_FORMATS[syntax])
    if syntax == "tsv":
        _escape_formulas(path)
    _finish(path, syntax)


def is_valid_iri(iri: str) -> bool:
    try:
        ox.NamedNode(iri)
    except ValueError:
        return False
    return True


def _graph(iri: str) -> ox.NamedNode:
    if not is_valid_iri(iri):
        raise SamewiseError(f"the graph's name {iri!r} is not an IRI")
    return ox.NamedNode(iri)


def _write_triples(result: ox.QueryTriples, database: Database, syntax: str, path: Path) -> None:
    """As `export` writes them: sorted, and each once."""
    lines = path.with_suffix(".unsorted")
    result.serialize(lines, ox.RdfFormat.N_TRIPLES)
    parts = "regexp_extract(line, '^(\\S*) (\\S*) (.*) \\.$', ['c0', 'c1', 'c2'])"
    distinct = (
        f"SELECT DISTINCT line FROM read_csv({sql_file_pattern(lines)}, columns = {{'line': 'VARCHAR'}}, "
        "delim = '\t', quote = '', escape = '', header = false, auto_detect = false, hive_partitioning = false, "
        f"max_line_size = {_LONGEST_LINE_BYTES}, buffer_size = {2 * _LONGEST_LINE_BYTES})"
    )
    formats.write_triples(database, f"SELECT unnest({parts}) FROM ({distinct})", syntax, _WRITTEN_PREFIXES, path)


def _write_csv(result: ox.QuerySolutions, path: Path) -> None:
    def cell(term: object) -> str:
        text = "" if term is None else term.value if isinstance(term, ox.NamedNode | ox.Literal) else str(term)
        # A leading apostrophe keeps a spreadsheet from running the text.
        return "'" + text if _FORMULA.match(text) else text

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(variable.value for variable in result.variables)
        writer.writerows(map(cell, solution) for solution in result)


def _escape_formulas(path: Path) -> None:
    """A spreadsheet strips a literal's quotes and runs what is left. An escape prevents that, and keeps the value."""
    plain = path.rename(path.with_suffix(".plain"))
    with plain.open("rb") as source, path.open("wb") as target:
        while lines := source.readlines(1 << 20):
            target.write(_QUOTED_FORMULA.sub(lambda found: b'"\\u%04X' % found[0][-1], b"".join(lines)))


def _finish(path: Path, syntax: str) -> None:
    with path.open("rb+") as file:
        if syntax == "xml":
            try:
                expat.ParserCreate().ParseFile(file)
            except expat.ExpatError:
                raise SamewiseError("XML has no way to write some characters of these results; try `json`") from None
        file.seek(-1, 2)
        if file.read(1) != b"\n":
            file.write(b"\n")
