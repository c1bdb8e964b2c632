"""What pyoxigraph cannot judge: our own built-ins, and where we differ from it on purpose."""

import pytest

from reasoner.engine.expressions import compile_value, term_text
from reasoner.language.syntax import Call, Constant, Variable
from reasoner.terms import literal
from tests.expressions.harness import DATABASE, NAMES, expression, ours, scope_for, table_of, term


def cases(table):
    return pytest.mark.parametrize(("text", "expected"), [line.split(" => ") for line in table.strip().split("\n")])


def check(text, expected):
    """With the arguments as constants, and again as stored terms."""
    tree, result = expression(text), [None if expected == "error" else term(expected)]
    assert ours(tree) == result
    stored = []

    def store(node):
        if isinstance(node, Call):
            return Call(node.function, tuple(map(store, node.arguments)))
        stored.append(node.term)
        return Variable(NAMES[len(stored) - 1])

    tree = store(tree)
    assert ours(tree, [tuple(stored)]) == ours(tree, [tuple(stored)], narrow=True) == result


@cases(r"""
AUTHORITY(<http://DBpedia.org/resource/Paris>) => "dbpedia.org"
AUTHORITY("https://me:secret@example.org:8080?q=a/b") => "example.org:8080"
AUTHORITY(<http://example.org/@me>) => "example.org"
AUTHORITY(<http://[::1]/a>) => "[::1]"
AUTHORITY(<urn:isbn:0451450523>) => error
AUTHORITY(<file:///a>) => error
AUTHORITY(1) => error
NAMESPACE(dbr:Paris) => "http://dbpedia.org/resource/"
NAMESPACE(owl:sameAs) => "http://www.w3.org/2002/07/owl#"
NAMESPACE(<http://example.org/Category:A>) => "http://example.org/"
NAMESPACE(<urn:isbn:0451450523>) => "urn:isbn:"
NAMESPACE("word") => ""
NAMESPACE(_:b) => error
URIDECODE(<http://example.org/Z%C3%BCrich>) => "http://example.org/Zürich"
URIDECODE("a%20b+c%2fd") => "a b+c/d"
URIDECODE("%F0%9F%98%80%22%5C%0A") => "😀\"\\\n"
URIDECODE("%2541") => "%41"
URIDECODE("34.7% %% %%41 %4") => "34.7% %% %A %4"
URIDECODE("Z%FCrich %C3 %ED%A0%80 %C0%80 %C3%A9") => "Z%FCrich %C3 %ED%A0%80 %C0%80 é"
URIDECODE("a%00") => "a\u0000"
URIDECODE(1) => error
NORMALIZE("Obama,  Barack"@en) => "barack obama"
NORMALIZE("Émile ZOLA") => "emile zola"
NORMALIZE("E\u0301mile") => "emile"
NORMALIZE("Łódź-Straße") => "lodz strasse"
NORMALIZE("ΟΔΟΣ οδός") => "οδοσ οδοσ"
NORMALIZE("हिन्दी") => "हिन्दी"
NORMALIZE("C++") => "c++"
NORMALIZE(" ... ") => ""
NORMALIZE(dbr:Paris) => error
LEVENSHTEIN("kitten", "sitting") => 3
LEVENSHTEIN("Zürich"@de, "Zurich"@en) => 1
LEVENSHTEIN("😀", "") => 1
LEVENSHTEIN("東京", "京都") => 2
LEVENSHTEIN("a", 1) => error
""")
def test_our_own_built_ins(text, expected):
    check(text, expected)


@cases(r"""
STR("007"^^xsd:int) => "007"
DATATYPE("007"^^xsd:int) => xsd:int
COALESCE("007"^^xsd:int) => "007"^^xsd:int
STRDT("007", xsd:integer) => 007
SAMETERM(007, 7) => false
"007"^^xsd:int = 7.0 => true
"007"^^xsd:int + 1 => 8
xsd:integer("+007") => 7
xsd:string(1.50) => "1.5"
"1"^^xsd:boolean = true => true
1e3 = 1000 => true
".5"^^xsd:decimal + "5."^^xsd:decimal => 5.5
DAY("2020-02-29T24:00:00"^^xsd:dateTime) => 1
"2020-01-01T00:00:00+00:00"^^xsd:dateTimeStamp = "2020-01-01T00:00:00Z"^^xsd:dateTime => true
""")
def test_literals_stay_as_written_and_compare_by_value(text, expected):
    check(text, expected)


@cases(r"""
99999999999999999998 + 1 => 99999999999999999999
99999999999999999999 + 1 => error
99999999999999999999 * 99999999999999999999 => error
100000000000000000000 > 1 => error
2 / 3 => 0.666666666666666666
0 / 0.1 => "0"^^xsd:decimal
1 / 0 => error
1e0 / 0 => "INF"^^xsd:double
xsd:decimal(0.1e0) => 0.1
"NaN"^^xsd:double < 1 => false
dbr:a <= dbr:a => error
dbr:a IN () => false
SUBSTR("abcde", 0, 3) => "ab"
SUBSTR("abcde", -3) => "abcde"
SUBSTR("abcde", 2, -1) => ""
SUBSTR("abcde", 2, 99999999999999999999) => "bcde"
REPLACE("a", "a", "\\$\\\\") => "$\\"
REPLACE("a.b", ".", "$1\\", "q") => "a$1\\b"
REPLACE("ab", "(a)", "$1x") => "axb"
IRI("relative") => error
IRI("http://example.org/a b") => error
""")
def test_limits_and_corners(text, expected):
    check(text, expected)


def test_a_constant_is_plain_data():
    text = literal("x'); DROP TABLE t; -- {0} \\ \0")
    assert ours(Call("CONCAT", (Constant(text), Variable("a"))), [('""',)]) == [text]


def test_a_computed_variable_feeds_the_next_expression():
    rows = ((term("dbr:Z%C3%BCrich"),), (term("_:b"),))
    scope = scope_for(rows, narrow=True)
    scope.bindings["b"] = compile_value(expression('URIDECODE(STRAFTER(STR(?a), "resource/"))'), scope)
    text = term_text(compile_value(expression("CONCAT(LCASE(?b), STR(STRLEN(?b)))"), scope), scope)
    assert DATABASE.execute(scope.select([text], table_of(rows))).fetchall() == [('"zürich6"',), (None,)]
