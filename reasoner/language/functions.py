"""The built-ins and operators of the rule language."""

from reasoner.language.syntax import Call, Constant, Variable
from reasoner.terms import XSD, split_literal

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


def problem(call: Call) -> str | None:
    """A fault of this call (not of the calls inside it) that shows without any data."""
    if call.function == "BOUND" and not all(isinstance(argument, Variable) for argument in call.arguments):
        return "BOUND takes a variable"
    position = {"REGEX": 2, "REPLACE": 3}.get(call.function, len(call.arguments))
    for flags in call.arguments[position:]:
        if isinstance(flags, Constant) and flags.term.startswith('"'):
            for flag in split_literal(flags.term).lexical:
                if flag not in REGEX_FLAGS:
                    return f"unknown regular expression flag {flag!r}; the flags are {', '.join(REGEX_FLAGS)}"
    return None
