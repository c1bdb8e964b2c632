"""Orders a program's rules so that whatever a rule negates or aggregates is complete before the rule runs."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from reasoner.language.diagnostics import Diagnostic, RuleError
from reasoner.language.predicates import SUPPLIED
from reasoner.language.prefixes import shorten
from reasoner.language.program import Program
from reasoner.language.syntax import Atom, Constant, Rule

# A predicate or, for `triple`, the part of it that has the given constants.
_Node = tuple[str, tuple[str | None, ...]]
_Needs = Mapping[_Node, Mapping[_Node, Rule]]

_HINT = "a rule can negate or aggregate only what does not depend on its own conclusion; use a new predicate"
_SAME_HINT = (
    "`same` is computed after curation, so a rule that reads it cannot feed `link`, `rotten` or `rejected`; "
    "to propose a link from `same`, derive `inferred(?a, ?b)`"
)


@dataclass(frozen=True)
class Stratum:
    """Rules that depend on each other. `predicates` also names those that only imported or supplied facts fill."""

    predicates: tuple[str, ...]
    rules: tuple[Rule, ...]
    _nodes: frozenset[_Node]
    in_second_phase: bool = False

    def derives(self, atom: Atom) -> bool:
        return any(_overlap(_node(atom), node) for node in self._nodes)


def stratify(program: Program) -> list[Stratum]:
    rules: dict[_Node, list[Rule]] = {(name, ()): [] for name in SUPPLIED if name in program.arities}
    for table in program.imports:
        rules[table.predicate, (None,) * 3 if table.predicate == "triple" else ()] = []
    for rule in sorted(program.rules, key=lambda rule: rule.name):
        rules.setdefault(_node(rule.head, rule.is_fact), []).append(rule)
    patterns = [node for node in rules if node[1]]

    def read_by(atom: Atom) -> list[_Node]:
        node = _node(atom)
        return [other for other in (patterns if node[1] else [node]) if other in rules and _overlap(node, other)]

    needs = {
        node: {read: rule for rule in rules[node] for atom in rule.positive + rule.negative for read in read_by(atom)}
        for node in sorted(rules, key=repr)
    }
    strata = []
    faults: list[Diagnostic] = []
    for component in _strong_components(needs):
        nodes = frozenset(component)
        members = tuple(rule for node in component for rule in rules[node])
        cycles = (
            _describe_cycle(rule, atom, read, needs, program.prefixes)
            for rule in members
            for atom in rule.negative + (rule.positive if rule.aggregates else ())
            for read in read_by(atom)
            if read in nodes
        )
        # One mistake closes many cycles, and the shortest is the easiest to read.
        if shortest := min(cycles, key=lambda fault: fault.message.count("\n"), default=None):
            faults.append(shortest)
        strata.append(Stratum(tuple(dict.fromkeys(node[0] for node in component)), members, nodes))
    if faults:
        raise RuleError(faults)
    return strata


def may_match(first: Atom, second: Atom) -> bool:
    return _overlap(_node(first), _node(second))


def _node(atom: Atom, is_fact: bool = False) -> _Node:
    if atom.predicate != "triple":
        return atom.predicate, ()
    pattern = tuple(term.term if isinstance(term, Constant) else None for term in atom.terms)
    # Facts need nothing, so they can share a node; a file of them would otherwise make thousands.
    return "triple", (None, pattern[1], None) if is_fact else pattern


def _overlap(first: _Node, second: _Node) -> bool:
    return first[0] == second[0] and all(None in (a, b) or a == b for a, b in zip(first[1], second[1], strict=True))


def _strong_components(needs: _Needs) -> Iterator[list[_Node]]:
    """Tarjan's algorithm without recursion. A component comes after all that it needs."""
    lowest: dict[_Node, int] = {}
    done: set[_Node] = set()
    open_nodes: list[_Node] = []
    for root in needs:
        path = [] if root in lowest else [(root, iter(needs[root]), len(open_nodes))]
        while path:
            node, remaining, position = path[-1]
            if node not in lowest:
                lowest[node] = position
                open_nodes.append(node)
            if following := next((other for other in remaining if other not in lowest), None):
                path.append((following, iter(needs[following]), len(open_nodes)))
                continue
            path.pop()
            lowest[node] = min([position, *(lowest[other] for other in needs[node] if other not in done)])
            if lowest[node] == position:
                component, open_nodes[position:] = open_nodes[position:], []
                done.update(component)
                yield sorted(component, key=repr)


def _describe_cycle(rule: Rule, atom: Atom, read: _Node, needs: _Needs, prefixes: Mapping[str, str]) -> Diagnostic:
    paths: dict[_Node, list[tuple[Rule, _Node]]] = {read: []}
    queue = deque([read])
    while _node(rule.head) not in paths:
        node = queue.popleft()
        for other, reader in needs[node].items():
            if other not in paths:
                paths[other] = [*paths[node], (reader, other)]
                queue.append(other)
    steps = paths[_node(rule.head)]
    verb, noun = ("negates", "negation") if atom in rule.negative else ("aggregates", "aggregation")

    def line(reader: Rule, how: str, predicate: str) -> str:
        place = "" if reader.name == str(reader.span) else f" ({reader.span})"
        head = shorten(reader.head.predicate, prefixes)
        return f"\n    rule {reader.name}{place} derives `{head}` and {how} `{shorten(predicate, prefixes)}`"

    cycle = line(rule, verb, atom.predicate) + "".join(line(reader, "reads", node[0]) for reader, node in steps)
    hint = _SAME_HINT if any(node[0] == "same" for _, node in steps) else _HINT
    return Diagnostic("error", f"{noun} through recursion: these rules cannot be stratified{cycle}", atom.span, hint)
