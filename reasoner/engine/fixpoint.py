"""Semi-naive evaluation of one stratum.

All rules of a round read the state before it, so neither the facts nor their heights depend on the order of rules.
After the first round, a rule runs once for each of its atoms that has news, with that atom reading only the news.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from time import perf_counter

import duckdb

from reasoner.engine import linear, shapes
from reasoner.engine.arrays.recursion import Recursion, most_facts, plain_recursion
from reasoner.engine.dictionary import GrowingDictionary
from reasoner.engine.heads import Deriver, Pending
from reasoner.engine.limits import Budget, Limits
from reasoner.engine.pace import Pace
from reasoner.engine.relations import Candidates, Relations
from reasoner.engine.shapes import Closure
from reasoner.engine.tables import Partition, Relation, Table
from reasoner.language.diagnostics import fail
from reasoner.language.strata import Stratum
from reasoner.language.syntax import Rule

Found = dict[str, list[Candidates]]


class Fixpoint:
    def __init__(
        self,
        dictionary: GrowingDictionary,
        relations: Relations,
        closures: Mapping[str, Closure],
        origins: Mapping[str, int],
        limits: Limits,
        progress: Callable[[str], None],
    ) -> None:
        self.deriver = Deriver(dictionary, relations)
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self._database = dictionary.database
        self._relations = relations
        self._closures = closures
        self._origins = origins
        self._limits = limits
        self._progress = progress
        self._snapshots: dict[Rule, Table] = {}
        self._pending: list[tuple[Rule, Pending]] = []

    def run(self, stratum: Stratum, rules: Sequence[Rule], given: Found) -> None:
        """`rules` are those of the stratum that need a query, and `given` its facts."""
        recursive = {
            rule: atoms
            for rule in rules
            if (atoms := [index for index, atom in enumerate(rule.positive) if stratum.derives(atom)])
        }
        budget = Budget(self._limits)
        found: Found = defaultdict(list, given)
        for rule in rules:
            self._derive(rule, self._inputs(rule), found, budget if rule in recursive else None, "")
        news = self._commit(found, rules)
        self._linearise(recursive, news)
        pace = Pace(linear.applies(recursive), may_use_arrays=not self._database.executors)
        while news and recursive:
            pace.begin_round(sum(relation.rows for relation in news.values()))
            if pace.calls_for_arrays():
                recursion = self._plain(recursive)
                pace.may_use_arrays = recursion is not None
                if recursion and pace.repays_copying(recursion.rows):
                    pace.may_use_arrays = False
                    if not (news := self._run_on_arrays(recursion, news, pace)):
                        break
            if pace.calls_for_one_query() and self._finish_linear(recursive, news):
                break
            found = defaultdict(list)
            computing = None
            for rule, atoms in recursive.items():
                for index in atoms:
                    if (predicate := rule.positive[index].predicate) in news:
                        inputs = self._inputs(rule, {index: news[predicate]})
                        if self._derive(rule, inputs, found, budget, pace.note) and shapes.computes_values(rule):
                            computing = rule
            if computing:
                budget.spend_round(computing)
            news = self._commit(found, list(recursive))
        self._relations.forget_news()

    def _derive(self, rule: Rule, inputs: Sequence[Relation], found: Found, budget: Budget | None, note: str) -> bool:
        with self._working_on([rule], note):
            budget = budget if shapes.computes_values(rule) else None
            candidates = self.deriver.derive(rule, inputs, self._origins[rule.name], budget)
        if isinstance(candidates, Candidates):
            found[rule.head.predicate].append(candidates)
        elif candidates:
            self._pending.append((rule, candidates))
        return isinstance(candidates, Candidates)

    def _collect(self, found: Found) -> None:
        pending, self._pending = self._pending, []
        empty = []
        for rule, future in pending:
            with _blaming([rule]):
                name, rows, seconds = future.result()
            self.seconds[rule.name] += seconds
            if rows:
                found[rule.head.predicate].append(Candidates(name, rows))
            else:
                empty.append(name)
        self._database.drop(*empty)

    def _inputs(self, rule: Rule, news: Mapping[int, Relation] | None = None) -> list[Relation]:
        inputs = [(news or {}).get(index, self._relations[atom.predicate]) for index, atom in enumerate(rule.positive)]
        if rule in self._snapshots:
            inputs[1] = self._snapshots[rule]
        return with_edges_for_copied_atom(rule, inputs, self._relations[rule.head.predicate])

    def _commit(self, found: Found, rules: Sequence[Rule]) -> dict[str, Relation]:
        self._collect(found)
        self._relations.forget_news()
        news = {}
        for predicate, candidates in found.items():
            closure = self._closures.get(predicate)
            writers = (
                [closure.transitivity] if closure else [rule for rule in rules if rule.head.predicate == predicate]
            )
            with self._working_on(writers, None):
                if predicate == "triple":
                    candidates = [new] if (new := self.deriver.new_triples(candidates)) else []
                if candidates:
                    news[predicate] = self._relations.add(predicate, candidates)
        return news

    def _linearise(self, recursive: dict[Rule, list[int]], news: Mapping[str, Relation]) -> None:
        """If transitivity is the only recursion, it is enough to extend each path by one of the first facts."""
        if len(recursive) == 1 and shapes.transitive_ends(rule := next(iter(recursive))):
            first = news.get(rule.head.predicate)
            if isinstance(first, Table) and first.rows == self._relations[rule.head.predicate].rows:
                # A copy, because later facts are appended to the first table.
                name, _ = self._database.create(f"FROM {first.sql}")
                self._snapshots[rule] = replace(first, sql=name)
                recursive[rule] = [0]

    def _plain(self, recursive: Mapping[Rule, list[int]]) -> Recursion | None:
        inputs = {rule: self._other_inputs(rule, atoms) for rule, atoms in recursive.items()}
        return plain_recursion(inputs, self._origins, self._relations, self.deriver.context)

    def _other_inputs(self, rule: Rule, recursive_atoms: Sequence[int]) -> list[Relation | None]:
        return [None if index in recursive_atoms else item for index, item in enumerate(self._inputs(rule))]

    def _run_on_arrays(self, recursion: Recursion, news: dict[str, Relation], pace: Pace) -> dict[str, Relation]:
        """Takes the round that has begun, and as many more as suit arrays. Returns the news for the one after those."""
        from reasoner.engine.arrays.packing import OutgrownError
        from reasoner.engine.arrays.rounds import Rounds

        rules, most = [item.rule for item in recursion.rules], most_facts(self._database)
        tables = {name: table for name, table in news.items() if isinstance(table, Table)}
        advanced = None
        with suppress(OutgrownError):
            with self._working_on(rules, None):
                rounds = Rounds(recursion, tables, self.deriver.context.dictionary, self.deriver.floor, most)
            while rounds.news and not pace.has_thin_tail():
                rounds.advance(lambda rule: self._working_on([rule], pace.note))
                pace.begin_round(sum(map(len, rounds.news.values())))
                advanced = rounds
        if not advanced:
            return news
        with self._working_on(rules, None):
            return advanced.store(self._relations)

    def _finish_linear(self, recursive: Mapping[Rule, list[int]], news: Mapping[str, Relation]) -> bool:
        predicate, frontier = next(iter(news.items()))
        if not isinstance(frontier, Table):
            return False
        read = {atom.predicate for rule in recursive for atom in rule.positive + rule.negative}
        if not self._database.suits_one_process(sum(self._relations[name].rows for name in read)):
            return False
        rules = [
            linear.LinearRule(rule, self._other_inputs(rule, atoms), self._origins[rule.name])
            for rule, atoms in recursive.items()
        ]
        with self._working_on(list(recursive), ", all remaining rounds"):
            if rest := linear.finish(rules, frontier, self._relations, self.deriver.context):
                self._relations.add(predicate, [rest])
        return True

    @contextmanager
    def _working_on(self, rules: Sequence[Rule], note: str | None) -> Iterator[None]:
        """Shares the time among the rules."""
        if note is not None:
            self._progress(f"rule {rules[0].name}{note}")
        start = perf_counter()
        with _blaming(rules):
            yield
        for rule in rules:
            self.seconds[rule.name] += (perf_counter() - start) / len(rules)


@contextmanager
def _blaming(rules: Sequence[Rule]) -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException:
        if not rules:
            raise
        hint = "allow more with --memory, free some disk space, or make the rule more selective"
        raise fail(f"rule {rules[0].name} ran out of memory; the run is not saved", rules[0].span, hint) from None


def with_edges_for_copied_atom(rule: Rule, inputs: Sequence[Relation], head: Relation) -> list[Relation]:
    ends = [relation.ends if isinstance(relation, Partition) else None for relation in inputs]
    copied = shapes.copied_atom(rule, head.ends, ends) if isinstance(head, Partition) else None
    return [
        relation.edges if index == copied and isinstance(relation, Partition) else relation
        for index, relation in enumerate(inputs)
    ]
