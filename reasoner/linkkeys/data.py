"""The two sources as the search sees them: after a run that gives their normal forms and `same`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from reasoner import runs
from reasoner.engine.database import Database, sql_integers
from reasoner.engine.limits import Limits
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.jobs import rulebook_for_job
from reasoner.language.program import RuleFile
from reasoner.language.rulebook import Rulebook
from reasoner.linkkeys.settings import PACK, settings_of
from reasoner.store.catalog import Catalog
from reasoner.terms import KIND_MASK, RDF_TYPE, Kind, literal

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Data:
    """`sources` has the ids of the two sources' names."""

    def __init__(self, run: SavedRun, sources: Sequence[str]) -> None:
        self.run = run
        self.database = run.database
        self.names = sources
        self.sources = [run.dictionary.id(literal(name)) for name in sources]
        self.settings = settings_of(run.program.parameters)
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
    rulebook = rulebook_for_job(PACK, rules, extra, settings, RuleFile("the command line", "\n".join(facts)))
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
