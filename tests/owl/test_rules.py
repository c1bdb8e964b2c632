"""Small cases for each pack alone. They need no outside data."""

import re
from pathlib import Path

import pytest

from reasoner import Workspace
from reasoner.language.rulebook import read_rulebook
from tests.owl.closure import OWL, RDF, RDFS, XSD, by_owlrl, exported, parsed
from tests.support.checker import Checker
from tests.support.command import command_in
from tests.support.running import EX, PREFIXES, Result

HEADER = f"{PREFIXES} @prefix rdf: <{RDF}> . @prefix rdfs: <{RDFS}> .\n"
TYPE = f"{RDF}type"
W3C_NAMES = """
eq-ref eq-sym eq-trans eq-rep-s eq-rep-p eq-rep-o eq-diff1 eq-diff2 eq-diff3 prp-ap prp-dom prp-rng prp-fp prp-ifp
prp-irp prp-symp prp-asyp prp-trp prp-spo1 prp-spo2 prp-eqp1 prp-eqp2 prp-pdw prp-adp prp-inv1 prp-inv2 prp-key prp-npa1
prp-npa2 cls-thing cls-nothing1 cls-nothing2 cls-int1 cls-int2 cls-uni cls-com cls-svf1 cls-svf2 cls-avf cls-hv1 cls-hv2
cls-maxc1 cls-maxc2 cls-maxqc1 cls-maxqc2 cls-maxqc3 cls-maxqc4 cls-oo cax-sco cax-eqc1 cax-eqc2 cax-dw cax-adc dt-type1
dt-type2 dt-eq dt-diff dt-not-type scm-cls scm-sco scm-eqc1 scm-eqc2 scm-op scm-dp scm-spo scm-eqp1 scm-eqp2 scm-dom1
scm-dom2 scm-rng1 scm-rng2 scm-hv scm-svf1 scm-svf2 scm-avf1 scm-avf2 scm-int scm-uni
"""
DATA = """
:All owl:intersectionOf (:A :B :C :D :E) . :five a :A, :B, :C, :D, :E . :four a :A, :B, :D, :E .
:far owl:propertyChainAxiom (:p :q :p :q) . :n0 :p :n1 . :n1 :q :n2 . :n2 :p :n3 . :n3 :q :n4 .
:Book owl:hasKey (:title :year :town) .
:book1 a :Book ; :title "T" ; :year 1984 ; :town :Lyon .
:book2 a :Book ; :title "T"^^xsd:token ; :year "01984"^^xsd:int ; :town :Lugdunum . :Lyon owl:sameAs :Lugdunum .
:book3 a :Book ; :title "T" ; :year 1984 ; :town :Nice .
:Copy owl:hasKey (:of :town) . :copy1 a :Copy ; :of :n0 ; :town :Lyon . :copy2 a :Copy ; :of :n0 ; :town :Lugdunum .
:film :title "T" ; :year 1984 ; :town :Lyon .

:Loop owl:unionOf :loop ; owl:intersectionOf :loop . :loop rdf:first :A ; rdf:rest :loop .
:Open owl:unionOf [ rdf:first :A ] . :Gap owl:intersectionOf [ rdf:first :A ; rdf:rest [ rdf:rest rdf:nil ] ] .
:Empty owl:intersectionOf () .
[] a owl:AllDifferent ; owl:members :cell1 . :cell1 rdf:first :single ; rdf:rest () ; owl:sameAs :cell2 .

:Small owl:onProperty :size ; owl:someValuesFrom xsd:byte .
:s1 :size 5 . :s2 :size 500 . :s3 :size 7.0 . :s4 :size "5" . :s5 :size 5e0 . :s6 :size 5.5 .
:Coded owl:onProperty :code ; owl:someValuesFrom xsd:NCName . :c1 :code "é1" . :c2 :code "a b" .

:age rdfs:range xsd:nonNegativeInteger . :someone :age 3, 4.0, -17, "old", 2.5 .
:name rdfs:range xsd:string . :someone :name "Ann", "Anne"@fr, "Anna"^^xsd:token .
:tag rdfs:range xsd:language . :someone :tag "en-GB", "not a tag" .
:someone :other "many"^^xsd:integer, "300"^^xsd:byte, "2020-01-01"^^xsd:date, "whatever"^^:unknown .
:only a owl:FunctionalProperty .
:agrees :only 1, 1.0, "01"^^xsd:byte . :agreesInText :only "a", "a"^^xsd:token .
:agreesInTime :only "2020-01-01T12:00:00Z"^^xsd:dateTime, "2020-01-01T12:00:00+00:00"^^xsd:dateTime .
:agreesInHex :only "ab"^^xsd:hexBinary, "AB"^^xsd:hexBinary .
:numbers :only 1, 2 . :texts :only "a", "b" . :kinds :only 1, 1e0 . :languages :only "a"@en, "a"@fr .
:limited a [ owl:maxCardinality 1 ; owl:onProperty :count ] ; :count 1, 2 .

:Cat owl:disjointWith :Dog . :Kitten rdfs:subClassOf :Cat . :rex a :Kitten, :Dog .
[] a owl:AllDisjointClasses ; owl:members (:X :Y :Z) . :xz a :X, :Z . :y a :Y .
[] a owl:AllDifferent ; owl:distinctMembers (:d1 :d2 :d3) . :d1 owl:sameAs :d3 .
[] a owl:AllDifferent ; owl:members :one . :one rdf:first :twice ; rdf:rest :two . :two rdf:first :twice ; rdf:rest () .
"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("owl")
    (folder / "data.ttl").write_text(HEADER + DATA, encoding="utf-8")
    workspace = Workspace(folder / "workspace")
    workspace.load(folder / "data.ttl")
    return Result(workspace.saturate(rules="owl2rl"), {})


@pytest.fixture(scope="module")
def triples(result):
    """Statements between resources, by their short names."""
    rows = result.run.relation("triple")
    return {tuple(str(term).removeprefix(EX) for term in row) for row in rows}


def instances(triples, name):
    return {s for s, p, o in triples if (p, o) == (TYPE, name)}


def test_long_lists(triples):
    assert instances(triples, "All") == {"five"}
    assert {(s, o) for s, p, o in triples if p == "far"} == {("n0", "n4")}


@pytest.mark.parametrize("name", ["Loop", "Open", "Gap", "Empty"])
def test_a_list_without_members_or_an_end_gives_nothing(triples, name):
    assert not instances(triples, name)


def test_keys_match_by_value_and_through_equality(result):
    assert [members for members in result.sets() if "book" in members or "film" in members] == ["book1 book2"]


def test_literals_belong_to_the_datatypes_that_hold_their_value(triples):
    assert instances(triples, "Small") == {"s1", "s3"}
    assert instances(triples, "Coded") == {"c1"}


def test_contradictions(result):
    found = {}
    for rule, subject in result.run.relation("inconsistent"):
        found.setdefault(str(rule), set()).add(str(subject).removeprefix(EX))
    assert found == {
        "dt-not-type": {"-17", "old", "2.5", "Anne", "not a tag", "many", "300"},
        "dt-diff": {"numbers", "texts", "kinds", "languages", "limited"},
        "cax-dw": {"rex"},
        "cax-adc": {"xz"},
        "eq-diff2": {"twice"},
        "eq-diff3": {"d1", "d3"},
    }


@pytest.mark.parametrize(
    "fact",
    [
        "triple(:five, rdf:type, :All)",
        "triple(:n0, :far, :n4)",
        "triple(:copy1, owl:sameAs, :copy2)",
        "triple(:s1, rdf:type, :Small)",
        'inconsistent("cax-dw", :rex)',
        'inconsistent("eq-diff2", :twice)',
        'inconsistent("dt-diff", :numbers)',
        'inconsistent("dt-not-type", -17)',
    ],
)
def test_proofs_hold(result, fact):
    proof = result.run.explain_fact(re.sub(r"(?<=[ (]):(\w+)", rf"<{EX}\1>", fact))
    assert Checker(result.run, read_rulebook(["owl2rl"], [], {}).program).check(proof) > 3


def test_every_rule_of_the_standard_is_there():
    assert set(W3C_NAMES.split()) <= {rule.name for rule in read_rulebook(["owl2rl"], [], {}).program.rules}


@pytest.mark.parametrize("pack", ["owl2rl", "rdfs"])
def test_every_rule_is_described(pack):
    text = (Path(__file__).parents[2] / "rules" / f"{pack}.dl").read_text(encoding="utf-8")
    assert len(re.findall(r"(?m)^%%% .*\n#\[name", text)) == len(re.findall(r"(?m)^[^%].* \.$", text))
    assert max(map(len, text.splitlines())) <= 120


@pytest.mark.parametrize("option", ["--rules", "--with"])
@pytest.mark.parametrize("packs", [["owl2rl"], ["rdfs"], ["owl2rl", "rdfs"]], ids=" ".join)
def test_no_warnings(tmp_path, option, packs):
    done = command_in(tmp_path)("rules", "check", *(word for pack in packs for word in (option, pack)))
    assert "no errors, 0 warnings" in done.stdout + done.stderr


RDFS_GRAPH = f"""
<{EX}wrote> <{RDFS}subPropertyOf> <{EX}made> .
<{EX}made> <{RDFS}subPropertyOf> <{EX}knowsOf> .
<{EX}made> <{RDFS}domain> <{EX}Maker> .
<{EX}wrote> <{RDFS}range> <{EX}Novel> .
<{EX}Novel> <{RDFS}subClassOf> <{EX}Book> .
<{EX}Book> <{RDFS}subClassOf> <{EX}Work> .
<{EX}Work> <{RDFS}subClassOf> <{EX}Book> .
<{EX}zola> <{EX}wrote> <{EX}nana> .
<{EX}nana> <{RDFS}label> "Nana" .
<{EX}nana> <{RDFS}isDefinedBy> <{EX}catalogue> .
<{EX}shelf> <{TYPE}> <{RDF}Seq> .
<{EX}shelf> <{RDF}_1> <{EX}nana> .
<{EX}isbn> <{TYPE}> <{RDFS}Datatype> .
"""


def test_rdfs_agrees_with_owlrl(tmp_path):
    """The two start from different lists of axioms, so only statements that name a term of the graph are compared."""
    ours = parsed(exported(tmp_path, RDFS_GRAPH, "rdfs"))
    theirs = by_owlrl(RDFS_GRAPH, "RDFS_Semantics", axiomatic_triples=True)
    assert {str(t) for t in ours if EX in str(t)} == {str(t) for t in theirs if EX in str(t)}
    assert parsed(f"<{EX}shelf> <{RDFS}member> <{EX}nana> .\n<{XSD}string> <{RDFS}subClassOf> <{RDFS}Literal> .") < ours
    assert not any(OWL in str(triple) for triple in ours)
