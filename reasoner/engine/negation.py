"""Keeps the rows for which a relation has no matching fact."""

from collections.abc import Sequence

from reasoner.engine.operands import Operand, scan, scan_members
from reasoner.engine.rows import Rows
from reasoner.engine.tables import Partition, Relation, column_names
from reasoner.language.syntax import Term, Variable

_SET = Variable("#negated-set")


def exclude(rows: Rows, terms: Sequence[Term], relation: Relation) -> None:
    """A variable that the rows do not have stands for any term."""
    if not relation.rows:
        return
    if isinstance(relation, Partition):
        _exclude_pairs(rows, terms, relation)
    else:
        _exclude_matches(rows, scan(relation, terms, rows.context))


def _exclude_matches(rows: Rows, operand: Operand) -> None:
    if operand.rows:
        rows.exclude(operand.reduced_to([variable for variable in operand.variables if rows.has(variable)]))


def _exclude_pairs(rows: Rows, terms: Sequence[Term], partition: Partition) -> None:
    sides = scan_members(partition, terms, _SET, rows.context)
    for end, other_side in zip(partition.ends, sides[::-1], strict=True):
        term = terms[end]
        if isinstance(term, Variable) and not rows.has(term) and terms.count(term) == 1:
            return _exclude_matches(rows, other_side)
    if all(rows.has(variable) for side in sides for variable in side.variables[:-1]):
        first, second = (
            rows.look_up(side.sql, side.rows, [rows.id(variable) for variable in side.variables[:-1]]) for side in sides
        )
        rows.where(f"({first} = {second}) IS NOT TRUE")
    else:
        first, second = (_sets_under_any_key(rows, side) for side in sides)
        rows.where(f"list_has_any({first}, {second}) IS NOT TRUE")


def _sets_under_any_key(rows: Rows, side: Operand) -> str:
    names = column_names(len(side.variables))
    bound = {name: variable for name, variable in zip(names, side.variables, strict=True) if rows.has(variable)}
    query = (
        f"SELECT {', '.join([*bound, f'list({names[-1]})'])} FROM ({side.sql}) AS side({', '.join(names)}) GROUP BY ALL"
    )
    return rows.look_up(query, side.rows, [rows.id(variable) for variable in bound.values()])
