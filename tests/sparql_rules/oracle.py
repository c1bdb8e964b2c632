"""Runs SPARQL rules on samewise and, to a fixpoint, on pyoxigraph."""

import warnings

import pyoxigraph

from reasoner import Workspace
from reasoner.language.program import RuleFile, read_program
from reasoner.language.sparql.vocabulary import source_iri
from tests.support.checker import text_of
from tests.support.running import EX, PREFIXES

HEADER = f"PREFIX : <{EX}> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n"


def read(text, name="my.ru"):
    return read_program([RuleFile(name, HEADER + text)])


def saturate(folder, sources, operations, option="rules"):
    workspace = Workspace(folder / "workspace")
    for number, (name, text) in enumerate(sources.items()):
        (folder / f"{number}.trig").write_text(PREFIXES + text, encoding="utf-8")
        workspace.load(folder / f"{number}.trig", source=name)
    (folder / "my.ru").write_text(HEADER + " ;\n".join(operations), encoding="utf-8")
    with warnings.catch_warnings(action="ignore"):
        return workspace.saturate(**{option: [folder / "my.ru"]})


def triples(run):
    return {tuple(map(text_of, row)) for row in run.relation("triple")}


def fixpoint(sources, operations):
    store = pyoxigraph.Store()
    for name, text in sources.items():
        for quad in pyoxigraph.parse(PREFIXES + text, pyoxigraph.RdfFormat.TRIG):
            graphs = (pyoxigraph.DefaultGraph(), pyoxigraph.NamedNode(source_iri(name)), quad.graph_name)
            store.extend(pyoxigraph.Quad(*quad.triple, graph) for graph in graphs)
    size = None
    while size != len(store):
        size = len(store)
        store.update(HEADER + " ;\n".join(operations))
    return {
        tuple(map(str, quad.triple)) for quad in store.quads_for_pattern(None, None, None, pyoxigraph.DefaultGraph())
    }


def assert_same_as_pyoxigraph(folder, sources, operations):
    updates = read(" ;\n".join(operations)).updates
    assert not updates, [(update.text, update.reason) for update in updates]
    ours, theirs = triples(saturate(folder, sources, operations)), fixpoint(sources, operations)
    wrong = {f":{triple[1][len(EX) + 1 : -1]} " for triple in ours ^ theirs}
    culprits = [text for text in operations if any(name in text.partition("WHERE")[0] for name in wrong)]
    assert ours == theirs, "\n".join(culprits)
