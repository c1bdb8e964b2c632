"""Short ways to read rule text and to write the result back."""

import pytest

from reasoner.language.diagnostics import RuleError
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.language.printing import format_atom, format_expression
from reasoner.language.program import RuleFile, read_program

PREFIXES = WELL_KNOWN | {"ex": "http://example.org/"}


def read(text, folder=None, /, **settings):
    """`ex:` is declared in the last line, so that the positions in `text` hold."""
    return read_program([RuleFile("my.dl", text + "\n@prefix ex: <http://example.org/> .", folder)], settings)


def refused(text, folder=None, /, **settings):
    with pytest.raises(RuleError) as caught:
        read(text, folder, **settings)
    return [diagnostic for diagnostic in caught.value.diagnostics if diagnostic.severity == "error"]


def marked(diagnostic):
    """The text above the carets."""
    span = diagnostic.span
    return span.line_text[span.column - 1 : span.column - 1 + span.length]


def written(rule):
    def show(expression):
        return format_expression(expression, PREFIXES)

    head = format_atom(rule.head, PREFIXES)
    for aggregate in rule.aggregates:
        arguments = ", ".join(map(show, aggregate.arguments))
        head = head.replace(show(aggregate.target), f"#{aggregate.function}({arguments})", 1)
    body = [
        *(format_atom(atom, PREFIXES) for atom in rule.positive),
        *(f"{show(variable)} := {show(value)}" for variable, value in rule.bindings),
        *map(show, rule.conditions),
        *("~" + format_atom(atom, PREFIXES) for atom in rule.negative),
    ]
    return f"{head} :- {', '.join(body)}" if body else head


def table(text):
    """Parameters from lines whose cells are separated by ` => `."""
    return [[cell.strip() for cell in line.split(" => ")] for line in text.strip().split("\n")]
