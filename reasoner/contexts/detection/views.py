"""What the targets look like in a context, worked out once for all their pairs."""

from collections.abc import Collection, Hashable, Sequence

from reasoner.contexts.detection.canonical import Shape
from reasoner.contexts.detection.network import EVERYTHING, Names, Node, walk
from reasoner.contexts.masks import bits_of

# The key of a target that is identical to none.
NO_KEY = -1
# A tree is named anew from each of its targets, which only pays while it is small.
_SMALL = 40
_VIEWS_KEPT = 2000


class _TooManyTrialsError(Exception):
    pass


class View:
    """Two targets agree in it if they have one key. Then they agree in each part of it too."""

    def __init__(self, views: "Views", mask: int) -> None:
        self._views, self._mask = views, mask
        self._names = Names()
        self._occurring: dict[Node, int] = {}
        self._keys: dict[Node, int] = {}

    def occurring(self, target: Node) -> int:
        if target not in self._occurring:
            nodes, occurring, _ = walk(target, self._mask)
            self._occurring.update(dict.fromkeys(self._views.targets.intersection(nodes), occurring))
        return self._occurring[target]

    def key(self, target: Node) -> int:
        if target not in self._keys:
            nodes, _, lacking = walk(target, self._mask)
            if lacking:
                self._keys.update(dict.fromkeys(self._views.targets.intersection(nodes), NO_KEY))
            elif len(nodes) <= _SMALL and (name := self._tree_name(nodes)) is not None:
                self._keys[target] = name
            else:
                self._name_all(nodes)
        return self._keys[target]

    def agree(self, a: Node, b: Node) -> bool:
        return self.occurring(a) == self.occurring(b) and self.key(a) == self.key(b) != NO_KEY

    def _tree_name(self, nodes: Sequence[Node]) -> int | None:
        """The nodes come nearest first. None if they form no tree."""
        mask, named, ends = self._mask, dict[Node, int](), 0
        for node in reversed(nodes):
            below = []
            for bit, label, others in node.edges:
                if bit & mask:
                    ends += len(others)
                    below += [(label, named[other]) for other in others if other in named]
            below.sort()
            named[node] = self._names["tree", *below, *[value for bit, value in node.values if bit & mask]]
        return named[nodes[0]] if ends == 2 * (len(nodes) - 1) else None

    def _name_all(self, nodes: Sequence[Node]) -> None:
        trials = 0

        def spend() -> None:
            nonlocal trials
            trials += 1
            if trials > self._views.max_trials:
                raise _TooManyTrialsError

        targets = [node for node in nodes if node in self._views.targets]
        try:
            shape = Shape.of(nodes, self._mask, self._names, spend)
            self._keys.update({target: shape.name_of(target) for target in targets})
        except (_TooManyTrialsError, RecursionError):
            self._keys.update(dict.fromkeys(targets, NO_KEY))
            self._views.given_up.update(targets)


class Views:
    """`given_up` has the targets with a description that was too regular to name in `max_trials`."""

    def __init__(self, targets: Collection[Node], max_trials: int) -> None:
        self.targets, self.max_trials = set(targets), max_trials
        self.given_up: set[Node] = set()
        self._recent: dict[int, View] = {}

    def __getitem__(self, mask: int) -> View:
        view = self._recent.pop(mask) if mask in self._recent else View(self, mask)
        self._recent[mask] = view
        if len(self._recent) > _VIEWS_KEPT:
            del self._recent[next(iter(self._recent))]
        return view

    def conflict(self, a: Node, b: Node, mask: int) -> list[int]:
        """A least set of entries in which the two disagree, nearest first. All of `mask` occurs, and they disagree."""
        order = list(dict.fromkeys(bit for node in walk(a, mask)[0] for bit in bits_of(node.touches & mask)))
        core, rest = 0, order
        while rest and self[core].agree(a, b):
            low, high = 0, len(rest)
            while high - low > 1:
                # Short beginnings have small descriptions, so they are tried first.
                middle = min(2 * low + 1, (low + high) // 2)
                if self[core | sum(rest[:middle])].agree(a, b):
                    low = middle
                else:
                    high = middle
            core |= rest[low]
            rest = rest[:low]
        return [bit for bit in order if bit & core]

    def needless(self, target: Node, conflict: Sequence[int], mask: int) -> int:
        """The entries whose removal also cuts off a later one of the conflict, which would have been enough."""
        needless, later = 0, 0
        for bit in reversed(conflict):
            if later and later & ~self[mask & ~bit].occurring(target):
                needless |= bit
            later |= bit
        return needless


def stand_ins_for(targets: Sequence[Node]) -> list[Node]:
    """Descriptions that differ only in values have the same entries in every context, so one walk serves them all."""
    firsts, stand_ins, large = dict[Hashable, Node](), dict[Node, Node](), set[Node]()
    for target in targets:
        if target in large:
            continue
        nodes = walk(target, EVERYTHING)[0]
        if len(nodes) > _SMALL:
            large.update(nodes)
            continue
        places = {node: place for place, node in enumerate(nodes)}
        outline = tuple(
            (node.touches, *[(label, *map(places.get, others)) for _, label, others in node.edges]) for node in nodes
        )
        stand_ins[target] = firsts.setdefault(outline, target)
    return [stand_ins.get(target, target) for target in targets]
