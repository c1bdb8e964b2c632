from pathlib import Path

import pytest

from reasoner import Workspace
from reasoner.language.rulebook import read_rulebook
from reasoner.language.sparql.vocabulary import source_iri
from tests.sparql_rules.oracle import saturate
from tests.support.checker import Checker
from tests.support.running import EX, Result

EXAMPLES = Path(__file__).parents[2] / "examples"

DATA = """:a :isbn "1" ; :year 1900 . :b :isbn "1" ; :year 1900 . :c :isbn "1" ; :year 2000 .
:d :near :e . :f owl:sameAs :g . :g a :Spam . :x :by :a . :y :by :b ."""
RULES = [
    """# @name same-isbn
    # One ISBN, one book.
    INSERT { ?a owl:sameAs ?b }
    WHERE { ?a :isbn ?i . ?b :isbn ?i FILTER(?a != ?b) FILTER NOT EXISTS { ?a owl:sameAs ?b } }
    """,
    "INSERT { ?a sw:link ?b } WHERE { GRAPH ?source { ?a :near+ ?b } }",
    "# @name years\nINSERT { ?a sw:rejected ?b } WHERE { ?a sw:link ?b ; :year ?x . ?b :year ?y FILTER(?x != ?y) }",
    "INSERT { ?x a sw:Rotten } WHERE { ?x a/rdfs:subClassOf* :Spam MINUS { ?x a sw:Rotten } }",
    "INSERT { ?x sw:inferred ?y } WHERE { ?x :by/sw:same/^:by ?y FILTER(?x != ?y) }",
]


def test_rules_propose_links_and_give_verdicts_beside_the_default_rules(tmp_path):
    run = saturate(tmp_path, {"data": DATA}, RULES, "with_rules")
    result = Result(run, {"rules": [], "with_rules": [tmp_path / "my.ru"], "parameters": {}})
    assert sorted(result.sets()) == ["a b", "d e", "x y"]
    assert result["rotten"] == {"g"}
    proof = run.explain(f"{EX}a", f"{EX}b")
    assert "same-isbn" in str(proof) and "One ISBN, one book." in str(proof)
    assert "years" in str(run.explain(f"{EX}a", f"{EX}c"))
    for pair in ("ab", "de", "xy"):
        result.checker().check(run.explain(*(EX + name for name in pair)))


def test_the_example_gives_the_same_verdicts_in_both_languages(tmp_path):
    (tmp_path / "label.nt").write_text(
        '<http://atlas.example/mercury-element> <http://www.w3.org/2000/01/rdf-schema#label> "Hg" .\n'
    )
    workspace = Workspace(tmp_path / "workspace")
    workspace.load(EXAMPLES / "links.ttl", tmp_path / "label.nt")
    verdicts = []
    for file in (EXAMPLES / "hub.dl", EXAMPLES / "hub.ru"):
        run = workspace.saturate(with_rules=[file])
        verdicts.append((set(run.relation("rotten")), set(run.relation("rejected")), run.sets()))
        proof = run.explain_fact("rotten(<http://library.example/subject-17>)")
        assert proof.rule == "hub"
        Checker(run, read_rulebook([], [file], {}).program).check(proof)
    assert verdicts[0] == verdicts[1]
    assert len(verdicts[0][0]) == 2


@pytest.mark.parametrize(
    ("name", "iri"),
    [
        ("https://example.org/a?b=é", "https://example.org/a?b=é"),
        ("http://example.org/a b", "urn:samewise:source:http%3A%2F%2Fexample.org%2Fa%20b"),
        ("data/é~.ttl", "urn:samewise:source:data%2F%C3%A9~.ttl"),
    ],
)
def test_the_rules_name_a_source_as_python_does(tmp_path, name, iri):
    run = saturate(tmp_path, {name: ":a :p :b ."}, ["INSERT { ?g a sw:Rotten } WHERE { GRAPH ?g { ?s ?p ?o } }"])
    assert [str(graph) for (graph,) in run.relation("rotten")] == [iri] == [source_iri(name)]
