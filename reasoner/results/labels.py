"""The properties that give labels, as the rules say."""

from functools import cache

from reasoner.engine.saved import SavedRun
from reasoner.language.jobs import shipped_pack
from reasoner.language.program import read_program
from reasoner.language.syntax import Constant
from reasoner.results.texts import facts_of
from reasoner.terms import small_integer_id

_RELATION = "label_property"


def label_properties(run: SavedRun) -> list[str]:
    """The best first. Those of the shipped pack, unless the run has the relation."""
    ranked = facts_of(run, _RELATION, 2) if run.program.arities.get(_RELATION) == 2 else _shipped()
    return [term for term, _ in sorted(ranked, key=lambda fact: small_integer_id(fact[1]) or 0)]


@cache
def _shipped() -> list[tuple[str, ...]]:
    heads = (rule.head for rule in read_program([shipped_pack("labels")], {}).rules)
    return [tuple(term.term for term in head.terms if isinstance(term, Constant)) for head in heads]
