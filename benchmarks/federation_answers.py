"""Questions to the generated federation, and their answers without samewise. IRIs are replaced by what they name."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import httpx
import pyoxigraph

from benchmarks.data import SAME_AS
from benchmarks.federation_data import FIRST, PUBLISHERS, TYPE, Federation, kind_of
from fetchers.web.model import Settings

Answers = set[tuple[str, ...]]

_HTTP = httpx.Client(trust_env=False, timeout=60, headers={"Connection": "close"})


class Question(NamedTuple):
    """The first source's things of one kind, with the values along a path of attributes."""

    title: str
    kind: str
    path: Sequence[str]

    def pattern(self) -> str:
        return f"?v0 {TYPE} {FIRST.term(FIRST.classes[self.kind][0])}"

    def sparql(self) -> str:
        steps = [f"?v{n} {FIRST.term(FIRST.properties[name][0])} ?v{n + 1}" for n, name in enumerate(self.path)]
        variables = " ".join(f"?v{n}" for n in range(len(steps) + 1))
        return f"SELECT {variables} {{ {' . '.join([self.pattern(), *steps])} }}"


QUESTIONS = (
    Question("Titles", "book", ["title"]),
    Question("Years", "book", ["year"]),
    Question("Pages", "book", ["pages"]),
    Question("Subjects", "book", ["topic"]),
    Question("Authors", "book", ["author"]),
    Question("Occupations", "person", ["occupation"]),
    Question("Authors' births (a join)", "book", ["author", "born"]),
)


def rows_in(results: bytes) -> list[tuple[str, ...]]:
    """From SPARQL JSON to N-Triples terms, with "" where a variable is unbound."""
    solutions = pyoxigraph.parse_query_results(results, pyoxigraph.QueryResultsFormat.JSON)
    assert isinstance(solutions, pyoxigraph.QuerySolutions)
    return [tuple("" if term is None else str(term) for term in row) for row in solutions]


def select(url: str, query: str) -> list[tuple[str, ...]]:
    return rows_in(_HTTP.post(url, data={"query": query}).raise_for_status().content)


def named(federation: Federation, rows: Iterable[Sequence[str]]) -> Answers:
    return {tuple(federation.things.get(term, term) for term in row) for row in rows}


def true_answers(federation: Federation, question: Question) -> Answers:
    things = (thing for thing in federation.known[FIRST.name] if kind_of(thing) == question.kind)
    return _follow(things, question.path, lambda things, name: {one: federation.truth[one][name] for one in things})


def reachable_answers(federation: Federation, question: Question) -> Answers:
    """All that the sources hold at the end of any chain of links, right or wrong, from the generator's records."""
    sets = _Sets(federation.links)
    held = {
        iri: {
            name: [federation.iris.get((publisher, value), value) for value in values]
            for name, values in federation.known[publisher][thing].items()
        }
        for (publisher, thing), iri in federation.iris.items()
    }

    def values_of(iris: Collection[str], name: str) -> dict[str, list[str]]:
        return {iri: [value for alias in sets.of(iri) for value in held[alias].get(name, ())] for iri in iris}

    things = (thing for thing in federation.known[FIRST.name] if kind_of(thing) == question.kind)
    return named(federation, _follow((federation.iris[FIRST.name, one] for one in things), question.path, values_of))


def ask_everyone(federation: Federation, urls: Sequence[str], question: Question) -> Answers:
    """Asks every source about every IRI, for links and values at once, in batches as large as those of samewise.

    It is told the true correspondences, and believes every link.
    """

    def values_of(subjects: Collection[str], name: str) -> dict[str, list[str]]:
        links: list[tuple[str, str]] = []
        held = defaultdict(list)
        asked: set[str] = set()
        while new := sorted({*subjects, *(alias for _, alias in links)} - asked):
            asked.update(new)
            for publisher, url in zip(PUBLISHERS, urls, strict=True):
                patterns = [f"?x {SAME_AS} ?alias", f"?alias {SAME_AS} ?x"]
                if name in publisher.properties:
                    patterns.append(f"?x {publisher.term(publisher.properties[name][0])} ?value")
                for start in range(0, len(new), Settings.batch_size):
                    batch = f"VALUES ?x {{ {' '.join(new[start : start + Settings.batch_size])} }}"
                    union = " UNION ".join(f"{{ {batch} {pattern} }}" for pattern in patterns)
                    for iri, alias, value in select(url, f"SELECT ?x ?alias ?value {{ {union} }}"):
                        if alias:
                            links.append((iri, alias))
                        else:
                            held[iri].append(value)
        sets = _Sets(links)
        return {iri: [value for alias in sets.of(iri) for value in held[alias]] for iri in subjects}

    subjects = (iri for (iri,) in select(urls[0], f"SELECT ?v0 {{ {question.pattern()} }}"))
    return named(federation, _follow(subjects, question.path, values_of))


def _follow(
    subjects: Iterable[str],
    path: Sequence[str],
    values_of: Callable[[Collection[str], str], Mapping[str, Sequence[str]]],
) -> Answers:
    rows: Answers = {(subject,) for subject in subjects}
    for name in path:
        values = values_of({row[-1] for row in rows}, name)
        rows = {(*row, value) for row in rows for value in values[row[-1]]}
    return rows


class _Sets:
    def __init__(self, links: Iterable[tuple[str, str]]) -> None:
        self._sets: dict[str, set[str]] = {}
        for a, b in links:
            merged = self.of(a) | self.of(b)
            self._sets.update(dict.fromkeys(merged, merged))

    def of(self, iri: str) -> set[str]:
        return self._sets.get(iri, {iri})
