"""Every reader of tables takes them as spreadsheets save them, and no written table holds a formula."""

import csv
import io

import pyoxigraph
import pytest

from reasoner.errors import SamewiseError
from reasoner.language.program import RuleFile, read_program
from reasoner.resolve.seeds import read_seeds
from reasoner.results.gold import read_gold
from tests.support.command import command_in

DATA = [
    ["http://example.org/Zoë", "one"],
    ["http://example.org/Washington,_D.C.", "two, or; three"],
    ["urn:x:1", "one"],
]
HEADING = ["iri", "entity"]


def saved(rows=(HEADING, *DATA), encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def seeds(path):
    found, warnings = read_seeds(path, {})
    assert found == [f"<{iri}>" for iri, _ in DATA]
    return warnings


def gold(path):
    found = read_gold(path)
    assert found.entity_of == dict(DATA)
    return found.warnings


def imported(path):
    text = f'@import t :- csv{{resource="{path.name}", format=(any, string), ignore_headers=true}} .'
    program = read_program([RuleFile("my.dl", text, path.parent)])
    assert program.imports[0].rows() == [(f"<{iri}>", f'"{label}"') for iri, label in DATA]
    return [warning.message for warning in program.warnings]


FORMS = {
    "plain": saved(),
    "bom": saved(encoding="utf-8-sig"),
    "unicode-text": saved(encoding="utf-16", delimiter="\t"),
    "mac": saved(lineterminator="\r"),
    "semicolons": saved(delimiter=";"),
    "announced": b"sep=;\r\n" + saved(delimiter=";"),
    "all-quoted": saved(quoting=csv.QUOTE_ALL),
    "empty-rows": saved([["", ""], HEADING, [], *DATA, ["", ""]]),
    "empty-columns": saved([[*row, "", ""] for row in (HEADING, *DATA)]),
    "titles": saved([["People, by place", ""], ["Saved on 1 May"], [], ["IRI", "Entity"], *DATA], delimiter=";"),
}
readers = pytest.mark.parametrize("reader", [seeds, gold, imported])


@readers
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows(desk, reader, form):
    assert not reader(desk.write("t.csv", FORMS[form]))


@readers
def test_the_western_code_page_is_read_with_a_warning(desk, reader):
    (warning,) = reader(desk.write("t.csv", saved(encoding="cp1252")))
    assert "t.csv:2: not UTF-8" in warning and "Zoë" in warning


@readers
@pytest.mark.parametrize(
    "content",
    [
        saved(encoding="mac-roman").replace(b"\x91", b"\x8e"),
        saved(encoding="cp850"),
        saved([["urn:x:Москва", "a"]], "cp1251"),
        saved() + b"urn:x:\xeb,a",
        b"PK\x03\x04",
    ],
    ids=["mac", "dos", "cyrillic", "mixed", "workbook"],
)
def test_what_could_be_misread_is_refused(desk, reader, content):
    with pytest.raises(SamewiseError, match="UTF-8"):
        reader(desk.write("t.csv", content))


@pytest.mark.parametrize("name", ["seeds.txt", "seeds.csv"])
@pytest.mark.parametrize("top", ["", "iri\n", "Seeds, by place\n"])
def test_a_list_keeps_the_commas_in_its_iris(desk, name, top):
    assert not seeds(desk.write(name, top + "\n".join(iri for iri, _ in DATA)))


def test_the_column_of_seeds_is_found_by_its_heading(desk):
    assert not seeds(
        desk.write("t.csv", saved([["homepage", "IRI"], *(["http://page.example/", iri] for iri, _ in DATA)]))
    )


def test_a_spreadsheet_finds_no_formula_in_a_tsv(desk):
    texts = ["=1+1", "+A1", " @x", "-2+3", "-5", "a\r=1"]
    desk.load("d.nt", "".join(f"<urn:s> <urn:p> {pyoxigraph.Literal(text)} .\n" for text in texts))
    with desk.saturated(desk.write("r.dl", "rotten(?x) :- triple(_, _, ?x) .")):
        samewise = command_in(desk.folder)
    results = [samewise("export", "relation", "rotten"), samewise("query", "SELECT ?o { <urn:s> <urn:p> ?o }")]
    for done in (*results, samewise("export", "rejected", "--format", "tsv")):
        cells = [cell.strip() for row in csv.reader(io.StringIO(done.stdout), delimiter="\t") for cell in row]
        assert [cell for cell in cells if cell.startswith(tuple("=+-@")) and cell != "-5"] == []
    for done in results:
        rows = pyoxigraph.parse_query_results(done.stdout, pyoxigraph.QueryResultsFormat.TSV)
        assert sorted(row[0].value for row in rows) == sorted(texts)
