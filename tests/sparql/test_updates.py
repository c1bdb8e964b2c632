from dataclasses import replace

import pyoxigraph as ox
import pytest

from reasoner import Workspace, runs
from reasoner.engine.limits import Limits
from reasoner.errors import SamewiseError
from reasoner.language.rulebook import read_rulebook
from reasoner.language.syntax import NOWHERE, Update
from reasoner.results.texts import facts_of
from reasoner.store.catalog import Catalog
from reasoner.terms import XSD
from tests.support.command import command_in

pytestmark = pytest.mark.filterwarnings("ignore:.*ill-formed")

PREFIXES = f"PREFIX : <x:> PREFIX xsd: <{XSD}> PREFIX sw: <urn:samewise:>\n"


@pytest.fixture
def updated(tmp_path):
    def run(data, *texts, rules="p(1) .", limits=None, other=""):
        for name, text in (("data.ttl", data), ("other.ttl", other)):
            if text:
                (tmp_path / name).write_text(PREFIXES + text)
                Workspace(tmp_path / ".samewise").load(tmp_path / name)
        (tmp_path / "rules.dl").write_text("@prefix : <x:> . " + rules)
        book = read_rulebook([tmp_path / "rules.dl"], [], {})
        updates = tuple(Update(f"u{n}", "", NOWHERE, PREFIXES + text, "") for n, text in enumerate(texts))
        book = replace(book, program=replace(book.program, updates=updates))
        run.record = runs.saturate(Catalog(tmp_path / ".samewise"), book, limits=limits)
        with runs.opened(run.record) as opened:
            return {_short(" ".join(triple)) for triple in facts_of(opened.saved, "triple", 3)}

    return run


def _short(text):
    return text.replace("<x:", "").replace(f"<{XSD}", "").replace(">", "")


@pytest.mark.parametrize(
    "text",
    [
        "DELETE DATA { :a :p :b , :none }",
        "delete where { $s :p ?o . ?o :p ?z }",
        "DELETE { ?s :n ?n } INSERT { ?s :n ?m } WHERE { ?s :n ?n FILTER(?n<5&&?n>0) BIND(?n + 1 AS ?m) }",
        "DELETE { ?s ?p ?o } INSERT { ?s ?p ?o } WHERE { ?s ?p ?o } # }",
        "DELETE { ?s :t '} # ?s'@en } INSERT { ?o :q ?s , -1.5 , ?unbound . ?s a :C. } WHERE { ?s :t ?o }",
        "INSERT { ?s :r ?z } WHERE { ?s :p|:r ?o . ?o :p ?z }",
    ],
)
def test_as_pyoxigraph_to_a_fixpoint(updated, text):
    data = ":a :p :b . :b :p :c . :c :p :d . :a :n 1 ; :t '} # ?s'@en ."
    store = ox.Store()
    store.load(PREFIXES + data, ox.RdfFormat.TURTLE)
    for _ in range(6):
        store.update(PREFIXES + text)
    assert updated(data, text) == {_short(str(quad.triple)) for quad in store}


def test_rules_and_updates_take_turns(updated, tmp_path):
    rules = "triple(?s, :q, ?o) :- triple(?s, :p, ?o) . triple(?s, :t, ?o) :- triple(?s, :r, ?o) ."
    moves = ("DELETE { ?s :q ?o } INSERT { ?s :r ?o } WHERE { ?s :q ?o }", "DELETE WHERE { ?s :t :c }")
    assert updated(":a :p :b , :c .", *moves, rules=rules) == {"a p b", "a p c", "a r b", "a r c", "a t b"}
    assert updated.record.details["summary"]["updates"] == [
        {"update": "u0", "added": 2, "deleted": 2},
        {"update": "u1", "added": 0, "deleted": 1},
    ]
    samewise = command_in(tmp_path)
    assert "update u0" in samewise("explain", "--fact", "triple(:a, :t, :b)").stdout
    assert "update u1 deleted" in samewise("explain", "--fact", "triple(:a, :t, :c)", status=1).stdout


def test_from_a_rule_file(tmp_path):
    (tmp_path / "data.ttl").write_text(PREFIXES + ":a <http://www.w3.org/2002/07/owl#sameAs> :b , :c ; :odd :b .")
    text = "# @name judge\nDELETE { ?a :odd ?b } INSERT { ?a sw:rejected ?b } WHERE { ?a :odd ?b }"
    (tmp_path / "judge.ru").write_text(PREFIXES + text)
    samewise = command_in(tmp_path)
    summary = samewise("saturate", "data.ttl", "--rules", "identity", "--with", "judge.ru").stdout
    assert "by judge: 1 added, 1 deleted" in summary
    assert "update judge" in samewise("explain", ":a", ":b", status=1).stdout


def test_fresh_blank_nodes_come_once_for_each_solution(updated):
    texts = (
        "INSERT { ?s :has [ :v ?o ] , _:x . _:x :w ?o } WHERE { ?s :p ?o }",
        "INSERT { ?s :made ?n } WHERE { ?s :p ?o BIND(BNODE() AS ?n) }",
    )
    first = updated(":a :p :b , :c .", *texts)
    assert len(first) == 12
    assert len({term for triple in first for term in triple.split() if term.startswith("_:")}) == 6
    assert updated(":a :p :c , :b .", *texts) == first


def test_literals_stay_as_written(updated):
    data = """:keep :p "007"^^xsd:int . :drop :p "007"^^xsd:int , 7 . :one :p "007"^^xsd:int , 7 .
        :a :old "007"^^xsd:int . :b :old 7 . :c :old 1.50 . _:n :p <x:ill formed> ."""
    texts = (
        "DELETE WHERE { :drop :p ?o }",
        'DELETE DATA { :one :p "007"^^xsd:int }',
        "DELETE { ?s :old ?v } INSERT { ?s :new ?v } WHERE { ?s :old ?v FILTER(?v > 1) }",
        'INSERT { :keep :p ?v , "+7"^^xsd:byte } WHERE { :keep :p ?v }',
        "DELETE { ?s :p ?o } WHERE { ?s :p ?o FILTER isBlank(?s) }",
    )
    assert updated(data, *texts) == {
        'keep p "007"^^int',
        'keep p "+7"^^byte',
        'one p "7"^^integer',
        'a new "007"^^int',
        'b new "7"^^integer',
        'c new "1.50"^^decimal',
    }


@pytest.mark.parametrize(
    "text", ["DELETE WHERE { GRAPH SOURCE { ?s ?p ?o } }", "WITH SOURCE DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }"]
)
def test_a_triple_stays_while_another_source_states_it(updated, text):
    text = text.replace("SOURCE", "<urn:samewise:source:data.ttl>")
    assert updated(":a :p :b , :c .", text, other=":a :p :c , :d .") == {"a p c", "a p d"}


def test_updates_read_the_identity_relations(updated):
    text = "DELETE { ?s :p ?o } WHERE { ?s :p ?o . ?o a sw:Rotten }"
    assert updated(":a :p :b , :c .", text, rules="rotten(:b) .") == {"a p c"}


@pytest.mark.parametrize(
    ("text", "limits", "message"),
    [
        ("DELETE { ?s :p ?o } INSERT { ?o :p ?s } WHERE { ?s :p ?o }", Limits(rounds=5), "5 iterations"),
        ("INSERT { ?o :p [] } WHERE { ?s :p ?o }", Limits(matches=50), "5 added triples"),
        ("INSERT { ?o :p [] } WHERE { ?s :q ?o }", Limits(rounds=300), "3 stages"),
        ("DELETE { ?s :p ?o } WHERE { SERVICE <x:none> { ?s :p ?o } }", None, "SERVICE is refused"),
        ("LOAD <x:none>", None, "only INSERT and DELETE"),
    ],
)
def test_an_update_that_cannot_finish_saves_nothing(updated, tmp_path, text, limits, message):
    with pytest.raises(SamewiseError, match=f"update u0 .*{message}"):
        updated(":a :p :b .", text, rules="triple(?s, :q, ?o) :- triple(?s, :p, ?o) .", limits=limits)
    assert Catalog(tmp_path / ".samewise").latest_run() is None
