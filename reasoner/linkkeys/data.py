"""The two sources as the search sees them: after a run that gives their normal forms and `same`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from reasoner import runs
from reasoner.engine.database import Database, sql_integers
from reasoner.engine.limits import Limits
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.jobs import PackSettings, rulebook_for_job
from reasoner.language.program import RuleFile
from reasoner.language.rulebook import Rulebook
from reasoner.store.catalog import Catalog
from reasoner.terms import KIND_MASK, RDF_TYPE, Kind, literal

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_PACK = "key_search"
_COUNTS = ("max_path_length", "max_agreements", "max_candidates", "max_keys")


@dataclass(frozen=True)
class Settings:
    """The parameters of rules/key_search.dl."""

    max_path_length: float
    max_expansion: float
    min_support: float
    equal_sets: bool
    max_agreements: float
    common_value_share: float
    max_candidates: float
    max_links_per_record: float
    max_keys: float
    min_gain: float
    max_evidence: float
    even_odds_similarity: float
    least_even_odds_similarity: float
    several_matches_share: float
    running_number_density: float
    running_number_confirmation: float
    rare_value_pairs: float
    min_condition_lift: float
    running_number_share: float
    min_running_numbers: float
    running_number_records: float
    rare_value_holders: float
    joining_class_share: float
    max_parts_per_property: float
    min_gain_from_parts: float
    odds_steepness: float
    look_alike_margin: float
    look_alike_quantile: float
    second_match_closeness: float
    max_prior_odds: float
    condition_cost: float
    rejected_link_cost: float


class Data:
    """`sources` has the ids of the two sources' names."""

    def __init__(self, run: SavedRun, sources: Sequence[str]) -> None:
        self.run = run
        self.database = run.database
        self.names = sources
        self.sources = [run.dictionary.id(literal(name)) for name in sources]
        self.settings = _settings(run.program.parameters)
        self.notes: list[str] = []

    def types(self, side: int) -> str:
        """A table (x, class)."""
        typed = self.run.dictionary.ids([RDF_TYPE]).get(RDF_TYPE, -1)
        return f"(SELECT DISTINCT s AS x, o AS class FROM quads WHERE source = {self.sources[side]} AND p = {typed})"

    def statements(self, side: int) -> str:
        """A table (s, p, o) of those that a path may follow."""
        skipped = f"SELECT c0 FROM {self.run.table('key_skipped_property').sql}"
        return f"(SELECT s, p, o FROM quads WHERE source = {self.sources[side]} AND p NOT IN ({skipped}))"

    def forms(self) -> dict[int, str]:
        """The names of the normal forms by their ids, the preferred ones first."""
        ranks = self.database.all(f"SELECT c0, min(c1) FROM {self.run.table('key_searched_form').sql} GROUP BY c0")
        texts = self.run.dictionary.texts(form for form, _ in ranks)
        return {form: texts[form][1:-1] for form, _ in sorted(ranks, key=lambda row: (row[1], texts[row[0]]))}

    def costly_forms(self) -> set[str]:
        forms = self.database.all(f"SELECT c0 FROM {self.run.table('key_costly_form').sql}")
        return {text[1:-1] for text in self.run.dictionary.texts(form for (form,) in forms).values()}


def rulebook_for(
    catalog: Catalog, sources: Sequence[str], rules: Sequence[str], extra: Sequence[str], settings: Mapping[str, str]
) -> Rulebook:
    size = sum(source.statements for source in catalog.sources() if source.name in sources)
    facts = [f"key_search_source({literal(name)}) ." for name in sources] + [f"key_search_size({size}) ."]
    rulebook = rulebook_for_job(_PACK, rules, extra, settings, RuleFile("the command line", "\n".join(facts)))
    defined = {rule.head.predicate for rule in rulebook.program.rules}
    for relation, pack in (("same", "identity"), ("key_normal_form", "normal_forms"), ("key_form", "normal_forms")):
        if relation not in defined:
            raise SamewiseError(f"the search needs `{relation}`, which these rules lack; add `--with {pack}`")
    return rulebook


@contextmanager
def opened(
    catalog: Catalog,
    sources: Sequence[str],
    rulebook: Rulebook,
    memory: str | None,
    progress: Callable[[str], None],
    omitted_sources: Sequence[str] = (),
) -> Iterator[Data]:
    with runs.drafted(catalog, rulebook, {}, memory, Limits(), progress, omitted_sources) as draft:
        yield Data(draft.saved, sources)


def columns(database: Database, query: str) -> list[Integers]:
    return [np.asarray(column, dtype=np.int64) for column in database.connection.execute(query).fetchnumpy().values()]


def sql_among(column: str, values: Sequence[int]) -> str:
    return f"{column} IN (SELECT {sql_integers(values)})" if values else "false"


def sql_is_resource(column: str) -> str:
    return f"{column} & {KIND_MASK} <= {Kind.BLANK:d}"


def _settings(parameters: Mapping[str, str]) -> Settings:
    given = PackSettings(_PACK, parameters)
    names = [field.name for field in fields(Settings) if field.type is float]
    numbers = {name: given.number(name, least=int(name in _COUNTS)) for name in names}
    return Settings(equal_sets=given.is_on("equal_sets"), **numbers)
