"""Checks the JSON of a proof against the rule text, with no use of the engine or the proof search.

Conditions go to pyoxigraph. Negations and aggregates are computed again by nested loops over the run's relations.
"""

import json
from functools import cache

import pyoxigraph

from reasoner.language.arguments import parse_fact
from reasoner.language.printing import format_expression
from reasoner.language.syntax import Constant, Variable
from reasoner.terms import XSD, literal

_STORE = pyoxigraph.Store()


def text_of(term):
    """The text of an rdflib term."""
    if type(term).__name__ == "Literal":
        return literal(str(term), term.datatype and str(term.datatype), term.language)
    return f"_:{term}" if type(term).__name__ == "BNode" else f"<{term}>"


class Checker:
    def __init__(self, run, program):
        self.rules = program.rules
        self.facts = cache(lambda name: {tuple(map(text_of, row)) for row in run.relation(name)})

    def check(self, proof):
        """Returns the number of steps checked."""
        assert proof.holds
        return self._check(json.loads(proof.to_json()), (), set())

    def _check(self, node, above, proven):
        predicate, terms = fact = _fact(node)
        assert fact not in above, f"{node['fact']} rests on itself"
        assert "truncated" not in node
        if node.get("shown_above"):
            assert fact in proven
            return 0
        if "source" in node:
            assert not node["premises"]
            stated = any(
                rule.is_fact and _fact_of(rule.head) == fact and rule.name == node["source"] for rule in self.rules
            )
            assert stated or (*terms[:3], literal(node["source"])) in self.facts("quad"), node
            return 1
        premises = [_fact(premise) for premise in node["premises"]]
        named = [rule for rule in self.rules if rule.name == node["rule"] and rule.head.predicate == predicate]
        assert any(self._derives(rule, terms, premises) for rule in named), node
        steps = 1 + sum(self._check(premise, (*above, fact), proven) for premise in node["premises"])
        proven.add(fact)
        return steps

    def _derives(self, rule, terms, premises):
        size = len(rule.positive)
        targets = [item.target for item in rule.aggregates]
        keys = [(term, value) for term, value in zip(rule.head.terms, terms, strict=True) if term not in targets]
        groups = [premises[start : start + size] for start in range(0, len(premises), size)] if size else [[]]
        if not groups or (len(groups) > 1 and not targets):
            return False
        for group in groups:
            if [atom.predicate for atom in rule.positive] != [predicate for predicate, _ in group]:
                return False
            pairs = [
                pair
                for atom, (_, own) in zip(rule.positive, group, strict=True)
                for pair in zip(atom.terms, own, strict=True)
            ]
            values = _unified({}, pairs)
            if values is None or not self._passes(rule, values) or _unified(values, keys) is None:
                return False
        claimed = dict(zip(rule.head.terms, terms, strict=True))
        # A graph aggregate has its own oracle, in tests/engine.
        exact = [item for item in rule.aggregates if item.function not in ("community", "side")]
        return all(self._aggregate(rule, item, keys) == claimed[item.target] for item in exact)

    def _passes(self, rule, values):
        """Adds the rule's bindings to `values`."""
        for variable, expression in rule.bindings:
            values[variable] = _evaluate(expression, values)
            if values[variable] is None:
                return False
        if any(_evaluate(test, values) != literal("true", f"{XSD}boolean") for test in rule.conditions):
            return False
        return not any(any(True for _ in self._matches([atom], values)) for atom in rule.negative)

    def _matches(self, atoms, values):
        if not atoms:
            yield dict(values)
            return
        for row in self.facts(atoms[0].predicate):
            if (extended := _unified(values, zip(atoms[0].terms, row, strict=True))) is not None:
                yield from self._matches(atoms[1:], extended)

    def _aggregate(self, rule, item, keys):
        matches = (values for values in self._matches(rule.positive, _unified({}, keys)) if self._passes(rule, values))
        rows = {
            tuple(values[variable] for variable in item.arguments)
            for values in matches
            if _unified(values, keys) is not None
        }
        if item.function == "count":
            return literal(str(len(rows)), f"{XSD}integer")
        if item.function == "list":
            return literal(", ".join(sorted(row[0] for row in rows)))
        listed = " ".join(row[0] for row in rows)
        return _select(f"SELECT ({item.function}(?x) AS ?value) {{ VALUES ?x {{ {listed} }} }}")


def _fact(node):
    return _fact_of(parse_fact(node["fact"], {}))


def _fact_of(atom):
    return atom.predicate, tuple(term.term for term in atom.terms)


def _unified(values, pairs):
    values = dict(values)
    for term, value in pairs:
        if (term.term if isinstance(term, Constant) else values.setdefault(term, value)) != value:
            return None
    return values


def _evaluate(expression, values):
    if isinstance(expression, Variable):
        return values[expression]
    return _select(f"SELECT ({format_expression(expression, {}, values)} AS ?value) {{}}")


def _uridecode(text):
    from urllib.parse import unquote

    return pyoxigraph.Literal(unquote(text.value))


@cache
def _select(query):
    functions = {pyoxigraph.NamedNode("urn:uridecode"): _uridecode}
    value = next(iter(_STORE.query(query.replace("URIDECODE(", "<urn:uridecode>("), custom_functions=functions)))[
        "value"
    ]
    if isinstance(value, pyoxigraph.Literal):
        return literal(value.value, value.datatype.value, value.language)
    return value and str(value)
