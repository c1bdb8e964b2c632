"""Every reader of users' files gives the clean file's result for each way of saving it, or names the cause."""

import bz2
import csv
import gzip
import io
import json
import lzma

import pytest
import zstandard

from fetchers.catalogs.reading import read_catalog
from fetchers.errors import FetchError
from fetchers.redirects import read_table
from fetchers.tables import open_sheet
from reasoner.cases.finding import find_tests
from reasoner.cases.reading import read_cases
from reasoner.cli.query import text_of
from reasoner.errors import SamewiseError
from reasoner.federation import profile_files
from reasoner.federation.query_mappings import read_mappings
from reasoner.language.packs import find_rule_files
from reasoner.language.program import RuleFile, read_program
from reasoner.linkkeys import formats as key_files
from reasoner.resolve.seeds import read_seeds
from reasoner.results.gold import read_gold
from reasoner.results.verdict_tables import read_claims
from reasoner.store import loading, sources
from reasoner.store.catalog import Catalog

A, B, C = "http://example.org/Zoë", "http://example.org/Washington,_D.C.", "http://example.org/c"
OWL, RDF = "http://www.w3.org/2002/07/owl#", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
SAME_AS, NOTE, URL = f"{OWL}sameAs", "Zoë, or; not", "http://a.example/sparql"
STATEMENT, LINK = f"<{A}> <{SAME_AS}> <{B}>", (f"<{A}>", f"<{SAME_AS}>", f"<{B}>")


def rules(path, warnings):
    (rule,) = read_program(find_rule_files([path.parent], ())).rules
    return rule.name, rule.positive[0].terms[-1].term


def cases(path, warnings):
    (file,) = find_tests([str(path.parent)], [])[1]
    return [case.name for case in read_cases(file.name, file.text, {}).cases]


def loaded(path, warnings):
    catalog = Catalog(path.parent / "workspace")
    warnings += loading.load(catalog, [path])[0].warnings
    return list(map(tuple, sources.statements(catalog.sources()[0], [f"<{SAME_AS}>"], None)))


def mappings(path, warnings):
    return [statement for statement in read_mappings([str(path)], warnings.append) if statement[0][0] == "<"]


def imported(path, warnings):
    text = f'@import t :- csv{{resource="{path.name}", format=(any, string), ignore_headers=true}} .'
    program = read_program([RuleFile("my.dl", text, path.parent)])
    warnings += [warning.message for warning in program.warnings]
    return program.imports[0].rows()


def seeds(path, warnings):
    found, warnings[:] = read_seeds(path, {})
    return found


def gold(path, warnings):
    found = read_gold(path)
    warnings += found.warnings
    return found.links or found.entity_of


def endpoints(path, warnings):
    contents = read_catalog(None, str(path), None)
    warnings += contents.warnings + contents.unusable
    return [(listing.url, listing.title) for listing in contents.listings]


def redirects(path, warnings):
    sheet = open_sheet(path)
    warnings += sheet.warnings
    return list(read_table(sheet))


def verdicts(path, warnings):
    claims, warnings[:] = read_claims(path, {})
    return [(claim.kind, claim.a, claim.b, claim.note) for claim in claims]


def query(path, warnings):
    return text_of(str(path))


def profiles(path, warnings):
    return profile_files.read(path)[0].notes


def keys(path, warnings):
    return [key.name for key in key_files.read(path).keys]


def as_json(value):
    return json.dumps(value, ensure_ascii=False, indent=1)


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


PROFILE = {"source": URL, "made_at": "", "classes": [], "links": [], "statements": [], "partners": [], "notes": [NOTE]}
XML = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:owl="{OWL}" xmlns="http://knowledgeweb.semanticweb.org/heterogeneity/alignment#">\n'
CELL = f'<Cell><entity1 rdf:resource="{A}"/><entity2 rdf:resource="{B}"/><relation>=</relation></Cell>'
KEY = """#[name("Zoë")]
link(?a, ?b) :- key_field(c, ?a, <urn:p>, words, ?v), key_field(d, ?b, <urn:q>, words, ?v) .
key_class(c, <urn:C>) . key_class(d, <urn:D>) .
"""
RULE = ("one", f"<{A}>")

# Each sample is its reader, its content and what the reader must give.
TEXTS = {
    "rules.dl": (rules, f'% A rule\n#[name("one")]\nlink(?a, ?a) :- triple(?a, _, <{A}>) .\n', RULE),
    "rules.ru": (rules, f"# @name one\nINSERT {{ ?a <urn:q> 1 }}\nWHERE {{ ?a <urn:p> <{A}> }}\n", RULE),
    "rules.rq": (rules, f"# @name one\nCONSTRUCT {{ ?a <urn:q> 1 }}\nWHERE {{ ?a <urn:p> <{A}> }}\n", RULE),
    "cases.test": (cases, '% Cases\ncase "Zoë" .\nexpect link(ex:a, ex:b) .\n', ["Zoë"]),
    "query.rq": (query, 'ASK {\n?s ?p """Zoë\n""" }', 'ASK {\n?s ?p """Zoë\n""" }'),
    "keys.dl": (keys, KEY, ["Zoë"]),
    "data.nt": (loaded, f"# Data\n{STATEMENT} .\n", [LINK]),
    "data.nq": (mappings, f"# Data\n{STATEMENT} <urn:g> .\n", [LINK]),
    "data.ttl": (mappings, f"# Data\n@prefix owl: <{OWL}> .\n<{A}> owl:sameAs <{B}> .\n", [LINK]),
    "data.trig": (mappings, f"# Data\n<urn:g> {{ {STATEMENT} }}\n", [LINK]),
    "data.jsonld": (mappings, as_json({"@id": A, SAME_AS: {"@id": B}}), [LINK]),
    "data.rdf": (
        mappings,
        f'{XML}<rdf:Description rdf:about="{A}"><owl:sameAs rdf:resource="{B}"/></rdf:Description></rdf:RDF>',
        [LINK],
    ),
    "alignment.xml": (gold, f"{XML}{CELL}\n</rdf:RDF>\n", [(A, B)]),
    "void.ttl": (
        endpoints,
        f'<urn:d> <http://rdfs.org/ns/void#sparqlEndpoint> <{URL}> ;\n<http://purl.org/dc/terms/title> "Zoë" .\n',
        [(URL, "Zoë")],
    ),
    "catalog.json": (endpoints, as_json([{"endpoint_url": URL, "name": NOTE}]), [(URL, NOTE)]),
    "profiles.json": (
        profiles,
        as_json({"format": "samewise-profiles", "version": 1, "profiles": [PROFILE]}),
        [NOTE],
    ),
}
LISTS = {
    "seeds.txt": (seeds, f"# Seeds\n{A}\n{B}\n", [f"<{A}>", f"<{B}>"]),
    "endpoints.txt": (endpoints, f"# Ours\n<{URL}>\n<{URL}2> # {NOTE}\n", [(URL, ""), (f"{URL}2", NOTE)]),
    "meta.sssom.tsv": (
        mappings,
        f"#curie_map:\n#  ex: http://example.org/\nsubject_id\tpredicate_id\tobject_id\nex:Zoë\towl:sameAs\t{B}\n",
        [LINK],
    ),
}
LABELLED = [["iri", "entity"], [A, NOTE], [B, "two"]]
ROWS = {
    "import.csv": (imported, LABELLED, [(f"<{A}>", f'"{NOTE}"'), (f"<{B}>", '"two"')]),
    "seeds.csv": (seeds, LABELLED, [f"<{A}>", f"<{B}>"]),
    "gold.csv": (gold, LABELLED, {A: NOTE, B: "two"}),
    "links.csv": (gold, [["source", "target"], [A, B]], [(A, B)]),
    "sssom.csv": (mappings, [["subject_id", "predicate_id", "object_id"], [A, "owl:sameAs", B]], [LINK]),
    "endpoints.csv": (endpoints, [["name", "url"], [NOTE, URL]], [(URL, NOTE)]),
    "redirects.csv": (redirects, [["to", "from", "status"], [B, A, "303"]], [(A, B, True)]),
    "verdicts.csv": (verdicts, [["verdict", "a", "b", "note"], ["Same", A, B, NOTE]], [("same", A, B, NOTE)]),
}
TABLES = LISTS | {name: (reader, as_csv(rows), result) for name, (reader, rows, result) in ROWS.items()}
SAMPLES = TEXTS | TABLES

SAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode("utf-8-sig")),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "zstd": lambda text: zstandard.compress(text.encode()),
}
LAID_OUT = {
    "tabs": lambda rows: as_csv(rows, delimiter="\t"),
    "semicolons": lambda rows: as_csv(rows, delimiter=";"),
    "announced": lambda rows: "sep=;\n" + as_csv(rows, delimiter=";"),
    "all-quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "empty-rows": lambda rows: as_csv([["", ""], rows[0], [], *rows[1:], ["", ""]]),
    "empty-columns": lambda rows: as_csv([[*row, "", ""] for row in rows]),
    "capitals": lambda rows: as_csv([[cell.upper() for cell in rows[0]], *rows[1:]]),
    "titles": lambda rows: as_csv([["People, by place", ""], ["Saved on 1 May"], [], *rows], delimiter=";"),
}


def read(reader, path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    warnings = []
    return reader(path, warnings), warnings


@pytest.mark.parametrize("name", SAMPLES)
def test_encodings_line_ends_compression_and_extensions(tmp_path, name):
    reader, text, result = SAMPLES[name]
    for way, save in SAVED.items():
        assert read(reader, tmp_path / way / name, save(text)) == (result, []), way
    assert read(reader, tmp_path / "capitals" / name.upper(), text.encode()) == (result, [])


@pytest.mark.parametrize("name", ROWS)
def test_layouts_of_tables(tmp_path, name):
    reader, rows, result = ROWS[name]
    for way, lay_out in LAID_OUT.items():
        assert read(reader, tmp_path / way / name, lay_out(rows).encode()) == (result, []), way


@pytest.mark.parametrize("name", TABLES)
def test_a_table_in_the_western_code_page_is_read_with_a_warning(tmp_path, name):
    reader, text, result = TABLES[name]
    found, (warning,) = read(reader, tmp_path / name, text.encode("cp1252"))
    assert found == result and f"{name}:{line_of_accent(text)}: not UTF-8" in warning and "Zoë" in warning


def line_of_accent(text):
    return text.partition("ë")[0].count("\n") + 1


@pytest.mark.parametrize("name", SAMPLES)
def test_what_could_be_misread_is_refused_with_its_line(tmp_path, name):
    reader, text, _ = SAMPLES[name]
    contents = [text.replace("Zoë", "Москва").encode("cp1251"), text.encode("cp850")]
    contents += [text.replace("ë", "é").encode("mac-roman"), *[text.encode("cp1252")] * (name in TEXTS)]
    for content in contents:
        with pytest.raises((SamewiseError, FetchError), match=rf"{name}:{line_of_accent(text)}: .*UTF-8"):
            read(reader, tmp_path / name, content)
    with pytest.raises((SamewiseError, FetchError), match="archive"):
        read(reader, tmp_path / name, b"PK\x03\x04")


@pytest.mark.parametrize(
    ("reader", "name", "text", "result", "warning"),
    [
        (seeds, "t.csv", f"Seeds, by place\n{A}\n{B}", [f"<{A}>", f"<{B}>"], ""),
        (seeds, "t.csv", f"iri\n{A}\n{B}", [f"<{A}>", f"<{B}>"], ""),
        (seeds, "t.txt", f"{A};;\n{C};;", [f"<{A}>", f"<{C}>"], ""),
        (seeds, "t.csv", f"homepage,IRI\n{C},{A}", [f"<{A}>"], ""),
        (endpoints, "t.csv", f'"{URL}",Ours,\n', [(URL, "Ours")], ""),
        (endpoints, "t.txt", f"Base de données\n{URL};\n", [(URL, "")], "Base de"),
        (gold, "t.txt", f"<{A}>\t<{SAME_AS}>\t<{B}> .\n", [(A, B)], ""),
        (gold, "t.csv", f"{A},owl:sameAs,{C}\n{C},owl:differentFrom,urn:d", [(A, C)], "t.csv:2: `owl:differentFrom`"),
        (gold, "t.csv", f"{A},=,{C}", [(A, C)], ""),
        (gold, "t.xml.csv", f"{A},{C}", [(A, C)], ""),
        (gold, "t.csv", f",left,right\n0,{A},{C}", [(A, C)], ""),
        (gold, "t.csv", f"{A};{C};WAHR\n{A};{B};FALSCH\n{C};{B};0,00", [(A, C)], "such rows (2)"),
        (gold, "t.csv", f"{A},one\n{C},One.\nurn:d,#N/A", {A: "one", C: "One."}, "t.csv:2: 'One.' and 'one'"),
        (imported, "t.csv", f"iri, name\n{A}, x", [(f"<{A}>", '" x"')], "starts with a space"),
        (imported, "t.csv", "a;b\n1.200;x", None, "number with decimals"),
        (imported, "t.csv", "group,group\n<id>,name\n<a>,1", None, "read as data"),
        (verdicts, "t.csv", f"verdict,a,b\n,{A},{C}", [], "rows without a verdict (1)"),
    ],
)
def test_a_doubtful_table_is_read_rightly_or_with_a_warning(tmp_path, reader, name, text, result, warning):
    found, warnings = read(reader, tmp_path / name, text.encode())
    assert result in (None, found) and len(warnings) == bool(warning) and warning in "".join(warnings)


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (seeds, f"{A}\r{C}\r".encode() + b"urn:x:\xeb", "t.csv:3: byte 0xEB"),
        (gold, f"{A},one\n".encode() + f"{C},one".encode("utf-16-le"), "t.csv:2: a zero byte"),
        (query, rb"{\rtf1 ASK", "formatted document"),
        (endpoints, f"{C},{URL}".encode(), "t.csv:1: this row has several URLs"),
        (loaded, f"iri,set\n{A},{C}".encode(), "no row has the SSSOM headings"),
        (loaded, f'<?xml version="1.0" encoding="latin1"?>{XML}{CELL}</rdf:RDF>'.encode(), "but the file is UTF-8"),
        (verdicts, f"verdict,a,b\nmaybe,{A},{C}".encode(), "t.csv:2: a verdict is `same` or `different`"),
        (verdicts, f"verdict,a,b\nsame,{A},nope:c".encode(), "t.csv:2: unknown prefix"),
        (verdicts, f"verdict,a,b\nsame,{A},{B}".encode(), "t.csv:2: this row has more cells"),
        (verdicts, f"{A},{C}".encode(), "no row has the headings verdict, a, b"),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, reader, content, message):
    with pytest.raises((SamewiseError, FetchError), match=message):
        read(reader, tmp_path / "t.csv", content)
