"""Runs one case in a temporary folder, and finds the rules that its expectations rest on."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from reasoner import runs
from reasoner.cases.model import Case, Expectation, Failure, Outcome
from reasoner.engine.database import Database
from reasoner.engine.limits import Limits
from reasoner.engine.saturation import Inputs
from reasoner.engine.saved import SavedRun
from reasoner.engine.tables import Partition
from reasoner.language.diagnostics import Diagnostic, RuleError
from reasoner.language.prefixes import shorten
from reasoner.language.printing import format_atom
from reasoner.language.rulebook import Rulebook
from reasoner.language.syntax import Atom, Constant
from reasoner.proofs.explain import explain
from reasoner.proofs.proof import Proof
from reasoner.proofs.search import Search
from reasoner.proofs.steps import Fact
from reasoner.sparql.deleted import deleted_by

_VERDICTS = ("rejected(", "rotten(")
_SHOWN_DEPTH = 6


def run_case(case: Case, rulebook: Rulebook, prefixes: Mapping[str, str]) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="samewise-") as scratch:
        folder = Path(scratch) / "run"
        folder.mkdir()
        inputs = Inputs([], list(dict.fromkeys(case.statements)), {})
        try:
            engine, _ = runs.saturate_and_update(rulebook, inputs, folder, None, Limits(), lambda _: None)
        except RuleError as error:
            return Outcome(case, (Failure("error", case.span.line, error.diagnostics[0].render()),))
        with closing(Database(folder / "spill", None)) as database:
            run = SavedRun(database, folder, engine, rulebook.program)
            return _Judge(run, folder, {**rulebook.program.prefixes, **prefixes}).judge(case)


class _Judge:
    def __init__(self, run: SavedRun, folder: Path, prefixes: Mapping[str, str]) -> None:
        self._run = run
        self._folder = folder
        self._prefixes = prefixes

    def judge(self, case: Case) -> Outcome:
        ids = self._run.dictionary.ids(term for item in case.expectations for term in _constants(item.atom))
        found = [(item, self._match(item.atom, ids)) for item in case.expectations]
        if failures := tuple(self._failure(item, fact) for item, fact in found if item.wanted != bool(fact)):
            return Outcome(case, failures)
        exercised = set(self._rules_behind([fact for _, fact in found if fact]))
        unwanted = [item.atom for item in case.expectations if not item.wanted]
        for atom in unwanted:
            exercised.update(self._rules_against(atom))
        return Outcome(case, (), frozenset(exercised), tuple(self._unknown_iris(unwanted, ids)))

    def _match(self, atom: Atom, ids: Mapping[str, int]) -> Fact | None:
        """The first fact, by its text, that fits."""
        if any(term not in ids for term in _constants(atom)):
            return None
        relation = self._run.relations[atom.predicate]
        table = _pairs(relation) if isinstance(relation, Partition) else relation.sql
        tests = " OR ".join(
            " AND ".join(f"c{i} = {ids[t.term]}" if isinstance(t, Constant) else "true" for i, t in enumerate(terms))
            for terms in ([atom.terms, atom.terms[::-1]] if atom.predicate == "rejected" else [atom.terms])
        )
        columns = ", ".join(f"c{position}" for position in range(len(atom.terms)))
        rows = self._run.database.all(f"SELECT {columns} FROM {table} WHERE {tests}") if relation.rows else []
        texts = self._run.dictionary.texts(term for row in rows for term in row)
        return Fact(atom.predicate, min(rows, key=lambda row: [texts[term] for term in row])) if rows else None

    def _failure(self, expectation: Expectation, fact: Fact | None) -> Failure:
        atom = expectation.atom
        terms = [self._run.dictionary.texts(fact.ids)[term] for term in fact.ids] if fact else _constants(atom)
        proof = self._explain(atom.predicate, terms, _SHOWN_DEPTH) if len(terms) == len(atom.terms) else None
        return Failure("unwanted" if fact else "missing", atom.span.line, format_atom(atom, self._prefixes), proof)

    def _explain(self, predicate: str, terms: Sequence[str], depth: int | None) -> Proof:
        update = deleted_by(self._run.database, self._folder, predicate, terms)
        return explain(self._run, predicate, terms, self._prefixes, depth, deleted_by=update)

    def _rules_behind(self, facts: Sequence[Fact]) -> Iterator[str]:
        search = Search(self._run)
        search.prove(facts)
        pending, seen = list(facts), set(facts)
        while pending:
            if step := search.steps.get(pending.pop()):
                yield from [step.rule.name] if step.rule else map(_origin, step.sources)
                pending += set(step.premises) - seen
                seen.update(step.premises)

    def _rules_against(self, atom: Atom) -> Iterator[str]:
        """The update that deleted a statement, or the proofs of the verdicts that keep two terms apart."""
        terms = _constants(atom)
        if len(terms) < len(atom.terms):
            return
        if self._run.program.updates and (
            update := deleted_by(self._run.database, self._folder, atom.predicate, terms)
        ):
            yield update
        if atom.predicate in ("same", "accepted"):
            premises = self._explain(atom.predicate, terms, None).premises
            pending = [proof for proof in premises if proof.holds and proof.fact.startswith(_VERDICTS)]
            seen = set(pending)
            while pending:
                proof = pending.pop()
                yield proof.rule or _origin(proof.source or "")
                pending += set(proof.premises) - seen
                seen.update(proof.premises)

    def _unknown_iris(self, unwanted: Sequence[Atom], ids: Mapping[str, int]) -> Iterator[Diagnostic]:
        for atom in unwanted:
            for term in _constants(atom):
                if term not in ids and term.startswith("<") and not self._run.program.updates:
                    message = f"nothing in this case mentions `{shorten(term, self._prefixes)}`"
                    yield Diagnostic("warning", message, atom.span, "if it is misspelt, this expectation cannot fail")


def _origin(source: str) -> str:
    """A named fact is its own source, and what an update adds has the source `update NAME`."""
    return source.removeprefix("update ")


def _constants(atom: Atom) -> list[str]:
    return [term.term for term in atom.terms if isinstance(term, Constant)]


def _pairs(partition: Partition) -> str:
    term, number = len(partition.keys), len(partition.keys) + 1
    columns = [f"a.c{index} AS c{position}" for index, position in enumerate(partition.keys)]
    columns += [f"{side}.c{term} AS c{position}" for side, position in zip("ab", partition.ends, strict=True)]
    members = partition.members.sql
    return f"(SELECT {', '.join(columns)} FROM {members} a JOIN {members} b ON a.c{number} = b.c{number})"
