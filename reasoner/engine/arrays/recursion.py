"""Which recursions can run on arrays, and what they read. It does not import NumPy."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reasoner.engine.body import tested_variables
from reasoner.engine.database import Database
from reasoner.engine.operands import Context, Operand, scan
from reasoner.engine.relations import Relations
from reasoner.engine.tables import Partition, Relation, Table
from reasoner.language.syntax import Atom, Call, Constant, Rule, Variable, variables_in
from reasoner.terms import Kind, kind_of

_MOST_ATOMS = 4  # a longer body may compare records on several keys, which needs the planner
_MOST_FACTS = 1 << 25
_MEMORY_PER_FACT = 400  # of the limit, of which arrays then take about a quarter


@dataclass(frozen=True)
class PlainRule:
    """`positive` has None for each atom that reads the recursion's own facts. `shared` variables recur in the rule."""

    rule: Rule
    origin: int
    positive: Sequence[Operand | None]
    negative: Sequence[Operand]
    unequal: Sequence[tuple[Variable, Variable]]
    shared: frozenset[Variable]


@dataclass(frozen=True)
class Recursion:
    """`tables` has what is known of the relations that grow."""

    rules: Sequence[PlainRule]
    tables: Mapping[str, Table]

    @property
    def operands(self) -> dict[str, Operand]:
        """By their SQL, as several atoms may read the same."""
        return {item.sql: item for rule in self.rules for item in (*rule.positive, *rule.negative) if item}

    @property
    def rows(self) -> int:
        return sum(item.rows for item in self.operands.values()) + sum(table.rows for table in self.tables.values())


def most_facts(database: Database) -> int:
    return min(_MOST_FACTS, database.memory_bytes() // _MEMORY_PER_FACT)


def plain_recursion(
    inputs: Mapping[Rule, Sequence[Relation | None]], origins: Mapping[str, int], relations: Relations, context: Context
) -> Recursion | None:
    """None unless the rules only join, negate and tell IRIs apart, on tables other than partitions.

    `inputs` has the relation that each positive atom reads, or None if that is one of the recursion's own.
    """
    growing = {rule.head.predicate for rule in inputs}
    for rule, own in inputs.items():
        growing.update(atom.predicate for atom, relation in zip(rule.positive, own, strict=True) if relation is None)
    tables = {name: table for name in sorted(growing) if isinstance(table := relations[name], Table)}
    if "triple" in growing or len(tables) < len(growing) or not all(map(_is_plain, inputs)):
        return None
    rules = []
    for rule, own in inputs.items():
        if not (plain := _plain_rule(rule, own, origins[rule.name], relations, context)):
            return None
        rules.append(plain)
    recursion = Recursion(sorted(rules, key=lambda item: item.origin), tables)
    return None if any(rule.unequal for rule in rules) and _may_hold_values(recursion) else recursion


def _is_plain(rule: Rule) -> bool:
    # A rule does not get here if a condition without variables fails.
    tests = sum(any(variables_in(condition)) for condition in rule.conditions)
    return not rule.bindings and len(rule.positive) <= _MOST_ATOMS and tests == len(_unequal(rule))


def _unequal(rule: Rule) -> list[tuple[Variable, Variable]]:
    pairs = []
    for condition in rule.conditions:
        match condition:
            case Call("!=", (Variable() as first, Variable() as second)):
                pairs.append((first, second))
    return pairs


def _may_hold_values(recursion: Recursion) -> bool:
    """Two literals may be different terms and yet equal."""
    columns = [kinds for table in recursion.tables.values() for kinds in table.kinds]
    columns += (kinds for operand in recursion.operands.values() for kinds in operand.kinds)
    constants = (term.term for item in recursion.rules for term in item.rule.head.terms if isinstance(term, Constant))
    return not frozenset().union(*columns, map(kind_of, constants)) <= {Kind.IRI, Kind.BLANK}


def _plain_rule(
    rule: Rule, inputs: Sequence[Relation | None], origin: int, relations: Relations, context: Context
) -> PlainRule | None:
    uses = Counter(variable for atom in rule.positive for variable in atom.variables)
    elsewhere = {*rule.head.variables, *tested_variables(rule)}
    shared = frozenset(variable for variable, atoms in uses.items() if atoms > 1 or variable in elsewhere)

    def read(atom: Atom, relation: Relation | None) -> Operand | None:
        return scan(relation, atom.terms, context).reduced_to(shared) if isinstance(relation, Table) else None

    negated = [relations[atom.predicate] for atom in rule.negative]
    if any(isinstance(relation, Partition) for relation in (*inputs, *negated)):
        return None
    positive, negative = list(map(read, rule.positive, inputs)), list(filter(None, map(read, rule.negative, negated)))
    return PlainRule(rule, origin, positive, negative, _unequal(rule), shared)
