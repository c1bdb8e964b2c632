"""SQL fragments as a graph, which folds what is known in advance and is written out only as far as it is used.

A fragment that is used twice may be lifted out of the CASE that guards it, so no fragment may raise on any row.
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from weakref import WeakValueDictionary

from reasoner.terms import sql_string

_PLACEHOLDER = re.compile(r"\{([0-9]+)\}")
_LONGEST_REPEATED = 32
_LONGEST_REPEATED_CONSTANT = 400  # naming a constant would stop DuckDB from folding it


@dataclass(eq=False, slots=True, weakref_slot=True)  # not frozen, which would double the cost of making one
class Sql:
    """Equal fragments are the same object. `known` is the Python value of a constant."""

    template: str
    arguments: tuple["Sql", ...] = ()
    known: str | int | None = None
    fetch: Callable[[], str] | None = None
    varies: bool = False


Piece = Sql | str | int

NULL = Sql("NULL")
TRUE = Sql("true")
FALSE = Sql("false")

_fragments: WeakValueDictionary[Hashable, Sql] = WeakValueDictionary()
_varies = attrgetter("varies")


def constant(value: Piece) -> Sql:
    return value if isinstance(value, Sql) else _constant(value)


@lru_cache(maxsize=4096, typed=True)
def _constant(value: str | int) -> Sql:
    if isinstance(value, bool):
        return TRUE if value else FALSE
    text = sql_string(value) if isinstance(value, str) else f"({value})" if value < 0 else str(int(value))
    return _fragments.setdefault(("constant", text), Sql(text, known=value))


def column(text: str) -> Sql:
    return _fragments.setdefault(("column", text), Sql(text, varies=True))


def on_demand(key: Hashable, fetch: Callable[[], str]) -> Sql:
    """A column that costs something to provide: `fetch` runs only if the final SQL reads it."""
    return _fragments.setdefault(("on demand", key), Sql("", fetch=fetch, varies=True))


def lenient(template: str, *pieces: Piece) -> Sql:
    """Fills `{0}`, `{1}`... of a template, which must need no parentheses around it."""
    arguments = tuple(map(constant, pieces))
    key = template, arguments
    return _fragments.get(key) or _fragments.setdefault(key, Sql(*key, varies=any(map(_varies, arguments))))


def sql(template: str, *pieces: Piece) -> Sql:
    """Like `lenient`, for a template that is NULL when any piece is."""
    return NULL if NULL in pieces else lenient(template, *pieces)


def _joined(opening: str, separator: str, pieces: list[Sql]) -> Sql:
    if len(pieces) == 1:
        return pieces[0]
    return lenient(opening + separator.join(f"{{{index}}}" for index in range(len(pieces))) + ")", *pieces)


def coalesce(*pieces: Piece) -> Sql:
    possible = [piece for piece in dict.fromkeys(map(constant, pieces)) if piece is not NULL]
    if not possible:
        return NULL
    return possible[0] if is_present(possible[0]) is TRUE else _joined("coalesce(", ", ", possible)


def concat(*pieces: Piece) -> Sql:
    merged = [constant("")]
    for piece in map(constant, pieces):
        if isinstance(piece.known, str) and isinstance(merged[-1].known, str):
            merged[-1] = constant(merged[-1].known + piece.known)
        else:
            merged.append(piece)
    if NULL in merged:
        return NULL
    return _joined("(", " || ", [piece for piece in merged if piece.known != ""] or merged)


def _connective(word: str, neutral: Sql, decisive: Sql, conditions: tuple[Sql, ...]) -> Sql:
    remaining = [condition for condition in dict.fromkeys(conditions) if condition is not neutral]
    return decisive if decisive in remaining else _joined("(", f" {word} ", remaining or [neutral])


def all_of(*conditions: Sql) -> Sql:
    return _connective("AND", TRUE, FALSE, conditions)


def any_of(*conditions: Sql) -> Sql:
    return _connective("OR", FALSE, TRUE, conditions)


def negate(condition: Sql) -> Sql:
    return {TRUE: FALSE, FALSE: TRUE}.get(condition) or sql("(NOT {0})", condition)


def case(*branches: tuple[Sql, Piece], otherwise: Piece = NULL) -> Sql:
    last = constant(otherwise)
    open_branches: list[tuple[Sql, Sql]] = []
    for condition, result in branches:
        if condition is TRUE:
            last = constant(result)
            break
        if condition not in (FALSE, NULL):
            open_branches.append((condition, constant(result)))
    while open_branches and open_branches[-1][1] is last:
        open_branches.pop()
    if not open_branches:
        return last
    pieces = [piece for branch in open_branches for piece in branch]
    tests = "".join(f" WHEN {{{index}}} THEN {{{index + 1}}}" for index in range(0, len(pieces), 2))
    ending = "" if last is NULL else f" ELSE {{{len(pieces)}}}"
    return lenient(f"CASE{tests}{ending} END", *pieces, last)


def when(condition: Sql, result: Piece) -> Sql:
    return case((condition, result))


def is_present(value: Sql) -> Sql:
    if value is NULL:
        return FALSE
    return TRUE if value.known is not None or value in (TRUE, FALSE) else sql("({0} IS NOT NULL)", value)


def equals(left: Sql, right: Piece) -> Sql:
    other = constant(right)
    if left.known is not None and other.known is not None:
        return constant(left is other)
    return sql("({0} = {1})", left, other)


def starts_with(text: Sql, prefix: str) -> Sql:
    if isinstance(text.known, str):
        return constant(text.known.startswith(prefix))
    return sql("starts_with({0}, {1})", text, prefix)


def matches(text: Sql, pattern: str) -> Sql:
    """Whether the whole text matches a pattern that means the same to Python and to RE2."""
    if isinstance(text.known, str):
        return constant(re.fullmatch(pattern, text.known) is not None)
    return sql("regexp_full_match({0}, {1})", text, pattern)


def replace_each(text: Sql, replacements: dict[str, str]) -> Sql:
    for old, new in replacements.items():
        text = sql("replace({0}, {1}, {2})", text, old, new)
    return text


def render(root: Sql, let: Callable[[str], str] | None = None) -> str:
    """The SQL text. `let` names the fragments that are used more than once; without it they are repeated."""
    uses: Counter[Sql] = Counter()
    pending = [root]
    while pending:
        fragment = pending.pop()
        uses[fragment] += 1
        if uses[fragment] == 1 and fragment.arguments:
            pending += [fragment.arguments[int(index)] for index in _PLACEHOLDER.findall(fragment.template)]

    written: dict[Sql, str] = {}

    def write(fragment: Sql) -> str:
        if not fragment.arguments:
            return fragment.fetch() if fragment.fetch else fragment.template
        if fragment not in written:
            parts = _PLACEHOLDER.split(fragment.template)
            for position in range(1, len(parts), 2):
                parts[position] = write(fragment.arguments[int(parts[position])])
            text = "".join(parts)
            longest = _LONGEST_REPEATED if fragment.varies else _LONGEST_REPEATED_CONSTANT
            written[fragment] = let(text) if let and uses[fragment] > 1 and len(text) > longest else text
        return written[fragment]

    return write(root)


def render_alone(root: Sql, **given: str) -> str:
    """SQL that needs no projection around it: what is used twice becomes a field of the struct `own`.

    The fragments read the `given` SQL as `own.NAME`. The lambdas follow one another, because the time that DuckDB takes
    to plan lambdas inside lambdas doubles with each.
    """
    stages: list[dict[str, str]] = [given]

    def let(definition: str) -> str:
        name = f"part_{sum(map(len, stages))}"
        needed = set(re.findall(r"own\.(\w+)", definition))
        stage = 1 + max((index for index, fields in enumerate(stages) if needed & fields.keys()), default=0)
        if stage == len(stages):
            stages.append({})
        stages[stage][name] = definition
        return f"own.{name}"

    result = render(root, let)
    first, *later = (", ".join(f"{name} := {text}" for name, text in fields.items()) for fields in stages)
    steps = f"[struct_pack({first})]"
    for fields in later:
        steps = f"list_transform({steps}, lambda own: struct_insert(own, {fields}))"
    return f"list_transform({steps}, lambda own: {result})[1]"
