"""Finishes a linear recursion in one recursive query, where a round costs microseconds and not a few statements.

A fact's `stamp` is its round and then its `why`. The least wins, so it keeps what statements would have given it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from reasoner.engine import body, negation
from reasoner.engine.heads import head_columns
from reasoner.engine.operands import Context, Operand, scan
from reasoner.engine.provenance import ORIGIN_BITS, sql_why
from reasoner.engine.relations import Candidates, Relations
from reasoner.engine.rows import column_of
from reasoner.engine.statistics import Guesses
from reasoner.engine.tables import Partition, Relation, Table, column_names
from reasoner.language.syntax import Constant, Rule, Variable
from reasoner.terms import kind_of

_ANY_HEIGHT = 2 ** (62 - ORIGIN_BITS)
_ROUND = Variable("#round")
_SQL_ROUND = "CAST(stamp >> 64 AS BIGINT)"
_SQL_WHY = f"CAST(stamp & {2**63 - 1} AS BIGINT)"


@dataclass(frozen=True)
class LinearRule:
    """`inputs` has None for the one atom that reads the recursion's own facts."""

    rule: Rule
    inputs: Sequence[Relation | None]
    origin: int


def applies(recursive_atoms: Mapping[Rule, Sequence[int]]) -> bool:
    """Given the positions of each rule's atoms that read the recursion's own facts."""
    is_linear = all(len(atoms) == 1 and not rule.bindings for rule, atoms in recursive_atoms.items())
    return is_linear and len({rule.head.predicate for rule in recursive_atoms}) == 1


def finish(rules: Sequence[LinearRule], news: Table, relations: Relations, context: Context) -> Candidates | None:
    """All that follows from `news`."""
    tables = [
        relation.members if isinstance(relation, Partition) else relation
        for item in rules
        for relation in (news, *item.inputs)
        if relation
    ]
    constants = (kind_of(term.term) for item in rules for term in item.rule.head.terms if isinstance(term, Constant))
    kinds = frozenset(constants).union(*(kinds for table in tables for kinds in table.kinds))
    columns, arity = news.columns, len(news.kinds)
    stamped = f"(SELECT {columns}, {_SQL_ROUND} AS c{arity}, {_SQL_WHY} AS why FROM frontier)"
    frontier = Table(stamped, news.rows, (kinds,) * (arity + 1), 0, _ANY_HEIGHT)
    database = context.dictionary.database
    copies: list[str] = []

    def copied(operand: Operand) -> Operand:
        """DuckDB would read a file, and hash its rows, again in every round."""
        names = ", ".join(column_names(len(operand.variables) + 1))
        copies.append(database.create(f"FROM ({operand.sql}) AS copied({names})")[0])
        return replace(operand, sql=f"FROM {copies[-1]}")

    steps = [step for item in rules if (step := _step(item, frontier, relations, context, copied))]
    if not steps:
        return None
    name, rows = database.create(
        f"WITH RECURSIVE frontier({columns}, stamp) USING KEY ({columns}, min(stamp)) AS "
        f"(SELECT {columns}, {_stamp('0', 'why')} FROM {news.sql} UNION ({' UNION ALL '.join(steps)})) "
        f"SELECT {columns}, {_SQL_WHY} AS why FROM frontier WHERE {_SQL_ROUND} > 0"
    )
    database.drop(*copies, *([] if rows else [name]))
    return Candidates(name, rows) if rows else None


def _step(
    item: LinearRule, frontier: Table, relations: Relations, context: Context, copied: Callable[[Operand], Operand]
) -> str | None:
    rule = item.rule
    atom = rule.positive[item.inputs.index(None)]
    first = scan(frontier, (*atom.terms, _ROUND), replace(context, statistics=Guesses()))
    operands = body.operands_of(rule, item.inputs, rule.head.variables, context, first.variables)
    if operands is None:
        return None
    # The frontier must probe, so that DuckDB builds each hash table once for all rounds.
    rows = body.join(rule, list(map(copied, operands)), relations, context, first, build="other")
    negation.exclude(rows, rule.head.terms, relations.barred(rule.head.predicate))
    stamp = _stamp(f"{column_of(_ROUND)} + 1", sql_why(f"{rows.height} + 1", item.origin))
    return rows.select([*head_columns(rule.head, context), stamp])


def _stamp(round_number: str, why: str) -> str:
    return f"((CAST({round_number} AS HUGEINT) << 64) | {why})"
