"""What correct rule text means."""

import pytest

from reasoner.language.program import RuleFile, read_program
from reasoner.terms import XSD
from tests.language.reading import read, table, written


@pytest.mark.parametrize(
    ("text", "expected"),
    table(r"""
ex:a-b                     => <http://example.org/a-b>
ex:a.b\,c%20               => <http://example.org/a.b,c%20>
ex:                        => <http://example.org/>
owl:sameAs                 => <http://www.w3.org/2002/07/owl#sameAs>
<http://x.example/\u00e9>  => <http://x.example/é>
<http://x.example/34.7%>   => <http://x.example/34.7%>
alice                      => <alice>
"a"^^xsd:string            => "a"
'it\'s "so"'               => "it's \"so\""
'''a'b\tc'''               => "a'b\tc"
"\u00e9\U0001F600"@en-GB   => "é😀"@en-gb
"% /* no comment */"       => "% /* no comment */"
"x'); DROP TABLE t; --"    => "x'); DROP TABLE t; --"
"007"^^xsd:int             => "007"^^<xsd:int>
007                        => "007"^^<xsd:integer>
-1.50                      => "-1.50"^^<xsd:decimal>
1e3                        => "1e3"^^<xsd:double>
2.5f                       => "2.5"^^<xsd:float>
true                       => "true"^^<xsd:boolean>
_:b1                       => _:b1
<<( ex:a ex:b "c" )>>      => <<( <http://example.org/a> <http://example.org/b> "c" )>>
"""),
)
def test_terms(text, expected):
    (fact,) = read(f"p({text}).").rules
    assert fact.is_fact
    assert fact.head.terms[0].term == expected.replace("<xsd:", f"<{XSD}")


@pytest.mark.parametrize(
    ("text", "expected"),
    table("""
a(?x), b(?x) :- c(?x, _)                   => a(?x) :- c(?x, _); b(?x) :- c(?x, _)
a(1), b(2)                                 => a(1); b(2)
ex:p(?x) :- <http://example.org/q>(?x)     => ex:p(?x) :- ex:q(?x)
a(?x) :- <b>(?x)                           => a(?x) :- b(?x)
select(?x) :- Link(?x), link(?x, _)        => select(?x) :- Link(?x), link(?x, _)
a(?x) :- b(?x), ~f(1)                      => a(?x) :- b(?x), ~f(1)
a(?x) :- ~c(?x, ?y, ?y), b(?x)             => a(?x) :- b(?x), ~c(?x, ?y, ?y)
a(?x) :- b(?x), ~ISIRI(?x)                 => a(?x) :- b(?x), !ISIRI(?x)
a(?z) :- ?z = ?y * 2, ?x + 1 = ?y, b(?x)   => a(?z) :- b(?x), ?y := ?x + 1, ?z := ?y * 2
a(?x) :- b(?x, ?y), ?y = ?x + 1            => a(?x) :- b(?x, ?y), ?y = ?x + 1
a(?y) :- b(?x), ?y = 1, ?y = ?x            => a(?y) :- b(?x), ?y := 1, ?y = ?x
a(?x + 1) :- b(?x)                         => a(?value) :- b(?x), ?value := ?x + 1
a(?x) :- b(?x), b(?x + 1)                  => a(?x) :- b(?x), b(?value), SAMETERM(?value, ?x + 1)
a(?x) :- b(?x), ~b(?x + 1)                 => a(?x) :- b(?x), ?value := ?x + 1, ~b(?value)
a(1 + 1)                                   => a(?value) :- ?value := 1 + 1
a(?x, #count(?y)) :- b(?x, ?y)             => a(?x, #count(?y)) :- b(?x, ?y)
a(#SUM(?v, ?id), #max(?v)) :- b(?id, ?v)   => a(#sum(?v, ?id), #max(?v)) :- b(?id, ?v)
a(?x, #count(?x, ?x)) :- b(?x)             => a(?x, #count(?x)) :- b(?x)
a(#avg(?x * 2)) :- b(?x)                   => a(#avg(?value)) :- b(?x), ?value := ?x * 2
a(?x) :- b(?x, ?y), ?x<?y,?y>1             => a(?x) :- b(?x, ?y), ?x < ?y, ?y > 1
a(?x) :- b(?x), ?x-1 > -2                  => a(?x) :- b(?x), ?x - 1 > -2
a(?x) :- b(?x), ((?x + 1) * 2) > (3 * 4)   => a(?x) :- b(?x), (?x + 1) * 2 > 3 * 4
a(?x) :- b(?x), ?x || (?x && (!?x))        => a(?x) :- b(?x), ?x || ?x && !?x
a(?x) :- b(?x), ?x not in (1, ex:b)        => a(?x) :- b(?x), ?x NOT IN (1, ex:b)
a(?x) :- b(?x), isIri(?x), str(?x) != ""   => a(?x) :- b(?x), ISIRI(?x), STR(?x) != ""
a(?x) :- b(?x), xsd:integer(?x) > 1        => a(?x) :- b(?x), xsd:integer(?x) > 1
contains(1, 2) . a(?x) :- contains(?x, _)  => contains(1, 2); a(?x) :- contains(?x, _)
a(?x) /* why */ :- b(?x)                   => a(?x) :- b(?x)
"""),
)
def test_rules(text, expected):
    assert "; ".join(map(written, read(text + " . % the end").rules)) == expected


def test_each_underscore_is_a_variable_of_its_own():
    assert len(read("a(1) :- b(_, _) .").rules[0].positive[0].variables) == 2


def test_names_and_documentation():
    rules = read("""%%%%%% a banner
        %%% Too many
        %%% links.
        % not shown
        #[name("hub")]
        a(?x), b(?x) :- link(?x, _) .
        c(?x) :- a(?x) .""").rules
    assert [(rule.name, rule.doc) for rule in rules] == [("hub", "Too many links.")] * 2 + [("my.dl:7", "")]


def test_outputs_and_arities():
    program = read("@output a, ex:b . a(1) . ex:b(1, 2) .")
    assert program.outputs == ("a", "<http://example.org/b>")
    assert [program.arities[name] for name in (*program.outputs, "quad")] == [1, 2, 4]
    assert program.warnings == ()


def test_base():
    (fact,) = read("p(<../b>, <#c>, d, <urn:e>) . @base <http://example.org/x/y/> .").rules
    expected = ["http://example.org/x/b", "http://example.org/x/y/#c", "http://example.org/x/y/d", "urn:e"]
    assert [constant.term[1:-1] for constant in fact.head.terms] == expected


def test_each_file_has_its_own_prefixes_and_their_order_does_not_matter():
    files = [RuleFile(f"{name}.dl", f"@prefix p: <urn:{name}:> . t(p:x) .") for name in "ab"]
    assert [rule.head.terms[0].term for rule in read_program(files).rules] == ["<urn:a:x>", "<urn:b:x>"]
    assert read_program(files).prefixes == read_program(files[::-1]).prefixes


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_line_ends_and_a_byte_order_mark_change_nothing(ending):
    text = '%%% Doc.\na("""x\ny""") . % note\nb(?x) :- a(?x) .\n'
    assert read("\ufeff" + text.replace("\n", ending)).rules == read(text).rules


def test_an_empty_file_is_an_empty_program():
    assert read_program([RuleFile("empty.dl", "")]).rules == ()
