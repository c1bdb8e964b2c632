"""Finds the best rules for each measure. See docs/contexts.md."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

from reasoner.contexts.masks import bits_of
from reasoner.contexts.model import Context, context_id
from reasoner.contexts.prediction.lattice import Lattice
from reasoner.contexts.prediction.measures import Measure, Settings
from reasoner.contexts.prediction.scoring import Score, Scorer


@dataclass(frozen=True)
class Rule:
    """`context` is a term. It has no `entries` if the user gave it only links."""

    context: str
    entries: Context | None
    measure: Measure
    score: Score


class Search:
    def __init__(
        self, lattice: Lattice, measures: Sequence[Measure], targets: Sequence[str], settings: Settings
    ) -> None:
        self._lattice, self._measures, self._settings = lattice, measures, settings
        self._scorer = Scorer(measures, targets, settings)
        self._paths = [lattice.path_of(measure) for measure in measures]
        self._passing: dict[int, dict[int, Score]] = defaultdict(dict)
        self._by_holders: dict[int, list[tuple[int, Score]]] = {}
        self._seen = {0}
        self._room = int(settings.max_tried_contexts)
        self.tried: set[int] = set()
        self.is_cut_short = False

    def rules(self, progress: Callable[[str], None]) -> list[Rule]:
        """The best first."""
        lattice = self._lattice
        progress("scoring contexts")
        for mask in filter(None, lattice.known):
            self._score(mask)
        branches = list(
            dict.fromkeys(lattice.tidied(part) for mask in lattice.known for part in lattice.branches(mask))
        )
        # Half of the room is left for improving what these find.
        for mask in islice(self._new(self._starts(branches)), self._room // 2):
            self._score(mask)
            self._room -= 1
        self._improve(branches, progress)
        rules = [self._rule(index, mask) for index in sorted(self._passing) for mask in self._chosen(index)]
        return sorted(rules, key=lambda rule: _merit(rule.score))

    def _starts(self, branches: Sequence[int]) -> Iterator[int]:
        known = list(dict.fromkeys(self._lattice.known))
        yield from branches
        for mask in known:
            yield mask
            yield from (mask & ~step for path in self._paths if _compares(mask, path) for step in path)
        yield from (mask & other for index, mask in enumerate(known) for other in known[:index])

    def _improve(self, branches: Sequence[int], progress: Callable[[str], None]) -> None:
        """Tries the neighbours of each measure's best rules until those stay the same, the best measures first."""
        done: set[tuple[int, int]] = set()
        for index in self._unsettled(done):
            progress(f"improving rules: {len(self.tried):,} contexts tried")
            while fresh := [mask for mask in self._best(index) if (index, mask) not in done]:
                done.add((index, fresh[0]))
                around = [fresh[0] & ~bit for bit in bits_of(fresh[0])]
                around += [one & other for one, other in combinations(self._best(index), 2)]
                around += [fresh[0] | part for part in branches if self._lattice.holders(fresh[0] | part)]
                for mask in self._new(around):
                    if not self._room:
                        self.is_cut_short = True
                        return
                    self._score(mask)
                    self._room -= 1

    def _unsettled(self, done: set[tuple[int, int]]) -> Iterator[int]:
        while waiting := [i for i in self._passing if any((i, mask) not in done for mask in self._best(i))]:
            yield from sorted(waiting, key=lambda i: -max(score.gain for score in self._passing[i].values()))

    def _new(self, masks: Iterable[int]) -> Iterator[int]:
        for mask in masks:
            if mask not in self._seen:
                self._seen.add(mask)
                if (tidy := self._lattice.tidied(mask)) and tidy not in self.tried:
                    yield tidy

    def _score(self, mask: int) -> None:
        self.tried.add(mask)
        holders = self._lattice.holders(mask)
        if holders not in self._by_holders:
            self._by_holders[holders] = list(self._scorer.passing(self._lattice.groups(holders)))
        for index, score in self._by_holders[holders]:
            if not _compares(mask, self._paths[index]):
                self._passing[index][mask] = score

    def _best(self, index: int) -> list[int]:
        return self._ranked(index)[: int(self._settings.max_rules_per_measure)]

    def _chosen(self, index: int) -> list[int]:
        """After the best rule, those that reach further targets without the measure have the first claim."""
        ranked, useful, reached = self._ranked(index), list[int](), set[int]()
        most = int(self._settings.max_rules_per_measure)
        for mask in ranked:
            own = self._scorer.reached(index, self._lattice.groups(self._lattice.holders(mask)))
            if not useful or own - reached:
                useful.append(mask)
                reached |= own
            if len(useful) == most:
                break
        return list(dict.fromkeys([*useful, *ranked[:most]]))[:most]

    def _ranked(self, index: int) -> list[int]:
        """A rule gives way to a more general one whose error rate is within its own cautious error."""
        scores = self._passing[index]
        kept: list[int] = []
        for mask in sorted(scores, key=int.bit_count):
            bound = scores[mask].cautious_error
            if not any(not other & ~mask and scores[other].error_rate <= bound for other in kept):
                kept.append(mask)
        return sorted(kept, key=lambda mask: (_merit(scores[mask]), mask.bit_count(), mask))

    def _rule(self, index: int, mask: int) -> Rule:
        context, measure, score = self._lattice.context_of(mask), self._measures[index], self._passing[index][mask]
        if isinstance(context, str):
            return Rule(context, None, measure, score)
        return Rule(f"<{context_id(context)}>", context, measure, score)


def _compares(mask: int, path: Sequence[int]) -> bool:
    return all(mask & step for step in path)


def _merit(score: Score) -> tuple[float, int]:
    """Of equally good rules, the one whose context holds for more pairs is first."""
    return -round(score.gain, 9), -score.pairs
