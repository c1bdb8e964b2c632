"""Rules as they are listed for people."""

from reasoner.language.parser import parse_file
from reasoner.language.program import Program, RuleFile, is_sparql
from reasoner.language.sparql.operations import Splitter


def outline(file: RuleFile) -> list[dict[str, str | int]]:
    """The named rules of one file, also of one that has mistakes."""
    if is_sparql(file.name):
        found = [(item.name, item.span, item.doc) for item in Splitter([]).operations(file.name, file.text)]
    else:
        found = [(item.name, item.span, item.doc) for item in parse_file(file.name, file.text, []).rules if item.name]
    return [{"name": name, "line": span.line, "comment": doc} for name, span, doc in found]


def ways_to_run(program: Program) -> list[dict[str, str | int]]:
    """How each SPARQL operation runs, and why."""
    compiled = (rule for rule in program.rules if is_sparql(rule.span.file))
    ways = {rule.span: (rule.name, "datalog", "it only adds what follows from its pattern") for rule in compiled}
    ways |= {update.span: (update.name, "update", update.reason) for update in program.updates}
    return [
        {"name": name, "file": span.file, "line": span.line, "runs_as": way, "reason": reason}
        for span, (name, way, reason) in sorted(ways.items(), key=lambda item: (item[0].file, item[0].line))
    ]
