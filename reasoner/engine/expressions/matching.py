"""Our own built-ins, for telling whether two IRIs or two names are spellings of one another."""

from collections.abc import Callable

from reasoner.engine.expressions import numbers
from reasoner.engine.expressions.operands import Operand, of_number, of_string
from reasoner.engine.expressions.sql import Sql, case, coalesce, sql
from reasoner.engine.expressions.strings import LONGEST_STRING

AUTHORITY_PATTERN = "^[A-Za-z][A-Za-z0-9+.-]*://(?:[^/?#]*@)?([^/?#]*)"
_TAIL = "%[89ab][0-9a-f]"
_ESCAPED_CHARACTER = "|".join(
    (
        "%[0-7][0-9a-f]",
        f"%(?:c[2-9a-f]|d[0-9a-f]){_TAIL}",
        f"(?:%e0%[ab][0-9a-f]|%ed%[89][0-9a-f]|%e[1-9abcef]{_TAIL}){_TAIL}",
        f"(?:%f0%[9ab][0-9a-f]|%f4%8[0-9a-f]|%f[1-3]{_TAIL}){_TAIL}{_TAIL}",
    )
)
_WORD = r"[^\pP\pZ\p{Cc}]+"
_ASCII_BREAK = r"[^a-z0-9$+<=>^`|~]+"
# Indic and South-East Asian scripts, and kana: their marks are vowels or make another letter.
_MARKS_ARE_LETTERS = r"[\x{780}-\x{1cff}\x{3040}-\x{30ff}\x{a800}-\x{abff}\x{11000}-\x{11fff}]"


def _iri_or_string(operand: Operand) -> Sql:
    return coalesce(operand.iri, operand.string)


def _authority(operand: Operand) -> Operand:
    return of_string(sql("nullif(lower(regexp_extract({0}, {1}, 1)), '')", _iri_or_string(operand), AUTHORITY_PATTERN))


def _namespace(operand: Operand) -> Operand:
    return of_string(sql("regexp_extract({0}, '(?s)^(?:.*[#/]|.*:)')", _iri_or_string(operand)))


def _decode(operand: Operand) -> Operand:
    text = _iri_or_string(operand)
    # url_decode raises on escapes that are not UTF-8, so each stray % is doubled and then escaped itself.
    template = r"url_decode(replace(regexp_replace({0}, {1}, '\1\2\2', 'gi'), '%%', '%25'))"
    decoded = sql(template, text, f"({_ESCAPED_CHARACTER})|(%)")
    return of_string(case((sql("contains({0}, '%')", text), decoded), otherwise=text))


def _normalize(operand: Operand) -> Operand:
    words = sql("regexp_extract_all(lower({0}), {1})", operand.string, _WORD)
    # Unicode has no decomposition for the letters with a stroke.
    folded = sql(
        "list_transform({0}, lambda word: CASE WHEN regexp_matches(word, {1}) THEN nfc_normalize(word) "
        "ELSE replace(translate(strip_accents(word), 'øłđħŧıς', 'oldhtiσ'), 'ß', 'ss') END)",
        words,
        _MARKS_ARE_LETTERS,
    )
    # Most texts are ASCII, and need neither the Unicode classes nor the folding.
    plain = sql("string_split(regexp_replace(lower({0}), {1}, ' ', 'g'), ' ')", operand.string, _ASCII_BREAK)
    folded = case((sql("strlen({0}) = length({0})", operand.string), plain), otherwise=folded)
    return of_string(sql("ltrim(array_to_string(list_sort({0}, 'ASC'), ' '), ' ')", folded))


def _edit_distance(left: Operand, right: Operand) -> Operand:
    return of_number(numbers.integer(sql("levenshtein({0}, {1})", left.string, right.string), LONGEST_STRING))


BUILT_INS: dict[str, Callable[..., Operand]] = {
    "AUTHORITY": _authority,
    "NAMESPACE": _namespace,
    "URIDECODE": _decode,
    "NORMALIZE": _normalize,
    "LEVENSHTEIN": _edit_distance,
}
