"""Checks the options of an `@import`."""

import re
from pathlib import Path

from reasoner.language.diagnostics import RuleError, fail, suggestion
from reasoner.language.expressions import UNRESOLVED, Resolver
from reasoner.language.folding import fold
from reasoner.language.prefixes import Namespaces, shorten
from reasoner.language.statements import ImportOption, ImportStatement
from reasoner.language.tables import COLUMN_TYPES, Import
from reasoner.terms import split_literal

_DELIMITERS = {"csv": ",", "tsv": "\t", "dsv": ""}
_BOOLEAN = ("true|false", "`true` or `false`")
# What each option may be, as a pattern over its written form and in words.
_OPTIONS = {
    "resource": ('".+"', "a file name in quotes"),
    "format": ("", "a list of column types"),
    "delimiter": (r'"([^\\]|\\t)"', "one character in quotes"),
    "ignore_headers": _BOOLEAN,
    "quoting": _BOOLEAN,
    "limit": ("[0-9]{1,18}", "a number of rows"),
    "compression": ('"(gzip|none|)"', '"gzip" or "none"'),
}


def check_import(statement: ImportStatement, folder: Path, namespaces: Namespaces, resolver: Resolver) -> Import | None:
    """The import, or None after reporting what is wrong with it."""
    if statement.syntax.lower() not in _DELIMITERS:
        hint = "`@import` reads `csv`, `tsv` and `dsv`; load RDF with `samewise load` and read `triple(?s, ?p, ?o)`"
        resolver.report(f"cannot import the format `{statement.syntax}`", statement.span, hint)
        return None
    values = {}
    columns: tuple[str, ...] = ()
    sound = True
    for key, option in statement.options.items():
        try:
            if key == "format":
                columns = _columns(option)
            else:
                values[key] = _value(key, option, resolver)
        except RuleError as error:
            resolver.diagnostics.extend(error.diagnostics)
            sound = False
    if not sound:
        return None
    delimiter = values.get("delimiter", _DELIMITERS[statement.syntax.lower()])
    if "resource" not in values or not delimiter:
        key, example = ("resource", "table.csv") if delimiter else ("delimiter", ";")
        resolver.report(f"this import needs the option `{key}`", statement.span, f'add `{key}="{example}"`')
        return None
    name = values["resource"]
    if re.match(r"[A-Za-z][\w+.-]+://", name):
        hint = "download the table and give its path"
        resolver.report("only local files can be imported", statement.options["resource"].span, hint)
        return None
    return Import(
        statement.predicate,
        name,
        statement.span,
        folder / name,
        namespaces,
        columns,
        delimiter,
        quoting=values.get("quoting") != "false",
        ignore_headers=values.get("ignore_headers") == "true",
        limit=int(values["limit"]) if "limit" in values else None,
    )


def _columns(option: ImportOption) -> tuple[str, ...]:
    assert isinstance(option.value, list)
    columns = tuple(column.lower() for column in option.value)
    for column in columns:
        if column not in COLUMN_TYPES:
            hint = suggestion(column, COLUMN_TYPES, "the types are " + ", ".join(COLUMN_TYPES))
            raise fail(f"unknown column type `{column}`", option.span, hint)
    if set(columns) == {"skip"}:
        raise fail("every column is skipped", option.span, "keep at least one")
    return columns


def _value(key: str, option: ImportOption, resolver: Resolver) -> str:
    if key not in _OPTIONS:
        hint = suggestion(key, _OPTIONS, "the options are " + ", ".join(_OPTIONS))
        raise fail(f"unknown import option `{key}`", option.span, hint)
    assert not isinstance(option.value, list)
    term = fold(option.value, resolver)
    if term == UNRESOLVED.term:
        raise RuleError([])
    pattern, wanted = _OPTIONS[key]
    if not re.fullmatch(pattern, shorten(term, {})):
        raise fail(f"`{key}` cannot be {shorten(term, {})}", option.span, f"it takes {wanted}")
    return split_literal(term).lexical
