"""Keeps rules and parameters from someone who may not read this machine's files away from them. It opens none."""

from collections.abc import Collection, Hashable, Iterator, Sequence

from reasoner.language.diagnostics import Diagnostic, RuleError
from reasoner.language.parser import parse_file
from reasoner.language.program import RuleFile, is_sparql
from reasoner.language.sparql.tokens import tokenize
from reasoner.language.statements import ImportStatement, Node, Parameter, walk
from reasoner.language.syntax import Span

_NO_IMPORT = "rules sent to the service cannot add or change an `@import`, or a parameter that one uses"
_IMPORT_HINT = "write it in a file of the rules folder with a text editor, or load the table as data"
_NO_FROM = "rules sent to the service cannot use `FROM`"


def confine(trusted: Sequence[RuleFile], proposed: Sequence[RuleFile], set_parameters: Collection[str]) -> None:
    """Raises RuleError unless `proposed` reads only what `trusted` reads. No rule file may use SERVICE or LOAD."""
    allowed = {meaning for _, meaning, _ in _imports(trusted)}
    faults = [
        Diagnostic("error", _NO_IMPORT, span, _IMPORT_HINT)
        for span, meaning, parameters in _imports(proposed)
        if meaning not in allowed or parameters.intersection(set_parameters)
    ]
    faults += [
        Diagnostic("error", _NO_FROM, token.span, "choose among the loaded sources with `GRAPH`")
        for file in proposed
        if is_sparql(file.name) and file not in trusted
        for token in tokenize(file.name, file.text)
        if token.key == "FROM"
    ]
    if faults:
        raise RuleError(faults)


def _imports(files: Sequence[RuleFile]) -> Iterator[tuple[Span, Hashable, set[str]]]:
    """Each with all that decides what it reads, and the parameters among that."""
    datalog = [file for file in files if not is_sparql(file.name)]
    if not any("@import" in file.text for file in datalog):
        return
    parsed = {file: parse_file(file.name, file.text, []) for file in datalog}
    defaults: dict[str, set[Node]] = {}
    for declaration in (item for content in parsed.values() for item in content.parameters):
        defaults.setdefault(declaration.name, set()).add(declaration.default)
    for file, content in parsed.items():
        for statement in content.imports:
            used = _parameters(statement, defaults)
            options = frozenset(
                (key, tuple(option.value) if isinstance(option.value, list) else option.value)
                for key, option in statement.options.items()
            )
            declared = frozenset((name, default) for name in used for default in defaults.get(name, ()))
            yield (
                statement.span,
                (file.name, file.folder, statement.predicate, statement.syntax, options, declared),
                used,
            )


def _parameters(statement: ImportStatement, defaults: dict[str, set[Node]]) -> set[str]:
    used: set[str] = set()
    unread = [option.value for option in statement.options.values() if not isinstance(option.value, list)]
    while unread:
        for name in {node.name for node in walk(unread.pop()) if isinstance(node, Parameter)} - used:
            used.add(name)
            unread += defaults.get(name, ())
    return used
