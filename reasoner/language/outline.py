"""The named rules of one file, also of one that has mistakes."""

from reasoner.language.parser import parse_file
from reasoner.language.program import RuleFile, is_sparql
from reasoner.language.sparql.operations import Splitter


def outline(file: RuleFile) -> list[dict[str, str | int]]:
    if is_sparql(file.name):
        found = [(item.name, item.span, item.doc) for item in Splitter([]).operations(file.name, file.text)]
    else:
        found = [(item.name, item.span, item.doc) for item in parse_file(file.name, file.text, []).rules if item.name]
    return [{"name": name, "line": span.line, "comment": doc} for name, span, doc in found]
