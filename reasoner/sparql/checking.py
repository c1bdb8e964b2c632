"""Lets through only queries that cannot reach the network. pyoxigraph has no switch that turns SERVICE off."""

import re
from collections.abc import Mapping, Sequence
from string import ascii_lowercase

import pyoxigraph as ox

from reasoner.errors import SamewiseError
from reasoner.language.sparql.limits import check_depth
from reasoner.language.sparql.tokens import Token, tokenize

Result = ox.QuerySolutions | ox.QueryBoolean | ox.QueryTriples

_SERVICE = re.compile("(ser)(v)(ice)", re.IGNORECASE)
_ESCAPED_LETTER = re.compile(r"\\(?:u00|U000000)([46][1-9A-Fa-f]|[57][0-9Aa])")
_UPDATES = {"INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"}
_NO_SERVICE = "SERVICE is refused: queries never reach the network; `samewise fetch` stores an endpoint's statements"


def check_query(text: str, prefixes: Mapping[str, str]) -> type[Result]:
    """The kind of result that the query has.

    A second parser could disagree with pyoxigraph's on where a keyword stands. So pyoxigraph gets the text with every
    `service` misspelt, which harms no name, string or comment: if it still parses, none of them was the keyword.
    """
    plain = _ESCAPED_LETTER.sub(lambda match: chr(int(match[1], 16)), text) if "\\" in text else text
    check_depth(tokenize("query", plain))
    # Two names must not become one.
    taken = " ".join([plain, *prefixes]).lower()
    letter = next((letter for letter in ascii_lowercase if letter != "v" and f"ser{letter}ice" not in taken), None)
    if letter is None:
        raise SamewiseError(_NO_SERVICE)

    def misspelt(words: str) -> str:
        return _SERVICE.sub(lambda match: match[1] + (letter if match[2] == "v" else letter.upper()) + match[3], words)

    # The escapes are read only where they hide the word: elsewhere `\\u0041` may be a backslash and five characters.
    probe = plain if len(_SERVICE.findall(plain)) > len(_SERVICE.findall(text)) else text
    try:
        return type(ox.Store().query(misspelt(probe), prefixes={misspelt(name): iri for name, iri in prefixes.items()}))
    except SyntaxError as error:
        raise SamewiseError(_fault(plain, prefixes, error)) from None
    except (RuntimeError, ValueError) as error:
        raise SamewiseError(f"cannot run the query: {error}") from None


def after_prologue(tokens: Sequence[Token]) -> int:
    """The position of the first token that belongs to no declaration."""
    lengths, position = {"PREFIX": 3, "BASE": 2}, 0
    while position < len(tokens) and tokens[position].key in lengths:
        position += lengths[tokens[position].key]
    return position


def _fault(text: str, prefixes: Mapping[str, str], error: SyntaxError) -> str:
    tokens = list(tokenize("", text))
    start = after_prologue(tokens)
    if tokens[start:] and tokens[start].key in _UPDATES:
        return "this is an update, and queries only read; put it in a .ru file for `samewise saturate --with`"
    if any(token.key in ("SERVICE", "SERVICESILENT") for token in tokens):
        return _NO_SERVICE
    declared = {*prefixes, *(token.text[:-1] for token in tokens[:start])}
    for token in tokens[start:]:
        if token.kind == "name" and (name := token.text.partition(":")[0]) not in declared:
            return f"the prefix `{name}:` is not declared; begin the query with `PREFIX {name}: <...>`"
    return f"the query is not valid SPARQL: {' '.join(str(error.msg).split())[:200]}"
