"""Whatever was edited, a rerun has the facts, heights, rules, terms and proofs of a run from scratch."""

import os
import random
from contextlib import suppress

import pytest

from reasoner import runs
from reasoner.engine.limits import Limits
from reasoner.engine.provenance import SQL_HEIGHT, SQL_ORIGIN
from reasoner.engine.tables import Partition, column_names
from reasoner.language.diagnostics import RuleError
from reasoner.language.rulebook import read_rulebook
from reasoner.proofs.explain import explain
from reasoner.results.summary import summarize
from reasoner.results.texts import facts_of, with_texts
from reasoner.store import loading
from reasoner.store.catalog import Catalog
from tests.support.programs import random_program

SEEDS = int(os.environ.get("SAMEWISE_TEST_SEEDS", "0"))
PREFIXES = "@prefix : <http://e.example/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .\n"

OVER_STATEMENTS = [
    "e(?a, ?b) :- triple(?a, :p, ?b) .",
    'f(?a, ?b) :- quad(?a, :q, ?b, "one") .',
    "u(?a) :- resolve_seed(?a) .",
    "triple(?b, :q, ?a) :- triple(?a, :r, ?b) .",
    "triple(?a, :q, ?c) :- triple(?a, :q, ?b), triple(?b, :q, ?c) .",
    "triple(?a, :s, ?b) :- triple(?a, :q, ?b), ~triple(?b, :r, _) .",
    "triple(:1, :r, :2) .",
    "degree(?a, #count(?b)) :- triple(?a, :p, ?b) .",
    "everything(?p, #count(?a, ?b)) :- triple(?a, ?p, ?b) .",
    "busy(?a) :- degree(?a, ?n), ?n > $n .",
    'label(?a, CONCAT(STR(?a), "-", STR($n))) :- e(?a, _) .',
    'label(?a, CONCAT(STR(?a), "-1")) :- u(?a) .',
    "loud(UCASE(?text)) :- label(_, ?text) .",
    '@import u :- csv { resource = "table.csv" } .',
]
CURATING = [
    "rejected(?a, ?b) :- link(?a, ?b), triple(?a, :p, _) .",
    '#[name("a-first")] rejected(?a, ?b) :- link(?a, ?b), triple(?b, :q, _) .',
    "rotten(?a) :- triple(?a, :r, ?a) .",
    "link(?a, ?b) :- triple(?a, :r, ?b), $n > 1 .",
    "inferred(?a, ?b) :- same(?a, ?c), triple(?c, :q, ?b) .",
    "triple(:q, rdf:type, owl:FunctionalProperty) .",
    "triple(:p, owl:inverseOf, :r) .",
    "reached(?a, #count(?b)) :- same(?a, ?b) .",
]
UPDATES = [
    "DELETE { ?a :r ?b } INSERT { ?a :p ?b } WHERE { ?a :r ?b }",
    "DELETE WHERE { ?a :s ?b }",
    "DELETE WHERE { :1 :q ?b }",
]


class Curator:
    """Edits a workspace at random."""

    def __init__(self, folder, seed, lines, packs=(), updates=()):
        self.chance = random.Random(seed)
        self.folder, self.lines, self.packs, self.updates = folder, lines, packs, updates
        self.catalog = Catalog(folder / "workspace")
        self.chosen = [line for line in lines if self.chance.random() < 0.8]
        self.settings, self.supplied = {}, {}
        self.load("largest", 14)
        self.load("one")
        self.edit_table()
        self.edit_update()

    def node(self):
        return f"<http://e.example/{self.chance.randrange(8)}>"

    def load(self, name=None, size=3):
        name = name or self.chance.choice(["one", "two"])
        lines = [
            f"{self.node()} {self.chance.choice([':p', ':q', ':r', 'owl:sameAs'])} {self.node()} ." for _ in range(size)
        ]
        lines += [f':0 :note "{name} {self.chance.random()}" .' for _ in range(size)]
        (self.folder / "data.ttl").write_text(PREFIXES + "\n".join(lines))
        loading.load(self.catalog, [self.folder / "data.ttl"], source=name)

    def remove_source(self):
        self.catalog.remove_sources(source.name for source in self.catalog.sources()[-1:])

    def add_rule(self):
        absent = [line for line in self.lines if line not in self.chosen]
        self.chosen.insert(self.chance.randint(0, len(self.chosen)), self.chance.choice(absent or ["% a comment"]))

    def remove_rule(self):
        self.chosen.pop(self.chance.randrange(len(self.chosen)))

    def set_parameter(self):
        self.settings = {"n": str(self.chance.randrange(3))}

    def supply(self):
        self.supplied = {"resolve_seed": [(self.node(),)]}

    def edit_table(self):
        (self.folder / "table.csv").write_text(self.node())

    def edit_update(self):
        if self.updates:
            (self.folder / "update.ru").write_text("PREFIX : <http://e.example/> " + self.chance.choice(self.updates))

    def edit(self):
        edits = [self.load, self.remove_source, self.add_rule, self.remove_rule, self.set_parameter]
        self.chance.choice([*edits, *edits, self.supply, self.edit_table, self.edit_update])()

    def rulebook(self):
        files = [self.folder / "rules.dl", *([self.folder / "update.ru"] if self.updates else [])]
        while True:
            files[0].write_text(PREFIXES + "@parameter $n = 1 .\n" + "\n".join(self.chosen))
            with suppress(RuleError):
                return read_rulebook([*self.packs, *files], [], self.settings)
            self.remove_rule()

    def check(self, edits):
        reused = 0
        for step in range(edits + 1):
            arguments = self.catalog, self.rulebook(), self.supplied, None, Limits(), lambda _: None
            with runs.drafted(*arguments) as draft:
                record = draft.publish()
            if step:
                with runs.drafted(*arguments, from_scratch=True) as scratch, runs.opened(record) as rerun:
                    assert scratch.as_earlier.details["reused_strata"] == 0
                    expected = content(scratch.saved, scratch.as_earlier.details)
                    assert content(rerun.saved, record.details["engine"]) == expected
            reused += record.details["summary"]["reused"]["strata"]
            self.edit()
        assert reused


def content(run, engine):
    found = {"terms": sorted(run.database.all("SELECT term FROM terms")), "summary": summarize(run, engine, {})}
    assert run.database.one("SELECT count(DISTINCT id >> 3) FROM terms") == (len(found["terms"]),)
    for name in engine["relations"]:
        columns = column_names(run.program.arities[name])
        query = f"SELECT {', '.join(columns)}, {SQL_HEIGHT} AS h, {SQL_ORIGIN} AS o FROM {run.table(name).sql}"
        found[name] = sorted((*row, run.origins[by]) for *row, by in run.database.all(with_texts(query, columns)))
        if isinstance(run.relations[name], Partition):
            found[name, "pairs"] = facts_of(run, name, len(columns))
    for name in random.Random(0).sample(sorted(engine["relations"]), 2):
        found[name, "proof"] = explain(run, name, found[name][-1][:-2], {}, None).to_json()
    return found


@pytest.mark.parametrize("seed", range(SEEDS or 3))
def test_random_programs(tmp_path, seed):
    lines = random_program(seed)[0].splitlines()
    # Half of the rules have names, which do not move when a line is added above them.
    lines = [f'#[name("r{number}")] {line}' if number % 2 else line for number, line in enumerate(lines)]
    Curator(tmp_path, seed, [*OVER_STATEMENTS, *lines]).check(5)


@pytest.mark.parametrize("seed", range(SEEDS or 2))
def test_updates(tmp_path, seed):
    Curator(tmp_path, seed, OVER_STATEMENTS, updates=UPDATES).check(4)


@pytest.mark.parametrize("seed", range(SEEDS or 2))
def test_two_phases(tmp_path, seed):
    copying = "triple(?b, ?p, ?o) :- same(?a, ?b), triple(?a, ?p, ?o) ."
    known = "kin(?a, ?b) :- triple(?a, :p, ?b) . kin(?b, ?a) :- kin(?a, ?b) . kin(?a, ?c) :- kin(?a, ?b), kin(?b, ?c) ."
    (tmp_path / "copying.dl").write_text(
        f"{PREFIXES} {copying} {known} link(?a, ?b) :- kin(?a, ?b), triple(?a, :q, _) ."
    )
    lines = [*CURATING, "kin(?a, ?b) :- triple(?a, :r, ?b) ."]
    curator = Curator(tmp_path, seed, lines, ["identity", tmp_path / "copying.dl"])
    assert curator.rulebook().strata[-1].in_second_phase
    curator.check(4)


@pytest.mark.parametrize("seed", range(SEEDS or 1))
def test_owl_with_curation(tmp_path, seed):
    Curator(tmp_path, seed, CURATING, ["identity", "curation", "owl2rl"]).check(2)
