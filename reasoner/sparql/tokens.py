"""Splits SPARQL text well enough to find its keywords and braces. pyoxigraph does the parsing."""

import re

_TOKEN = re.compile(
    r"""
    \#[^\r\n]*
    | (?P<token>
        \"\"\"(?:[^"\\]|\\.|"(?!""))*+\"\"\" | '''(?:[^'\\]|\\.|'(?!''))*+'''
      | "(?:[^"\\]|\\.)*+" | '(?:[^'\\]|\\.)*+'
      | <(?:[^<>"{}|^`\x00-\x20])*+>
      | [?$][\w\u00b7\u0300-\u036f\u203f\u2040]+
      | @[A-Za-z0-9-]+
      | (?:[^\W\d][\w.-]*+)?:(?:\.*+(?:[\w:%\u00b7\u0300-\u036f\u203f\u2040-]|\\.))*+
      | \w+
      | \S
    )""",
    re.VERBOSE | re.DOTALL,
)


def tokens(text: str) -> list[re.Match[str]]:
    """Without comments."""
    return [match for match in _TOKEN.finditer(text) if match["token"]]


def after_prologue(words: list[str]) -> int:
    """The position of the first word that belongs to no declaration."""
    lengths, position = {"PREFIX": 3, "BASE": 2, "VERSION": 2}, 0
    while position < len(words) and words[position].upper() in lengths:
        position += lengths[words[position].upper()]
    return position


def is_variable(word: str) -> bool:
    return len(word) > 1 and word[0] in "?$"


def is_iri(word: str) -> bool:
    return len(word) > 1 if word[0] == "<" else ":" in word and word[0] not in "\"'_"
