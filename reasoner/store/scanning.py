"""SQL that reads statements as four columns of text: s, p, o and g.

The fast path cuts lines of N-Triples and N-Quads at their spaces and trusts nothing about the pieces. A line counts
only if all of its pieces are plain: valid terms that are already in canonical form. That is tested once for each
distinct piece, which is much cheaper than testing every line.
"""

from collections.abc import Sequence
from pathlib import Path

from reasoner.store.database import sql_file_pattern
from reasoner.terms import XSD, sql_string

# DuckDB cannot read a file in which a line is longer or holds the separator.
LONGEST_LINE = 1 << 20
SEPARATOR = "\x01"

_CHARACTER = r"A-Za-z0-9._~!$&'()*+,;=\x{A0}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFEF}\-"
_PATH = rf"(?:[{_CHARACTER}:@/?]|%[0-9A-Fa-f]{{2}})*"
_AUTHORITY = rf"//[{_CHARACTER}]*(?::[0-9]*)?"
_IRI = rf"<[A-Za-z][A-Za-z0-9+.\-]*:(?:{_AUTHORITY}(?:[/?]{_PATH})?|[{_CHARACTER}]{_PATH})(?:#{_PATH})?>"
_BLANK = r"_:[0-9a-z]+_[A-Za-z0-9_](?:[A-Za-z0-9_.\-]*[A-Za-z0-9_\-])?"
_LANGUAGE = r"@[a-z]{2,3}(?:-[a-z]{4})?(?:-[a-z]{2})?"
_LITERAL = rf'"(?:[^"\\\t]|\\["\\nrt])*"(?:{_LANGUAGE}|\^\^{_IRI})?'


def has_long_line(path: Path) -> bool:
    """DuckDB silently drops a last line that outgrows its buffer. Any such line spans one of these windows."""
    window = LONGEST_LINE // 2
    with path.open("rb") as file:
        for offset in range(0, path.stat().st_size, window):
            file.seek(offset)
            if len(file.readline(window)) == window:
                return True
    return False


def sql_is_plain(piece: str) -> str:
    return f"regexp_full_match({piece}, {sql_string(f'{_IRI}|{_BLANK}|{_LITERAL}')})"


def sql_lines(paths: Sequence[Path], scopes: Sequence[str]) -> str:
    """The pieces of each line, with the `line` itself and the index of its `file`.

    A line that cannot be cut gets an empty `o`, which is not plain.
    """
    blank_prefix = f"{[f'_:{scope}_' for scope in scopes]}[file + 1]"

    def scoped(piece: str) -> str:
        return f"WHEN starts_with({piece}, '_:') THEN {blank_prefix} || {piece}[3:]"

    string_suffix = f'"^^<{XSD}string>'
    return f"""
        SELECT file, line,
            CASE {scoped("s")} ELSE s END AS s, p,
            CASE {scoped("o")}
                WHEN starts_with(o, '<') THEN o
                WHEN ends_with(o, '{string_suffix}') THEN o[:-{len(string_suffix)}]
                ELSE o END AS o,
            CASE {scoped("g")} ELSE g END AS g
        FROM (
            SELECT file, line, x[1] AS s, x[2] AS p,
                CASE WHEN len(x) > 4 THEN CASE WHEN NOT contains(x[-2], '"') THEN x[-2] END END AS g,
                CASE WHEN len(x) < 4 OR NOT ends_with(line, ' .')
                        OR starts_with(line, '"') OR NOT starts_with(p, '<') THEN ''
                    WHEN len(x) = 4 THEN x[3]
                    ELSE line[length(s) + length(p) + 3 : -3 - coalesce(length(g) + 1, 0)] END AS o
            FROM (
                SELECT CAST(file_index AS BIGINT) AS file, line, string_split(line, ' ') AS x
                FROM {_read_csv(paths, SEPARATOR, ["line"], LONGEST_LINE)}
                WHERE NOT starts_with(line, '#')))"""


def sql_rows(paths: Sequence[Path], longest_row: int) -> str:
    """The statements that `RowWriter` wrote."""
    longest_in_bytes = max(LONGEST_LINE, 4 * longest_row)
    return f"SELECT s, p, o, g FROM {_read_csv(paths, chr(9), 'spog', longest_in_bytes)}"


def _read_csv(paths: Sequence[Path], separator: str, columns: Sequence[str], longest_line: int) -> str:
    return f"""read_csv([{", ".join(map(sql_file_pattern, paths))}], columns = {dict.fromkeys(columns, "VARCHAR")},
        delim = '{separator}', quote = '', escape = '', header = false, auto_detect = false, compression = 'none',
        hive_partitioning = false, max_line_size = {longest_line + 8}, buffer_size = {4 * longest_line})"""
