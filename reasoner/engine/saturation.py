"""Runs a program over the sources and writes the run's files."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from reasoner.engine import shapes, statements
from reasoner.engine.census import Census
from reasoner.engine.database import Database
from reasoner.engine.dictionary import GrowingDictionary
from reasoner.engine.fixpoint import Fixpoint, Found
from reasoner.engine.limits import Limits
from reasoner.engine.operands import Context
from reasoner.engine.provenance import SUPPLIER, origin_names
from reasoner.engine.relations import Relations
from reasoner.engine.rows import Rows
from reasoner.engine.saved import save_relation
from reasoner.engine.tables import Table
from reasoner.language.predicates import SUPPLIED
from reasoner.language.program import Program
from reasoner.language.rulebook import Rulebook
from reasoner.language.strata import Stratum
from reasoner.language.syntax import Call, Constant, Expression, Rule, variables_in
from reasoner.store.catalog import Source
from reasoner.terms import literal

# Rows of terms, by predicate and by the name of the fact or import that gives them.
Given = Mapping[tuple[str, str], Sequence[Sequence[str]]]


@dataclass(frozen=True)
class Inputs:
    """`fetched` has the subject, predicate, object and source name of statements that are in no loaded source.

    The `hidden` triples are left out of every source and are never derived.
    """

    sources: Sequence[Source]
    fetched: Sequence[tuple[str, str, str, str]]
    supplied: Mapping[str, Collection[Sequence[str]]]
    hidden: Sequence[tuple[str, str, str]] = ()


def saturate(
    database: Database,
    rulebook: Rulebook,
    inputs: Inputs,
    folder: Path,
    limits: Limits,
    progress: Callable[[str], None],
) -> dict[str, Any]:
    """Returns what `SavedRun` needs to read the folder."""
    program, sources = rulebook.program, inputs.sources
    progress("reading the sources")
    imported: dict[tuple[str, str], list[Sequence[str]]] = defaultdict(list)
    for table in program.imports:
        imported[table.predicate, table.name] += table.rows()
    for predicate, rows in inputs.supplied.items():
        if program.arities.get(predicate) == SUPPLIED[predicate]:
            imported[predicate, SUPPLIER] += rows
    names = map(literal, {*(source.name for source in sources), *(row[3] for row in inputs.fetched)})
    constants = {*names, *(term for rule in program.rules if not rule.is_fact for term in _constants(rule))}
    dictionary = statements.open_dictionary(database, sources, folder)
    dictionary.add(
        [
            *constants,
            *(term for rule in program.rules if rule.is_fact for term in _constants(rule)),
            *(term for rows in imported.values() for row in rows for term in row),
            *(term for triple in inputs.hidden for term in triple),
        ]
    )
    statements.merge_sources(dictionary, sources, folder)
    statements.add_fetched(dictionary, inputs.fetched, folder)
    hidden = statements.hide(dictionary, inputs.hidden, folder)
    largest = statements.largest_source(sources)
    largest_id = dictionary.id(literal(largest.name)) if largest else None
    statements.create_quads_view(database, folder, largest_id)
    saturation = _Saturation(program, dictionary, hidden, folder, limits, progress)
    details = saturation.run(rulebook.strata, imported)
    dictionary.save()
    return details | {"terms": dictionary.size, "constants": dictionary.ids(constants), "largest": largest_id}


class _Saturation:
    def __init__(
        self,
        program: Program,
        dictionary: GrowingDictionary,
        hidden: Table,
        folder: Path,
        limits: Limits,
        progress: Callable[[str], None],
    ) -> None:
        self._program = program
        self._dictionary = dictionary
        self._database = dictionary.database
        self._folder = folder
        self._origins = {name: index for index, name in enumerate(origin_names(program))}
        self._closures = shapes.closures(program.rules)
        self._asserted = statements.measure_asserted(self._database)
        given = statements.asserted_tables(self._asserted)
        if any(rule.head.predicate == "triple" and not rule.is_fact for rule in program.rules):
            # Such rules read it again and again, and each query pays to open a file.
            given["triple"] = replace(given["triple"], sql=self._database.create(f"FROM {given['triple'].sql}")[0])
        census = Census(program.rules, dictionary)
        given["triple"] = census.counted(given["triple"])
        self._relations = Relations(self._database, program.arities, self._closures, given, census, hidden)
        self._fixpoint = Fixpoint(dictionary, self._relations, self._closures, self._origins, limits, progress)
        self._holds = cache(lambda condition: _holds(condition, self._fixpoint.deriver.context))

    def run(self, strata: Sequence[Stratum], imported: Given) -> dict[str, Any]:
        last_write = {predicate: index for index, stratum in enumerate(strata) for predicate in stratum.predicates}
        last_use = dict(last_write)
        for index, stratum in enumerate(strata):
            for atom in (atom for rule in stratum.rules for atom in rule.positive + rule.negative):
                last_use[atom.predicate] = max(index, last_use.get(atom.predicate, 0))
        saved: dict[str, Any] = {}
        first_phase_height = None
        for index, stratum in enumerate(strata):
            if stratum.in_second_phase and first_phase_height is None:
                first_phase_height = self._fixpoint.deriver.floor = self._relations.highest
            rules = [rule for rule in stratum.rules if self._needs_a_query(rule)]
            self._fixpoint.run(stratum, rules, self._given(stratum, imported))
            for predicate in stratum.predicates:
                if last_write[predicate] == index and predicate in self._relations.derived:
                    table, relation = self._relations.derived[predicate], self._relations[predicate]
                    saved[predicate] = save_relation(self._database, table, relation, self._folder, len(saved))
            for predicate in [predicate for predicate, last in last_use.items() if last == index]:
                self._relations.release(predicate)
        names = list(self._origins)
        return {
            "asserted": self._asserted,
            "first_phase_height": first_phase_height,
            "relations": saved,
            "origins": names,
            "facts": sorted([predicate, names[origin], n] for (predicate, origin), n in self._relations.facts.items()),
            "seconds": dict(self._fixpoint.seconds),
        }

    def _needs_a_query(self, rule: Rule) -> bool:
        closure = self._closures.get(rule.head.predicate)
        if rule.is_fact or (closure and closure.covers(rule)):
            return False
        return all(self._holds(condition) for condition in rule.conditions if not any(variables_in(condition)))

    def _given(self, stratum: Stratum, imported: Given) -> Found:
        rows: dict[str, list[list[int]]] = defaultdict(list)
        known = self._dictionary.known
        facts = [((rule.head.predicate, rule.name), [list(_constants(rule))]) for rule in stratum.rules if rule.is_fact]
        for (predicate, name), terms in (*facts, *imported.items()):
            if predicate in stratum.predicates:
                rows[predicate] += ([*(known[term] for term in row), self._origins[name]] for row in terms)
        found: Found = {}
        for predicate, ids in rows.items():
            if ids and (candidates := self._fixpoint.deriver.given_facts(predicate, ids)):
                found[predicate] = [candidates]
        return found


def _holds(condition: Expression, context: Context) -> bool:
    rows = Rows(context)
    rows.require(condition)
    return bool(context.dictionary.database.all(rows.sql))


def _constants(rule: Rule) -> Iterator[str]:
    pending: list[Expression] = [term for atom in (rule.head, *rule.positive, *rule.negative) for term in atom.terms]
    pending += [*rule.conditions, *(expression for _, expression in rule.bindings)]
    for expression in pending:
        if isinstance(expression, Constant):
            yield expression.term
        elif isinstance(expression, Call):
            pending += expression.arguments
