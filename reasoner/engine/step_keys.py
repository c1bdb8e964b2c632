"""A key for each stratum, which two runs with the same ids share only if the stratum gives the same result in both.

It covers the rules and the content of what they read, so a change stops at a relation that it leaves as it was.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from hashlib import sha256

from reasoner.engine.census import STATEMENT_RELATIONS
from reasoner.engine.dictionary import Dictionary
from reasoner.engine.relations import Relations
from reasoner.engine.tables import Partition, Relation, Table
from reasoner.language.strata import Stratum
from reasoner.language.syntax import Aggregate, Atom, Call, Constant, Rule, Variable

# Rows of terms, by predicate and by the name of the fact or import that gives them.
Given = Mapping[tuple[str, str], Sequence[Sequence[str]]]


def key_of(*values: object) -> str:
    """The values must have a `repr` that is complete and the same in every process."""
    return sha256(repr(values).encode()).hexdigest()[:32]


def step_number(key: str) -> int:
    return int(key[:15], 16)


class StratumKeys:
    def __init__(
        self, relations: Relations, asserted: Table, dictionary: Dictionary, imported: Given, hidden: Table
    ) -> None:
        self._relations = relations
        self._asserted = asserted
        self._dictionary = dictionary
        self._hidden = _state(hidden)
        self._imported = cache(
            lambda predicate: key_of(
                sorted((name, sorted(map(tuple, rows))) for (own, name), rows in imported.items() if own == predicate)
            )
        )

    def key(self, stratum: Stratum, floor: int) -> str:
        """For a stratum that is about to run."""
        written = [(name, _state(self._relations[name]), self._imported(name)) for name in stratum.predicates]
        rules = [
            (_wording(rule), [self._read(rule, atom) for atom in rule.positive + rule.negative])
            for rule in stratum.rules
        ]
        return key_of(written, rules, floor, "triple" in stratum.predicates and self._hidden)

    def _read(self, rule: Rule, atom: Atom) -> object:
        relation = self._relations[atom.predicate]
        if atom.predicate not in STATEMENT_RELATIONS or isinstance(relation, Partition):
            return _state(relation)
        p, o = (self._dictionary.id(term.term) if isinstance(term, Constant) else None for term in atom.terms[1:3])
        census = relation.census or self._asserted.census or {}
        digest = sum(tally.digest for key, tally in census.items() if p in (None, key[0]) and o in (None, key[1]))
        # An aggregate stands above the whole table.
        return digest, rule.aggregates and relation.highest


def _state(relation: Relation) -> object:
    if isinstance(relation, Partition):
        return relation.ends, relation.stages, _state(relation.edges)
    digest = sum(tally.digest for tally in relation.census.values()) if relation.census else relation.digest
    return relation.rows, digest


def _wording(rule: Rule) -> object:
    """Without the rule's place and comment, nor the numbers that its file gave to each `_`."""
    numbers: dict[str, int] = {}

    def plain(node: object) -> object:
        match node:
            case Variable():
                return numbers.setdefault(node.name, len(numbers))
            case Constant():
                return node.term
            case Atom():
                return node.predicate, plain(node.terms)
            case Call():
                return node.function, plain(node.arguments)
            case Aggregate():
                return node.function, plain(node.target), plain(node.arguments)
            case tuple():
                return [plain(item) for item in node]
        raise TypeError(node)

    return rule.name, plain((rule.head, rule.positive, rule.negative, rule.bindings, rule.conditions, rule.aggregates))
