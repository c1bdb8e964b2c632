import re
from pathlib import Path

import pytest
import rdflib
from rdflib import Literal

import reasoner
from reasoner import SamewiseError, Workspace

EX = rdflib.Namespace("http://example.org/")
SAME_AS = rdflib.OWL.sameAs
ROOT = Path(__file__).parent.parent


def graph(*triples):
    result = rdflib.Graph()
    for triple in triples:
        result.add(triple)
    return result


def test_the_public_names():
    assert [getattr(reasoner, name).__name__ for name in reasoner.__all__] == [
        "Proof",
        "Run",
        "SamewiseError",
        "Workspace",
    ]


def test_graphs_in_and_rdflib_terms_out(tmp_path):
    workspace, number = Workspace(tmp_path), Literal("007", datatype=rdflib.XSD.int, normalize=False)
    assert workspace.load(graph((EX.a, SAME_AS, EX.b), (EX.a, EX.n, number)), source="one") == {"one": 2}
    workspace.load(graph((EX.a, SAME_AS, EX.b), (EX.c, SAME_AS, EX.b), (EX.c, EX.n, Literal(7))), source="two")
    workspace.saturate(rules="identity")
    run = Workspace(tmp_path).latest_run()
    assert run.sets() == [[str(EX.a), str(EX.b), str(EX.c)]]
    assert (EX.a, EX.n, number, Literal("one")) in run.relation("quad")
    assert (len(run.relation("quad")), len(run.relation("triple"))) == (5, 4)
    assert "[stated in one, two]" in str(run.explain(EX.a, EX.c))


def test_named_graphs_and_imported_tables(tmp_path):
    (tmp_path / "data.nq").write_text("<urn:a> <urn:p> <urn:b> <urn:g> .\n<urn:c> <urn:p> <urn:d> .\n")
    (tmp_path / "trusted.csv").write_text("<urn:g>\n")
    (tmp_path / "r.dl").write_text(
        '@import t :- csv{resource="trusted.csv"} . r(?s) :- in_graph(?s, _, _, ?g), t(?g) .'
    )
    workspace = Workspace(tmp_path / "workspace")
    workspace.load(tmp_path / "data.nq")
    run = workspace.saturate(rules=tmp_path / "r.dl")
    (tmp_path / "trusted.csv").unlink()
    assert run.relation("r") == [(rdflib.URIRef("urn:a"),)]
    assert [premise.source for premise in run.explain_fact("r(urn:a)").premises] == ["data.nq", "trusted.csv"]


def test_a_pruned_run_says_so(tmp_path):
    workspace = Workspace(tmp_path)
    first, *_ = (workspace.saturate(rules="identity") for _ in range(6))
    with pytest.raises(SamewiseError, match="no longer in the workspace"):
        first.sets()


def test_the_example_in_the_manual(tmp_path, monkeypatch, capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.DOTALL)
    monkeypatch.setenv("SAMEWISE_WORKSPACE", str(tmp_path))
    monkeypatch.chdir(ROOT)
    exec(code)
    assert "[by inverse-functional]" in capsys.readouterr().out
