"""What the rules decided for each gap: how many values are enough, and where to ask for more."""

from collections.abc import Callable, Collection, Iterable

from reasoner.federation.model import Correspondence, Gap, Need, Plan, Route, Want


class Routes:
    def __init__(self, first: str, planner: Callable[[Collection[Want]], Plan]) -> None:
        self.needs: dict[Want, Need] = {}
        self.correspondences: list[Correspondence] = []
        self._first = first
        self._planner = planner

    def prepare(self, wanted: Iterable[Want]) -> None:
        if missing := set(wanted) - self.needs.keys():
            plan = self._planner(missing)
            self.needs.update(plan.needs)
            self.correspondences = list(dict.fromkeys([*self.correspondences, *plan.correspondences]))

    def need_of(self, gap: Gap) -> Need:
        """A subject of several classes must be complete for each of them."""
        needs = [self.needs[want] for want in wants_of(gap)]
        ranked = sorted(
            (route.depth, rank, -need.expected, number, route)
            for number, need in enumerate(needs)
            for rank, route in enumerate(need.routes)
        )
        routes: dict[tuple[str, str, bool], Route] = {}
        for *_, route in ranked:
            routes.setdefault((route.source, route.property, route.inverse), route)
        relevant = {source for source, _, _ in routes}
        return Need(
            max((need.expected for need in needs if need.routes), default=0),
            list(routes.values()),
            {source: why for need in needs for source, why in need.irrelevant.items() if source not in relevant},
        )

    def approach(self, route: Route) -> list[str]:
        """The other sources whose links lead to this one, from the first source outwards."""
        return [source for source in route.via if source != self._first]


def wants_of(gap: Gap) -> list[Want]:
    return [(name, gap.property) for name in sorted(gap.classes)] or [(None, gap.property)]


def why_irrelevant(needs: Iterable[Need], source: str) -> str:
    return "; ".join(sorted({need.irrelevant[source] for need in needs if source in need.irrelevant}))
