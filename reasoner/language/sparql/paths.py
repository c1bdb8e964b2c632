"""Property paths as atoms and recursive helpers. A closure starts from whichever end is already known."""

from dataclasses import dataclass, replace

from reasoner.language.sparql.bodies import Body, Helpers
from reasoner.language.sparql.patterns import Path
from reasoner.language.sparql.statements import Statements
from reasoner.language.sparql.values import differ
from reasoner.language.syntax import Constant, Term, Variable


@dataclass(frozen=True)
class Walker:
    helpers: Helpers
    statements: Statements
    graph: Term | None

    def walk(self, body: Body, start: Term, path: Term | Path, end: Term) -> list[Body]:
        """The alternative ways in which the path leads from `start` to `end`."""
        if not isinstance(path, Path):
            atom = self.statements.atom(start, path, end, self.graph)
            return [body.matching(atom).with_nodes(self.graph, start, end)]
        first = path.parts[0]
        match path.operator:
            case "^":
                return self.walk(body, end, first, start)
            case "|":
                return [way for part in path.parts for way in self.walk(body, start, part, end)]
            case "!":
                predicate = self.helpers.variable("property")
                for excluded in path.parts:
                    assert isinstance(excluded, Constant)
                    body = body.requiring(differ(predicate, excluded))
                return self.walk(body, start, predicate, end)
            case "/":
                return self._sequence(body, start, path, end)
        if _certainty(body, end) > _certainty(body, start):
            start, first, end = end, Path("^", (first,)), start
        further = self._reach(body, start, first, end, repeat=path.operator != "?")
        if path.operator == "+":
            return [further]
        return [self._stay(body, start, end), further.requiring(differ(start, end))]

    def _sequence(self, body: Body, start: Term, path: Path, end: Term) -> list[Body]:
        stops = [start, *(self.helpers.variable("via") for _ in path.parts[1:]), end]
        steps = list(zip(stops, path.parts, stops[1:], strict=False))
        bodies = [body]
        for step in reversed(steps) if _certainty(body, end) > _certainty(body, start) else steps:
            bodies = [way for before in bodies for way in self.walk(before, *step)]
        return bodies

    def _stay(self, body: Body, start: Term, end: Term) -> Body:
        """The path of no steps, which is there only at a node of the graph."""
        if not body.nodes & {(start, self.graph), (end, self.graph)}:
            body = body.matching(self.statements.node(start, self.graph))
        return body.equating(start, end).with_nodes(self.graph, start, end)

    def _reach(self, body: Body, start: Term, step: Path | Constant, end: Term, repeat: bool) -> Body:
        helpers, graph = self.helpers, [self.graph] if self.graph else []
        middle, last = helpers.variable("via"), helpers.variable("to")
        origin = start if isinstance(start, Constant) else helpers.variable("from")
        seed = Body()
        if isinstance(start, Variable) and helpers.narrow and body.knows(start):
            starts = helpers.define_new("path_start", [start], [body])
            seed = seed.matching(replace(starts, terms=(origin,)))
        name = helpers.relation("path")
        head = helpers.atom(name, origin, last, *graph)
        for way in self.walk(seed, origin, step, last):
            helpers.define(head, way)
        if repeat:
            so_far = Body().matching(helpers.atom(name, origin, middle, *graph)).with_nodes(self.graph, middle)
            for way in self.walk(so_far, middle, step, last):
                helpers.define(head, way)
        return body.matching(helpers.atom(name, start, end, *graph)).with_nodes(self.graph, start, end)


def _certainty(body: Body, term: Term) -> int:
    return isinstance(term, Constant) + body.knows(term)
