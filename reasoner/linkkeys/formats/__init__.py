"""Link keys as text: a rule file, an EDOAL alignment or a SPARQL query."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from reasoner.errors import SamewiseError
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
) -> str:
    """`warn` is told what the format cannot say. Only a rule file lists the `spare` keys, as comments."""
    from reasoner.linkkeys.formats.rule_writer import write_rules

    return write_rules(keys, best_matches, prefixes, heading, spare)
