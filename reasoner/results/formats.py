"""Writes the rows of a query as a file. SQL builds each line, so no Python runs for each row."""

import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from reasoner.engine.database import Database
from reasoner.errors import SamewiseError
from reasoner.results.texts import sql_is_iri
from reasoner.terms import XSD, sql_string

TABLE_FORMATS = ("tsv", "csv", "json", "parquet")
RDF_FORMATS = ("nt", "nq", "ttl", "trig", "rdf", "jsonld")
# A cell that starts like this would run in a spreadsheet, unless it is only a number.
FORMULA_START = r"^(\s*[=+@-]|[\t\r])"
NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
_ALIASES = {
    **{"ntriples": "nt", "nquads": "nq", "turtle": "ttl", "rdfxml": "rdf", "xml": "rdf", "owl": "rdf"},
    **{"srj": "json", "tab": "tsv"},
}


def choose_format(asked: str | None, output: Path | None, allowed: Sequence[str]) -> str:
    """The format asked for, else that of the file's extension, else the first allowed."""
    suffix = output.suffix if output else ""
    name = "".join(letter for letter in (asked or suffix).lower() if letter.isalnum())
    name = _ALIASES.get(name, name)
    if name in allowed:
        return name
    if asked is None and name not in (*TABLE_FORMATS, *RDF_FORMATS, "gz", "bz2", "xz", "zst", "zip", "xlsx"):
        return allowed[0]
    raise SamewiseError(f"cannot write this as `{asked or suffix}`; the formats are {', '.join(allowed)}")


def write_table(database: Database, query: str, columns: Mapping[str, str], syntax: str, path: Path) -> None:
    """`columns` gives each heading the SQL of its text, and the rows are sorted by them."""
    cells = list(columns.values())
    if syntax == "parquet":
        named = ", ".join(f'{cell} AS "{name}"' for name, cell in columns.items())
        database.execute(
            f"COPY (SELECT {named} FROM ({query}) ORDER BY ALL) TO {sql_string(str(path))} (FORMAT parquet)"
        )
    elif syntax == "json":
        fields = ", ".join(f"{sql_string(name)}, {cell}" for name, cell in columns.items())
        _write_json_list(database, query, f"json_object({fields})", cells, "", "", path)
    elif syntax == "csv":
        line = sql_joined([sql_quoted_cell(cell, ",") for cell in cells], ",")
        write_lines(database, query, line, cells, ",".join(columns), path, "\r\n")
    else:
        line = sql_joined([_tsv_cell(cell) for cell in cells], "\t")
        write_lines(database, query, line, cells, "\t".join(columns), path)


def write_solutions(database: Database, query: str, names: Sequence[str], syntax: str, path: Path) -> None:
    """The W3C formats for SPARQL results, from the terms in the columns c0, c1, ..."""
    terms = {name: f"c{position}" for position, name in enumerate(names)}
    cells = list(terms.values())
    if syntax == "tsv":
        line = sql_joined([_tsv_term(cell) for cell in cells], "\t")
        write_lines(database, query, line, cells, "\t".join(f"?{name}" for name in names), path)
    elif syntax == "csv":
        write_table(database, query, {name: _value(term) for name, term in terms.items()}, syntax, path)
    elif syntax == "json":
        binding = ", ".join(f"{sql_string(name)}, {_json_term(term)}" for name, term in terms.items())
        opening = f'{{"head": {json.dumps({"vars": list(names)})}, "results": {{"bindings": '
        _write_json_list(database, query, f"json_object({binding})", cells, opening, "}}", path)
    else:
        write_table(database, query, terms, syntax, path)


def write_triples(database: Database, query: str, syntax: str, prefixes: Mapping[str, str], path: Path) -> None:
    """From the terms in the columns c0, c1 and c2."""
    lines = path if syntax in ("nt", "nq") else path.with_suffix(".lines")
    write_lines(database, query, "c0 || ' ' || c1 || ' ' || c2 || ' .'", ["c0", "c1", "c2"], "", lines)
    if lines != path:
        import pyoxigraph

        triples = pyoxigraph.parse(path=lines, format=pyoxigraph.RdfFormat.N_TRIPLES, lenient=True)
        try:
            pyoxigraph.serialize(triples, path, pyoxigraph.RdfFormat.from_extension(syntax), prefixes=dict(prefixes))
            if syntax == "rdf":
                check_xml(path)
        except (SyntaxError, ValueError, OSError) as error:
            raise SamewiseError(f"cannot write these statements as `{syntax}`: {error}; try `nt`") from None


def check_xml(path: Path) -> None:
    """pyoxigraph writes names and characters that XML does not allow, and carriage returns that a reader would drop."""
    from xml.parsers import expat

    parser, unchecked = expat.ParserCreate(namespace_separator=" "), path.rename(path.with_suffix(".unchecked"))
    with unchecked.open("rb") as source, path.open("wb") as target:
        try:
            while chunk := source.read(1 << 20).replace(b"\r", b"&#13;"):
                parser.Parse(chunk)
                target.write(chunk)
        except expat.ExpatError:
            raise ValueError("XML has no way to write some of their IRIs or characters") from None


def write_lines(
    database: Database, query: str, line: str, order: Sequence[str], heading: str, path: Path, end: str = "\n"
) -> None:
    rows = path.with_suffix(".rows") if heading else path
    text = line if end == "\n" else f"{line} || chr(13)"
    database.execute(
        f"COPY (SELECT {text} FROM ({query}) ORDER BY {', '.join(order)}) TO {sql_string(str(rows))} "
        "(FORMAT csv, HEADER false, QUOTE '', ESCAPE '', NEW_LINE '\\n')"
    )
    if heading:
        with path.open("wb") as whole, rows.open("rb") as body:
            whole.write((heading + end).encode())
            shutil.copyfileobj(body, whole)


def _write_json_list(
    database: Database, query: str, item: str, order: Sequence[str], opening: str, closing: str, path: Path
) -> None:
    write_lines(database, query, f"{item} || ','", order, opening + "[", path)
    with path.open("rb+") as file:
        file.seek(-2, 2)
        if file.read(1) == b",":
            file.seek(-2, 2)
        file.write(f"\n]{closing}\n".encode())


def sql_joined(cells: Sequence[str], separator: str) -> str:
    return f" || {sql_string(separator)} || ".join(f"coalesce({cell}, '')" for cell in cells)


def _spreadsheet_safe(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return (
        f"CASE WHEN regexp_matches({text}, '{FORMULA_START}') AND NOT regexp_full_match({text}, '{NUMBER}') "
        f"THEN '''' || {text} ELSE {text} END"
    )


def _tsv_cell(text: str) -> str:
    """A spreadsheet strips the quotes of a literal before it looks for a formula."""
    one_line = f"translate({text}, chr(9) || chr(10) || chr(13), '   ')"
    return f"""if(regexp_matches({one_line}, '^"+ *[=+@-]'), '''' || {one_line}, {_spreadsheet_safe(one_line)})"""


def _tsv_term(term: str) -> str:
    """Where a literal starts like a formula, an escape keeps its value and stops a spreadsheet from running it."""
    is_number = f"""regexp_matches({term}, '^"{NUMBER}"')"""
    escaped = f"""'"' || printf('\\u%04X', ascii({term}[2])) || {term}[3:]"""
    return f"""if(regexp_matches({term}, '^" *[=+@-]') AND NOT {is_number}, {escaped}, {term})"""


def sql_quoted_cell(text: str, delimiter: str) -> str:
    needs_quotes = f"""cell = '' OR regexp_matches(cell, '["{delimiter}\\r\\n]')"""
    quoted = f"""CASE WHEN {needs_quotes} THEN '"' || replace(cell, '"', '""') || '"' ELSE cell END"""
    return f"list_transform(list_transform([{text}], lambda raw: {_spreadsheet_safe('raw')}), lambda cell: {quoted})[1]"


def _lexical(term: str) -> str:
    # A tab never stands unescaped in a term, so it can hold the place of a backslash until the two are swapped.
    text = escaped = f"{term}[2:-2 - length(split_part({term}, '\"', -1))]"
    for escape, character in (("\\\\", "\t"), ('\\"', '"'), ("\\n", "\n"), ("\\r", "\r"), ("\\t", "\\")):
        text = f"replace({text}, {sql_string(escape)}, {sql_string(character)})"
    return f"if(contains({term}, '\\'), translate({text}, chr(9) || '\\', '\\' || chr(9)), {escaped})"


def _value(term: str) -> str:
    return f"CASE WHEN {sql_is_iri(term)} THEN {term}[2:-2] WHEN {term}[1] = '\"' THEN {_lexical(term)} ELSE {term} END"


def _json_term(term: str, nesting: int = 1) -> str:
    suffix = f"split_part({term}, '\"', -1)"
    literal = f"'type', 'literal', 'value', {_lexical(term)}"
    if nesting:
        parts = (
            f"regexp_extract({term}, '^<<\\( (<[^>]*>|\\S+) (<[^>]*>) (.*) \\)>>$', {group})" for group in (1, 2, 3)
        )
        roles = zip(("subject", "predicate", "object"), parts, strict=True)
        value = ", ".join(f"'{role}', {_json_term(part, nesting - 1)}" for role, part in roles)
        triple = f"json_object('type', 'triple', 'value', json_object({value}))"
    else:
        triple = f"json_object('type', 'literal', 'value', {term}, 'datatype', '{XSD}string')"
    return (
        f"CASE WHEN {sql_is_iri(term)} THEN json_object('type', 'uri', 'value', {term}[2:-2]) "
        f"WHEN {term}[1] = '_' THEN json_object('type', 'bnode', 'value', {term}[3:]) "
        f"WHEN {term}[1] = '<' THEN {triple} "
        f"WHEN {suffix} = '' THEN json_object({literal}) "
        f"WHEN {suffix}[1] = '@' THEN json_object({literal}, 'xml:lang', {suffix}[2:]) "
        f"ELSE json_object({literal}, 'datatype', {suffix}[4:-2]) END"
    )
