"""Lets the user's rules judge fetched links together with the workspace, which is left as it was."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from fetchers.web.model import Statement
from reasoner import runs
from reasoner.engine.database import sql_integers
from reasoner.engine.limits import Limits
from reasoner.engine.saved import SavedRun
from reasoner.language.packs import DEFAULT_PACKS, find_rule_files
from reasoner.language.rulebook import Rulebook, rulebook_of
from reasoner.proofs.audit import accepted_links, create_audit
from reasoner.results.sets import members
from reasoner.results.texts import facts_of, with_texts
from reasoner.store import verdicts
from reasoner.store.catalog import Catalog, RunRecord
from reasoner.store.fetch_log import FetchLog
from reasoner.terms import RDF_TYPE

Pair = tuple[str, str]


class _Accepted(NamedTuple):
    a: str
    b: str
    # The sources that state the link, or else the rule that derived it.
    ground: str
    is_stated: bool
    is_candidate: bool  # a `link`, and not merely `inferred`


@dataclass
class Recalled:
    """The latest run's links near some terms, and the statements that hand its findings on to a new saturation."""

    links: dict[Pair, str] = field(default_factory=dict)
    statements: set[Statement] = field(default_factory=set)


class Judge:
    def __init__(
        self, catalog: Catalog, rulebook: Rulebook, link_properties: Collection[str], memory: str | None
    ) -> None:
        self._catalog = catalog
        self._rulebook = able_to_link(rulebook)
        self._link_properties = link_properties
        self._memory = memory
        self._run = catalog.latest_run()
        self.knows_anything = bool(
            self._run or catalog.sources() or verdicts.listed(catalog) or FetchLog(catalog).sources()
        )

    def recall(self, terms: Collection[str]) -> Recalled:
        recalled = Recalled()
        if self._run is None or not terms:
            return recalled
        with runs.opened(self._run, self._memory) as opened:
            run = opened.saved
            near = _sets_of(run, terms)
            # Verdicts are read afresh, since they may have been withdrawn.
            upheld = set(facts_of(run, "verdict_upheld", 2))
            for link in self._accepted(run, near):
                pair = link.a, link.b
                recalled.links[pair] = link.ground if link.is_stated else f"{link.ground} in run {self._run.id}"
                if not link.is_stated and pair not in upheld:
                    kind = "link" if link.is_candidate else "inferred"
                    recalled.statements.add((link.a, f"<urn:samewise:{kind}>", link.b))
            if not self._judges_again(self._run, run):
                recalled.statements.update(_condemnations(run, near))
        return recalled

    def accepted(self, fetched: Mapping[Statement, Collection[str]], terms: Collection[str]) -> dict[Pair, str]:
        """The accepted links in the sets of these terms, each with its ground. `fetched` tells who stated what."""
        recalled = self.recall(terms)
        of_run = f"run {self._run.id}" if self._run else ""
        unstored = [(*statement, source) for statement, sources in fetched.items() for source in sources]
        unstored += [(*statement, of_run) for statement in recalled.statements]
        with runs.drafted(
            self._catalog, self._rulebook, {}, self._memory, Limits(), lambda _: None, unstored=unstored
        ) as draft:
            found = self._accepted(draft.saved, _sets_of(draft.saved, terms))
        carried = {(a, b) for a, _, b in recalled.statements} & recalled.links.keys()
        return {
            (a, b): recalled.links[a, b] if (a, b) in carried and not is_stated else ground
            for a, b, ground, is_stated, _ in found
        }

    def _judges_again(self, record: RunRecord, run: SavedRun) -> bool:
        """Whether the rules at hand cover all that the run was made with, so that they may overrule its rejections."""
        names = {file.name for file in self._rulebook.files}
        return (
            names.issuperset(name for name, _ in record.details["files"])
            and self._rulebook.settings.keys() >= record.details["settings"].keys()
            and not facts_of(run, "resolve_visit", 4)
        )

    def _accepted(self, run: SavedRun, near: str) -> list[_Accepted]:
        wanted, count = run.database.create(f"FROM ({accepted_links(run)}) SEMI JOIN {near} USING (c0) WHERE c0 != c1")
        if not count:
            return []
        create_audit(run, wanted)
        properties = _table_of(run, self._link_properties)
        stated = f"SELECT DISTINCT s AS c0, o AS c1 FROM quads WHERE p IN (FROM {properties})"
        query = (
            "SELECT c0, c1, if(is_stated AND sources != [], array_to_string(sources, ', '), rule), is_stated, is_link "
            f"FROM (SELECT *, (c0, c1) IN (SELECT (c0, c1) FROM ({stated}) SEMI JOIN {wanted} USING (c0, c1)) "
            f"AS is_stated, (c0, c1) IN (SELECT (c0, c1) FROM {run.table('link').sql} "
            f"SEMI JOIN {wanted} USING (c0, c1)) AS is_link FROM audit)"
        )
        return [_Accepted(*row) for row in sorted(run.database.all(with_texts(query, ["c0", "c1"])))]


def able_to_link(rulebook: Rulebook) -> Rulebook:
    """`--rules federation.dl` replaces the policy, and says nothing of identity."""
    if any(rule.head.predicate == "same" for rule in rulebook.program.rules):
        return rulebook
    own = {file.text for file in rulebook.files}
    packs = [file for file in find_rule_files(DEFAULT_PACKS, ()) if file.text not in own]
    return rulebook_of([*packs, *rulebook.files], rulebook.settings)


def _table_of(run: SavedRun, terms: Collection[str]) -> str:
    ids = run.dictionary.ids(terms).values()
    return run.database.create(f"SELECT {sql_integers(ids)} AS c0" if ids else "SELECT 0::BIGINT AS c0 LIMIT 0")[0]


def _sets_of(run: SavedRun, terms: Collection[str]) -> str:
    """A table (c0) of the terms and of all that is the same as one of them."""
    given, sets = _table_of(run, terms), members(run)
    theirs = f"SELECT c1 FROM {sets} SEMI JOIN {given} USING (c0)"
    return run.database.create(f"FROM {given} UNION SELECT c0 FROM {sets} WHERE c1 IN ({theirs})")[0]


def _condemnations(run: SavedRun, near: str) -> Iterator[Statement]:
    """Without the cuts for verdicts, which are made afresh."""
    cut = {frozenset(row[:2]) for row in facts_of(run, "verdict_cut", 4)}
    touches = f"c0 IN (FROM {near}) OR c1 IN (FROM {near})"
    rejected = f"SELECT c0, c1 FROM {run.table('rejected').sql} WHERE {touches}"
    for a, b in run.database.all(with_texts(rejected, ["c0", "c1"])):
        if frozenset((a, b)) not in cut:
            yield a, "<urn:samewise:rejected>", b
    linked = f"SELECT unnest([c0, c1]) FROM {run.table('link').sql} WHERE {touches}"
    rotten = f"SELECT c0 FROM {run.table('rotten').sql} WHERE c0 IN (FROM {near} UNION {linked})"
    for (iri,) in run.database.all(with_texts(rotten, ["c0"])):
        yield iri, RDF_TYPE, "<urn:samewise:Rotten>"
