"""RDF terms as text and as integer ids, in Python and in SQL.

The text of a term is its N-Triples form, made unique: no escapes in IRIs, exactly five in literals (backslash, quote,
line feed, carriage return, tab), language tags in lower case, no `xsd:string`, and `<<( s p o )>>` for a triple term.
Lexical forms are never rewritten.

The low three bits of an id give the term's kind. The other bits are its row in a dictionary or, for a small
`xsd:integer` in canonical form, its value, so that counts and sums need no dictionary.
"""

import re
from enum import IntEnum
from typing import NamedTuple

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
RDF_TYPE = f"<{RDF}type>"
OWL_SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"

KIND_BITS = 3
KIND_MASK = 7
SMALL_INTEGER_LIMIT = 10**18  # exclusive, on the absolute value


class Kind(IntEnum):
    IRI = 0
    BLANK = 1
    LITERAL = 2
    TRIPLE = 3
    SMALL_INTEGER = 4


class Literal(NamedTuple):
    lexical: str
    datatype: str | None
    language: str | None


ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_ESCAPE_TABLE = str.maketrans(ESCAPES)
_UNESCAPES = {escaped: character for character, escaped in ESCAPES.items()}
_INTEGER_SUFFIX = f'"^^<{XSD}integer>'
_SMALL_INTEGER = f'"(0|-?[1-9][0-9]{{0,17}})"\\^\\^<{XSD}integer>'.replace(".", "\\.")


def literal(lexical: str, datatype: str | None = None, language: str | None = None) -> str:
    quoted = f'"{lexical.translate(_ESCAPE_TABLE)}"'
    if language:
        return f"{quoted}@{language.lower()}"
    return quoted if datatype in (None, f"{XSD}string") else f"{quoted}^^<{datatype}>"


def split_literal(term: str) -> Literal:
    end = term.rindex('"')
    lexical = re.sub(r"\\.", lambda match: _UNESCAPES[match[0]], term[1:end])
    suffix = term[end + 1 :]
    if suffix.startswith("@"):
        return Literal(lexical, None, suffix[1:])
    return Literal(lexical, suffix[3:-1] or None, None)


def kind_of(term: str) -> Kind:
    if term.startswith("<"):
        return Kind.TRIPLE if term.startswith("<<") else Kind.IRI
    if term.startswith("_"):
        return Kind.BLANK
    return Kind.SMALL_INTEGER if re.fullmatch(_SMALL_INTEGER, term) else Kind.LITERAL


def is_iri(term: str) -> bool:
    return term.startswith("<") and not term.startswith("<<")


def is_blank(term: str) -> bool:
    return term.startswith("_:")


def bare(term: str) -> str:
    """An IRI without its brackets; any other term as it is."""
    return term[1:-1] if is_iri(term) else term


def small_integer_id(term: str) -> int | None:
    match = re.fullmatch(_SMALL_INTEGER, term)
    return (int(match[1]) << KIND_BITS) + Kind.SMALL_INTEGER if match else None


def small_integer_text(term_id: int) -> str | None:
    return f'"{term_id >> KIND_BITS}{_INTEGER_SUFFIX}' if term_id & KIND_MASK == Kind.SMALL_INTEGER else None


def sql_string(text: str) -> str:
    """Any text as an SQL constant."""
    quoted = "'" + text.replace("'", "''") + "'"
    return "(" + quoted.replace("\0", "' || chr(0) || '") + ")" if "\0" in text else quoted


def sql_is_small_integer(term: str) -> str:
    return (
        f"(CASE WHEN ends_with({term}, '{_INTEGER_SUFFIX}') "
        f"THEN regexp_full_match({term}, '{_SMALL_INTEGER}') ELSE false END)"
    )


def sql_small_integer_id(term: str) -> str:
    """The id of a term for which `sql_is_small_integer` holds."""
    return sql_integer_id(f"CAST(split_part({term}, '\"', 2) AS BIGINT)")


def sql_integer_id(value: str) -> str:
    return f"(CAST({value} AS BIGINT) * {1 << KIND_BITS} + {Kind.SMALL_INTEGER:d})"


def sql_dictionary_id(term: str, row: str) -> str:
    """The id of a term that is not a small integer and stands in the given row of a dictionary."""
    return (
        f"({row} * {1 << KIND_BITS} + CASE WHEN starts_with({term}, '<<') THEN {Kind.TRIPLE:d} "
        f"WHEN starts_with({term}, '<') THEN {Kind.IRI:d} "
        f"WHEN starts_with({term}, '_') THEN {Kind.BLANK:d} ELSE {Kind.LITERAL:d} END)"
    )


def sql_text(term_id: str, dictionary_term: str) -> str:
    """A term's text, given its id and the result of a left join with the dictionary."""
    return f"coalesce({dictionary_term}, '\"' || ({term_id} >> {KIND_BITS}) || '{_INTEGER_SUFFIX}')"
