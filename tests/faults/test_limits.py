"""Input beyond each limit of docs/limits.md is refused under a memory cap, and large but real input is not."""

import gzip
import io
import json
import os

import pytest
import zstandard

from fetchers import compression, nesting
from reasoner.language import tokens
from reasoner.language.program import RuleFile, read_program
from tests.faults.conftest import EVERY_POINT
from tests.support.endpoints import serve

RDF = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="x:" rdf:version="1.2">{}</rdf:RDF>'
LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))


def triple_terms(depth):
    return "<x:a> <x:p> " + "<<( <x:a> <x:p> " * depth + "<x:o>" + " )>>" * depth + " .\n"


def brackets(depth):
    return "@prefix : <x:> . :a :p " + "[ :p " * depth + "1" + "]" * depth + " ."


def elements(depth, attribute=""):
    return RDF.format(f"<rdf:Description><e:p {attribute}>" * depth + "<e:C/>" + "</e:p></rdf:Description>" * depth)


def definitions(length):
    return json.dumps({"@context": {f"t{n}": f"t{n + 1}:a" for n in range(length)}, "t0": 1})


REFUSED = {
    "terms.nt": (lambda: "\n" + triple_terms(50_000), ":2: triple terms are nested deeper than the limit of 100"),
    "terms.ttl": (lambda: "@prefix : <x:> .\n" + triple_terms(50_000), ":2: triple terms are nested deeper"),
    "terms.rdf": (lambda: elements(101, 'rdf:parseType="Triple"'), "limit of 100 levels"),
    "brackets.ttl": (lambda: brackets(1_000_000), "limit of 100,000 levels"),
    "objects.jsonld": (lambda: '{"x:p":' * 50_000 + "1" + "}" * 50_000, "limit of 500 levels"),
    "definitions.jsonld": (lambda: definitions(20_000), "limit of 500 levels"),
    "elements.rdf": (lambda: elements(50_000), "limit of 2,000 levels"),
    "laughs.rdf": (lambda: f"<!DOCTYPE r [{LAUGHS}]>" + RDF.format("<e:C e:p='&e12;'/>"), "limit of 16 MB"),
    "comment.rdf": (lambda: f"<!DOCTYPE r [<!-- {LAUGHS} -->]>" + RDF.format(""), "limit of 16 MB"),
    "repeated.rdf": (
        lambda: f'<!DOCTYPE r [<!ENTITY e "{"a" * 100_000}">]>' + RDF.format(f"<e:C><e:p>{'&e;' * 50_000}</e:p></e:C>"),
        "limit of 100 times its size",
    ),
    "literal.ttl": (lambda: f'@prefix : <x:> . :a :p "{"a" * 20_000_000}" .', "limit of 16 MB"),
    "zeros.gz": (lambda: gzip.compress(bytes(1 << 23)) * 2_000, "limit of 256 MB and 200 times"),
    "zeros.zst": (lambda: zstandard.compress(bytes(1 << 26)) * 1_000, "limit of 256 MB and 2,000 times"),
    "zeros.gz.gz": (lambda: gzip.compress(gzip.compress(bytes(1 << 20)) * 5_000), "limit of 1 MB and 10 times"),
    "expression.dl": (lambda: "a(" + "(" * 50_000 + "1" + ")" * 50_001 + " .", "100 levels deep, which is the limit"),
    "body.dl": (lambda: "a(?x) :- b(?x)" + ", ?x != 1" * 2_000 + " .", "limit of 500 atoms and conditions"),
    "data.dl": (lambda: "<a> <b> <c> .\n" * 5_000, "limit of 1,000 errors"),
    "dashes.dl": (lambda: "a--" * 30_000, "expected `(`"),
    "large.dl": (lambda: "%" * (65 << 20), "limit of 64 MB"),
}
ACCEPTED = {
    "terms.nt": lambda: triple_terms(100),
    "brackets.ttl": lambda: brackets(5_000),
    "literal.nt": lambda: f'<x:a> <x:p> "{"<<( [ " * 2_000_000}" .\n',
    "text.ttl": lambda: "@prefix : <x:> . " + (':a :p """<<( "[\n""", \'<<(\', <x:(>, :a\\( . # <<( \'\n' * 200),
    "elements.rdf": lambda: elements(900),
    "entities.rdf": lambda: (
        '<!DOCTYPE rdf:RDF [<!ENTITY obo "http://purl.obolibrary.org/obo/"><!ENTITY go "&obo;GO_">]>'
        + RDF.format("".join(f'<e:C rdf:about="&go;{n}"/>' for n in range(2_000)))
    ),
    "objects.jsonld": lambda: '{"x:p":' * 400 + '"[{"' + "}" * 400,
    "context.jsonld": lambda: json.dumps(
        {"@context": {"x": "urn:x:"} | {f"t{n}": f"x:{n}" for n in range(5_000)}, "t0": 1}
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_the_refusal_names_the_limit(capped, name):
    content, limit = REFUSED[name]
    path = capped.write(name, content())
    refusal = capped.refusal(*(["saturate", "--rules"] if name.endswith(".dl") else ["load"]), name)
    path.unlink()
    assert name in refusal and limit in refusal, refusal[-500:]


@pytest.mark.parametrize("name", ACCEPTED)
def test_large_but_real_input_is_loaded(capped, name):
    [report] = json.loads(capped.run("load", capped.write(name, ACCEPTED[name]()), "--json").stdout)["sources"]
    assert report["statements"]


def test_a_rule_that_is_too_long_for_the_database(capped):
    rules = "b(1) . a(?x) :- b(?x)" + "".join(f", ?x != {n + 2}" for n in range(499)) + " ."
    assert "limit of 1,000 levels" in capped.refusal("saturate", "--rules", capped.write("a.dl", rules))


def test_a_line_larger_than_the_memory(capped):
    os.truncate(capped.write("a.nt", '<x:a> <x:p> <x:b> .\n<x:a> <x:p> "' + "a" * 100_000), 4 << 30)
    assert "a.nt:2: this line is longer than the limit of 64 MB" in capped.refusal("load", "a.nt")
    (capped.folder / "a.nt").unlink()


def test_a_server_cannot_get_around_the_limit(capped):
    answer = 200, {"Content-Encoding": "zstd"}, REFUSED["zeros.zst"][0]()
    with serve(documents={"/a.nt": answer}) as server:
        assert "limit of 256 MB" in capped.refusal("load", f"{server.origin}/a.nt")


@pytest.mark.parametrize("packing", ["gzip", "zstd"])
def test_a_dump_of_any_size_is_within_the_ratio(packing):
    line = "<http://dbpedia.org/resource/{0}> <http://www.w3.org/2002/07/owl#sameAs> <http://example.org/{0}> .\n"
    text = "".join(map(line.format, range(10_000))).encode()
    packed, times = {"gzip": gzip, "zstd": zstandard}[packing].compress(text), 559_000_000 // 10_000
    assert compression.excess(len(text) * times, len(packed) * times, packing) is None


@pytest.mark.parametrize("chunk", range(1, 8))
def test_nesting_is_counted_alike_wherever_a_chunk_ends(monkeypatch, chunk):
    monkeypatch.setattr(nesting, "CHUNK_BYTES", chunk)
    noise = '"" """)>>""" "\\")>>" \'\'\')>>\'\'\' <x:)> # )>>\n'
    nesting.check_turtle(io.BytesIO((f"<<( {noise}" * 100 + ")>>" * 100).encode() * 2))
    with pytest.raises(nesting.TooDeepError):
        nesting.check_turtle(io.BytesIO((f"<<( {noise}" * 101).encode()))


def test_a_generated_rule_file_is_within_the_limits():
    fact = 'triple(<http://example.org/resource/a{0}>, <http://example.org/label>, "label {0}"^^xsd:string) .\n'
    facts = 100_000 if EVERY_POINT else 1_000
    text = "".join(map(fact.format, range(facts)))
    assert len(read_program([RuleFile("facts.dl", text)]).rules) == facts
    assert len(tokens.TokenizedText("", text).tokens) * 100_000 // facts < tokens.MOST_TOKENS / 2
    assert len(text) * 100_000 // facts < (tokens.LARGEST_FILE_MB << 20) / 2


@pytest.mark.slow
def test_too_many_tokens(capped):
    assert "limit of 3,000,000" in capped.refusal("saturate", "--rules", capped.write("a.dl", "(" * 60_000_000))
