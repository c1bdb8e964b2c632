"""SPARQL's functions on strings."""

from collections.abc import Callable
from functools import cache, partial, reduce

from reasoner.engine.expressions import fixed_point, numbers
from reasoner.engine.expressions.numbers import Rank
from reasoner.engine.expressions.operands import Operand, of_boolean, of_number, of_string
from reasoner.engine.expressions.sql import (
    Sql,
    any_of,
    case,
    concat,
    constant,
    equals,
    is_present,
    sql,
    when,
)

LONGEST_STRING = 2**32 - 1
_CASED = "A-Za-zÀ-ÖØ-öø-ɏΆΈ-ώἀ-ῼ"
_FINAL_SIGMA = f"([{_CASED}])Σ([^{_CASED}]|$)"


def _needle(haystack: Operand, needle: Operand) -> Sql:
    """The second argument, if its language tag is compatible with the first."""
    return when(any_of(equals(needle.suffix, ""), equals(needle.suffix, haystack.suffix)), needle.string)


def _search(function: str, haystack: Operand, needle: Operand) -> Operand:
    return of_boolean(sql(f"{function}({{0}}, {{1}})", haystack.string, _needle(haystack, needle)))


def _beside(template: str, haystack: Operand, needle: Operand) -> Operand:
    text, sought = haystack.string, _needle(haystack, needle)
    position = sql("instr({0}, {1})", text, sought)
    missing = equals(position, 0)
    part = case((missing, ""), otherwise=sql(template, text, position, sought))
    return of_string(part, case((missing, ""), otherwise=haystack.suffix))


def _position(operand: Operand) -> Sql:
    value = when(equals(operand.number.rank, Rank.INTEGER), fixed_point.truncate(operand.number.exact).units)
    return value if value.known is not None else sql("CAST({0} AS HUGEINT)", value)


def _clamp(position: Sql) -> Sql:
    if isinstance(position.known, int):
        return constant(min(max(position.known, 1), LONGEST_STRING))
    # `least` and `greatest` skip NULL.
    return when(is_present(position), sql("CAST(least(greatest({0}, 1), {1}) AS BIGINT)", position, LONGEST_STRING))


def _substring(text: Operand, start: Operand, length: Operand | None = None) -> Operand:
    first = _position(start)
    if length is None:
        return of_string(sql("({0})[{1}:]", text.string, _clamp(first)), text.suffix)
    end = _clamp(sql("(CAST({0} AS HUGEINT) + {1})", first, _position(length)))
    return of_string(sql("({0})[{1}:{2} - 1]", text.string, _clamp(first), end), text.suffix)


def _concatenate(*parts: Operand) -> Operand:
    def common(left: Sql, right: Sql) -> Sql:
        return constant("") if "" in (left.known, right.known) else case((equals(left, right), left), otherwise="")

    suffix = reduce(common, [part.suffix for part in parts]) if parts else ""
    return of_string(concat(*(part.string for part in parts)), suffix)


@cache
def _expanding_letters() -> str:
    """The letters, such as ß, whose upper case is several letters. DuckDB maps one letter to one."""
    blocks = (range(0x80, 0x590), range(0x1E00, 0x2000), range(0xFB00, 0xFB18))
    return "".join(chr(code) for block in blocks for code in block if len(chr(code).upper()) > 1)


def _upper_case(text: Operand) -> Operand:
    letters = _expanding_letters()
    expanded = sql(
        "array_to_string(list_transform(string_split({0}, ''), lambda letter: "
        "coalesce(string_split({2}, ' ')[nullif(instr({1}, letter), 0)], upper(letter))), '')",
        text.string,
        letters,
        " ".join(letters).upper(),
    )
    expands = sql("regexp_matches({0}, {1})", text.string, f"[{letters}]")
    return of_string(case((expands, expanded), otherwise=sql("upper({0})", text.string)), text.suffix)


def _lower_case(text: Operand) -> Operand:
    template = r"lower(replace(regexp_replace({0}, {1}, '\1ς\2', 'g'), 'İ', 'i' || chr(775)))"
    is_ascii = sql("(strlen({0}) = length({0}))", text.string)
    lower = case((is_ascii, sql("lower({0})", text.string)), otherwise=sql(template, text.string, _FINAL_SIGMA))
    return of_string(lower, text.suffix)


def _digest(function: str, text: Operand) -> Operand:
    return of_string(sql(f"{function}({{0}})", text.plain))


BUILT_INS: dict[str, Callable[..., Operand]] = {
    "STRLEN": lambda text: of_number(numbers.integer(sql("length({0})", text.string), LONGEST_STRING)),
    "SUBSTR": _substring,
    "UCASE": _upper_case,
    "LCASE": _lower_case,
    "STRSTARTS": partial(_search, "starts_with"),
    "STRENDS": partial(_search, "ends_with"),
    "CONTAINS": partial(_search, "contains"),
    "STRBEFORE": partial(_beside, "left({0}, {1} - 1)"),
    "STRAFTER": partial(_beside, "({0})[{1} + length({2}):]"),
    "CONCAT": _concatenate,
    "ENCODE_FOR_URI": lambda text: of_string(sql("url_encode({0})", text.string)),
    **{name: partial(_digest, name.lower()) for name in ("MD5", "SHA1", "SHA256")},
}
