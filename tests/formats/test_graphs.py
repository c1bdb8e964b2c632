"""PROV-O, DOT and the smushed graph, read back by rdflib, pydot and pyoxigraph."""

import json
import random

import networkx
import pydot
import pyoxigraph
import pytest
import rdflib
from rdflib.namespace import PROV, RDF, RDFS

from reasoner.proofs.explain import explain
from reasoner.results.dot import proof_dot, set_dot
from reasoner.results.export import write_smushed
from reasoner.results.prov import write_prov
from tests.support.command import command_in

EX, SAME_AS = "http://example.org/", "http://www.w3.org/2002/07/owl#sameAs"
pytestmark = pytest.mark.filterwarnings("ignore:::pydot")
DATA = rf"""@prefix : <{EX}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
:a owl:sameAs :b . :b :code "x\"]; n9 -> n8 [\\N &lt;\n" . :c :code "x\"]; n9 -> n8 [\\N &lt;\n" ; owl:sameAs :d ."""
RULES = f"""%%% Equal "codes" \\ identify.
#[name("by \\"code\\"")] link(?a, ?b) :- triple(?a, <{EX}code>, ?c), triple(?b, <{EX}code>, ?c), STR(?a) < STR(?b) .
#[name("doubt")] rejected(?a, <{EX}d>) :- link(?a, <{EX}d>) ."""


@pytest.fixture
def run(desk):
    desk.load("my data.ttl", DATA)
    with desk.saturated("identity", desk.write("my.dl", RULES)) as opened:
        yield opened


def proof_of(run, a, b):
    return explain(run.saved, *run.pair(EX + a, EX + b), run.prefixes)


def steps(node):
    yield node
    for premise in node["premises"]:
        yield from steps(premise)


def drawn(text):
    (graph,) = pydot.graph_from_dot_data(text)
    labels = {node.get_name(): node.get("label")[1:-1] for node in graph.get_nodes() if node.get("label")}
    return labels, [(labels[edge.get_source()], labels[edge.get_destination()], edge) for edge in graph.get_edges()]


@pytest.mark.parametrize("syntax", ["ttl", "rdf"])
def test_prov_has_every_step_of_the_proof(run, tmp_path, syntax):
    proof = proof_of(run, "a", "c")
    write_prov(proof, syntax, tmp_path / f"proof.{syntax}")
    graph = rdflib.Graph().parse(tmp_path / f"proof.{syntax}")
    for step in steps(json.loads(proof.to_json())):
        (entity,) = graph.subjects(PROV.value, rdflib.Literal(step["fact"]))
        used = {str(value) for value in graph.objects(entity, PROV.wasGeneratedBy / PROV.used / PROV.value)}
        plan = PROV.wasGeneratedBy / PROV.qualifiedAssociation / PROV.hadPlan
        origins = [str(name) for name in graph.objects(entity, (plan | PROV.hadPrimarySource) / RDFS.label)]
        assert used == {premise["fact"] for premise in step["premises"]}
        assert origins == [step.get("rule") or step["source"]]
    assert all(term in PROV for term in {*graph.predicates(), *graph.objects(None, RDF.type)} if str(PROV) in term)


def test_a_drawn_proof_has_every_step_and_keeps_data_as_text(run):
    proof = proof_of(run, "a", "c")
    labels, edges = drawn(proof_dot(proof))
    found = {step["fact"]: step for step in steps(json.loads(proof.to_json()))}
    assert len(labels) == len(found)
    assert len(edges) == sum(len(step["premises"]) for step in found.values())
    assert any(r"[\\\\N &amp;lt;" in label for label in labels.values())


def test_a_drawn_no_keeps_each_line_of_what_came_closest(run):
    proof = explain(run.saved, *run.pair(EX + "a", EX + "code"), run.prefixes, closest=True)
    (graph,) = pydot.graph_from_dot_data(proof_dot(proof))
    (box,) = graph.get_node("closest")
    assert "FAILS" in box.get_label() and box.get_label().count("\\l") == len(str(proof).split("\n")) - 2
    assert [(edge.get_source(), edge.get_destination()) for edge in graph.get_edges()] == [("closest", "n0")]


def test_a_drawn_set_shows_what_was_cut_from_it(run):
    _, edges = drawn(set_dot(run.saved, f"<{EX}a>", run.prefixes))
    assert [(a, b, edge.get("label"), edge.get("style")) for a, b, edge in edges] == [
        (":a", ":b", '"same-as"', None),
        (":b", ":c", r'"by \"code\""', None),
        (":c", ":d", '"doubt"', "dashed"),
    ]


def test_the_commands(run, tmp_path):
    samewise = command_in(tmp_path)
    samewise("export", "proof", ":a", ":d", "-o", "why-not.dot", status=1)
    assert drawn((tmp_path / "why-not.dot").read_text("utf-8"))[0]["n0"].startswith("not same(:a, :d)")
    graph = rdflib.Graph().parse(data=samewise("export", "proof", "--fact", "link(:b, :c)", "--format", "prov").stdout)
    assert len(set(graph.subjects(RDF.type, PROV.Activity))) == 1
    assert drawn(samewise("explain", ":a", ":b", "--format", "dot").stdout)[0]["n0"].startswith("same(:a, :b)")
    assert list(drawn(samewise("export", "set", ":d").stdout)[0].values()) == [":c", ":d"]
    assert "nothing in this run mentions :z" in samewise("export", "set", ":z", status=2).stderr
    assert len(samewise("export", "smushed").stdout.splitlines()) == 1


@pytest.mark.parametrize("seed", range(2))
def test_smushing_renames_every_position(desk, seed):
    chance, iris = random.Random(seed), [f"<{EX}{number}>" for number in range(10, 40)]
    links = [chance.sample(iris, 2) for _ in range(12)]
    facts = [(*chance.choices(iris, k=2), chance.choice([*iris, '"text"'])) for _ in range(60)]
    lines = [*(f"{a} <{SAME_AS}> {b} ." for a, b in links), *(" ".join(fact) + " ." for fact in facts)]
    desk.load("data.nt", "\n".join([*lines, f"_:b <{SAME_AS}> <urn:x> .", "_:b <urn:p> _:b ."]))
    with desk.saturated("identity") as run:
        write_smushed(run.saved, "nt", desk.folder / "out.nt")
    name = {iri: min(group) for group in networkx.connected_components(networkx.Graph(links)) for iri in group}
    expected = {tuple(name.get(term, term) for term in fact) for fact in facts} | {("<urn:x>", "<urn:p>", "<urn:x>")}
    assert sorted(tuple(map(str, quad.triple)) for quad in pyoxigraph.parse(path=desk.folder / "out.nt")) == sorted(
        expected
    )
