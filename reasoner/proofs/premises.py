"""Finds what a rule matched to derive some facts, by running its body from their terms."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reasoner.engine import body
from reasoner.engine.arms import connected
from reasoner.engine.database import sql_rows
from reasoner.engine.dictionary import Dictionary
from reasoner.engine.operands import Context, Operand
from reasoner.engine.provenance import SQL_HEIGHT
from reasoner.engine.rows import Rows, column_of
from reasoner.engine.saved import SavedRun
from reasoner.engine.statistics import Guesses
from reasoner.engine.tables import Relation, column_names
from reasoner.language.syntax import Call, Constant, Rule, Term, Variable, variables_in
from reasoner.proofs.steps import Fact, Step
from reasoner.terms import KIND_MASK, Kind

SHOWN_MATCHES = 5
_FEW_PARTS = 2
_GOAL, _HEIGHT = Variable("#goal"), Variable("#height")

Match = dict[Variable, Any]


def find_steps(run: SavedRun, rule: Rule, inputs: Sequence[Relation], heights: Mapping[Fact, int]) -> dict[Fact, Step]:
    """A step from the lowest premises, for each fact that the rule can derive from premises lower than the fact."""
    goals = [fact for fact in heights if _fits_head(fact, rule, run.dictionary)]
    if not goals:
        return {}
    context = Context(run.dictionary, Guesses())
    stored = list(dict.fromkeys(variable for atom in rule.positive for variable in atom.variables))
    pinned, first = _pinned_to(rule, stored, [[index, heights[fact], *fact.ids] for index, fact in enumerate(goals)])
    relations = _as_the_rule_saw_them(run, rule, heights)
    matches: dict[int, list[Match]] = {index: [{}] for index in range(len(goals))}
    for part in _independent_parts(pinned, first.variables):
        own_inputs = [relation if index in part else None for index, relation in enumerate(inputs)]
        operands = body.operands_of(pinned, own_inputs, stored, context, first.variables)
        if operands is None:
            return {}
        rows = body.join(pinned, operands, relations, context, first, build="rows")
        found = _lowest_matches(rows, list(filter(rows.has, stored)), every=bool(rule.aggregates))
        matches = {index: [matches[index][0] | match for match in found[index]] for index in found if index in matches}
    return {goals[index]: _step(rule, found, run.dictionary) for index, found in matches.items()}


def _independent_parts(rule: Rule, known: Collection[Variable]) -> list[Collection[int]]:
    """Groups of atoms that share only known variables, if there are many: their matches would multiply."""
    items = [
        *(atom.variables for atom in (*rule.positive, *rule.negative)),
        *(variables_in(condition) for condition in rule.conditions),
        *((variable, *variables_in(value)) for variable, value in rule.bindings),
    ]
    atoms = range(len(rule.positive))
    groups = connected([set(variables) - set(known) for variables in items])
    parts: list[Collection[int]] = [part for group in groups if (part := set(group) & set(atoms))]
    return parts if sum(len(part) > 1 for part in parts) > _FEW_PARTS and not rule.aggregates else [atoms]


def _as_the_rule_saw_them(run: SavedRun, rule: Rule, heights: Mapping[Fact, int]) -> Mapping[str, Relation]:
    """A negation of the first phase did not see the triples of the second."""
    limit, triple = run.first_phase_height, run.table("triple")
    if limit is None or not rule.negative or min(heights.values()) > limit:
        return run.relations
    return run.relations | {"triple": replace(triple, sql=f"(FROM {triple.sql} WHERE {SQL_HEIGHT} <= {limit})")}


def _fits_head(fact: Fact, rule: Rule, dictionary: Dictionary) -> bool:
    seen: dict[Term, int] = {term: dictionary.id(term.term) for term in rule.head.terms if isinstance(term, Constant)}
    return all(seen.setdefault(term, value) == value for term, value in zip(rule.head.terms, fact.ids, strict=True))


def _pinned_to(rule: Rule, stored: Sequence[Variable], goals: list[list[int]]) -> tuple[Rule, Operand]:
    """The goals as an operand, and the rule with the conditions that tie it to them."""
    stands_for: dict[Term, Variable | None] = {item.target: None for item in rule.aggregates}
    if len(rule.aggregates) == 1 and rule.aggregates[0].function in ("min", "max"):
        stands_for[rule.aggregates[0].target] = rule.aggregates[0].arguments[0]
    variables, conditions = [_GOAL, _HEIGHT], list(rule.conditions)
    for position, term in enumerate(rule.head.terms):
        meant = stands_for.get(term, term)
        own = meant if isinstance(meant, Variable) and meant in stored and meant not in variables else None
        variables.append(own or Variable(f"#head{position}"))
        if isinstance(meant, Variable) and not own:
            conditions.append(Call("SAMETERM", (meant, variables[-1])))
    kinds = [frozenset(Kind(value & KIND_MASK) for value in column) for column in list(zip(*goals, strict=True))[2:]]
    sql = f"{sql_rows(goals, column_names(len(variables)))}, 0"
    operand = Operand(sql, tuple(variables), len(goals), (frozenset(), frozenset(), *kinds))
    return replace(rule, conditions=tuple(conditions)), operand


def _lowest_matches(rows: Rows, stored: Sequence[Variable], every: bool) -> dict[int, list[Match]]:
    rows.where(f"{rows.height} < {column_of(_HEIGHT)}")
    goal = column_of(_GOAL)
    query = rows.select([goal, *map(column_of, stored), *[rows.text(variable) for variable in rows.values]])
    if not every:
        query += f" QUALIFY {rows.height} = min({rows.height}) OVER (PARTITION BY {goal})"
    matches = defaultdict(list)
    for index, *values in set(rows.context.dictionary.database.all(query)):
        matches[index].append(dict(zip([*stored, *rows.values], values, strict=True)))
    # Ids depend on the order of loading, so ties are broken by text.
    tied = (match[variable] for found in matches.values() if len(found) > 1 for match in found for variable in stored)
    texts = rows.context.dictionary.texts(tied)
    for found in matches.values():
        found.sort(key=lambda match: [texts.get(match[variable]) for variable in stored])
    return matches


def _step(rule: Rule, found: Sequence[Match], dictionary: Dictionary) -> Step:
    counted = [variable for item in rule.aggregates for variable in item.arguments]
    distinct: dict[tuple[object, ...], Match] = {}
    for match in found:
        distinct.setdefault(tuple(match[variable] for variable in counted), match)
    shown = list(distinct.values())[:SHOWN_MATCHES]
    premises = tuple(
        Fact(atom.predicate, tuple(match[t] if isinstance(t, Variable) else dictionary.id(t.term) for t in atom.terms))
        for match in shown
        for atom in rule.positive
    )
    return Step(rule, premises, shown[0], matches=len(distinct), shown_matches=len(shown))
