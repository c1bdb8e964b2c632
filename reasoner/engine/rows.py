"""A query under construction: each step wraps the SQL so far. It is also the scope of a rule's expressions."""

import re
from collections.abc import Sequence
from itertools import count
from typing import Literal

from reasoner.engine import expressions
from reasoner.engine.expressions import Value
from reasoner.engine.needles import needles
from reasoner.engine.operands import Context, Operand
from reasoner.engine.tables import Kinds
from reasoner.language.syntax import Expression, Variable, variables_in
from reasoner.terms import Kind, sql_is_small_integer, sql_small_integer_id, sql_string, sql_text

# Which side of a join goes into the hash table: whichever seems smaller, these rows, or what they are joined to.
BuildSide = Literal["smaller", "rows", "other"]

_NARROWING = 4  # a guess: one term in so many contains a given text


def column_of(variable: Variable) -> str:
    # SQL names ignore case, and variables do not.
    return "v_" + re.sub(r"[^a-z0-9]", lambda match: f"_{ord(match[0]):x}_", variable.name)


class Rows:
    def __init__(self, context: Context, first: Operand | None = None, build: BuildSide = "smaller") -> None:
        self.context = context
        self.sql = ""
        self.estimate = 1.0
        self.kinds: dict[Variable, Kinds] = {}
        self.values: dict[Variable, Value] = {}
        self.lowest = self.highest = 0
        self.distinct = True
        self._build = build
        self._heights: list[str] = []
        self._texts: dict[Variable, str] = {}
        self._named: dict[str, str] = {}
        self._numbers = count()
        first = first or Operand("SELECT 0", (), 1, ())
        self.join(first, first.rows)

    @property
    def height(self) -> str:
        """The greatest height among the facts that a row matches."""
        if self.lowest == self.highest:
            return str(self.lowest)
        return f"greatest({', '.join([str(self.lowest), *self._heights])})"

    def has(self, variable: Variable) -> bool:
        return variable in self.kinds or variable in self.values

    def join(self, operand: Operand, estimate: float) -> None:
        height = self.fresh("height")
        other = f"({operand.sql}) AS {self.fresh('atom')}({', '.join([*map(column_of, operand.variables), height])})"
        if self.sql:
            left, right = (other, f"({self.sql})") if self._builds_on_rows(operand.rows) else (f"({self.sql})", other)
            shared = ", ".join(column_of(variable) for variable in operand.variables if variable in self.kinds)
            other = f"{left} JOIN {right} USING ({shared})" if shared else f"{left} CROSS JOIN {right}"
        self.sql = f"SELECT * FROM {other}"
        self.estimate = estimate
        for variable, kinds in zip(operand.variables, operand.kinds, strict=True):
            self.kinds[variable] = self.kinds.get(variable, kinds) & kinds or kinds
        self.lowest, self.highest = max(self.lowest, operand.lowest), max(self.highest, operand.highest)
        self.distinct &= operand.distinct
        if operand.lowest != operand.highest:
            self._heights.append(height)

    def look_up(self, query: str, size: int, keys: Sequence[str], always_found: bool = False) -> str:
        """Adds the column that follows the keys in `query`; NULL where the query has no row for the keys."""
        value = self.fresh("found")
        other, test = self._keyed(query, keys, value)
        if self._builds_on_rows(size):
            joined = f"{other} {'' if always_found else 'RIGHT '}JOIN ({self.sql}) AS own"
        else:
            joined = f"({self.sql}) AS own {'' if always_found else 'LEFT '}JOIN {other}"
        self.sql = f"SELECT own.*, {value} FROM {joined} ON {test}"
        return value

    def exclude(self, operand: Operand) -> None:
        """Keeps the rows that the operand does not match. All of its variables must be bound."""
        keys = [self.id(variable) for variable in operand.variables]
        if keys and self._builds_on_rows(operand.rows // 4):
            self.where(f"{self.look_up(operand.sql, operand.rows, keys)} IS NULL")
        else:
            other, test = self._keyed(operand.sql, keys, self.fresh("height"))
            self.sql = f"SELECT * FROM ({self.sql}) ANTI JOIN {other} ON {test}"

    def where(self, test: str) -> None:
        if test != "true":
            self.sql = f"SELECT * FROM ({self.sql}) WHERE {test}"

    def require(self, condition: Expression) -> None:
        for variable in dict.fromkeys(variables_in(condition)):
            self._narrow(variable, needles(condition, variable))
        self.where(expressions.compile_condition(condition, self))

    def bind(self, variable: Variable, expression: Expression) -> None:
        self.values[variable] = expressions.compile_value(expression, self)

    def own_id(self, variable: Variable) -> str | None:
        """The variable's id, unless it is computed and only a dictionary can tell."""
        return column_of(variable) if variable in self.kinds else expressions.term_id(self.values[variable])

    def id(self, variable: Variable) -> str:
        """The variable's id; NULL for a computed term that no fact holds."""
        if own := self.own_id(variable):
            return own
        text = self.text(variable)
        found = self.look_up("SELECT term, id FROM terms", self.context.dictionary.size, [text])
        return f"CASE WHEN {sql_is_small_integer(text)} THEN {sql_small_integer_id(text)} ELSE {found} END"

    def operand(self, variables: Sequence[Variable]) -> Operand:
        """The rows as the input of a further join. The variables must be stored ones."""
        return Operand(
            self.select([*map(column_of, variables), self.height]),
            tuple(variables),
            max(1, round(self.estimate)),
            tuple(self.kinds[variable] for variable in variables),
            self.lowest,
            self.highest,
            self.distinct and self.kinds.keys() <= set(variables),
        )

    def select(self, columns: Sequence[str]) -> str:
        return f"SELECT {', '.join(columns)} FROM ({self.sql})"

    def fresh(self, stem: str) -> str:
        return f"{stem}_{next(self._numbers)}"

    def stored(self, variable: Variable) -> tuple[str, Kinds] | None:
        return (column_of(variable), self.kinds[variable]) if variable in self.kinds else None

    def computed(self, variable: Variable) -> Value:
        return self.values[variable]

    def text(self, variable: Variable) -> str:
        if variable not in self._texts:
            self._texts[variable] = self._text(variable)
        return self._texts[variable]

    def constant_id(self, term: str) -> int:
        return self.context.dictionary.id(term)

    def let(self, sql: str) -> str:
        if sql not in self._named:
            self._named[sql] = self.fresh("value")
            # DuckDB computes a value again for each test on it, unless the value seems to vary.
            once = f"CASE WHEN random() < 2 THEN {sql} END" if "regexp_replace(" in sql else sql
            self.sql = f"SELECT *, {once} AS {self._named[sql]} FROM ({self.sql})"
        return self._named[sql]

    def _narrow(self, variable: Variable, sought: set[str]) -> None:
        """Looks up the variable's text among the terms that contain one of these, and drops the other rows."""
        listed = variable in self.kinds and Kind.SMALL_INTEGER not in self.kinds[variable]
        if sought and listed and variable not in self._texts:
            test = " OR ".join(f"contains(term, {sql_string(needle)})" for needle in sorted(sought))
            size = self.context.dictionary.size // _NARROWING
            query = f"SELECT id, term FROM terms WHERE {test}"
            self._texts[variable] = self.look_up(query, size, [column_of(variable)], always_found=True)

    def _text(self, variable: Variable) -> str:
        if variable in self.values:
            return self.let(expressions.term_text(self.values[variable], self))
        column, kinds = column_of(variable), self.kinds[variable]
        if kinds == {Kind.SMALL_INTEGER}:
            return sql_text(column, "NULL")
        all_listed = Kind.SMALL_INTEGER not in kinds
        found = self.look_up("SELECT id, term FROM terms", self.context.dictionary.size, [column], all_listed)
        return found if all_listed else self.let(sql_text(column, found))

    def _keyed(self, query: str, keys: Sequence[str], last: str) -> tuple[str, str]:
        names = [self.fresh("key") for _ in keys]
        test = " AND ".join(f"{name} = {key}" for name, key in zip(names, keys, strict=True))
        return f"({query}) AS {self.fresh('other')}({', '.join([*names, last])})", test or "true"

    def _builds_on_rows(self, other_rows: int) -> bool:
        return self.estimate < other_rows if self._build == "smaller" else self._build == "rows"
