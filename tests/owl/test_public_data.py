"""The closures of the LUBM benchmark and of a building that is described with Brick."""

import gzip

import pyoxigraph
import pytest

from tests.owl.closure import OWL, RDF, RDFS, XSD, by_owlrl, exported, parsed, with_named_blanks

LUBM_PREFIXES = """
PREFIX : <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#>
PREFIX department: <http://www.Department0.University0.edu/>
"""
DEPARTMENT = "<http://www.Department0.University0.edu>"
UNIVERSITY = "<http://www.University0.edu>"
LUBM_QUERIES = [
    (4, "?x a :GraduateStudent ; :takesCourse department:GraduateCourse0"),
    (
        0,
        "?x a :GraduateStudent ; :memberOf ?z ; :undergraduateDegreeFrom ?y . ?y a :University ."
        "?z a :Department ; :subOrganizationOf ?y",
    ),
    (6, "?x a :Publication ; :publicationAuthor department:AssistantProfessor0"),
    (34, f"?x a :Professor ; :worksFor {DEPARTMENT} ; :name ?name ; :emailAddress ?mail ; :telephone ?phone"),
    (719, f"?x a :Person ; :memberOf {DEPARTMENT}"),
    (7790, "?x a :Student"),
    (67, "department:AssociateProfessor0 :teacherOf ?y . ?y a :Course . ?x a :Student ; :takesCourse ?y"),
    (7790, f"?y a :Department ; :subOrganizationOf {UNIVERSITY} . ?x a :Student ; :memberOf ?y ; :emailAddress ?mail"),
    (208, "?x a :Student ; :advisor ?y ; :takesCourse ?z . ?y a :Faculty ; :teacherOf ?z . ?z a :Course"),
    (4, "?x a :Student ; :takesCourse department:GraduateCourse0"),
    (224, f"?x a :ResearchGroup ; :subOrganizationOf {UNIVERSITY}"),
    (15, f"?x a :Chair ; :worksFor ?y . ?y a :Department ; :subOrganizationOf {UNIVERSITY}"),
    (1, f"{UNIVERSITY} :hasAlumnus ?x . ?x a :Person"),
    (5916, "?x a :UndergraduateStudent"),
]


def merged(shared_data, *names):
    texts = {name: gzip.decompress((shared_data / "owl" / f"{name}.nt.gz").read_bytes()) for name in names}
    return "".join(with_named_blanks(text, f"urn:blank:{name}:") for name, text in texts.items())


def test_lubm_queries(shared_data, tmp_path):
    store = pyoxigraph.Store()
    closure = exported(tmp_path, merged(shared_data, "lubm-ontology", "lubm-university0"), "owl2rl")
    store.load(closure, pyoxigraph.RdfFormat.N_TRIPLES)
    counts = [len(list(store.query(f"{LUBM_PREFIXES} SELECT * {{ {pattern} }}"))) for _, pattern in LUBM_QUERIES]
    assert counts == [count for count, _ in LUBM_QUERIES]


@pytest.mark.slow
def test_brick_agrees_with_owlrl(shared_data, tmp_path):
    """But for the differences that docs/owl.md lists."""
    text = merged(shared_data, "brick-1.1", "brick-soda-hall")
    ours, theirs = parsed(exported(tmp_path, text, "owl2rl")), by_owlrl(text, "OWLRL_Semantics")
    assert theirs - ours == parsed(
        "".join(
            f"<{name}> <{RDF}type> <{RDFS}Datatype> .\n<{name}> <{OWL}sameAs> <{name}> .\n"
            for name in (f"{RDF}HTML", f"{RDF}langString", f"{XSD}date", f"{XSD}time")
        )
    )
    extra = ours - theirs
    assert len(extra) == 180
    assert all(s == o and p.value in (f"{RDFS}subClassOf", f"{OWL}equivalentClass") for s, p, o in extra)
