"""Groups the matches of a rule whose head has aggregates."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from reasoner.engine import body, expressions
from reasoner.engine.database import SMALL_ROWS, Database
from reasoner.engine.operands import Context, Operand
from reasoner.engine.rows import Rows, column_of
from reasoner.engine.tables import Partition, Relation
from reasoner.language.syntax import GRAPH_AGGREGATES, Aggregate, Rule, Variable
from reasoner.terms import KIND_BITS, XSD, Kind, sql_integer_id

# Runs a query for these variables and a height, and gives ids to the texts in the listed positions.
Store = Callable[[str, Sequence[Variable], Sequence[int], int], Operand]

_BYTES_FOR_A_TEXT = 500  # to allow for each match whose text is compared


def split_late(rule: Rule, inputs: Sequence[Relation], operands: list[Operand]) -> Operand | None:
    """Takes out an operand that only lists the members of a set as group keys.

    All those members get the same aggregate, which can thus be computed once for each set and joined to them after.
    """
    keys = set(rule.head.variables)
    read = body.tested_variables(rule).union(*(item.arguments for item in rule.aggregates))
    for index, atom in enumerate(rule.positive):
        partition = inputs[index]
        if not rule.aggregates or _reads_a_graph(rule) or not isinstance(partition, Partition):
            continue
        set_number = Variable(f"{body.SET_NUMBER}{index}")
        ends = {atom.terms[end] for end in partition.ends}
        set_keys = {term for position in partition.keys if isinstance(term := atom.terms[position], Variable)}
        for operand in operands:
            own = set(operand.variables)
            elsewhere = {variable for other in operands if other is not operand for variable in other.variables}
            keys_fix_the_set = own - keys == {set_number} and set_keys <= own and own & ends
            if keys_fix_the_set and set_number in elsewhere and not (own - elsewhere) & read:
                operands.remove(operand)
                return operand
    return None


def aggregate(rule: Rule, matches: Operand, late: Operand | None, context: Context, store: Store) -> Operand:
    """A row for each group that has a match and whose aggregates are defined."""
    if _reads_a_graph(rule):
        from reasoner.engine.graph_aggregates import grouped

        return grouped(rule, matches, context)
    grouping = {*rule.head.terms, *(late.variables if late else ())}
    keys = [variable for variable in matches.variables if variable in grouping]
    matches = replace(matches, lowest=matches.highest)
    parts = [_in_slices(item, keys, matches, context, store) for item in rule.aggregates]
    rows = Rows(context, parts[0])
    for part in parts[1:]:
        rows.join(part, part.rows)
    if late:
        rows.join(replace(late, lowest=late.highest), late.rows)
    result = rows.operand(rule.head.variables)
    return replace(result, distinct=not late or late.distinct)


def _reads_a_graph(rule: Rule) -> bool:
    return rule.aggregates[0].function in GRAPH_AGGREGATES


def _in_slices(item: Aggregate, keys: Sequence[Variable], matches: Operand, context: Context, store: Store) -> Operand:
    """DuckDB cannot spill the least or greatest text of each group, so it gets as many groups at a time as fit."""
    database = context.dictionary.database
    has_texts = matches.kinds[matches.variables.index(item.arguments[0])] != {Kind.SMALL_INTEGER}
    if not (keys and has_texts and item.function in ("min", "max")) or _slices(database, matches.rows) == 1:
        return _grouped(item, keys, matches, context, store)

    def stored(operand: Operand) -> Operand:
        return replace(store(operand.sql, operand.variables, [], operand.highest), kinds=operand.kinds)

    whole = stored(matches)
    slices = _slices(database, whole.rows)
    slice_number = f"hash({', '.join(f'c{whole.variables.index(key)}' for key in keys)}) % {slices}"
    parts = []
    for number in range(slices):
        share = replace(whole, sql=f"{whole.sql} WHERE {slice_number} = {number}", rows=whole.rows // slices)
        parts.append(stored(_grouped(item, keys, share, context, store)))
    return replace(parts[0], sql=" UNION ALL ".join(part.sql for part in parts), rows=sum(part.rows for part in parts))


def _slices(database: Database, rows: int) -> int:
    if rows <= SMALL_ROWS or database.executors:
        return 1
    return 1 + rows * _BYTES_FOR_A_TEXT // database.memory_bytes()


def _grouped(item: Aggregate, keys: Sequence[Variable], matches: Operand, context: Context, store: Store) -> Operand:
    ordering = item.function in ("min", "max")
    if not ordering:
        matches = matches.reduced_to([*keys, *item.arguments], even_if_all_kept=not matches.distinct)
    rows = Rows(context, matches)
    argument = item.arguments[0]
    column, kinds = column_of(argument), rows.kinds[argument]
    only_small = kinds == {Kind.SMALL_INTEGER}
    if item.function == "count":
        value, kinds = sql_integer_id("count(*)"), frozenset({Kind.SMALL_INTEGER})
    elif ordering and only_small:
        value = f"{item.function}({column})"
    elif ordering:
        value = f"arg_{item.function}({column}, {expressions.order_key(rows.text(argument), kinds)})"
    elif item.function == "list":
        value = expressions.listing(rows.text(argument))
    elif item.function == "sum" and only_small:
        value = f"'\"' || sum({column} >> {KIND_BITS}) || '\"^^<{XSD}integer>'"
    else:
        value = expressions.total("sum" if item.function == "sum" else "avg", rows.text(argument))
    columns = list(map(column_of, keys))
    query = rows.select([*columns, f"{value} AS result", str(matches.highest)])
    query += f" GROUP BY {', '.join(columns)}" if keys else " HAVING count(*) > 0"
    variables = (*keys, item.target)
    if item.function in ("sum", "avg", "list"):
        return store(f"FROM ({query}) WHERE result NOTNULL", variables, [len(keys)], matches.highest)
    return replace(
        matches, sql=query, variables=variables, kinds=(*(rows.kinds[key] for key in keys), kinds), distinct=True
    )
