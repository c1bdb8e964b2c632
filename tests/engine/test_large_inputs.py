"""What the engine does differently to stay within its memory, tried on small inputs."""

import random

import networkx
import pytest

from reasoner import Workspace
from reasoner.engine import aggregation, labelling
from reasoner.engine.database import Database
from tests.support.running import saturate

EQUIVALENCE = "e(?k, ?b, ?a) :- e(?k, ?a, ?b) . e(?k, ?a, ?c) :- e(?k, ?a, ?b), e(?k, ?b, ?c) ."


def test_slices_and_batches_give_each_set_its_first_and_last_member(tmp_path, monkeypatch):
    monkeypatch.setattr(labelling, "BATCH_ROWS", 16)
    monkeypatch.setattr(aggregation, "SMALL_ROWS", 0)
    monkeypatch.setattr(aggregation, "_BYTES_FOR_A_TEXT", 1)
    monkeypatch.setattr(Database, "memory_bytes", lambda _: 20)
    chance = random.Random(1)
    edges = [(f"n{chance.randrange(120)}", f"n{chance.randrange(120)}") for _ in range(70)]
    result = saturate(
        tmp_path,
        " ".join(f":{a} :p :{b} ." for a, b in edges),
        f"""e(?k, ?a, ?b) :- triple(?a, ?k, ?b) . {EQUIVALENCE}
        ends(?x, #min(?y), #max(?y)) :- e(_, ?x, ?y) .
        last(?k, ?a, #max(?b)) :- triple(?a, ?k, ?b) .""",
    )
    groups = networkx.connected_components(networkx.Graph(edges))
    assert result["ends"] == {(member, min(group), max(group)) for group in groups for member in group}
    assert result["last"] == {("p", a, max(b for other, b in edges if other == a)) for a, _ in edges}


@pytest.mark.parametrize("graphs", [[["", ""]], [["", "<x:g>", "<x:h>"]], [[""], [""]]])
def test_a_triple_that_lines_graphs_or_sources_repeat_counts_once(tmp_path, graphs):
    workspace = Workspace(tmp_path / "workspace")
    for number, names in enumerate(graphs):
        (path := tmp_path / f"{number}.nq").write_text("".join(f"<x:a> <x:p> <x:b> {name} .\n" for name in names))
        workspace.load(path)
    (rules := tmp_path / "rules.dl").write_text("n(#count(?s, ?p, ?o)) :- triple(?s, ?p, ?o) .")
    run = workspace.saturate(rules=[rules])
    assert [count.toPython() for (count,) in run.relation("n")] == [1]
    assert len(run.relation("triple")) == 1
