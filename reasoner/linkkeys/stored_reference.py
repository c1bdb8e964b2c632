"""Reference links that are a source of the workspace."""

import tempfile
from pathlib import Path

from reasoner.errors import SamewiseError
from reasoner.results.gold import Gold, read_gold
from reasoner.store import sources
from reasoner.store.catalog import Source
from reasoner.terms import OWL_SAME_AS

_EXACT_MATCH = "<http://www.w3.org/2004/02/skos/core#exactMatch>"
_ALIGNMENT = "<http://knowledgeweb.semanticweb.org/heterogeneity/alignment"


def gold_in(source: Source, memory: str | None) -> Gold:
    """Its owl:sameAs statements, the skos:exactMatch ones that SSSOM gives, and its cells of the Alignment format."""
    found = sources.statements(source, (OWL_SAME_AS, _EXACT_MATCH, _ALIGNMENT), memory)
    with tempfile.TemporaryDirectory(prefix="samewise-") as scratch:
        path = Path(scratch) / "reference.nt"
        with path.open("w", encoding="utf-8", newline="") as file:
            file.writelines(f"{s} {OWL_SAME_AS if p == _EXACT_MATCH else p} {o} .\n" for s, p, o in found)
        try:
            return read_gold(path)
        except SamewiseError as error:
            raise SamewiseError(str(error).replace(str(path), f"the reference {source.name}")) from None
