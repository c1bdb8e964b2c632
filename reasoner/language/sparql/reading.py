"""SPARQL rule files as rules and updates."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from reasoner.language.diagnostics import Diagnostic, RuleError, suggestion
from reasoner.language.phases import plan
from reasoner.language.predicates import PredicateChecker
from reasoner.language.program import Program, RuleFile
from reasoner.language.sparql.algebra import AlgebraReader
from reasoner.language.sparql.operations import Operation, Splitter
from reasoner.language.sparql.parsing import parse
from reasoner.language.sparql.patterns import NotDatalogError, Pattern, Triple, mentioned
from reasoner.language.sparql.rules import compile_insert
from reasoner.language.strata import stratify
from reasoner.language.syntax import Rule, Span, Update


@dataclass
class _Compiled:
    """`wide` computes more than `rules`, but its helpers do not depend on the pattern around them."""

    operation: Operation
    rules: list[Rule]
    wide: list[Rule]

    @property
    def span(self) -> Span:
        return self.operation.span


@dataclass
class SparqlReader:
    """`others` are the program's Datalog rules. `relations` has the names in use, and gains those of the helpers."""

    others: Sequence[Rule]
    relations: set[str]
    diagnostics: list[Diagnostic]
    updates: list[Update] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)

    def read(self, files: Collection[RuleFile]) -> list[Rule]:
        compiled = []
        for operation in self._operations(files):
            try:
                compiled.append(self._compile(operation))
            except NotDatalogError as reason:
                self._stage(operation, str(reason))
            except RuleError as error:
                self.diagnostics += error.diagnostics
            except RecursionError:
                self._report("this operation is too long or too deeply nested", operation.span, "split it in several")
        while widenable := [item for item in compiled if item.rules != item.wide]:
            cycles = _cycles([*self.others, *(rule for item in compiled for rule in item.rules)])
            if not (caught := [item for item in widenable if item.span in cycles]):
                break
            for item in caught:
                item.rules = item.wide
        return self._without_entangled(compiled)

    def _without_entangled(self, compiled: list[_Compiled]) -> list[Rule]:
        """An ontology's rules can derive any triple from any other, so beside them a negation of triples is staged."""
        while True:
            rules = [rule for item in compiled for rule in item.rules]
            cycles = _cycles([*self.others, *rules], plan) - _cycles(rules)
            if not (caught := [item for item in compiled if item.span in cycles and _inserts_triples(item)]):
                return rules
            for item in caught:
                self._stage(item.operation, "other rules can derive what it negates or aggregates from what it inserts")
                compiled.remove(item)

    def _stage(self, operation: Operation, reason: str) -> None:
        self.updates.append(Update(operation.name, operation.doc, operation.span, operation.text, reason))
        self.updates.sort(key=lambda update: (update.span.file, update.span.line, update.span.column))

    def _operations(self, files: Collection[RuleFile]) -> list[Operation]:
        operations = []
        places = {rule.name: rule.span for rule in self.others}
        for file in sorted(files, key=lambda file: file.name):
            splitter = Splitter(self.diagnostics)
            for operation in splitter.operations(file.name, file.text):
                first = places.setdefault(operation.name, operation.span)
                if first != operation.span and operation.name != str(operation.span):
                    hint = "proofs cite rules by name, so give one of them another"
                    self._report(f"the rule at {first} is also named `{operation.name}`", operation.span, hint)
                operations.append(operation)
            self.prefixes = splitter.declared | self.prefixes
        return operations

    def _compile(self, operation: Operation) -> _Compiled:
        template, pattern = AlgebraReader(operation, parse(operation)).read()
        rules, wide = (compile_insert(operation, template, pattern, self.relations, narrow) for narrow in (True, False))
        if _cycles(rules):
            if _cycles(wide):
                raise NotDatalogError("it negates or aggregates what it inserts")
            rules = wide
        self._warn_of_slips(operation, template, pattern, rules)
        self.relations.update(
            atom.predicate for rule in (*rules, *wide) for atom in (rule.head, *rule.positive, *rule.negative)
        )
        return _Compiled(operation, rules, wide)

    def _warn_of_slips(
        self, operation: Operation, template: Sequence[Triple], pattern: Pattern, rules: Sequence[Rule]
    ) -> None:
        known = {variable.name for variable in mentioned(pattern)}
        missing = {variable.name for variable in mentioned(*template)} - known
        for token in operation.tokens:
            if token.kind == "variable" and token.text[1:] in missing:
                message = f"`{token.text}` is not in the WHERE clause, so this triple is never inserted"
                hint = suggestion(token.text[1:], known, "give it a value in the WHERE clause", "?{}")
                self.diagnostics.append(Diagnostic("warning", message, token.span, hint))
        if not rules and not missing:
            hint = "check that the variables of the template get values, and that no subject is a literal"
            self.diagnostics.append(Diagnostic("warning", "this operation can insert nothing", operation.span, hint))

    def _report(self, message: str, span: Span, hint: str) -> None:
        self.diagnostics.append(Diagnostic("error", message, span, hint))


def _inserts_triples(item: _Compiled) -> bool:
    return any(rule.head.predicate == "triple" for rule in item.rules)


def _cycles(rules: Sequence[Rule], order: Callable[[Program], object] = stratify) -> set[Span]:
    """Where the rules negate or aggregate through recursion."""
    if not any(rule.negative or rule.aggregates for rule in rules):
        return set()
    faults: list[Diagnostic] = []
    checker = PredicateChecker({}, faults)
    for rule in rules:
        checker.add_rule(rule)
    try:
        # Rules with the wrong number of arguments are reported elsewhere, and cannot be ordered.
        if not faults:
            order(Program(tuple(rules), checker.arities, (), (), {}, {}, ()))
    except RuleError as error:
        return {diagnostic.span for diagnostic in error.diagnostics}
    return set()
