"""The W3C's OWL 2 test cases.

Most cases share one run, each under names of its own. A case that could reach another through a built-in term, or be
helped by one, runs alone.
"""

import json
import re
import warnings

import pyoxigraph
import pytest
from pyoxigraph import BlankNode, NamedNode

from reasoner import Workspace
from tests.owl.closure import OWL, RDF, RDFS, XSD, parsed, with_named_blanks
from tests.support.checker import text_of

BUILT_IN = (OWL, RDF, RDFS, XSD)
SYMMETRIC = {f"{OWL}{name}" for name in ("equivalentClass", "equivalentProperty", "sameAs", "inverseOf")}
# Their conclusions do not follow by the RL/RDF rules.
BEYOND_THE_RULES = {
    "DisjointClasses-001",
    "DisjointClasses-003",
    "New-Feature-DisjointDataProperties-002",
    "New-Feature-DisjointObjectProperties-001",
    "New-Feature-DisjointObjectProperties-002",
    "New-Feature-ObjectQCR-002",
    "New-Feature-ReflexiveProperty-001",
    "WebOnt-I5.26-010",
    "WebOnt-I5.5-005",
    "WebOnt-I5.8-006",
    "WebOnt-I5.8-008",
    "WebOnt-I5.8-009",
    "WebOnt-differentFrom-001",
    "chain2trans1",
    "owl2-rl-rules-fp-differentFrom",
    "owl2-rl-rules-ifp-differentFrom",
}


def is_own(term):
    return isinstance(term, NamedNode) and not term.value.startswith(BUILT_IN)


class Case:
    def __init__(self, number, fields):
        self.id, self.group, self.kinds = fields["id"], fields["group"], fields["kinds"]
        self.namespace = f"urn:case:{number}:"
        graphs = [fields["premise"], *(fields["imports"] or {}).values()]
        self.premise = self._renamed(
            "".join(with_named_blanks(text, f"blank:{index}:") for index, text in enumerate(graphs))
        )
        self.conclusion = self._renamed(fields["conclusion"] or "")
        self.non_conclusion = self._renamed(fields["non_conclusion"] or "")

    def _renamed(self, text):
        return [
            tuple(NamedNode(self.namespace + term.value) if is_own(term) else term for term in triple)
            for triple in parsed(text)
        ]

    def must_run_alone(self):
        def reaches_out(s, p, o):
            built_in = isinstance(o, NamedNode) and not is_own(o)
            return not is_own(s) or (built_in and (p.value in SYMMETRIC or o.value.startswith(XSD)))

        asks_about_built_ins = any(
            not any(is_own(term) or isinstance(term, BlankNode) for term in triple) for triple in self.conclusion
        )
        return asks_about_built_ins or any(reaches_out(*triple) for triple in self.premise)

    def passes(self, closure, contradictions):
        def foreign(text):
            return any(found != self.namespace for found in re.findall(r"urn:case:\d+:", text))

        store = pyoxigraph.Store()
        store.load("".join(line for line in closure if not foreign(line)), pyoxigraph.RdfFormat.N_TRIPLES)

        def contains(triples):
            wanted = [(s, p, o) for s, p, o in triples if (p.value, o.value) != (f"{RDF}type", f"{OWL}Ontology")]
            return bool(store.query("ASK {" + "".join(f"{s} {p} {o} ." for s, p, o in wanted) + "}"))

        inconsistent = any(not foreign(subject) for subject in contradictions)
        checks = {
            "positive": lambda: contains(self.conclusion),
            "negative": lambda: not contains(self.non_conclusion),
            "consistent": lambda: not inconsistent,
            "inconsistent": lambda: inconsistent,
        }
        return all(checks[kind]() for kind in self.kinds)


def failures_among(cases, folder):
    lines = (f"{s} {p} {o} .\n" for case in cases for s, p, o in case.premise)
    (folder / "data.nt").write_text("".join(lines), encoding="utf-8")
    workspace = Workspace(folder / "workspace")
    with warnings.catch_warnings(action="ignore"):
        workspace.load(folder / "data.nt")
        run = workspace.saturate(rules="owl2rl")
    triples = ([text_of(term) for term in triple] for triple in run.relation("triple"))
    closure = [f"{s} {p} {o} .\n" for s, p, o in triples if s[0] == p[0] == "<"]
    contradictions = [text_of(subject) for _, subject in run.relation("inconsistent")]
    return {case.id for case in cases if not case.passes(closure, contradictions)}


@pytest.mark.parametrize(
    ("group", "size", "expected"),
    [("rl-rules", 87, set()), ("rl-profile", 84, BEYOND_THE_RULES)],
    ids=["rules", "profile"],
)
def test_cases(shared_data, tmp_path_factory, group, size, expected):
    lines = (shared_data / "owl" / "w3c-owl2-rl.jsonl").read_text(encoding="utf-8").splitlines()
    cases = [case for number, line in enumerate(lines) if (case := Case(number, json.loads(line))).group == group]
    assert len(cases) == size
    runs = [[case] for case in cases if case.must_run_alone()] + [[case for case in cases if not case.must_run_alone()]]
    assert set().union(*(failures_among(run, tmp_path_factory.mktemp("w3c")) for run in runs)) == expected
