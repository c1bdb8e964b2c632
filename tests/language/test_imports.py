"""`@import` of CSV and TSV tables."""

import gzip

import pytest

from reasoner.language.prefixes import shorten
from reasoner.language.program import RuleFile, read_program
from tests.language.reading import PREFIXES, read, refused, table

CLEAN = 'iri,name\nex:a,Zoë Z\nex:b,"x, y"\n'
ROWS = [["ex:a", '"Zoë Z"'], ["ex:b", '"x, y"']]


def rule(folder, content, options="", syntax="csv"):
    (folder / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return f'@import t :- {syntax}{{resource="t.csv", {options}}} .'


def rows(folder, *arguments):
    (imported,) = read(rule(folder, *arguments), folder).imports
    return [[shorten(term, PREFIXES) for term in row] for row in imported.rows()]


@pytest.mark.parametrize(
    ("cell", "expected"),
    table('''
http://example.org/a    => ex:a
<http://example.org/a>  => ex:a
dbr:Paris_(Texas)       => <http://dbpedia.org/resource/Paris_(Texas)>
urn:isbn:1              => <urn:isbn:1>
007                     => 007
-1.5                    => -1.5
true                    => true
alice                   => <alice>
two words               => "two words"
12:30                   => "12:30"
"""a""@EN"              => "a"@en
'''),
)
def test_a_cell_of_type_any(tmp_path, cell, expected):
    assert rows(tmp_path, cell) == [[expected]]


def test_column_types_and_options(tmp_path):
    assert rows(tmp_path, "a\t1\t2\t3\n", "format=(string, skip, int, double)", "tsv") == [
        ['"a"', "2", '"3"^^xsd:double']
    ]
    assert rows(tmp_path, "1;2\n3;4\n", 'delimiter=";", limit=1', "dsv") == [["1", "2"]]
    assert rows(tmp_path, '"a"@en\t1\n', "quoting=false", "tsv") == [['"a"@en', "1"]]
    assert rows(tmp_path, '"a\nb",\n', "format=(string, string)") == [[r'"a\nb"', '""']]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n,\n"),
        CLEAN.rstrip(),
        "sep=;\niri;name\nex:a;Zoë Z\nex:b;x, y\n",
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
    ids=["bom", "utf16", "crlf", "cr", "empty-rows", "no-last-line-end", "excel-sep", "gzip"],
)
def test_files_as_spreadsheets_save_them(tmp_path, content):
    assert rows(tmp_path, content, "ignore_headers=true") == ROWS


@pytest.mark.parametrize(
    ("content", "options", "place", "complaint"),
    [
        ("1,2\n3\n", "", "t.csv:2", "has 1 cell"),
        ("1,2\n1;2\n", "format=(any, any)", "t.csv:2", 'delimiter=";"'),
        ("count\n1\n", "format=(int)", "t.csv:1", "ignore_headers=true"),
        ('1\n"open\n', "", "t.csv:2", "quoting=false"),
        ("1\n<open\n", "", "t.csv:2", "not a term"),
        ("1\nМосква\n".encode("cp1251"), "", "my.dl:1", "t.csv:2: byte 0xCC"),
        (gzip.compress(b"1\n" * 99, mtime=0)[:-9], "", "my.dl:1", "truncated"),
        ("1\n", "format=(strng)", "my.dl:1", "`string`"),
        ("1\n", "ignore_header=true", "my.dl:1", "`ignore_headers`"),
        ("1\n", 'delimiter="ab"', "my.dl:1", "one character"),
        ("1\n", 'delimiter="\\""', "my.dl:1", "one character"),
    ],
)
def test_a_bad_table(tmp_path, content, options, place, complaint):
    (error,) = refused(rule(tmp_path, content, options), tmp_path)
    assert str(error.span) == place
    assert complaint in error.render()


@pytest.mark.parametrize(
    ("text", "complaint"),
    table("""
csv{resource="missing.csv"}                => relative to the rule file
csv{}                                      => needs the option `resource`
csv{resource="http://example.org/t.csv"}   => only local files
turtle{resource="t.ttl"}                   => samewise load
"""),
)
def test_a_bad_import(tmp_path, text, complaint):
    (error,) = refused(f"@import t :- {text} .", tmp_path)
    assert complaint in error.render()


def test_the_rules_say_how_wide_a_table_must_be(tmp_path):
    (error,) = refused(rule(tmp_path, "1\n") + "a(?x) :- t(?x, _) .", tmp_path)
    assert "needs 2" in error.message


def test_a_flood_of_bad_rows_is_cut_short(tmp_path):
    assert len(refused(rule(tmp_path, "x\n" * 1000, "format=(int)"), tmp_path)) == 21


@pytest.mark.parametrize("content", ["1;2.5\n", "1\t2.5\n", "1,2.5,,\n"])
def test_a_known_width_settles_the_delimiter_and_empty_cells_at_the_end(tmp_path, content):
    assert rows(tmp_path, content, "format=(any, any)") == [["1", "2.5"]]


@pytest.mark.parametrize("content", ["iri\nex:a\n", "Ann Lee\nZoë\n", '1.5\n"1,250.75"\n', '\n"0,5"\n'])
def test_a_column_whose_cells_are_read_in_different_ways_is_a_warning(tmp_path, content):
    (warning,) = read(rule(tmp_path, content), tmp_path).warnings
    assert str(warning.span) == "t.csv:2"
    assert read(rule(tmp_path, content, "format=(string)"), tmp_path).warnings == ()


def test_an_empty_table_is_a_warning(tmp_path):
    assert [warning.message for warning in read(rule(tmp_path, ""), tmp_path).warnings] == ["t.csv has no rows"]


def test_the_file_name_may_be_a_parameter(tmp_path):
    (tmp_path / "b.csv").write_text("1\n")
    program = read('@parameter $f = "a.csv" . @import t :- csv{resource=$f} .', tmp_path, f="b.csv")
    assert len(program.imports[0].rows()) == 1


def test_saved_rules_can_be_read_without_their_tables(tmp_path):
    file = RuleFile("my.dl", '@import t :- csv{resource="gone.csv"} . a(?x) :- t(?x, _) .', tmp_path)
    assert read_program([file], check_imports=False).arities["t"] == 2
