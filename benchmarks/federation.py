"""`federate` on the generated federation, between asking only the first source and asking everyone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.federation_answers import (
    QUESTIONS,
    Answers,
    Question,
    ask_everyone,
    named,
    reachable_answers,
    select,
    true_answers,
)
from benchmarks.federation_command import federate
from benchmarks.federation_data import PUBLISHERS, Federation, generate, n_triples
from tests.support.endpoints import serve

BOOKS = 1_000
_COLUMNS = ("Asking", "Right answers", "Of everyone's", "Wrong answers", "Requests", "Of everyone's")


@dataclass(frozen=True)
class Outcome:
    answers: Answers
    requests: int


@dataclass(frozen=True)
class Served:
    """The federation on loopback servers, and a folder with its mappings file and a workspace."""

    federation: Federation
    servers: Sequence[Any]
    folder: Path

    @property
    def urls(self) -> list[str]:
        return [server.url for server in self.servers]

    def first_only(self, question: Question) -> Outcome:
        return self._counted(lambda: named(self.federation, select(self.urls[0], question.sparql())))

    def samewise(self, question: Question, *options: str) -> Outcome:
        arguments = question.sparql(), "--mappings=mappings.nt", *options
        return self._counted(lambda: named(self.federation, federate(self.folder, self.urls, *arguments).rows))

    def everyone(self, question: Question) -> Outcome:
        outcome = self._counted(lambda: ask_everyone(self.federation, self.urls, question))
        if outcome.answers != reachable_answers(self.federation, question):
            raise RuntimeError(f"{question.title}: asking everyone does not give what the generator gave the sources")
        return outcome

    def _counted(self, answer: Callable[[], Answers]) -> Outcome:
        before = sum(len(server.requests) for server in self.servers)
        answers = answer()
        return Outcome(answers, sum(len(server.requests) for server in self.servers) - before)


@contextmanager
def served(federation: Federation, folder: Path) -> Iterator[Served]:
    folder.mkdir(exist_ok=True)
    (folder / "mappings.nt").write_text(n_triples(federation.mappings), encoding="utf-8")
    with ExitStack() as stack:
        servers = [stack.enter_context(serve(federation.triples[publisher.name])) for publisher in PUBLISHERS]
        yield Served(federation, servers, folder)


def tables(scratch: Path, books: int, seed: int) -> Iterator[tuple[Sequence[str], Iterator[list[str]]]]:
    for title, drops_values, settings in (
        ("Sources lack properties and single values", True, ["aggregation=mean", "aggregation=max"]),
        ("Sources lack only whole properties", False, []),
    ):
        yield (title, *_COLUMNS), rows(generate(books, seed, drops_values), scratch / title, settings)


def rows(federation: Federation, folder: Path, settings: Sequence[str]) -> Iterator[list[str]]:
    """With cached profiles. The last row has what the first query needs besides, in an empty workspace."""
    with served(federation, folder) as web:
        cold, cached = web.samewise(QUESTIONS[0]), web.samewise(QUESTIONS[0])
        if cold.answers != cached.answers:
            raise RuntimeError("cached profiles give other answers than fresh ones")
        totals: dict[str, list[int]] = {}
        for question in QUESTIONS:
            outcomes = {
                "first source only": web.first_only(question),
                "samewise": cached if question == QUESTIONS[0] else web.samewise(question),
                **{f"samewise, `{setting}`": web.samewise(question, f"--set={setting}") for setting in settings},
                "everyone": web.everyone(question),
            }
            truth = true_answers(federation, question)
            figures = {
                name: [len(outcome.answers & truth), len(outcome.answers - truth), outcome.requests]
                for name, outcome in outcomes.items()
            }
            yield from _compared(question.title, figures)
            for name, own in figures.items():
                totals[name] = [a + b for a, b in zip(totals.get(name, [0, 0, 0]), own, strict=True)]
        yield from _compared("All", totals)
        share = (cold.requests - cached.requests) / totals["everyone"][2]
        yield ["Profiles, once", "samewise", "", "", "", f"{cold.requests - cached.requests:,}", f"{share:.0%}"]


def _compared(title: str, figures: dict[str, list[int]]) -> Iterator[list[str]]:
    all_right, _, all_requests = figures["everyone"]
    for name, (right, wrong, requests) in figures.items():
        shares = f"{right / all_right:.1%}", f"{requests / all_requests:.0%}"
        yield [title, name, f"{right:,}", shares[0], f"{wrong:,}", f"{requests:,}", shares[1]]
