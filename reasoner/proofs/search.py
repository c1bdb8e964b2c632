"""Builds proofs level by level, with a few queries for all the facts of a level."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence

from reasoner.engine.database import sql_rows
from reasoner.engine.fixpoint import with_edges_for_copied_atom
from reasoner.engine.provenance import ORIGIN_BITS, ORIGIN_MASK
from reasoner.engine.saved import SavedRun
from reasoner.engine.tables import Partition, Table, column_names
from reasoner.language.syntax import Rule
from reasoner.proofs.closures import LONGEST_PATH, Closures
from reasoner.proofs.premises import find_steps
from reasoner.proofs.steps import Fact, Step
from reasoner.terms import split_literal

_QUAD_COLUMNS = {"triple": ("s", "p", "o"), "quad": ("s", "p", "o", "source"), "in_graph": ("s", "p", "o", "g")}


class Search:
    """`steps` gets an entry for each fact that was reached and holds."""

    def __init__(self, run: SavedRun) -> None:
        self.steps: dict[Fact, Step] = {}
        self._run = run
        self._closures = Closures(run)
        self._rules: defaultdict[tuple[str, str], list[Rule]] = defaultdict(list)
        for rule in run.program.rules:
            self._rules[rule.head.predicate, rule.name].append(rule)

    def prove(self, facts: Iterable[Fact], depth: int | None = None) -> None:
        """Symmetry and transitivity do not count towards `depth`."""
        self._closures.longest_path = max(LONGEST_PATH, depth or 0)
        level = list(facts)
        reached = set(level)
        while level and depth != 0:
            by_predicate = defaultdict(list)
            for fact in level:
                if fact not in self.steps and fact not in self._closures.cut:
                    by_predicate[fact.predicate].append(fact)
            for predicate, own in by_predicate.items():
                self._prove_all(predicate, own)
            following: list[Fact] = []
            for fact in level:
                step = self.steps.get(fact, Step())
                fresh = [premise for premise in dict.fromkeys(step.premises) if premise not in reached]
                reached.update(fresh)
                (level if step.in_closure else following).extend(fresh)
            level, depth = following, depth and depth - 1

    def _prove_all(self, predicate: str, facts: Sequence[Fact]) -> None:
        relation = self._run.relations[predicate]
        if predicate in _QUAD_COLUMNS:
            self._find_assertions(predicate, facts)
        if isinstance(relation, Partition):
            steps, edges = self._closures.steps(relation, facts)
            self.steps = steps | self.steps
            relation, facts = relation.edges, sorted(edges)
        by_origin: defaultdict[int, dict[Fact, int]] = defaultdict(dict)
        for fact, why in self._whys(relation, [fact for fact in facts if fact not in self.steps]):
            by_origin[why & ORIGIN_MASK][fact] = why >> ORIGIN_BITS
        for origin, heights in by_origin.items():
            name = self._run.origins[origin]
            self.steps.update((fact, Step(sources=(name,))) for fact, height in heights.items() if not height)
            for rule in self._rules[predicate, name]:
                if not rule.is_fact:
                    self._apply(rule, {fact: height for fact, height in heights.items() if fact not in self.steps})

    def _find_assertions(self, predicate: str, facts: Sequence[Fact]) -> None:
        columns = ", ".join(_QUAD_COLUMNS[predicate])
        wanted = sql_rows([fact.ids for fact in facts], _QUAD_COLUMNS[predicate])
        for sources, *ids in self._run.database.all(
            f"SELECT list(DISTINCT source), {columns} FROM quads JOIN ({wanted}) USING ({columns}) GROUP BY {columns}"
        ):
            own = sorted(split_literal(name).lexical for name in self._run.dictionary.texts(sources).values())
            self.steps[Fact(predicate, tuple(ids))] = Step(sources=tuple(own))

    def _whys(self, table: Table, facts: Sequence[Fact]) -> list[tuple[Fact, int]]:
        if not facts or not table.rows:
            return []
        wanted = sql_rows([fact.ids for fact in facts], column_names(len(table.kinds)))
        found = self._run.database.all(
            f"SELECT why, {table.columns} FROM {table.sql} JOIN ({wanted}) USING ({table.columns})"
        )
        return [(Fact(facts[0].predicate, tuple(ids)), why) for why, *ids in found]

    def _apply(self, rule: Rule, heights: dict[Fact, int]) -> None:
        relations = self._run.relations
        inputs = [relations[atom.predicate] for atom in rule.positive]
        inputs = with_edges_for_copied_atom(rule, inputs, relations[rule.head.predicate])
        by_stages: defaultdict[tuple[int, ...], dict[Fact, int]] = defaultdict(dict)
        for fact, height in heights.items():
            stages = (bisect_left(item.stages, height) - 1 if isinstance(item, Partition) else 0 for item in inputs)
            by_stages[tuple(stages)][fact] = height
        for stage_by_atom, own in by_stages.items():
            earlier = [
                self._closures.at_stage(atom.predicate, item, stage) if isinstance(item, Partition) else item
                for atom, item, stage in zip(rule.positive, inputs, stage_by_atom, strict=True)
            ]
            self.steps |= find_steps(self._run, rule, earlier, own)
