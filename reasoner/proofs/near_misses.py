"""Finds the rules that came closest to deriving a fact, and then those that came closest to their missing premises."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice, product
from time import process_time

import duckdb

from reasoner.engine.database import Database
from reasoner.engine.saved import SavedRun
from reasoner.engine.tables import Partition
from reasoner.language.syntax import Rule
from reasoner.proofs.attempts import Attempt, Failure, Goal, attempt, facts_like
from reasoner.proofs.search import Search
from reasoner.proofs.steps import Fact, Step

LEVELS = 4
SECONDS = 10.0
_SHOWN_RULES = 3
_RUNNER_UP = 0.6  # of the closeness of the best
_FOLLOWED_RULES = 12
_MEMBERS = 30
_EVIDENCE_LEVELS = 8
_BLOCKER_LEVELS = 3
# Between a rule that would derive a link and `same`, these only pass it on.
_LINKS = ("link", "inferred", "accepted", "same")


@dataclass
class NearMisses:
    """`others` names the rules that were tried and are not shown. `steps` has proofs of the facts that are."""

    closest: list[Attempt] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    instead: Sequence[Fact] = ()
    steps: dict[Fact, Step] = field(default_factory=dict)
    blocker_steps: dict[Fact, Step] = field(default_factory=dict)
    is_between_sets: bool = False
    is_incomplete: bool = False


def near_misses(run: SavedRun, goal: Goal, levels: int | None = None) -> NearMisses:
    """What has been found when the time is up is returned, as incomplete."""
    finder, result = _Finder(run, levels or LEVELS), NearMisses()
    with _time_limit(run.database, SECONDS, result):
        result.instead = _other_values(run, goal)
        finder.search(goal)
    ranked = _ranked(finder.tried, run)
    best = max(map(_closeness, ranked), default=0)
    near = [item for item in ranked if _closeness(item) >= _RUNNER_UP * best]
    # A rule for a kind of data that the run does not have is no runner-up.
    near[1:] = [item for item in near[1:] if not _is_idle(item.rule, run)]
    result.closest = near[: _SHOWN_RULES if best or goal.predicate != "same" else 1]
    result.is_between_sets = goal.predicate == "same" and any(
        set(item.goal.ids) != set(goal.ids) for item in result.closest
    )
    shown = {item.rule.name for item in result.closest}
    result.others = [item.rule.name for item in ranked if item.rule.name not in shown]
    attempts = list(_pruned(result.closest, run))
    failures = [failure for item in attempts for failure in item.failures]
    evidence, blockers = Search(run), Search(run)
    with _time_limit(run.database, SECONDS / 2, result):
        blockers.prove(_found(failures, "present"), levels or _BLOCKER_LEVELS)
        matched = (fact for item in attempts for fact in item.matched)
        evidence.prove([*result.instead, *matched, *_found(failures, "missing")], _EVIDENCE_LEVELS)
    result.steps, result.blocker_steps = evidence.steps, blockers.steps
    return result


def _found(failures: Sequence[Failure], kind: str) -> list[Fact]:
    return [fact for failure in failures if failure.kind == kind for fact in failure.found]


def _other_values(run: SavedRun, goal: Goal) -> list[Fact]:
    """The facts that differ only in a literal that the run lacks or, for a statement, in the object."""
    if None in goal.ids:
        return facts_like(run, goal)
    return facts_like(run, goal._replace(ids=(*goal.ids[:2], None))) if goal.predicate == "triple" else []


class _Finder:
    def __init__(self, run: SavedRun, levels: int) -> None:
        self.tried: list[Attempt] = []
        self._run, self._levels = run, levels
        self._rules: defaultdict[str, list[Rule]] = defaultdict(list)
        for rule in run.program.rules:
            closure = run.closures.get(rule.head.predicate)
            if not rule.is_fact and not (closure and closure.covers(rule)):
                self._rules[rule.head.predicate].append(rule)

    def search(self, goal: Goal) -> None:
        if goal.predicate != "same" or None in goal.ids:
            self._try(self._rules[goal.predicate], self._both_ways(goal), self.tried)
            self._follow(self.tried)
            return
        a, b = goal.ids
        self._try_links([(a, b)], self.tried)
        # A link between any two members of their sets would do.
        if not any(map(_closeness, self.tried)) and len(pairs := list(product(*map(self._set_of, (a, b))))) > 1:
            wider: list[Attempt] = []
            self._try_links(pairs, wider)
            self.tried += filter(_closeness, wider)

    def _try_links(self, pairs: Sequence[tuple[int | None, ...]], tried: list[Attempt]) -> None:
        for predicate in _LINKS:
            rules = [rule for rule in self._rules[predicate] if not _passes_on_a_link(rule)]
            both_ways = [[Goal(predicate, pair[::order]) for pair in pairs] for order in (1, -1)]
            self._try(rules, both_ways, tried)
        self._follow(tried)

    def _set_of(self, term: int | None) -> list[int | None]:
        same = self._run.relations["same"]
        if not isinstance(same, Partition):
            return [term]
        members = same.members.sql
        found = self._run.database.all(
            f"SELECT c0 FROM {members} WHERE c1 IN (SELECT c1 FROM {members} WHERE c0 = {term}) AND c0 != {term} "
            f"ORDER BY c0 LIMIT {_MEMBERS - 1}"
        )
        return [term, *(member for (member,) in found)]

    def _both_ways(self, goal: Goal) -> list[list[Goal]]:
        if not (closure := self._run.closures.get(goal.predicate)):
            return [[goal]]
        ids, (first, second) = list(goal.ids), closure.ends
        ids[first], ids[second] = ids[second], ids[first]
        return [[goal], [goal._replace(ids=tuple(ids))]]

    def _try(self, rules: Sequence[Rule], groups: Sequence[Sequence[Goal]], tried: list[Attempt]) -> None:
        for rule, goals in product(sorted(rules, key=lambda rule: _is_idle(rule, self._run)), groups):
            if found := attempt(self._run, rule, goals):
                tried.append(found)

    def _follow(self, attempts: Sequence[Attempt]) -> None:
        """The first unexplained premise of each. Level by level, so that running out of time loses only the deepest."""
        level = [(item, [item.goal]) for item in attempts]
        for _ in range(self._levels - 1):
            following = []
            open_ends = [
                (item, *end, above) for item, above in level for end in islice(self._unexplained(item, above), 1)
            ]
            open_ends.sort(key=lambda end: (-_closeness(end[0]), not any(_same_question(end[0])), -len(end[0].matched)))
            for _, failure, goal, above in open_ends[:_FOLLOWED_RULES]:
                self._try(self._rules[goal.predicate], self._both_ways(goal), failure.closest)
                following += [(below, [*above, goal]) for below in failure.closest]
            level = following

    def _unexplained(self, item: Attempt, above: Sequence[Goal]) -> Iterator[tuple[Failure, Goal]]:
        for failure in item.failures:
            goal = failure.goal
            if not goal or failure.found or any(_covers(earlier, goal) for earlier in above):
                continue
            if self._rules[goal.predicate] and (failure in _telling(item) or _closeness(item)):
                yield failure, goal


def _covers(general: Goal, goal: Goal) -> bool:
    pairs = zip(general.ids, goal.ids, strict=True)
    return general.predicate == goal.predicate and all(first in (None, second) for first, second in pairs)


def _is_idle(rule: Rule, run: SavedRun) -> bool:
    return not all(run.relations[atom.predicate].rows for atom in rule.positive)


def _passes_on_a_link(rule: Rule) -> bool:
    return any(atom.predicate in _LINKS and set(atom.terms) == set(rule.head.terms) for atom in rule.positive)


def _same_question(item: Attempt) -> Iterator[Failure]:
    """The missing premises that are about all the terms of the goal."""
    terms = set(item.goal.ids) - {None}
    return (failure for failure in item.failures if failure.goal and terms <= set(failure.goal.ids))


def _telling(item: Attempt) -> list[Failure]:
    """Under a premise of a link that leaves places open, some fact about either end is always found."""
    if item.goal.predicate not in _LINKS:
        return item.failures
    definite = [failure for failure in item.failures if failure.goal and None not in failure.goal.ids]
    return [*definite, *_same_question(item)]


def _closeness(item: Attempt) -> float:
    """The share of the premises that hold, from 0 to 1.

    A premise that holds with another value counts a half, and one that restates the goal as much as its own best rule.
    """
    if not item.failures:
        return 1
    # Nearly every rule for links matches one of the two ends.
    if item.goal.predicate in _LINKS and not set(item.goal.ids) <= {None, *_terms_found(item, _telling(item))}:
        return 0
    missing = [failure for failure in item.failures if failure.kind == "missing"]
    below = sum(0.9 * max(map(_closeness, failure.closest), default=0) for failure in _same_question(item))
    holding = len(item.matched) + sum(bool(failure.found) for failure in missing) / 2 + below
    return holding / (len(item.rule.positive) + (len(item.failures) - len(missing)) / 2 or 1)


def _terms_found(item: Attempt, followed: Sequence[Failure]) -> Iterator[int]:
    for fact in (*item.matched, *_found(item.failures, "missing")):
        yield from fact.ids
    for failure in followed:
        for below in failure.closest:
            yield from _terms_found(below, below.failures)


def _ranked(attempts: Sequence[Attempt], run: SavedRun) -> list[Attempt]:
    """The best attempt of each rule, closest first. Among equals, rules that read an empty relation come last."""

    def rank(item: Attempt) -> tuple[float, bool]:
        return -_closeness(item), _is_idle(item.rule, run)

    best: dict[str, Attempt] = {}
    for item in sorted(attempts, key=rank):
        best.setdefault(item.rule.name, item)
    return list(best.values())


def _pruned(attempts: Sequence[Attempt], run: SavedRun) -> Iterator[Attempt]:
    """Keeps only the closest rule under each failure, and gives every attempt that is left."""
    for item in attempts:
        yield item
        for failure in item.failures:
            failure.closest = _ranked(failure.closest, run)[:1]
            if failure.goal and failure.goal.predicate == "same" and not any(map(_closeness, failure.closest)):
                failure.closest = []  # it would only say that nothing states owl:sameAs
            yield from _pruned(failure.closest, run)


@contextmanager
def _time_limit(database: Database, seconds: float, result: NearMisses) -> Iterator[None]:
    """Both the clock and the processor time must pass the limit, so that a busy machine gives the same answer."""
    done, deadline = threading.Event(), process_time() + seconds

    def interrupt() -> None:
        # An interrupt between two queries is lost, so it is repeated.
        wait = seconds
        while not done.wait(wait):
            if process_time() >= deadline:
                database.connection.interrupt()
            wait = 0.005

    thread = threading.Thread(target=interrupt, daemon=True)
    thread.start()
    try:
        yield
    except duckdb.InterruptException:
        result.is_incomplete = True
    finally:
        done.set()
        thread.join()
