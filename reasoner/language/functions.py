"""The built-ins and operators of the rule language."""

import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from reasoner.language.syntax import Call, Constant, Expression, Variable
from reasoner.terms import XSD, split_literal, sql_string

if TYPE_CHECKING:
    import duckdb

CASTS = ("string", "boolean", "integer", "decimal", "float", "double", "dateTime", "date")
REGEX_FLAGS = "imsxq"

_NAMES_BY_ARITY: dict[tuple[int, int | None], str] = {
    (0, None): "CONCAT COALESCE",
    (1, 1): "! BOUND STR LANG DATATYPE IRI URI ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC ISTRIPLE "
    "STRLEN UCASE LCASE ENCODE_FOR_URI MD5 SHA1 SHA256 ABS ROUND CEIL FLOOR "
    "YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ AUTHORITY NAMESPACE URIDECODE NORMALIZE",
    (1, 2): "+ -",
    (1, None): "IN",
    (2, 2): "= != < <= > >= * / SAMETERM STRDT STRLANG LANGMATCHES "
    "STRSTARTS STRENDS CONTAINS STRBEFORE STRAFTER LEVENSHTEIN",
    (2, 3): "SUBSTR REGEX",
    (2, None): "|| &&",
    (3, 3): "IF",
    (3, 4): "REPLACE",
}

ARITIES: dict[str, tuple[int, int | None]] = {
    **{name: arity for arity, names in _NAMES_BY_ARITY.items() for name in names.split()},
    **{f"<{XSD}{name}>": (1, 1) for name in CASTS},
}

REFUSED: dict[str, str] = {
    **dict.fromkeys(
        ("RAND", "NOW", "UUID", "STRUUID", "BNODE"),
        "its result changes from run to run, and the same input must give the same output",
    ),
    **dict.fromkeys(("SHA384", "SHA512"), "the engine has only MD5, SHA1 and SHA256"),
}

# RE2 gives \d and \w their ASCII meaning; in SPARQL they cover every script.
_WORD = r"\pL\pM\p{Nd}\p{Pc}"
ESCAPES_IN_CLASS = {r"\d": r"\p{Nd}", r"\D": r"\P{Nd}", r"\w": _WORD}
ESCAPES = {**ESCAPES_IN_CLASS, r"\w": f"[{_WORD}]", r"\W": f"[^{_WORD}]"}
# RE2 has these and SPARQL has not. \B and \C can match inside a character, and cutting there is fatal to DuckDB.
REFUSED_ESCAPES = (r"\B", r"\C", r"\Q")
CHARACTER = r"(?s)\\.|."
PATTERN_TOKEN = r"(?s)\\.|\[\^?\]?(?:\[:[a-z^]+:\]|\\.|[^\]])*\]|."
REPLACEMENT_TOKEN = r"\\[\\$]|\$[0-9]|[^\\$]"


class PatternError(ValueError):
    """A regular expression, its flags or its replacement cannot be run."""


@lru_cache(maxsize=1024)
def re2_pattern(pattern: str, flags: str) -> str:
    """SPARQL's pattern and flags as one pattern that DuckDB accepts."""
    for flag in flags:
        if flag not in REGEX_FLAGS:
            raise PatternError(f"unknown regular expression flag {flag!r}; the flags are {', '.join(REGEX_FLAGS)}")

    def translate(token: str) -> str:
        if token.startswith("["):
            if re.search(r"(?<!\\)-\[", token):
                raise PatternError("subtraction of character classes is not supported; list the characters instead")
            return "".join(ESCAPES_IN_CLASS.get(member, member) for member in re.findall(CHARACTER, token))
        return "" if "x" in flags and token in " \t\n\r" else ESCAPES.get(token, token)

    if "q" in flags:
        body = re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", pattern)
    else:
        for escape in re.findall(CHARACTER, pattern):
            if escape in REFUSED_ESCAPES:
                raise PatternError(f"`{escape}` is not part of SPARQL's regular expressions")
        body = "".join(map(translate, re.findall(PATTERN_TOKEN, pattern)))
    modes = re.sub("[xq]", "", flags)
    translated = f"(?{modes}){body}" if modes else body
    _check_with_re2(translated)
    return translated


@cache
def _re2_host() -> "duckdb.DuckDBPyConnection":
    """Without threads of its own, unlike DuckDB's default connection, so that the process can still fork."""
    import duckdb

    return duckdb.connect(config={"threads": 1, "async_threads": 0})


def _check_with_re2(pattern: str) -> None:
    import duckdb  # late, because most commands check no pattern

    try:
        with _re2_host().cursor() as cursor:
            cursor.execute(f"SELECT regexp_matches('', {sql_string(pattern)})")
    except duckdb.Error as error:
        reason = str(error).partition("Error: ")[2].partition("\n")[0]
        raise PatternError(
            f"this regular expression cannot be run: {reason} (back-references and look-around are not supported)"
            if re.search(r"\\[1-9]|\(\?<?[=!]", pattern)
            else f"this regular expression cannot be run: {reason}"
        ) from error


def re2_rewrite(replacement: str, flags: str) -> str:
    """REPLACE's third argument in RE2's notation."""
    if "q" in flags:
        return replacement.replace("\\", "\\\\")
    tokens = re.findall(REPLACEMENT_TOKEN, replacement)
    if "".join(tokens) != replacement:
        raise PatternError(r"in a replacement, write $1 for a group, \$ for a dollar sign and \\ for a backslash")
    return "".join("$" if token == r"\$" else token.replace("$", "\\") for token in tokens)


def _constant_text(expression: Expression) -> str | None:
    if not isinstance(expression, Constant):
        return None
    if not expression.term.endswith('"'):
        raise PatternError("a pattern, its flags and its replacement must be strings without a language tag")
    return split_literal(expression.term).lexical


def problem(call: Call) -> str | None:
    """A fault of this call (not of the calls inside it) that shows without any data."""
    if call.function == "BOUND" and not all(isinstance(argument, Variable) for argument in call.arguments):
        return "BOUND takes a variable"
    if call.function not in ("REGEX", "REPLACE"):
        return None
    try:
        texts = [_constant_text(argument) for argument in call.arguments[1:]]
        if call.function == "REGEX":
            texts.insert(1, "")
        pattern, replacement, flags = [*texts, ""][:3]
        if flags is not None:
            re2_pattern(pattern or "", flags)
            re2_rewrite(replacement or "", flags)
    except PatternError as error:
        return str(error)
    return None
