"""Built-ins that test terms, take them apart and make them."""

from collections.abc import Callable
from functools import partial

from reasoner.engine.expressions.operands import Operand, of_boolean, of_iri, of_literal, of_string
from reasoner.engine.expressions.sql import (
    NULL,
    Sql,
    case,
    coalesce,
    concat,
    equals,
    is_present,
    matches,
    sql,
    when,
)
from reasoner.terms import RDF, XSD, Kind

_ABSOLUTE_IRI = r'[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\]*'
_LANGUAGE_TAG = "[A-Za-z]{2,8}(-[A-Za-z0-9]{1,8})*|[xXiI](-[A-Za-z0-9]{1,8})+"


def spelling(operand: Operand) -> Sql:
    """The text that STR gives."""
    return coalesce(operand.iri, operand.lexical)


def _has_kind(kind: Kind, operand: Operand) -> Operand:
    return of_boolean(when(operand.defined, operand.is_a(kind)))


def _of_literal_only(operand: Operand, view: Sql) -> Sql:
    return when(operand.defined, when(operand.is_a(Kind.LITERAL), view))


def _language(operand: Operand) -> Operand:
    tag = case((operand.is_tagged, sql("split_part(({0})[2:], '--', 1)", operand.suffix)), otherwise="")
    return of_string(_of_literal_only(operand, tag))


def _datatype(operand: Operand) -> Operand:
    datatype = case(
        (equals(operand.suffix, ""), f"{XSD}string"),
        (matches(operand.suffix, "@.*--.*"), f"{RDF}dirLangString"),
        (operand.is_tagged, f"{RDF}langString"),
        otherwise=sql("({0})[4:-2]", operand.suffix),
    )
    return of_iri(_of_literal_only(operand, datatype))


def _iri(operand: Operand) -> Operand:
    return of_iri(coalesce(operand.iri, when(matches(operand.plain, _ABSOLUTE_IRI), operand.plain)))


def _with_datatype(text: Operand, datatype: Operand) -> Operand:
    suffix = case(
        (equals(datatype.iri, f"{XSD}string"), ""),
        (matches(datatype.iri, f"{RDF}(l|dirL)angString"), NULL),
        (matches(datatype.iri, '[^"]*'), concat("^^<", datatype.iri, ">")),
    )
    return of_literal(when(is_present(suffix), text.plain), suffix)


def _with_language(text: Operand, tag: Operand) -> Operand:
    return of_string(when(matches(tag.plain, _LANGUAGE_TAG), text.plain), concat("@", sql("lower({0})", tag.plain)))


def _language_matches(tag: Operand, language_range: Operand) -> Operand:
    by_prefix = sql("starts_with(lower({0}) || '-', lower({1}) || '-')", tag.plain, language_range.plain)
    is_wildcard = equals(language_range.plain, "*")
    return of_boolean(case((is_wildcard, sql("({0} <> '')", tag.plain)), otherwise=by_prefix))


BUILT_INS: dict[str, Callable[..., Operand]] = {
    "ISIRI": partial(_has_kind, Kind.IRI),
    "ISURI": partial(_has_kind, Kind.IRI),
    "ISBLANK": partial(_has_kind, Kind.BLANK),
    "ISLITERAL": partial(_has_kind, Kind.LITERAL),
    "ISTRIPLE": partial(_has_kind, Kind.TRIPLE),
    "ISNUMERIC": lambda operand: of_boolean(when(operand.defined, operand.number.defined)),
    "STR": lambda operand: of_string(spelling(operand)),
    "LANG": _language,
    "DATATYPE": _datatype,
    "IRI": _iri,
    "URI": _iri,
    "STRDT": _with_datatype,
    "STRLANG": _with_language,
    "LANGMATCHES": _language_matches,
}
