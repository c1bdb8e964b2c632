"""Asks the rules which sources can complete which properties."""

from collections.abc import Collection, Sequence

from fetchers.web.model import Statement
from reasoner.federation.model import Plan, Profile, Want
from reasoner.language.rulebook import Rulebook
from reasoner.store.catalog import Catalog

PACK = "federation"


def plan(
    catalog: Catalog,
    rulebook: Rulebook,
    profiles: Sequence[Profile],
    mappings: Collection[Statement],
    first_source: str,
    wanted: Collection[Want],
    memory: str | None = None,
) -> Plan:
    """One saturation. The rulebook is `rulebook_for_job(PACK, ...)`."""
    raise NotImplementedError
