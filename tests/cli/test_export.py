"""Exports, read back by other libraries."""

import csv
import io
import json

import duckdb
import pyoxigraph
import pytest

from tests.support.command import command_in

AWKWARD = r"""@prefix : <http://example.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:s :p "007"^^xsd:int, -5, "=1+1", "tab\there", "line\nbreak, \"quoted\" back\\slash\\n", "é😀"@fr, "", :o, [] ."""
LEXICAL = {"007", "-5", "=1+1", "tab\there", 'line\nbreak, "quoted" back\\slash\\n', "é😀", "", "http://example.org/o"}


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    run = command_in(tmp_path_factory.mktemp("awkward"))
    (run.folder / "data.ttl").write_text(AWKWARD, encoding="utf-8")
    rules = "value(?Object, ?subject) :- triple(?subject, _, ?Object), !ISBLANK(?Object) . none(?x) :- link(?x, _) ."
    (run.folder / "rules.dl").write_text(rules)
    run("saturate", "data.ttl", "--rules", "rules.dl")
    return run


def objects(quads):
    return {str(quad.object) for quad in quads if not isinstance(quad.object, pyoxigraph.BlankNode)}


EXPECTED = objects(pyoxigraph.parse(AWKWARD, pyoxigraph.RdfFormat.TURTLE))


@pytest.mark.parametrize("extension", ["nt", "nq", "ttl", "trig", "rdf", "jsonld"])
def test_triples_parse_strictly_and_are_unchanged(awkward, extension):
    awkward("export", "triples", "-o", f"out.{extension}")
    assert objects(pyoxigraph.parse(path=awkward.folder / f"out.{extension}")) == EXPECTED


@pytest.mark.parametrize("syntax", ["tsv", "json"])
@pytest.mark.parametrize(("name", "expected"), [("value", EXPECTED), ("none", set())])
def test_a_relation_is_a_sparql_result(awkward, syntax, name, expected):
    text = awkward("export", "relation", name, "--format", syntax).stdout
    solutions = pyoxigraph.parse_query_results(text, pyoxigraph.QueryResultsFormat.from_extension(syntax))
    assert [variable.value for variable in solutions.variables] == (["Object", "subject"] if expected else ["x"])
    assert {str(row[0]) for row in solutions} == expected


def test_csv_keeps_a_formula_as_text(awkward):
    awkward("export", "relation", "value", "-o", "out.csv")
    heading, *rows = csv.reader(io.StringIO((awkward.folder / "out.csv").read_bytes().decode(), newline=""))
    assert heading == ["Object", "subject"]
    assert {row[0] for row in rows} == LEXICAL - {"=1+1"} | {"'=1+1"}


def test_parquet(awkward):
    awkward("export", "relation", "value", "-o", "out.parquet")
    assert {row[0] for row in duckdb.read_parquet(str(awkward.folder / "out.parquet")).fetchall()} == EXPECTED


def test_what_rdf_cannot_state_is_left_out_with_a_warning(samewise):
    (samewise.folder / "r.dl").write_text('triple("text", <urn:p>, <urn:o>) . triple(<urn:s>, <urn:p>, 1) .')
    samewise("saturate", "--rules", "r.dl")
    done = samewise("export", "triples")
    assert len(list(pyoxigraph.parse(done.stdout, pyoxigraph.RdfFormat.N_TRIPLES))) == 1
    assert "left out 1" in done.stderr


def test_what_xml_cannot_state_is_an_error(samewise):
    (samewise.folder / "r.dl").write_text("triple(<urn:s>, <http://example.org/123>, 1) .")
    samewise("saturate", "--rules", "r.dl")
    assert "try `nt`" in samewise("export", "triples", "-o", "out.rdf", status=2).stderr
    assert not (samewise.folder / "out.rdf").exists()


def test_sets_links_and_verdicts(after_demo):
    heading, *rows = (line.split("\t") for line in after_demo("export", "sets").stdout.splitlines())
    assert (heading, len(rows), rows) == (["iri", "set"], 11, sorted(rows))
    assert ["http://shop.example/item-7", "http://library.example/book-1"] in rows
    assert json.loads(after_demo("export", "sets", "--json").stdout) == [
        dict(zip(heading, row, strict=True)) for row in rows
    ]
    for name, count in (("links", 15), ("rejected", 1)):
        assert len(list(pyoxigraph.parse(after_demo("export", name).stdout, pyoxigraph.RdfFormat.N_TRIPLES))) == count
    assert after_demo("export", "rejected", "--format", "tsv").stdout.endswith("Quicksilver\tlink-between-cores\n")
    assert len(after_demo("export", "relation", "same").stdout.splitlines()) == 1 + 25 + 16 + 4


BOOK, ITEM, REPRINT, HG = (
    "http://library.example/book-1",
    *(f"http://shop.example/{n}" for n in ("item-7", "item-8", "Hg")),
)
ALIGNMENT = f"""<rdf:RDF xmlns="http://knowledgeweb.semanticweb.org/heterogeneity/alignment#"
    xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><Alignment><map><Cell><entity1 rdf:resource="{BOOK}"/>
    <entity2 rdf:resource="{ITEM}"/><relation>=</relation></Cell></map></Alignment></rdf:RDF>"""


@pytest.mark.parametrize(
    ("name", "text", "precision", "recall"),
    [
        ("gold.tsv", f"iri\tentity\n{BOOK}\tb\n{ITEM}\tb\n{REPRINT}\tb\n{HG}\tunknown\nurn:absent\tc\n", 1, 1 / 3),
        ("gold.csv", f"\ufeffEntity;IRI\r\nb;{BOOK}\r\n;\r\nb;<{ITEM}>\r\n", 1, 1),
        ("links.tsv", f"left\tright\n{BOOK}\t{ITEM}\n{BOOK}\t{REPRINT}\n", 1 / 17, 1 / 3),
        ("links.nt", f"<{BOOK}> <http://www.w3.org/2002/07/owl#sameAs> <{ITEM}> .", 1 / 17, 1),
        ("judged.tsv", f"entity1\tentity2\tlabel\n{BOOK}\t{ITEM}\t1\n{BOOK}\t{REPRINT}\t0\n", 1 / 17, 1),
        ("alignment.rdf", ALIGNMENT, 1 / 17, 1),
    ],
    ids=range(6),
)
def test_evaluate(after_demo, tmp_path, name, text, precision, recall):
    (tmp_path / name).write_bytes(text.encode())
    scores = json.loads(after_demo("evaluate", "--gold", tmp_path / name, "--json").stdout)
    assert (scores["precision"], scores["recall"]) == pytest.approx((precision, recall))


def test_a_broken_gold_row_is_named(after_demo, tmp_path):
    (tmp_path / "gold.tsv").write_text(f"iri\tentity\n{BOOK}\tb\n{ITEM}\n")
    assert "gold.tsv:3" in after_demo("evaluate", "--gold", tmp_path / "gold.tsv", status=2).stderr
