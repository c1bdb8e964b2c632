"""Cuts a plan into stages. A stage is one query that each task runs on its share, and Spark shuffles between stages."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from reasoner.spark.files import ROW_NUMBER, Stored
from reasoner.spark.operators import Extend, Filter, Group, Join, Limit, Number, Operator, Scan, Small, Union
from reasoner.spark.syntax import quoted

# The table `task` has the task's number.
_IS_FIRST_TASK = "(SELECT number FROM task) = 0"
_INTEGERS = "('TINYINT', 'SMALLINT', 'INTEGER', 'UINTEGER', 'BIGINT', 'UBIGINT', 'HUGEINT')"

Keys = tuple[str, ...]


@dataclass(frozen=True)
class Stage:
    """The query reads its task's share of each of the `scans`, and what each of the `shuffles` has sent to it.

    If it `is_whole`, every task would give all the rows. Rows that agree on any one of `placed_by` are in one task.
    """

    query: str
    scans: Mapping[str, Stored] = field(default_factory=dict)
    shuffles: Mapping[str, "Shuffle"] = field(default_factory=dict)
    is_whole: bool = False
    placed_by: tuple[Keys, ...] = ()


@dataclass(frozen=True)
class Shuffle:
    """Sends each row to the task whose number is `target`, modulo the number of tasks."""

    stage: Stage
    target: str


class Planner:
    """`checkpoint` runs a stage and stores its result."""

    def __init__(self, checkpoint: Callable[[Stage], Stored]) -> None:
        self._checkpoint = checkpoint
        self._names = (f"input{number}" for number in count())
        self._merged_last: Group | None = None

    def spread(self, operator: Operator, columns: Sequence[str], names: Sequence[str] | None = None) -> Stage:
        """A stage whose tasks together give each row once."""
        named = (f"{column} AS {quoted(name)}" for column, name in zip(columns, names or columns, strict=True))
        return _once(_selected(self._stage(operator, set(columns)), named))

    def gathered(self, operator: Operator, columns: Sequence[str]) -> Stage:
        """A stage for one process, which reads one shuffle. A few groups are merged there, and save a stage."""
        top = operator
        while isinstance(top, Extend):
            top = top.child
        if isinstance(top, Group) and _has_two_steps(top):
            self._merged_last = top
            return _selected(self._stage(operator, set(columns)), columns)
        return _selected(self._shuffled(self._stage(operator, set(columns)), ()), columns)

    def _stage(self, operator: Operator, needed: set[str]) -> Stage:
        """It has only the needed columns, as others would be shuffled in vain."""
        match operator:
            case Scan(table, columns):
                name = next(self._names)
                listed = _listed(f"{quoted(columns[own])} AS {own}" for own in sorted(needed))
                return Stage(f"SELECT {listed} FROM {name}", {name: table})
            case Small(query, columns):
                return _selected(Stage(f"FROM ({query}) AS small({_listed(columns)})", is_whole=True), sorted(needed))
            case Extend(child, columns, unnest):
                computed = {name: value for name, value in columns.items() if unnest or name in needed}
                kept = needed - computed.keys()
                stage = self._stage(child, kept.union(*(value.uses for value in computed.values())))
                return _selected(stage, [*sorted(kept), *(f"{value.sql} AS {own}" for own, value in computed.items())])
            case Filter(child, test):
                return _selected(self._stage(child, needed | test.uses), sorted(needed), f"WHERE {test.sql}")
            case Join():
                return self._join(operator, needed)
            case Group():
                return self._group(operator, needed)
            case Union():
                return self._union(operator, needed)
            case Number(child, column):
                # A task that is run again must give the same numbers, so they are positions in files.
                table = self._checkpoint(self.spread(child, sorted(needed - {column})))
                name = next(self._names)
                listed = _listed([*sorted(needed - {column}), f"{quoted(ROW_NUMBER)} + 1 AS {column}"])
                return Stage(f"SELECT {listed} FROM {name}", {name: table})
            case Limit(child, rows):
                first = _selected(self._stage(child, needed), ["*"], f"LIMIT {rows}")
                return _selected(self._shuffled(first, ()), ["*"], f"LIMIT {rows}")

    def _join(self, join: Join, needed: set[str]) -> Stage:
        read = needed | join.test.uses
        left, right = (
            self._stage(join.left, read & join.left_columns),
            self._stage(join.right, read - join.left_columns),
        )
        # A task cannot know that no other task has a match for a row, so a side that keeps such rows must be divided.
        keeps_left, keeps_right = join.kind in ("LEFT", "SEMI", "ANTI"), join.kind == "RIGHT"
        is_local = (right.is_whole and (left.is_whole or not keeps_right)) or (left.is_whole and not keeps_left)
        if not is_local and join.keys:
            left, right = self._side_by_side(left, right, [(own.sql, other.sql) for own, other in join.keys])
        elif not is_local and keeps_right:
            left, right = self._for_every_task(left), _once(right)
        elif not is_local:
            left, right = _once(left), self._for_every_task(right)
        placed_by = (*(() if keeps_right else left.placed_by), *(() if keeps_left else right.placed_by))
        joined = f"({left.query}) {join.kind} JOIN ({right.query}) ON {join.test.sql}"
        stage = _reading([left, right], f"SELECT {_listed(sorted(needed))} FROM {joined}")
        return replace(stage, placed_by=placed_by)

    def _side_by_side(self, left: Stage, right: Stage, pairs: Sequence[tuple[str, str]]) -> tuple[Stage, Stage]:
        """A side that is already placed by some of its keys stays where it is."""
        to_right, to_left = dict(pairs), {other: own for own, other in pairs}
        choices = [
            *((keys, tuple(map(to_right.__getitem__, keys))) for keys in _placings(left, to_right)),
            *((tuple(map(to_left.__getitem__, keys)), keys) for keys in _placings(right, to_left)),
            (tuple(own for own, _ in pairs), tuple(other for _, other in pairs)),
        ]
        own, other = choices[0]
        if left.is_whole:
            right = _narrowed(right, other, left, own)
        elif right.is_whole:
            left = _narrowed(left, own, right, other)
        return self._shuffled(left, own), self._shuffled(right, other)

    def _for_every_task(self, stage: Stage) -> Stage:
        return stage if stage.is_whole else Stage(self._checkpoint(stage).query, is_whole=True)

    def _group(self, group: Group, needed: set[str]) -> Stage:
        found = {name: item for name, item in group.aggregates.items() if name in needed}
        keys = tuple(group.keys)
        stage = self._stage(group.child, set(keys).union(*(item.whole.uses for item in found.values())))
        results = {name: item.whole.sql for name, item in found.items()}
        # Without an aggregate or a key, the query would not be grouped at all.
        grouping, always = (f"GROUP BY {_listed(keys)}", []) if keys else ("", ["count(*) AS unused"])
        if group is self._merged_last or not (stage.is_whole or _placings(stage, keys)):
            if _has_two_steps(group):
                partial = (f"{sql} AS {name}" for item in found.values() for name, sql in item.partial.items())
                stage = _selected(stage, [*keys, *partial, *always], grouping)
                results = {name: str(item.merged) for name, item in found.items()}
            stage = self._shuffled(stage, () if group is self._merged_last else keys)
            grouping = grouping or f"HAVING {_IS_FIRST_TASK}"
        return _selected(stage, [*keys, *(f"{sql} AS {name}" for name, sql in results.items()), *always], grouping)

    def _union(self, union: Union, needed: set[str]) -> Stage:
        stages = []
        for child, columns in union.children:
            names = {name: own for name, own in zip(union.columns, columns, strict=True) if name in needed}
            stage = self._stage(child, set(names.values()))
            stages.append(_once(_selected(stage, [f"{own} AS {name}" for name, own in names.items()])))
        return _reading(stages, " UNION ALL ".join(f"({stage.query})" for stage in stages))

    def _shuffled(self, stage: Stage, keys: Keys) -> Stage:
        """Without keys, all rows go to the first task."""
        if keys in stage.placed_by:
            return stage
        name, shuffle = next(self._names), Shuffle(_once(stage), _hash(keys) if keys else "0")
        return Stage(f"FROM {name}", shuffles={name: shuffle}, placed_by=(keys,) if keys else ())


def _has_two_steps(group: Group) -> bool:
    return all(item.merged for item in group.aggregates.values())


def _placings(stage: Stage, keys: Collection[str]) -> list[Keys]:
    return [placed for placed in stage.placed_by if all(key in keys for key in placed)]


def _narrowed(stage: Stage, keys: Keys, whole: Stage, its_keys: Keys) -> Stage:
    """Leaves out, before a shuffle, the rows that can match nothing in a small table."""
    return _selected(stage, ["*"], f"WHERE {_hash(keys)} IN (SELECT {_hash(its_keys)} FROM ({whole.query}))")


def _hash(keys: Keys) -> str:
    """Equal integers of different widths hash alike, and a task's own hash tables see other bits."""
    hashes = (f"if(typeof({key}) IN {_INTEGERS}, hash(TRY_CAST({key} AS BIGINT)), hash({key}))" for key in keys)
    return f"hash({', '.join(hashes)})"


def _once(stage: Stage) -> Stage:
    return replace(_selected(stage, ["*"], f"WHERE {_IS_FIRST_TASK}"), is_whole=False) if stage.is_whole else stage


def _selected(stage: Stage, columns: Iterable[str], rest: str = "") -> Stage:
    return replace(stage, query=f"SELECT {_listed(columns)} FROM ({stage.query}) {rest}")


def _reading(stages: Sequence[Stage], query: str) -> Stage:
    return Stage(
        query,
        {name: table for stage in stages for name, table in stage.scans.items()},
        {name: shuffle for stage in stages for name, shuffle in stage.shuffles.items()},
        all(stage.is_whole for stage in stages),
    )


def _listed(columns: Iterable[str]) -> str:
    return ", ".join(columns) or "0 AS unused"
