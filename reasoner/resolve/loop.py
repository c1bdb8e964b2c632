"""Saturates and fetches in turn, until the rules want nothing more or the budget is spent."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from reasoner import runs
from reasoner.errors import SamewiseError
from reasoner.language.predicates import SUPPLIED
from reasoner.language.rulebook import Rulebook
from reasoner.resolve.wants import wanted_questions
from reasoner.results.texts import facts_of
from reasoner.store.catalog import Catalog, RunRecord

if TYPE_CHECKING:
    from reasoner.resolve.crawler import Crawler

# What curation that works in rounds hands on to its next round.
_CARRIED = {"next_visit": "resolve_visit", "next_barred": "resolve_barred", "next_inferred": "resolve_inferred"}
# Rounds over what is already stored spend no budget, so edited rules could ask for them without end.
_MOST_SATURATIONS = 2_000


def run_rounds(
    catalog: Catalog,
    rulebook: Rulebook,
    seeds: Sequence[str],
    crawler: "Crawler | None",
    memory: str | None,
    progress: Callable[[str], None],
) -> RunRecord:
    """Only the last saturation is saved. Without a crawler, nothing is fetched."""
    if rulebook.program.arities.get("resolve_seed") != 1 or (crawler and rulebook.program.arities.get("wanted") != 2):
        raise SamewiseError("these rules do not say what to fetch for a seed; add the shipped ones with `--with crawl`")
    supplied: dict[str, set[tuple[str, ...]]] = {name: set() for name in _CARRIED.values()}
    supplied["resolve_seed"] = {(seed,) for seed in seeds}
    with runs.successive_drafts(catalog, rulebook, supplied, memory, progress) as drafts:
        for draft in islice(drafts, _MOST_SATURATIONS):
            run = draft.saved
            if crawler:
                namespaces = [term[1:-1] for (term,) in facts_of(run, "wanted_schema", 1) if term.startswith("<http")]
                if crawler.fetch(wanted_questions(run, "wanted"), namespaces):
                    continue
            if not facts_of(run, "another_round", 1) or (crawler and crawler.spent):
                return draft.publish()
            if crawler:
                crawler.fetch(wanted_questions(run, "wanted_next"))
                # A round must not judge IRIs whose links were cut off by the budget.
                if crawler.spent:
                    continue
            for derived, name in _CARRIED.items():
                supplied[name].update(facts_of(run, derived, SUPPLIED[name]))
    raise SamewiseError(
        f"the rules still derive `another_round` after {_MOST_SATURATIONS:,} rounds; the run is not saved"
    )
