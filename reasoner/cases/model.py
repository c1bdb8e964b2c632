"""Test cases for rules, and what came of running them."""

from dataclasses import dataclass, field

from reasoner.language.diagnostics import Diagnostic
from reasoner.language.syntax import Atom, Rule, Span, Update
from reasoner.proofs.proof import Proof

SUFFIX = ".test"


@dataclass(frozen=True)
class Expectation:
    atom: Atom
    wanted: bool


@dataclass
class Case:
    """`given` has the start and end of each fact or rule in the file's text. A statement ends with its source."""

    name: str
    span: Span
    settings: dict[str, str] = field(default_factory=dict)
    given: list[tuple[int, int]] = field(default_factory=list)
    statements: list[tuple[str, str, str, str]] = field(default_factory=list)
    in_graphs: list[tuple[str, str, str, str]] = field(default_factory=list)
    expectations: list[Expectation] = field(default_factory=list)


@dataclass
class CaseFile:
    """`rules` and `extra` are what its `rules` and `with` lines name."""

    name: str
    text: str
    prefixes: dict[str, str]
    base: str
    rules: list[tuple[str, Span]] = field(default_factory=list)
    extra: list[tuple[str, Span]] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)


@dataclass(frozen=True)
class Failure:
    """A fact that is `missing`, with why not, or `unwanted`, with its proof; or an `error` that stopped the rules."""

    kind: str
    line: int
    text: str
    proof: Proof | None = None


@dataclass(frozen=True)
class Outcome:
    """`exercised` names the rules that the expectations rest on, and is empty if the case failed."""

    case: Case
    failures: tuple[Failure, ...]
    exercised: frozenset[str] = frozenset()
    warnings: tuple[Diagnostic, ...] = ()


@dataclass(frozen=True)
class Report:
    outcomes: list[Outcome]
    rules: list[Rule | Update]
    unexercised: list[Rule | Update]

    @property
    def failed(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.failures]
