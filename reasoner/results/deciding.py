"""Verdicts as a curator types them and reads them back. It loads no database, so that listing them is quick."""

from collections.abc import Mapping, Sequence

from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_term
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.store.catalog import Catalog
from reasoner.store.verdicts import Contradiction
from reasoner.terms import is_iri


def known_prefixes(catalog: Catalog) -> dict[str, str]:
    """Those that `explain` knows."""
    record = catalog.latest_run()
    of_run = record.details.get("rerun", {}).get("prefixes", {}) if record else {}
    return {**WELL_KNOWN, **catalog.prefixes(), **of_run}


def typed_iri(text: str, prefixes: Mapping[str, str]) -> str:
    term = parse_term(text, prefixes)
    if not is_iri(term):
        raise SamewiseError(f"a verdict is about two IRIs, and `{text}` is not one")
    return term[1:-1]


def contradictions_json(found: Sequence[Contradiction]) -> list[dict[str, object]]:
    return [{"different": item.different.id, "same": [verdict.id for verdict in item.same]} for item in found]
