"""REGEX and REPLACE. Constant patterns are translated for RE2 in advance, and patterns from the data row by row."""

import re
from collections.abc import Callable

from reasoner.engine.expressions.operands import ERROR, Operand, of_boolean, of_string
from reasoner.engine.expressions.sql import Sql, case, concat, constant, matches, negate, sql, when
from reasoner.language import functions
from reasoner.language.functions import PatternError

_NO_FLAGS = of_string(constant(""))


def _has_flag(flags: Sql, flag: str) -> Sql:
    return matches(flags, f".*{flag}.*")


def _map_tokens(text: str, token_pattern: str, name: str, translation: str) -> str:
    tokens = f"regexp_extract_all({text}, {token_pattern})"
    return f"array_to_string(list_transform({tokens}, lambda {name}: {translation}), '')"


def _look_up(name: str, table: dict[str, str]) -> str:
    return " ".join(f"WHEN {name} = '{token}' THEN '{meaning}'" for token, meaning in table.items())


def _pattern_from_data(pattern: Sql, flags: Sql) -> Sql:
    """What `functions.re2_pattern` does, in SQL."""
    member = f"CASE {_look_up('member', functions.ESCAPES_IN_CLASS)} ELSE member END"
    token = (
        f"CASE {_look_up('token', functions.ESCAPES)} WHEN {{3}} AND regexp_full_match(token, '[ \\t\\n\\r]') THEN '' "
        f"WHEN starts_with(token, '[') THEN {_map_tokens('token', '{2}', 'member', member)} ELSE token END"
    )
    translated = sql(
        _map_tokens("{0}", "{1}", "token", token),
        pattern,
        functions.PATTERN_TOKEN,
        functions.CHARACTER,
        _has_flag(flags, "x"),
    )
    refused = "|".join(map(re.escape, functions.REFUSED_ESCAPES))
    allowed = negate(matches(pattern, rf"(?s)(?:\\.|[^\\])*(?:{refused}).*"))
    body = case((_has_flag(flags, "q"), sql("regexp_escape({0})", pattern)), (allowed, translated))
    modes = sql("regexp_replace({0}, '[xq]', '', 'g')", flags)
    return when(matches(flags, f"[{functions.REGEX_FLAGS}]*"), concat("(?", modes, ")", body))


def _rewrite_from_data(replacement: Sql, flags: Sql) -> Sql:
    """What `functions.re2_rewrite` does, in SQL."""
    token = r"CASE WHEN token = '\$' THEN '$' ELSE replace(token, '$', '\') END"
    translated = sql(_map_tokens("{0}", "{1}", "token", token), replacement, functions.REPLACEMENT_TOKEN)
    return case(
        (_has_flag(flags, "q"), sql(r"replace({0}, '\', '\\')", replacement)),
        (matches(replacement, f"(?:{functions.REPLACEMENT_TOKEN})*"), translated),
    )


def _run_from_data(call: str, *arguments: Sql) -> Sql:
    # TRY does not catch a bad pattern that DuckDB can work out while planning; the lambda hides it until it runs.
    listed = ", ".join(f"{{{index}}}" for index in range(len(arguments)))
    return sql(f"TRY(list_transform([[{listed}]], lambda given: {call})[1])", *arguments)


def _regex(text: Operand, pattern: Operand, flags: Operand = _NO_FLAGS) -> Operand:
    if not (isinstance(pattern.plain.known, str) and isinstance(flags.plain.known, str)):
        translated = _pattern_from_data(pattern.plain, flags.plain)
        return of_boolean(_run_from_data("regexp_matches(given[1], given[2])", text.string, translated))
    try:
        runnable = functions.re2_pattern(pattern.plain.known, flags.plain.known)
    except PatternError:
        return ERROR
    return of_boolean(sql("regexp_matches({0}, {1})", text.string, runnable))


def _replace(text: Operand, pattern: Operand, replacement: Operand, flags: Operand = _NO_FLAGS) -> Operand:
    sought, written, modes = pattern.plain.known, replacement.plain.known, flags.plain.known
    rewrite = _rewrite_from_data(replacement.plain, flags.plain)
    # RE2 refuses a reference to a group that is not there, where XPath takes it for empty.
    spare_groups = 9
    try:
        if isinstance(written, str) and isinstance(modes, str):
            rewrite = constant(functions.re2_rewrite(written, modes))
            spare_groups = max((group for group in range(10) if f"${group}" in written), default=0)
        if isinstance(sought, str) and isinstance(modes, str):
            runnable = functions.re2_pattern(sought, modes) + "()" * spare_groups
            return of_string(
                sql("TRY(regexp_replace({0}, {1}, {2}, 'g'))", text.string, runnable, rewrite), text.suffix
            )
    except PatternError:
        return ERROR
    translated = concat(_pattern_from_data(pattern.plain, flags.plain), "()" * spare_groups)
    replaced = _run_from_data("regexp_replace(given[1], given[2], given[3], 'g')", text.string, translated, rewrite)
    return of_string(replaced, text.suffix)


BUILT_INS: dict[str, Callable[..., Operand]] = {"REGEX": _regex, "REPLACE": _replace}
