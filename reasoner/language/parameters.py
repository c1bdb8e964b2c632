"""The values of `@parameter`s, from their defaults and from `--set`."""

import re
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from reasoner.language.arguments import parse_term
from reasoner.language.diagnostics import Diagnostic, RuleError, fail, suggestion
from reasoner.language.expressions import UNRESOLVED, Resolver
from reasoner.language.folding import fold
from reasoner.language.prefixes import shorten
from reasoner.language.statements import Parameter, ParameterStatement, ParsedFile, walk
from reasoner.language.syntax import NOWHERE
from reasoner.language.tokens import NUMBER, SCHEME
from reasoner.terms import XSD, literal, split_literal

_NUMERIC = re.compile(
    re.escape(XSD) + "(decimal|float|double|(non)?([pP]ositive|[nN]egative)Integer|integer"
    "|int|long|short|byte|unsigned(Int|Long|Short|Byte))"
)
_TEXT = "text"
_IRI = "an IRI"
_NAME = "a name"


def parameter_values(
    files: Sequence[ParsedFile],
    overrides: Mapping[str, str],
    prefixes: Mapping[str, str],
    diagnostics: list[Diagnostic],
) -> dict[str, str]:
    declared = _declarations(files, diagnostics)
    names = {*declared, *(name for file in files for name in file.broken_parameters)}
    values = dict.fromkeys(sorted(names), UNRESOLVED.term)
    settings = {name.removeprefix("$"): text for name, text in overrides.items()}
    for name in settings:
        if name not in values:
            listed = "the parameters are " + ", ".join(values) if values else "these rules have no parameters"
            message = f"cannot set `{name}`: there is no such parameter"
            diagnostics.append(Diagnostic("error", message, NOWHERE, suggestion(name, values, listed)))
    resolver = Resolver(values, diagnostics)
    for statement in _in_dependency_order(declared, diagnostics):
        try:
            values[statement.name] = _value(statement, settings.get(statement.name), prefixes, resolver)
        except RuleError as error:
            diagnostics += error.diagnostics
    return values


def _declarations(files: Sequence[ParsedFile], diagnostics: list[Diagnostic]) -> dict[str, ParameterStatement]:
    declared: dict[str, ParameterStatement] = {}
    for statement in (statement for file in files for statement in file.parameters):
        first = declared.setdefault(statement.name, statement)
        if first != statement:
            message = f"`${statement.name}` is declared differently at {first.span}"
            hint = f"all files share their parameters: keep one declaration, and use `--set {statement.name}=...`"
            diagnostics.append(Diagnostic("error", message, statement.span, hint))
    return declared


def _in_dependency_order(
    declared: dict[str, ParameterStatement], diagnostics: list[Diagnostic]
) -> list[ParameterStatement]:
    needs = {
        name: [
            inner.name
            for node in (statement.default, *statement.allowed)
            for inner in walk(node)
            if isinstance(inner, Parameter)
        ]
        for name, statement in declared.items()
    }
    try:
        return [declared[name] for name in TopologicalSorter(needs).static_order() if name in declared]
    except CycleError as error:
        cycle = error.args[1][::-1]
        message = "a parameter depends on itself: " + " -> ".join(f"${name}" for name in cycle)
        diagnostics.append(Diagnostic("error", message, declared[cycle[0]].span, "give one of them a constant value"))
        return []


def _value(statement: ParameterStatement, setting: str | None, prefixes: Mapping[str, str], resolver: Resolver) -> str:
    value = fold(statement.default, resolver)
    allowed = [fold(node, resolver) for node in statement.allowed]
    if UNRESOLVED.term in (value, *allowed):
        return UNRESOLVED.term
    _check_allowed(statement, value, allowed, prefixes)
    if setting is not None:
        value = _read_setting(statement, setting, value, prefixes)
        _check_allowed(statement, value, allowed, prefixes)
    return value


def _check_allowed(statement: ParameterStatement, value: str, allowed: list[str], prefixes: Mapping[str, str]) -> None:
    if allowed and value not in allowed:
        shown, *choices = (shorten(term, prefixes) for term in (value, *allowed))
        near = suggestion(shown.strip('"'), [choice.strip('"') for choice in choices])
        hint = f"{near} The choices are " if near else "the choices are "
        raise fail(f"`${statement.name}` cannot be {shown}", statement.span, hint + ", ".join(choices))


def _read_setting(statement: ParameterStatement, text: str, default: str, prefixes: Mapping[str, str]) -> str:
    """A shell takes the quotes off `"strict"`, so the default's type says how the text is meant."""
    wanted = _type_of(default)
    if re.search("[\ud800-\udfff]", text):
        raise fail(f"the value for `{statement.name}` is not valid Unicode", statement.span, "type it in UTF-8")
    if wanted == _TEXT and not text.startswith('"'):
        return literal(text, language=split_literal(default).language)
    hint = f"give a value like the default, {shorten(default, prefixes)}"
    try:
        value = parse_term(text, prefixes)
    except RuleError as error:
        if wanted in (_TEXT, _IRI):
            hint = f"{error.diagnostics[0].message}; {error.diagnostics[0].hint}"
    else:
        if _type_of(value) == wanted or (wanted, _type_of(value)) == (_NAME, _IRI):
            return value
    raise fail(f"cannot set `{statement.name}` to `{text}`: it takes {wanted}", statement.span, hint)


def _type_of(term: str) -> str:
    if term.startswith(("_", "<<")):
        return "a blank node or a triple term"
    if term.startswith("<"):
        return _IRI if re.match(SCHEME, term[1:]) else _NAME
    lexical, datatype, _ = split_literal(term)
    if datatype is None:
        return _TEXT
    if _NUMERIC.fullmatch(datatype) and re.fullmatch(f"[+-]?({NUMBER}|INF)", lexical):
        return "a number"
    return "`true` or `false`" if datatype == f"{XSD}boolean" else f"a literal of type <{datatype}>"
