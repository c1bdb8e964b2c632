"""The loaded statements that proofs rest on."""

from collections.abc import Collection, Mapping

from reasoner.engine.saved import SavedRun
from reasoner.proofs.search import Search
from reasoner.proofs.steps import Fact, Step

_STATEMENTS = ("triple", "quad", "in_graph")


def is_about_values(fact: Fact, texts: Mapping[int, str]) -> bool:
    """Whether it has only literals and plain names, as a normal form has.

    Such a fact is proved from whichever record first had the value, so a `@brief` fact does not count that proof.
    """
    terms = [texts[term] for term in fact.ids]
    return any(term[0] == '"' for term in terms) and all(term[0] == '"' or ":" not in term for term in terms)


class Grounds:
    """Reads the steps that a search has found."""

    def __init__(self, run: SavedRun, steps: Mapping[Fact, Step]) -> None:
        self._steps = steps
        brief = [step for fact, step in steps.items() if fact.predicate in run.program.brief]
        premises = {premise for step in brief for premise in step.premises}
        texts = run.dictionary.texts(term for premise in premises for term in premise.ids)
        self._skipped = {premise for premise in premises if is_about_values(premise, texts)}

    def statements(self, root: Fact) -> list[Fact]:
        steps, seen, pending = self._steps, dict[Fact, None](), [root]
        while pending:
            if (fact := pending.pop()) not in seen and fact in steps:
                seen[fact] = None
                pending += (premise for premise in reversed(steps[fact].premises) if premise not in self._skipped)
        return [fact for fact in seen if fact != root and fact.predicate in _STATEMENTS and not steps[fact].rule]


def sources_of(run: SavedRun, facts: Collection[Fact]) -> dict[Fact, set[str]]:
    """The sources of the statements in the proof of each fact that holds."""
    search = Search(run)
    search.prove(facts)
    grounds, steps = Grounds(run, search.steps), search.steps
    return {
        fact: {source for statement in grounds.statements(fact) for source in steps[statement].sources}
        for fact in facts
        if fact in steps
    }
