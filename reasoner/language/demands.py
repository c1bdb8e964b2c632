"""`@demand`: a fact for each atom in the program's bodies that fits a pattern, so that rules can see what is asked."""

from collections.abc import Iterator, Sequence

from reasoner.language.expressions import Resolver
from reasoner.language.normalize import normalize
from reasoner.language.statements import DEMAND_EXAMPLE, RuleStatement
from reasoner.language.syntax import Atom, Constant, Rule, Term, Variable


def check_demand(statement: RuleStatement, resolver: Resolver) -> Rule | None:
    """The directive as a rule whose one atom is the pattern."""
    (rule,) = normalize(statement, resolver)
    if len(rule.positive) == 1 and not (rule.negative or rule.bindings or rule.conditions or rule.aggregates):
        return rule
    message = "`@demand` takes one head and one atom without `~`, which hold only variables and constants"
    resolver.report(message, statement.span, DEMAND_EXAMPLE)
    return None


def demanded_facts(demands: Sequence[Rule], rules: Sequence[Rule]) -> list[Rule]:
    """Each fact is named by the place of the atom that asks for it."""
    atoms = [atom for rule in rules for atom in (*rule.positive, *rule.negative)]
    facts = (
        Rule(str(atom.span), "", atom.span, head)
        for demand in demands
        for atom in atoms
        for head in _heads(demand, atom)
    )
    return list({(fact.name, fact.head): fact for fact in facts}.values())


def _heads(demand: Rule, atom: Atom) -> Iterator[Atom]:
    (pattern,) = demand.positive
    if (pattern.predicate, len(pattern.terms)) != (atom.predicate, len(atom.terms)):
        return
    values: dict[Term, Term] = {}
    for wanted, term in zip(pattern.terms, atom.terms, strict=True):
        if isinstance(wanted, Variable) and wanted.anonymous:
            continue
        meant = wanted if isinstance(wanted, Constant) else values.setdefault(wanted, term)
        if not isinstance(term, Constant) or term != meant:
            return
    yield Atom(demand.head.predicate, tuple(values.get(term, term) for term in demand.head.terms), demand.head.span)
