import json
import subprocess
import sys

import pyoxigraph
import pytest

from reasoner.language.diagnostics import RuleError
from reasoner.language.packs import find_rule_files
from reasoner.language.printing import format_atom
from reasoner.language.program import RuleFile, read_program
from reasoner.language.strata import stratify
from reasoner.terms import XSD
from tests.sparql_rules.oracle import HEADER, read
from tests.support.command import command_in

COPY = "INSERT { ?a :q ?b } WHERE { ?a :p ?b }"


def errors(text):
    with pytest.raises(RuleError) as caught:
        read(text)
    return caught.value.diagnostics


def marked(diagnostic):
    span = diagnostic.span
    return span.line_text[span.column - 1 :][: span.length]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("DELETE WHERE { ?a :p ?b }", "deletes"),
        ("DELETE\u00a0DATA { :a :p 1 }", "deletes"),
        ("DELETE { ?a :p ?b } INSERT { ?a :q ?c } WHERE { ?a :p ?b BIND(CONCAT (?b, 'x') AS ?c) }", "deletes"),
        ("INSERT { ?a :q [ :r ?b ] } WHERE { ?a :p ?b }", "blank nodes"),
        ("INSERT DATA { :a :p (1 2) }", "blank nodes"),
        ("INSERT { GRAPH :g { ?a :q ?b } } WHERE { ?a :p ?b }", "named graph"),
        (f"WITH :g {COPY}", "named graph"),
        ("CONSTRUCT { ?a :q ?b } FROM :g FROM NAMED :h WHERE { ?a :p ?b }", "USING or FROM"),
        ("CONSTRUCT { ?a skos:related ?b } { ?a :p ?b } # the best\nORDER BY ?b LIMIT 3", "LIMIT"),
        ("CONSTRUCT WHERE { ?a :p ?b } LIMIT 3", "LIMIT"),
        ("INSERT { :a :q ?c } WHERE { SELECT (GROUP_CONCAT(?b; separator=';') AS ?c) { ?a :p ?b } }", "GROUP_CONCAT"),
        ("INSERT { ?a :q ?c } WHERE { SELECT ?a (SAMPLE(?b) AS ?c) { ?a :p ?b } GROUP BY ?a }", "SAMPLE"),
        ("INSERT { ?a :q ?c } WHERE { ?a :p ?b BIND(SHA512(?b) AS ?c) }", "SHA512"),
        ("INSERT { :a :q ?c } WHERE { BIND(NOW() AS ?c) }", "NOW"),
        (r"INSERT { ?a :q 1 } WHERE { ?a :p ?b FILTER REGEX(?b, '\\B') }", "REGEX"),
        ("BASE <http://example.org/> INSERT { ?c <q> 1 } WHERE { ?a :p ?b BIND(IRI(?b) AS ?c) }", "BASE"),
        ("INSERT { ?a :q ?b } WHERE { ?a :p ?b FILTER NOT EXISTS { ?a :q ?c } }", "negates"),
        ("INSERT { ?a :q ?b ; :r 1 } WHERE { ?a :p ?b FILTER NOT EXISTS { ?a :q ?b } }", "negates"),
        ("INSERT { :a :p ?n } WHERE { SELECT (COUNT(*) AS ?n) { ?a :p ?b } }", "aggregates"),
    ],
)
def test_what_is_not_datalog_becomes_an_update_that_stands_alone(text, reason):
    program = read(f"# @name it\n# Why.\n{text}")
    (update,) = program.updates
    assert (update.name, update.doc, program.rules) == ("it", "Why.", ())
    assert reason in update.reason
    pyoxigraph.Store().update(update.text)


def test_updates_are_in_the_order_of_file_names_and_lines():
    files = [RuleFile(name, "DELETE WHERE { ?a ?b 1 } ;\nDELETE WHERE { ?a ?b 2 } ;") for name in ("b.ru", "a.ru")]
    assert [update.name for update in read_program(files).updates] == ["a.ru:1", "a.ru:2", "b.ru:1", "b.ru:2"]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("LOAD <http://example.org/a>", "LOAD", "samewise load"),
        ("DELETE { ?a :q ?b } WHERE { service :s { ?a :p ?b } }", "service", "samewise load"),
        ("SELECT * { ?a ?b ?c }", "SELECT", "samewise query"),
        ("ASK { ?a ?b ?c }", "ASK", "samewise query"),
        ("DROP ALL", "DROP", "DELETE WHERE"),
        ("INSRET DATA { :a :b :c }", "INSRET", "`INSERT`"),
        ("@prefix ex: <http://example.org/> .", "@prefix", "PREFIX ex:"),
        ("PREFIX ex <http://example.org/>", "PREFIX", "incomplete"),
        ("INSERT DATA { :a owk:sameAs :b }", "owk:", "`owl:`"),
        ("INSERT DATA { :a a sw:rotten }", "sw:rotten", "`sw:Rotten`"),
        ("INSERT DATA { :a sw:same :b }", "INSERT", "only be read"),
        ("INSERT DATA { :a :p <b> }", "<b>", "BASE"),
        (r"INSERT DATA { :a :p '\d' }", r"'\d'", "backslash"),
        ("INSERT DATA { :a :p 'open }", "'", "not closed"),
        ("INSERT { ?a :q ?b } WHERE { ?a :p ?b ?c :p ?d }", "?c", "not expected"),
        ("INSERT { ?a :q ?b } WHERE { ?a :p ?b FILTER(FOO(?b)) }", "FOO", "not expected"),
        ("INSERT { ?a :q ?b } WHERE { ?a :p ?b FILTER(:foo(?b)) }", "INSERT", "unknown function"),
        ("INSERT { ?a :q ?b } WHERE { ?a :p ?b", "?b", "incomplete"),
        ("INSERT { ?a :q ?b } WHERE { ?a :p ?b BIND(1 AS ?b) }", ")", "new variable"),
        ("INSERT DATA { ?a :q 1 }", "1", "DATA has no variables"),
        (f"{COPY}\n{COPY}", "INSERT", "put `;`"),
        (f"# @name x\n{COPY} ;\n# @name x\n{COPY}", "INSERT", "also named"),
        (f"# @name\n{COPY}", "INSERT", "one name"),
        ("INSERT { ?a :q 1 } WHERE { FILTER" + "(" * 200 + "1" + ")" * 200 + " }", "INSERT", "deeply nested"),
    ],
)
def test_errors_have_a_place_and_a_hint(text, place, words):
    (error,) = errors(text)
    assert marked(error) == place
    assert error.hint
    assert words in error.render()


def test_the_faults_of_all_operations_are_reported_at_once():
    found = errors("INSERT DATA { no:a :p nor:b } ;\nINSERT { ?a :q ?b WHERE { } ;\nCLEAR ALL")
    assert [(error.span.line, marked(error)) for error in found] == [
        (2, "no:"),
        (2, "nor:"),
        (3, "WHERE"),
        (4, "CLEAR"),
    ]


def test_a_misspelt_variable_of_the_template_gives_a_warning():
    (warning,) = read("INSERT { ?book :q ?titel } WHERE { ?book :p ?title }").warnings
    assert (marked(warning), warning.hint) == ("?titel", "did you mean `?title`?")


def test_literals_stay_as_written():
    program = read(r"""INSERT DATA { :a :p 007, -1.50, +2, 1E3, "01"^^xsd:int, "1"^^xsd:boolean, 'é\u00e9;#'@FR }""")
    typed = {"007": "integer", "-1.50": "decimal", "+2": "integer", "1E3": "double", "01": "int", "1": "boolean"}
    expected = [*(f'"{text}"^^<{XSD}{datatype}>' for text, datatype in typed.items()), '"éé;#"@fr']
    assert [rule.head.terms[2].term for rule in program.rules] == expected


def test_a_name_may_stand_above_the_prefixes_and_other_comments_are_not_its_doc():
    text = f"# Licence\n\n# Before.\n# @name copy\n# After.\nPREFIX : <urn:x:>\n{COPY.replace('INSERT', 'CONSTRUCT')}"
    (rule,) = read_program([RuleFile("my.rq", text.replace("\n", "\r\n"))]).rules
    assert (rule.name, rule.doc, rule.span.line) == ("copy", "Before. After.", 7)


def test_the_same_text_gives_the_same_rules_in_every_process():
    text = HEADER + "INSERT { ?a :n ?n } WHERE { SELECT ?a (COUNT(*) AS ?n) { SELECT DISTINCT * "
    text += "{ ?a :p [ :q+ [ :r ?b ] ], [ :s ?c ] OPTIONAL { ?b :t ?d . ?d :t ?c } } } GROUP BY ?a }"
    code = f"from reasoner.language.program import *; print(read_program([RuleFile('my.ru', {text!r})]).rules)"
    printed = subprocess.run([sys.executable, "-X", "utf8", "-c", code], capture_output=True, encoding="utf-8").stdout
    assert printed.strip() == str(read_program([RuleFile("my.ru", text)]).rules)


def test_datalog_alone_does_not_import_rdflib():
    code = "import sys, reasoner.language.sparql.vocabulary, reasoner.language.rulebook as book\n"
    subprocess.run(
        [sys.executable, "-c", code + "book.read_rulebook([], [], {}); assert 'rdflib' not in sys.modules"], check=True
    )


def test_helpers_take_no_name_that_is_in_use():
    walk = "INSERT { ?a :q ?b } WHERE { ?a :p+ ?b }"
    files = [RuleFile("a.dl", "a_b_path(1) ."), RuleFile("b.ru", f"{HEADER}# @name a-b\n{walk} ;\n# @name a_b\n{walk}")]
    assert {rule.head.predicate for rule in read_program(files).rules} == {
        "triple",
        "a_b_path",
        "a_b_path2",
        "a_b_path3",
    }


@pytest.mark.parametrize(
    "pattern", ["?a :p+ ?b . ?a a :Rare", "{ ?a :p* ?b } ?a a :Rare", "?a :r ?b FILTER NOT EXISTS { ?a :p+ ?b }"]
)
def test_a_path_starts_from_the_outer_pattern(pattern):
    program = read(f"# @name r\nINSERT {{ ?a :q ?b }} WHERE {{ {pattern} }}")
    bodies = [[format_atom(atom, program.prefixes) for atom in rule.positive] for rule in program.rules]
    assert ["r_path_start(?from)", "triple(?from, :p, ?to)"] in bodies


def test_many_optionals_do_not_multiply():
    template = " ".join(f"?a :q{number} ?v{number} ." for number in range(12))
    optionals = " ".join(f"OPTIONAL {{ ?a :p{number} ?v{number} }}" for number in range(12))
    assert len(read(f"CONSTRUCT {{ {template} }} WHERE {{ ?a a :Book {optionals} }}").rules) == 12


def test_operations_that_negate_each_other_are_an_error():
    text = "INSERT { ?a :q 1 } WHERE { ?a :p ?b MINUS { ?a :r 1 } } ;\nINSERT { ?a :r 1 } WHERE { ?a :q 1 }"
    with pytest.raises(RuleError, match="negation through recursion"):
        stratify(read(text))


def test_a_folder_includes_sparql_files(tmp_path):
    for name in ("a.dl", "b.ru", "c.rq", ".d.ru", "e.txt"):
        (tmp_path / name).touch()
    assert [file.name[-4:] for file in find_rule_files([tmp_path], [])] == ["a.dl", "b.ru", "c.rq"]


def test_check_says_how_each_rule_runs_and_list_has_the_updates(tmp_path):
    (tmp_path / "my.ru").write_text(f"{HEADER}# @name copy\n{COPY} ;\n# @name drop\nDELETE WHERE {{ ?a :p ?b }}")
    samewise = command_in(tmp_path)
    ways = json.loads(samewise("rules", "check", "my.ru", "--json").stdout)["sparql"]
    assert [(way["name"], way["line"], way["runs_as"]) for way in ways] == [
        ("copy", 3, "datalog"),
        ("drop", 5, "update"),
    ]
    assert "update   it deletes" in samewise("rules", "check", "my.ru").stdout
    assert "drop  my.ru:5" in samewise("rules", "list", "my.ru").stdout
