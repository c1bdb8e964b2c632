"""Runs a program over the sources and writes the run's files."""

from collections import Counter, defaultdict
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
from reasoner.engine.reuse import Earlier
from reasoner.engine.rows import Rows
from reasoner.engine.saved import Part, files_of, read_parts, relation_entry, save_part
from reasoner.engine.step_keys import Given, StratumKeys, key_of, step_number
from reasoner.engine.tables import MOST_LISTED, Table
from reasoner.language.predicates import SUPPLIED
from reasoner.language.program import Program
from reasoner.language.rulebook import Rulebook
from reasoner.language.strata import Stratum
from reasoner.language.syntax import Call, Constant, Expression, Rule, variables_in
from reasoner.store.catalog import Source
from reasoner.terms import literal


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
    earlier: Earlier | None = None,
) -> dict[str, Any]:
    """Returns what `SavedRun` needs to read the folder, and a later run to reuse it."""
    program, sources = rulebook.program, inputs.sources
    progress("reading the sources")
    imported: dict[tuple[str, str], list[Sequence[str]]] = defaultdict(list)
    for table in program.imports:
        imported[table.predicate, table.name] += table.rows()
    for predicate, rows in inputs.supplied.items():
        if program.arities.get(predicate) == SUPPLIED[predicate]:
            imported[predicate, SUPPLIER] += rows
    database.expect(sum(source.statements for source in sources) + len(inputs.fetched))
    database.expect(earlier.details["terms"] if earlier else 0)
    names = map(literal, {*(source.name for source in sources), *(row[3] for row in inputs.fetched)})
    constants = {*names, *(term for rule in program.rules if not rule.is_fact for term in _constants(rule))}
    dictionary = statements.open_dictionary(database, sources, folder, earlier)
    dictionary.add(
        [
            *constants,
            *(term for rule in program.rules if rule.is_fact for term in _constants(rule)),
            *(term for rows in imported.values() for row in rows for term in row),
            *(term for triple in inputs.hidden for term in triple),
        ]
    )
    statements.add_fetched(dictionary, inputs.fetched, folder)
    hidden = statements.hide(dictionary, inputs.hidden, folder)
    merged = _merge_sources(dictionary, sources, folder, earlier)
    largest = statements.largest_source(sources)
    largest_id = dictionary.id(literal(largest.name)) if largest else None
    statements.create_quads_view(database, folder, largest_id)
    if database.is_small:
        statements.keep_quads_in_memory(database)
    saturation = _Saturation(program, dictionary, imported, hidden, folder, limits, progress, earlier)
    details = saturation.run(rulebook.strata)
    details["steps"] |= merged
    dictionary.save()
    return details | {"terms": dictionary.size, "constants": dictionary.ids(constants), "largest": largest_id}


def _merge_sources(
    dictionary: GrowingDictionary, sources: Sequence[Source], folder: Path, earlier: Earlier | None
) -> dict[str, Any]:
    """Returns the step that a later run can reuse."""
    if len(sources) < 2:
        return {}
    key = key_of([(source.name, source.folder.name) for source in sources])
    if earlier and earlier.step(key) is not None:
        earlier.lend([statements.OTHERS_FILE], folder)
        dictionary.kept_steps.append(step_number(key))
    else:
        dictionary.step = step_number(key)
        statements.merge_sources(dictionary, sources, folder)
    return {key: {}}


class _Saturation:
    def __init__(
        self,
        program: Program,
        dictionary: GrowingDictionary,
        imported: Given,
        hidden: Table,
        folder: Path,
        limits: Limits,
        progress: Callable[[str], None],
        earlier: Earlier | None,
    ) -> None:
        self._imported = imported
        self._earlier = earlier
        self._dictionary = dictionary
        self._database = dictionary.database
        self._folder = folder
        self._names = origin_names(program)
        self._origins = {name: index for index, name in enumerate(self._names)}
        self._closures = shapes.closures(program.rules)
        self._asserted = statements.measure_asserted(self._database)
        given = statements.asserted_tables(self._asserted, folder)
        if 0 < given["quad"].rows <= MOST_LISTED:
            given["quad"] = replace(given["quad"], listing=tuple(self._database.all(f"FROM {given['quad'].sql}")))
        if any(rule.head.predicate == "triple" and not rule.is_fact for rule in program.rules):
            # Such rules read it again and again, and each query pays to open a file.
            given["triple"] = replace(given["triple"], sql=self._database.create(f"FROM {given['triple'].sql}")[0])
        census = Census(program.rules, dictionary)
        given["triple"] = replace(given["triple"], census=census.of_asserted())
        self._relations = Relations(self._database, program.arities, self._closures, given, census, hidden)
        self._keys = StratumKeys(self._relations, given["triple"], dictionary, imported, hidden)
        self._fixpoint = Fixpoint(dictionary, self._relations, self._closures, self._origins, limits, progress)
        self._holds = cache(lambda condition: _holds(condition, self._fixpoint.deriver.context))

    def run(self, strata: Sequence[Stratum]) -> dict[str, Any]:
        last_use = {}
        for index, stratum in enumerate(strata):
            read = (atom.predicate for rule in stratum.rules for atom in rule.positive + rule.negative)
            last_use.update(dict.fromkeys([*stratum.predicates, *read], index))
        steps: dict[str, dict[str, Part]] = {}
        parts: dict[str, list[Part]] = defaultdict(list)
        first_phase_height, reused = None, 0
        for index, stratum in enumerate(strata):
            if stratum.in_second_phase and first_phase_height is None:
                first_phase_height = self._fixpoint.deriver.floor = self._relations.highest
            key = self._keys.key(stratum, self._fixpoint.deriver.floor)
            kept = self._reuse(key)
            reused += kept is not None
            steps[key] = self._compute(stratum, key) if kept is None else kept
            for predicate, part in steps[key].items():
                parts[predicate].append(part)
            for predicate in [predicate for predicate, last in last_use.items() if last == index]:
                self._relations.release(predicate)
        facts: Counter[tuple[str, str]] = Counter()
        for predicate, own in parts.items():
            for part in own:
                facts.update({(predicate, name): count for name, _, count in part["origins"]})
        return {
            "asserted": self._asserted,
            "first_phase_height": first_phase_height,
            "relations": {predicate: relation_entry(own) for predicate, own in parts.items()},
            "origins": self._names,
            "facts": sorted([*origin, count] for origin, count in facts.items()),
            "seconds": dict(self._fixpoint.seconds),
            "steps": steps,
            "strata": len(strata),
            "reused_strata": reused,
        }

    def _reuse(self, key: str) -> dict[str, Part] | None:
        if not self._earlier:
            return None
        parts: dict[str, Part] | None = self._earlier.step(key)
        if parts is not None:
            self._dictionary.kept_steps.append(step_number(key))
            for predicate, part in parts.items():
                self._earlier.lend(files_of(part), self._folder)
                self._database.expect(part.get("facts", part["table"]["rows"]))
                self._relations.restore(predicate, read_parts([part], self._folder, self._origins))
        return parts

    def _compute(self, stratum: Stratum, key: str) -> dict[str, Part]:
        self._dictionary.step = step_number(key)
        self._fixpoint.run(stratum, list(filter(self._needs_a_query, stratum.rules)), self._given(stratum))
        return {
            name: save_part(self._database, growth, self._relations[name], self._names, self._folder, f"{key}-{number}")
            for number, (name, growth) in enumerate(self._relations.take_growth().items())
        }

    def _needs_a_query(self, rule: Rule) -> bool:
        closure = self._closures.get(rule.head.predicate)
        if rule.is_fact or (closure and closure.covers(rule)):
            return False
        return all(self._holds(condition) for condition in rule.conditions if not any(variables_in(condition)))

    def _given(self, stratum: Stratum) -> Found:
        rows: dict[str, list[list[int]]] = defaultdict(list)
        known = self._dictionary.known
        facts = [((rule.head.predicate, rule.name), [list(_constants(rule))]) for rule in stratum.rules if rule.is_fact]
        for (predicate, name), terms in (*facts, *self._imported.items()):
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
