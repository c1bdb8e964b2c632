"""Link keys as text: a rule file, an EDOAL alignment or a SPARQL query."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from fetchers.formats import format_of_file_name
from reasoner.errors import SamewiseError
from reasoner.language.packs import find_rule_files
from reasoner.language.program import read_program
from reasoner.language.syntax import Rule
from reasoner.linkkeys.formats.key_file import KeyFile
from reasoner.linkkeys.formats.rule_reader import read_rules
from reasoner.linkkeys.formats.rule_writer import write_rules
from reasoner.linkkeys.model import BestMatch, Key

FORMATS = ("rules", "edoal", "sparql")
_BY_EXTENSION = {".rq": "sparql", ".sparql": "sparql", ".xml": "edoal", ".rdf": "edoal", ".edoal": "edoal"}


def format_for(path: Path | None, given: str | None) -> str:
    if given is None:
        return _BY_EXTENSION.get(path.suffix.lower(), "rules") if path else "rules"
    if given.lower() not in FORMATS:
        raise SamewiseError(f"keys have no format `{given}`; the formats are {', '.join(FORMATS)}")
    return given.lower()


def write(
    format: str,
    keys: Sequence[Key],
    best_matches: Sequence[BestMatch],
    prefixes: Mapping[str, str],
    heading: Sequence[str] = (),
    spare: Sequence[Key] = (),
    warn: Callable[[str], None] = lambda message: None,
    rules: Sequence[Rule] = (),
) -> str:
    """`warn` is told what the format cannot say. Only a rule file lists the `spare` keys, as comments.

    A query takes its normal forms from `rules`, by default those of the default packs.
    """
    if format_for(None, format) == "edoal":
        from reasoner.linkkeys.formats.edoal_writer import write_edoal

        return write_edoal(keys, best_matches, prefixes, heading, warn)
    if format_for(None, format) == "sparql":
        from reasoner.linkkeys.formats.sparql_writer import write_sparql

        rules = rules or read_program(find_rule_files((), ())).rules
        return write_sparql(keys, best_matches, prefixes, heading, warn, rules)
    return write_rules(keys, best_matches, prefixes, heading, spare)


def read(path: Path) -> KeyFile:
    """A rule file, or EDOAL in any RDF syntax."""
    if not path.is_file():
        raise SamewiseError(f"cannot read {path}: {'it is not a file' if path.exists() else 'there is no such file'}")
    if format_for(path, None) == "sparql":
        raise SamewiseError(f"{path}: keys cannot be read from a query; give a rule file or EDOAL")
    if format_for(path, None) == "edoal" or format_of_file_name(path.name):
        from reasoner.linkkeys.formats.edoal_reader import read_edoal

        return read_edoal(path)
    return read_rules(path)


def convert(source: Path, destination: Path | None, format: str | None, warn: Callable[[str], None]) -> str:
    format = format_for(destination, format)
    found = read(source)
    if destination and destination.exists() and destination.samefile(source):
        raise SamewiseError(f"{destination} is the file to convert, and would lose all but its keys; name another")
    for message in found.warnings:
        warn(message)
    if not found.keys:
        raise SamewiseError(f"{source} has no link keys")
    return write(format, found.keys, found.best_matches, found.prefixes, found.heading, warn=warn, rules=found.rules)
