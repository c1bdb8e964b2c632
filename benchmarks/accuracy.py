"""How well curation splits identity graphs that people labelled, what each heuristic adds, and its thresholds."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import comb
from pathlib import Path
from statistics import mean

from benchmarks.measure import public_data
from reasoner import Workspace
from reasoner.resolve import redirects
from reasoner.store.catalog import Catalog

OBAMA = "http://dbpedia.org/resource/Barack_Obama"
LEAST_PRECISION = 0.97
OFF = 1_000_000

Value = str | float | bool
Gold = dict[str, str]
Switches = dict[str, tuple[str, Value]]
Table = tuple[Sequence[str], Iterator[list[str]]]

SWITCHES: Switches = {
    "Satellites": ("satellite_link_ratio", OFF),
    "Names": ("min_name_letters", OFF),
    "The vote of neighbours": ("side_by_vote", False),
    "The vote of branches": ("side_by_branch", False),
    "Ties go to the larger core": ("tie_size_ratio", OFF),
    "Torn branches are cut": ("reject_torn", False),
}
REDIRECT_SWITCHES: Switches = {
    "HTTP redirects": ("http_redirects", False),
    "Redirects to one address": ("converging_redirects", False),
}
# Of equally good values, the first wins.
CANDIDATES: dict[str, Sequence[Value]] = {
    "min_shared_neighbours": (2, 1, 3),
    "min_neighbour_overlap": (0.5, 0.4, 0.6),
    "min_core_size": (4, 3, 5, 6),
    "satellite_link_ratio": (1, 0.5, 2, OFF),
    "min_name_letters": (3, 1, 5, OFF),
    "tie_size_ratio": (OFF, 4, 2, 1.5, 1),
}
_FIGURES = ("Precision", "Recall", "F1", "Obama: right", "Wrong")


@dataclass(frozen=True)
class Score:
    precision: float
    recall: float
    f1: float

    def cells(self) -> list[str]:
        return [f"{figure:.3f}" for figure in (self.precision, self.recall, self.f1)]


@dataclass(frozen=True)
class Outcome:
    by_graph: dict[str, Score]
    obama_right: int
    obama_wrong: int

    def mean(self, without: str | None = None) -> Score:
        return _mean([score for graph, score in self.by_graph.items() if graph != without])

    def cells(self) -> list[str]:
        return [*self.mean().cells(), str(self.obama_right), str(self.obama_wrong)]


class Graphs:
    """The labelled graphs. They share no IRI, so one run curates them all."""

    def __init__(self, data: Path, workspace: Path, with_redirects: bool = False) -> None:
        paths = sorted((data / "identity-graphs").glob("*.nt.gz"))
        names = [path.name.removesuffix(".nt.gz") for path in paths]
        self.golds = {name: _read_gold(data / "identity-graphs" / f"{name}.gold.tsv") for name in names}
        self._obama = _read_gold(data / "obama" / "gold.tsv")
        self._workspace = Workspace(workspace)
        self._workspace.load(*paths, data / "obama" / "links.nt")
        if with_redirects:
            redirects.load(Catalog(workspace), sorted((data / "identity-graphs").glob("*.redirects.tsv.gz")))
        self._outcomes: dict[Hashable, Outcome] = {}

    def curate(self, *packs: str | Path, **parameters: Value) -> Outcome:
        key = packs, frozenset(parameters.items())
        if key not in self._outcomes:
            sets = self._workspace.saturate(with_rules=packs, parameters=parameters).sets()
            members = next((members for members in sets if OBAMA in members), [OBAMA])
            is_right = Counter(self._obama[iri] == self._obama[OBAMA] for iri in members if iri in self._obama)
            scores = {name: pairwise_score(sets, gold) for name, gold in self.golds.items()}
            self._outcomes[key] = Outcome(scores, is_right[True], is_right[False])
        return self._outcomes[key]


def pairwise_score(sets: Iterable[Sequence[str]], gold: Gold) -> Score:
    """Over pairs of labelled IRIs. An IRI in no set is alone, and to claim no pair is to make no mistake."""
    set_of = {iri: members[0] for members in sets for iri in members}
    found = [set_of.get(iri, iri) for iri in gold]
    right, claimed, wanted = _pairs(zip(found, gold.values(), strict=True)), _pairs(found), _pairs(gold.values())
    return Score(right / claimed if claimed else 1, right / wanted, 2 * right / (claimed + wanted))


def best_value(outcomes: Mapping[Value, Outcome], without: str | None = None) -> Value:
    """The value with the best F1 on the other graphs, among those that are precise enough if any is."""
    scores = {value: outcome.mean(without) for value, outcome in outcomes.items()}
    return max(scores, key=lambda value: (scores[value].precision >= LEAST_PRECISION, scores[value].f1))


def tables(scratch: Path) -> Iterator[Table]:
    data = public_data()
    if not (data / "identity-graphs").is_dir() or not (data / "obama").is_dir():
        yield ("Accuracy",), iter([["skipped: set SAMEWISE_DATA"]])
        return
    graphs = Graphs(data, scratch / "accuracy")
    redirected = Graphs(data, scratch / "accuracy-redirects", with_redirects=True)
    yield ("Rules", *_FIGURES), _methods(graphs, redirected)
    counts = "Graphs it helps", "Harms"
    yield ("Switched off", *_FIGURES, *counts), _contributions(graphs, SWITCHES)
    yield ("With redirects, switched off", *_FIGURES, *counts), _contributions(redirected, REDIRECT_SWITCHES)
    yield ("Parameter", "Tried", "Best on all graphs", "Chosen with one left out"), _choices(graphs)
    yield ("Graph", "Precision", "Recall", "F1", "F1 when left out"), _by_graph(graphs)


def _methods(graphs: Graphs, redirected: Graphs) -> Iterator[list[str]]:
    for profile in ("none", "balanced", "strict"):
        yield [f"`{profile}`", *graphs.curate(profile=profile).cells()]
    for profile in ("balanced", "strict"):
        yield [f"`{profile}` with redirects", *redirected.curate(profile=profile).cells()]
    for profile, degree in (("none", 0.99), ("none", 0.8), ("none", 0.4), ("balanced", 0.99)):
        outcome = graphs.curate("communities", profile=profile, max_error_degree=degree)
        yield [f"`{profile}` with `communities` at {degree}", *outcome.cells()]


def _contributions(graphs: Graphs, switches: Switches) -> Iterator[list[str]]:
    on = graphs.curate()
    for title, (parameter, value) in switches.items():
        off = graphs.curate(**{parameter: value})
        gains = [on.by_graph[graph].f1 - off.by_graph[graph].f1 for graph in graphs.golds]
        yield [title, *off.cells(), str(sum(gain > 0 for gain in gains)), str(sum(gain < 0 for gain in gains))]


def _trials(graphs: Graphs, parameter: str) -> dict[Value, Outcome]:
    """One parameter varies; the others keep their defaults."""
    return {value: graphs.curate(**{parameter: value}) for value in CANDIDATES[parameter]}


def _choices(graphs: Graphs) -> Iterator[list[str]]:
    for parameter in CANDIDATES:
        trials = _trials(graphs, parameter)
        chosen = Counter(best_value(trials, without=graph) for graph in graphs.golds)
        folds = ", ".join(f"{_shown(value)} ({count}×)" for value, count in chosen.most_common())
        yield [f"`{parameter}`", ", ".join(map(_shown, trials)), _shown(best_value(trials)), folds]


def _by_graph(graphs: Graphs) -> Iterator[list[str]]:
    left_out = []
    for graph, score in graphs.curate().by_graph.items():
        chosen = {parameter: best_value(_trials(graphs, parameter), without=graph) for parameter in CANDIDATES}
        left_out.append(graphs.curate(**chosen).by_graph[graph])
        yield [graph, *score.cells(), f"{left_out[-1].f1:.3f}"]
    overall = _mean(left_out)
    yield ["Mean", *graphs.curate().mean().cells(), f"{overall.f1:.3f}, at precision {overall.precision:.3f}"]


def _shown(value: Value) -> str:
    return "off" if value == OFF else str(value)


def _read_gold(path: Path) -> Gold:
    """The entity of each IRI whose entity is known."""
    rows = (line.split("\t") for line in path.read_text(encoding="utf-8").split("\n") if line)
    return {iri: entity for iri, entity in rows if iri != "iri" and entity != "unknown"}


def _pairs(labels: Iterable[Hashable]) -> int:
    return sum(comb(size, 2) for size in Counter(labels).values())


def _mean(scores: Sequence[Score]) -> Score:
    return Score(mean(s.precision for s in scores), mean(s.recall for s in scores), mean(s.f1 for s in scores))
