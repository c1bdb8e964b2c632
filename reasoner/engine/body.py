"""A rule's body as a query: its atoms become operands, which are joined and filtered as early as possible."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from reasoner.engine import expressions, join_order, negation, stars
from reasoner.engine.equalities import with_join_keys
from reasoner.engine.operands import Context, Operand, scan, scan_members
from reasoner.engine.rows import BuildSide, Rows
from reasoner.engine.tables import Partition, Relation
from reasoner.language.syntax import Rule, Variable, variables_in

SET_NUMBER = "#set"
_WIDE_STEP = 1.5
_LONG_BODY = 8  # operands; with so many, a bad order is costly even on small tables


def tested_variables(rule: Rule) -> set[Variable]:
    """Those that the body reads outside its positive atoms."""
    tests = (*rule.conditions, *(expression for _, expression in rule.bindings))
    return {
        *(variable for test in tests for variable in variables_in(test)),
        *(variable for atom in rule.negative for variable in atom.variables),
    }


def operands_of(
    rule: Rule,
    inputs: Sequence[Relation | None],
    wanted: Collection[Variable],
    context: Context,
    given: Collection[Variable] = (),
) -> list[Operand] | None:
    """None if the body cannot match. `inputs` has the relation of each positive atom, or None to leave the atom out.

    The result will have to give the `wanted` variables, and to be joined with something that has the `given` ones.
    """
    if any(relation and not relation.rows for relation in inputs):
        return None
    needed = {*wanted, *given, *tested_variables(rule)}
    occurrences = Counter(term for atom in rule.positive for term in atom.terms)
    operands: list[Operand] = []
    members: list[tuple[Operand, object]] = []
    for index, (atom, relation) in enumerate(zip(rule.positive, inputs, strict=True)):
        if isinstance(relation, Partition):
            sides = scan_members(relation, atom.terms, Variable(f"{SET_NUMBER}{index}"), context)
            ends = [(side, atom.terms[end]) for side, end in zip(sides, relation.ends, strict=True)]
            # Every member is paired with something, so an end that nothing else mentions adds nothing.
            used = [
                (side, end) for side, end in ends if end in needed or occurrences[end] > 1 or end not in side.variables
            ]
            members += used or ends[:1]
        elif relation:
            operands.append(scan(relation, atom.terms, context))
    for side, end in members:
        _attach(side, end if end not in given else None, operands, context)
    if not all(operand.rows for operand in operands):
        return None
    operands = with_join_keys(rule, operands, context)
    if len(operands) == 1 and not given:
        return operands
    uses = Counter(variable for operand in operands for variable in operand.variables)
    needed.update(variable for variable, times in uses.items() if times > 1)
    return [operand.reduced_to(needed) for operand in operands]


def _attach(side: Operand, end: object, operands: list[Operand], context: Context) -> None:
    """Gives set numbers to an atom that has this end, so that a join through the set never lists all its pairs."""
    holders = [index for index, operand in enumerate(operands) if end in operand.variables and operand.rows]
    if not holders or not side.rows:
        operands.append(side)
        return
    index = min(holders, key=lambda index: operands[index].rows)
    rows = Rows(context, operands[index])
    rows.join(side, operands[index].rows)
    operands[index] = rows.operand(list(rows.kinds))


def join(
    rule: Rule,
    operands: Sequence[Operand],
    relations: Mapping[str, Relation],
    context: Context,
    first: Operand | None = None,
    build: BuildSide = "smaller",
    wanted: Collection[Variable] | None = None,
) -> Rows:
    """If `wanted` is given, the rows may lack the other variables."""
    if len(operands) >= _LONG_BODY:
        context = replace(context, statistics=context.statistics.for_small_tables_too())
    steps = join_order.plan(operands, context.statistics, first)
    steps = steps if first else stars.improved(steps, context)
    rows = Rows(context, steps[0][0] if steps else None, build)
    bindings, conditions, negated = list(rule.bindings), list(rule.conditions), list(rule.negative)
    bound = {variable for atom in rule.positive for variable in atom.variables} | dict(bindings).keys()
    for index in range(len(steps) or 1):
        # Only a long body can multiply the values of one condition by those of the next.
        if wanted is not None and 2 <= index < len(steps) - 1 and steps[index][1] >= _WIDE_STEP * rows.estimate:
            pending = replace(rule, conditions=tuple(conditions), negative=tuple(negated))
            ahead = (variable for operand, _ in steps[index:] for variable in operand.variables)
            if rows.kinds.keys() - (needed := {*wanted, *ahead, *tested_variables(pending)}):
                rows = Rows(context, rows.operand(list(rows.kinds)).reduced_to(needed), build)
                bindings = list(rule.bindings)
        if index:
            rows.join(*steps[index])
        for binding in list(bindings):
            if all(map(rows.has, variables_in(binding[1]))):
                rows.bind(*binding)
                bindings.remove(binding)
        for condition in list(conditions):
            if all(map(rows.has, variables_in(condition))):
                rows.require(condition)
                conditions.remove(condition)
        for atom in list(negated):
            if all(rows.has(variable) for variable in atom.variables if variable in bound):
                negation.exclude(rows, atom.terms, relations[atom.predicate])
                negated.remove(atom)
    for variable, value in rows.values.items():
        in_head = variable in rule.head.terms and rows.own_id(variable) is None
        rows.where(f"{rows.text(variable)} NOTNULL" if in_head else expressions.is_defined(value))
    return rows
