"""Checks on how a whole program uses its predicates."""

from collections.abc import Collection, Mapping, Sequence

from reasoner.language.diagnostics import Diagnostic, suggestion
from reasoner.language.expressions import built_in_names
from reasoner.language.prefixes import shorten
from reasoner.language.spelling import near_miss
from reasoner.language.syntax import Rule, Span
from reasoner.wording import counted

BUILT_IN = {
    "quad": ("?s", "?p", "?o", "?source"),
    "in_graph": ("?s", "?p", "?o", "?graph"),
    "triple": ("?s", "?p", "?o"),
    "link": ("?a", "?b"),
    "rotten": ("?x",),
    "rejected": ("?a", "?b"),
    "same": ("?a", "?b"),
    "entailed_link": ("?a", "?b"),
    "inferred": ("?a", "?b"),
    "inconsistent": ("?rule", "?subject"),
    "curates_links": ("?true",),
    "distrusted_clue": ("?kind", "?property", "?clue"),
    "ignored_value": ("?where", "?value", "?reason"),
}
# Facts about the workspace and from commands. Only a program that uses one with this arity gets them.
SUPPLIED = {
    "endpoint_source": 2,
    "schema_source": 1,
    "resolve_seed": 1,
    "resolve_visit": 4,
    "resolve_barred": 2,
    "resolve_inferred": 2,
    "curator_verdict": 6,
    "verdict_graph": 3,
    "federation_first": 1,
    "federation_source": 1,
    "federation_wanted": 2,
    "federation_mapping": 3,
    "federation_run_set": 2,
    "profile_class": 4,
    "profile_multiplicity": 5,
    "profile_link": 6,
    "profile_statement": 4,
}
READ_ONLY = ("quad", "in_graph")


class PredicateChecker:
    def __init__(self, prefixes: Mapping[str, str], diagnostics: list[Diagnostic]) -> None:
        self.arities = {predicate: len(columns) for predicate, columns in BUILT_IN.items()}
        self._prefixes = prefixes
        self._diagnostics = diagnostics
        self._first_use: dict[str, Span] = {}
        self._written: dict[str, Span] = {}
        self._read: dict[str, list[Span]] = {}

    def add_rule(self, rule: Rule) -> None:
        self.add_definition(rule.head.predicate, len(rule.head.terms), rule.head.span)
        for atom in (*rule.positive, *rule.negative):
            self._read.setdefault(atom.predicate, []).append(atom.span)
            self._use(atom.predicate, len(atom.terms), atom.span)

    def add_definition(self, predicate: str, arity: int, span: Span) -> None:
        """An arity of 0 stands for one that is not known."""
        self._written.setdefault(predicate, span)
        self._use(predicate, arity, span)
        if predicate in READ_ONLY:
            hint = "it holds the loaded statements; derive `triple(?s, ?p, ?o)` instead"
            self._diagnostics.append(Diagnostic("error", f"`{predicate}` is read-only", span, hint))

    def warn_of_misspellings(self, defined: Collection[str], outputs: Sequence[tuple[str, Span]]) -> None:
        for predicate, span in outputs:
            self._read.setdefault(predicate, []).append(span)
        for predicate, spans in self._read.items():
            if predicate not in defined:
                name = self._show(predicate)
                hint = suggestion(name, map(self._show, defined)) or suggestion(
                    name, built_in_names(), "add a rule, a fact or an `@import` for it"
                )
                for span in spans:
                    self._warn(f"nothing defines `{name}`, so it is always empty", span, hint)
        for predicate, span in self._written.items():
            unread = predicate not in self._read and predicate not in BUILT_IN
            if unread and (other := near_miss(predicate, defined)):
                name = self._show(predicate)
                hint = f"did you mean `{self._show(other)}`? If not, add `@output {name} .`"
                self._warn(f"nothing reads `{name}`", span, hint)

    def _use(self, predicate: str, arity: int, span: Span) -> None:
        if not arity:
            return
        known = self.arities.setdefault(predicate, arity)
        first = self._first_use.setdefault(predicate, span)
        if known == arity:
            return
        message = f"`{self._show(predicate)}` has {counted(arity, 'argument')} here, but "
        if predicate in BUILT_IN:
            message, hint = f"{message}it takes {known}", f"write `{predicate}({', '.join(BUILT_IN[predicate])})`"
        else:
            message, hint = f"{message}{known} at {first}", "use the same number everywhere, or rename one of the two"
        self._diagnostics.append(Diagnostic("error", message, span, hint))

    def _show(self, predicate: str) -> str:
        return shorten(predicate, self._prefixes)

    def _warn(self, message: str, span: Span, hint: str) -> None:
        self._diagnostics.append(Diagnostic("warning", message, span, hint))
