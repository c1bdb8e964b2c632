"""Limits on nesting, checked before pyoxigraph sees a text: deep input overflows its stack or fills the memory."""

import json
import re
from collections.abc import Iterator
from io import BytesIO
from typing import Any, BinaryIO

from fetchers.compression import CHUNK_BYTES

DEEPEST_TRIPLE_TERM = 100
DEEPEST_TURTLE = 100_000
DEEPEST_JSON = 500
LONGEST_DEFINITION_CHAIN = 500
LONGEST_TERM_MB = 16

TRIPLE_TERMS_TOO_DEEP = f"triple terms are nested deeper than the limit of {DEEPEST_TRIPLE_TERM} levels"
TERM_TOO_LONG = f"a term is longer than the limit of {LONGEST_TERM_MB} MB that the parser can hold"


def _string(quote: str) -> str:
    long = rf"{quote * 3}(?:[^{quote}\\]++|\\.|{quote}(?!{quote * 2}))*+{quote * 3}"
    return rf"{long}|(?!{quote * 3}){quote}(?:[^{quote}\\]++|\\.)*+{quote}(?=.)"


# Each skips what cannot nest, and then takes one mark. Neither takes a token that the end of a chunk may have cut.
_TURTLE = re.compile(
    (
        rf"""(?:[^"'<>#\\()\[\]{{}}]++|<(?!<)[^>]*+>|{_string('"')}|{_string("'")}|#[^\r\n]*+[\r\n]|\\.|>(?=[^>]))*+"""
        r"(<<\(|\)>>|(?:<<|>>|[()\[\]{}])(?=..))?"
    ).encode(),
    re.DOTALL,
)
_CONTEXT = '"' + "".join(rf"(?:{letter}|\\u(?i:{ord(letter):04x}))" for letter in "@context") + '"'
_JSON = re.compile(
    rf'(?:[^"\[\]{{}}]++|(?!{_CONTEXT})"(?:[^"\\]++|\\.)*+")*+({_CONTEXT}|[\[\]{{}}])?'.encode(), re.DOTALL
)
_OPENING = frozenset({b"<<(", b"<<", b"(", b"[", b"{"})


class TooDeepError(ValueError):
    def __init__(self, cause: str, offset: int) -> None:
        super().__init__(cause)
        self.offset = offset


def check_line(line: bytes) -> None:
    if line.count(b"<<") > DEEPEST_TRIPLE_TERM:
        check_turtle(BytesIO(line))


def check_turtle(file: BinaryIO) -> None:
    depth = triple_terms = 0
    for mark, offset in _marks(file, _TURTLE):
        depth = depth + 1 if mark in _OPENING else max(depth - 1, 0)
        triple_terms = max(triple_terms + (mark == b"<<(") - (mark == b")>>"), 0)
        if triple_terms > DEEPEST_TRIPLE_TERM:
            raise TooDeepError(TRIPLE_TERMS_TOO_DEEP, offset)
        if depth > DEEPEST_TURTLE:
            raise TooDeepError(f"brackets are nested deeper than the limit of {DEEPEST_TURTLE:,} levels", offset)


def check_json_ld(file: BinaryIO) -> None:
    depth, previous, context = 0, b"", None
    for mark, offset in _marks(file, _JSON):
        if mark in _OPENING:
            if context is None and previous.startswith(b'"'):
                context = depth, offset
            depth += 1
            if depth > DEEPEST_JSON:
                raise TooDeepError(f"the JSON is nested deeper than the limit of {DEEPEST_JSON} levels", offset)
        elif not mark.startswith(b'"'):
            depth = max(depth - 1, 0)
            if context and context[0] == depth:
                _check_context(file, context[1], offset + 1)
                context = None
        previous = mark


def _check_context(file: BinaryIO, start: int, stop: int) -> None:
    """The parser calls itself for each term that a definition uses before that term is defined."""

    def check(definitions: dict[str, Any]) -> dict[str, Any]:
        if len(definitions) > LONGEST_DEFINITION_CHAIN and _longest_chain(definitions) > LONGEST_DEFINITION_CHAIN:
            limit = f"the limit of {LONGEST_DEFINITION_CHAIN} levels"
            raise TooDeepError(f"the context's terms are defined by each other, deeper than {limit}", start)
        return definitions

    if stop - start > LONGEST_DEFINITION_CHAIN:
        position = file.tell()
        file.seek(start)
        try:
            json.loads(file.read(stop - start).decode(errors="replace"), object_hook=check, parse_int=float)
        except json.JSONDecodeError:
            pass  # the parser has better words for it
        finally:
            file.seek(position)


def _longest_chain(definitions: dict[str, Any]) -> int:
    def used(term: str) -> set[str]:
        definition = definitions[term]
        texts = [term, *(definition.values() if isinstance(definition, dict) else [definition])]
        names = {name for text in texts if isinstance(text, str) for name in (text, text.partition(":")[0])}
        return {name for name in names if name != term and name in definitions}

    uses = {term: names for term in definitions if (names := used(term))}
    for length in range(LONGEST_DEFINITION_CHAIN + 1):
        deeper = {term: names for term, names in uses.items() if not uses.keys().isdisjoint(names)}
        if len(deeper) == len(uses):  # only cycles are left, each of which the parser follows once
            return length + len(uses)
        uses = deeper
    return LONGEST_DEFINITION_CHAIN + 1


def _marks(file: BinaryIO, pattern: re.Pattern[bytes]) -> Iterator[tuple[bytes, int]]:
    """Ends early at a token that is too long, where the parser stops too."""
    text, offset, ended = b"", 0, False
    while not ended and len(text) <= 2 * LONGEST_TERM_MB << 20:
        chunk = file.read(max(CHUNK_BYTES, len(text)))
        ended = not chunk
        text += chunk or b"\n\n"
        for match in pattern.finditer(text):
            if match[1] is None:
                text, offset = text[match.end() :], offset + match.end()
                break
            yield match[1], offset + match.start(1)
