import bz2
import gzip
import json
import lzma

import pytest
import zstandard

from reasoner.errors import SamewiseError
from reasoner.store.loading import load
from reasoner.terms import RDF, XSD

A, P, B, G = (f"<http://example.org/{name}>" for name in "apbg")
NT = f'{A} {P} {B} .\n{A} {P} "café au lait"@en-gb .\n{A} {P} "007"^^<{XSD}int> .\n{A} {P} "a" .\n'
EXPECTED = {(A, P, B), (A, P, '"café au lait"@en-gb'), (A, P, f'"007"^^<{XSD}int>'), (A, P, '"a"')}
RESPELT = NT.replace("é", "\\u00e9").replace("-gb", "-GB").replace('"a"', f'"a"^^<{XSD}string>')
BODY = f'ex:a ex:p ex:b, "caf\\u00e9 au lait"@en-GB, "007"^^<{XSD}int>, "a", "a"^^<{XSD}string> .'
TURTLE = f"# note\n@prefix ex: <http://example.org/> .\n{BODY}\n"
XML = f"""<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:rdf="{RDF}" xmlns:ex="http://example.org/">
<rdf:Description rdf:about="http://example.org/a"><ex:p rdf:resource="http://example.org/b"/>
<ex:p xml:lang="en-GB">café au lait</ex:p><ex:p rdf:datatype="{XSD}int">007</ex:p>
<ex:p rdf:datatype="{XSD}string">a</ex:p></rdf:Description>
</rdf:RDF>"""
VALUES = [
    {"@id": "ex:b"},
    {"@value": "café au lait", "@language": "en-GB"},
    {"@value": "007", "@type": f"{XSD}int"},
    {"@value": "a", "@type": f"{XSD}string"},
]
JSON_LD = json.dumps({"@context": {"ex": "http://example.org/"}, "@id": "ex:a", "ex:p": VALUES})
PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstandard.ZstdCompressor(write_checksum=True).compress]

SAME_STATEMENTS = {
    "plain.nt": NT,
    "both-spellings.nt": NT + RESPELT,
    "plain.ttl": TURTLE,
    "plain.rdf": XML,
    "plain.jsonld": JSON_LD,
    "turtle.nt": TURTLE,
    "late-turtle.nt": NT * 1000 + f"{A} {P} {B}, {B} .",
    "turtle.owl": TURTLE,
    "xml.owl": XML,
    "xml.ttl": XML.partition("\n")[2],
    "no-extension": JSON_LD,
    "not-packed.nt.gz": NT,
    "windows-1252.rdf": XML.replace("UTF-8", "windows-1252").encode("cp1252"),
    "utf-16.rdf": XML.replace("UTF-8", "UTF-16").encode("utf-16"),
    "utf-16.nt": NT.encode("utf-16"),
    "utf-16-unmarked.ttl": TURTLE.encode("utf-16-be"),
    "bom.nt": "\ufeff" + NT,
    "bom.ttl": "\ufeff" + TURTLE,
    "bom.jsonld": "\ufeff" + JSON_LD,
    "joined.nt": NT + "\ufeff" + NT,
    "crlf.nt": NT.replace("\n", "\r\n"),
    "cr.nt": NT.replace("\n", "\r"),
    "mixed-ends.nt": NT.replace("\n", "\r\n", 2),
    "loose.nt": "# note\n\n  \n" + NT.replace("> <", ">\t<").replace(" .\n", ". # note\n").rstrip(),
    "it's [a] *name?.nt": NT,
    "line=1/back\\slash.nt": NT,
}


@pytest.mark.parametrize("name", SAME_STATEMENTS)
def test_every_form_gives_the_same_statements(catalog, write, stored, name):
    [report] = load(catalog, [write(name, SAME_STATEMENTS[name])])
    assert stored(report.source) == EXPECTED
    assert (report.statements, report.warnings, report.skipped) == (4, [], [])


@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_known_by_content_and_a_truncated_file_changes_nothing(catalog, write, stored, pack):
    packed = pack(NT[:50].encode()) + pack(NT[50:].encode())
    load(catalog, [write("a.nt", packed)])
    for damaged in (packed[:-3], packed[:30], packed[:12] + bytes(20) + packed[32:]):
        with pytest.raises(SamewiseError, match=r"a\.nt: the \w+ data is (truncated|damaged)"):
            load(catalog, [write("a.nt", damaged)])
    assert stored("a.nt") == EXPECTED


@pytest.mark.parametrize("name", ["a.nq", "a.trig", "a.nt"])
@pytest.mark.parametrize("trig", [True, False])
def test_named_graphs(catalog, write, stored, name, trig):
    text = f"{G} {{ {NT} }}\n" if trig else NT.replace(" .\n", f" {G} .\n")
    load(catalog, [write(name, text + NT)])
    assert stored(name) == EXPECTED | {(*triple, G) for triple in EXPECTED}


@pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
def test_lexical_forms_are_kept(catalog, write, stored, name):
    objects = [f'"{form}"^^<{XSD}integer>' for form in ("1", "x", "007", "+1", "-0", "-5", "0", "9" * 18, "9" * 19)]
    objects += ['""', '"a\x01b\x00c"', '"\\t\\n\\r\\\\\\""', '" . "', '"a"@en--rtl', f'"{"long " * 500_000}"']
    load(catalog, [write(name, "".join(f"{A} {P} {term} .\n" for term in objects))])
    assert stored(name) == {(A, P, term) for term in objects}


def test_a_very_long_last_line_is_loaded_or_refused_but_never_dropped(catalog, write):
    start = NT * 15_000
    assert load(catalog, [write("a.nt", f'{start}{A} {P} "{"x" * 9_000_000}" .\n')])[0].statements == 5
    with pytest.raises(SamewiseError, match=r"a\.nt:1: a term is longer"):
        load(catalog, [write("a.nt", f'{A} {P} "{"x" * 17_000_000}" .\n')])


@pytest.mark.parametrize("text", ["", "\n", "# note", "@prefix ex: <http://example.org/> .", "{}", "\ufeff"])
def test_a_file_without_statements_gives_a_notice(catalog, write, stored, text):
    [report] = load(catalog, [write("a.nt", text)])
    assert (stored("a.nt"), report.warnings) == (set(), ["a.nt: no statements"])


@pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
def test_ill_formed_terms_of_real_dumps_are_kept_and_counted(catalog, write, stored, name):
    objects = ["<http://x.example/a#b#c>", "<http://x.example/34.7%>", "<http://x.example/a b>", '"x"@zh-classical']
    path = write(name, "".join(f"{A} {P} {term} .\n" for term in objects))
    [report] = load(catalog, [path])
    assert stored(name) == {(A, P, term) for term in objects}
    assert report.warnings == [
        f"{path}: kept ill-formed IRIs as written (3), such as <http://x.example/34.7%>",
        f"{path}: kept ill-formed language tags (1), such as @zh-classical",
    ]


@pytest.mark.parametrize(
    "broken",
    [
        f"{A} {P} .",
        f"{A} {P} {B}",
        f'"a" {P} {B} .',
        f"{A} _:p {B} .",
        f'{A} {P} "open .',
        f"{A} {P} <http://example.org/open .",
        f"{A} {P} <http://example.org/\\u003E> .",
        f'{A} {P} {B} "graph" .',
        f"{A} {P} {B} {G} {G} .",
        f'{A} {P} "caf\udce9" .',
        "junk",
    ],
)
def test_a_broken_line_is_named_and_can_be_skipped(catalog, write, stored, broken):
    path = write("a.nt", f"{NT}\n{broken}\n{NT}".encode(errors="surrogateescape"))
    with pytest.raises(SamewiseError, match=r"a\.nt:6: .*--skip-invalid"):
        load(catalog, [path])
    assert catalog.sources() == []
    [report] = load(catalog, [path], skip_invalid=True)
    assert stored("a.nt") == EXPECTED
    assert [problem.split(": ")[0] for problem in report.skipped] == [f"{path}:6"]
    with pytest.raises(SamewiseError):
        load(catalog, [path])


@pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
def test_a_statement_about_a_statement(catalog, write, stored, name):
    load(catalog, [write(name, f"<< {A} {P} {B} >> {P} {G} .")])
    assert {quad[1:] for quad in stored(name)} == {(f"<{RDF}reifies>", f"<<( {A} {P} {B} )>>"), (P, G)}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.ttl", TURTLE + "ex:a ex:p no:b .", r"a\.ttl:4: .*no:"),
        ("a.ttl", TURTLE.replace("\\u00e9", "é").encode("cp1252"), r"a\.ttl:3: byte 0xE9"),
        ("a.ttl", f"{A} {P} <http://open\n{P} .", "holds the character"),
        ("a.rdf", XML.removesuffix("</rdf:RDF>"), r"a\.rdf:6: .*ends early"),
        ("a.rdf", XML.replace("</ex:p>", "</ex:q>"), r"a\.rdf:4: .*mismatched tag"),
        ("a.rdf", XML.replace("UTF-8", "martian"), "unknown encoding 'martian'"),
        ("a.rdf", XML.encode("cp1252"), r"a\.rdf:4: byte 0xE9"),
        ("a.owl", '<Ontology xmlns="http://www.w3.org/2002/07/owl#"/>', "OWL/XML"),
        ("a.rdf", "<!DOCTYPE html><html></html>", "HTML page"),
        ("a.jsonld", '{"@context": "http://127.0.0.1:1/c", "@id": "x:a"}', "remote JSON-LD contexts"),
        ("a.jsonld", JSON_LD[:-5], r"a\.jsonld:1: "),
        ("a.nt", NT.encode("utf-16")[:-1], "not valid UTF-16"),
        ("a.zip", b"PK\x03\x04", "unpack it"),
        ("a.nt", "left,right\n1,2\n", r"a\.nt:1: .*nothing in a\.nt is valid"),
    ],
)
def test_errors_name_the_cause_and_the_place(catalog, write, name, content, message):
    with pytest.raises(SamewiseError, match=message):
        load(catalog, [write(name, content)], skip_invalid=True)


def test_a_given_format_is_obeyed(catalog, write):
    path = write("a.ttl", TURTLE)
    assert load(catalog, [path], format="Turtle")[0].statements == 4
    with pytest.raises(SamewiseError, match=r"a\.ttl:2"):
        load(catalog, [path], format="n-triples")
    with pytest.raises(SamewiseError, match="unknown format 'csv'"):
        load(catalog, [path], format="csv")


@pytest.mark.parametrize("name", ["plain.ttl", "plain.rdf", "plain.jsonld"])
def test_declared_prefixes_are_kept(catalog, write, name):
    load(catalog, [write(name, SAME_STATEMENTS[name])])
    assert catalog.prefixes()["ex"] == "http://example.org/"


def test_json_ld_keys_without_a_meaning_are_left_out(catalog, write, stored):
    [report] = load(catalog, [write("a.jsonld", JSON_LD[:-1] + ', "name": "x"}')])
    assert stored("a.jsonld") == EXPECTED
    assert "such as name" in report.warnings[0]
