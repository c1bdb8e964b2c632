"""Seeded random input: what is printed reads back the same, and bad text gives only RuleError."""

import random
import re

import pytest

from reasoner.language.arguments import parse_fact, parse_term
from reasoner.language.diagnostics import RuleError
from reasoner.language.functions import ARITIES
from reasoner.language.printing import format_atom, format_expression
from reasoner.language.program import RuleFile, read_program
from reasoner.language.syntax import Atom, Call, Constant, Variable
from reasoner.terms import XSD, literal
from tests.language.reading import PREFIXES, read

OPERATORS = [name for name in ARITIES if not name[0].isalpha()] + ["IN"]
# The arguments of the others are checked, so random ones would be refused.
FUNCTIONS = [name for name in ARITIES if name not in ("BOUND", "REGEX", "REPLACE")]
SAMPLE = r"""@prefix ex: <http://example.org/> . @base <http://example.org/> .
@parameter $n = 2 * 3 IN (6, 7) . @parameter $s = CONCAT("a", STR($n)) .
@import t :- csv{resource="t.csv", format=(any, int), delimiter=",", limit=$n} .
%%% Doc.
#[name("r")]
a(?x, #sum(?y + 1, ?z)), ex:b(?x) :- t(?x, ?y), ~link(?x, _), ?z = -?y / 2.5e0, ?x NOT IN (ex:a, 'b'@en) .
c(<<( ex:a <b> "\u00e9"^^xsd:int )>>, _:b) . /* note */ @output c .
d(REPLACE(STR(?x), "(a)", "$1", "i")) :- a(?x, ?n), ?n >= $n || !ISIRI(?x) && true .
"""
PIECES = re.findall(r"[?$@#]?\w+|:-|<<\(|\)>>|\s+|.", SAMPLE)
STRAYS = ["\0", "\ud800", "é", "٣", "²", "\u2028", '"""', "\\", "<//[>", "9" * 5000, "f", "@export"]


def random_term(chance, depth=1):
    text = "".join(chance.choices("ab1é.-_:/#%,()<>'\"\\ \n\t\r😀", k=chance.randrange(5)))
    iri = "<" + chance.choice(["http://example.org/", "urn:x:"]) + re.sub(r'[<>"\\\s]', "", text) + ">"
    number = chance.choice(["1", "-1", "+01", "1.5", "-.5", "1.", "1e3", "1.E-3", "true", "NaN"])
    datatype = XSD + chance.choice(["integer", "decimal", "double", "boolean"])
    choices = [iri, literal(text), literal(text, language="en"), literal(text, iri[1:-1]), literal(number, datatype)]
    if depth:
        choices.append(f"<<( _:b {iri} {random_term(chance, depth - 1)} )>>")
    return chance.choice(choices)


def random_expression(chance, depth):
    if depth == 0 or chance.random() < 0.15:
        return Variable(chance.choice("xy")) if chance.random() < 0.4 else Constant(random_term(chance))
    function = chance.choice(OPERATORS if chance.random() < 0.7 else FUNCTIONS)
    least, most = ARITIES[function]
    size = 2 if function in ("&&", "||") else chance.randint(least, most or 3)
    return Call(function, tuple(random_expression(chance, depth - 1) for _ in range(size)))


def mutated(chance, pieces):
    pieces = list(pieces)
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(pieces) + 1)
        pieces[start : start + chance.randrange(3)] = chance.choices(PIECES + STRAYS * 2, k=chance.randrange(3))
    return "".join(pieces[: None if chance.random() < 0.9 else start])


@pytest.mark.parametrize("seed", range(3))
def test_printed_expressions_read_back_the_same(seed):
    chance = random.Random(seed)
    for _ in range(300):
        tree = random_expression(chance, 4)
        text = format_expression(tree, PREFIXES)
        (rule,) = read(f"a(COALESCE({text})) :- link(?x, ?y) .").rules
        assert rule.bindings[0][1].arguments == (tree,), text


@pytest.mark.parametrize("seed", range(3))
def test_printed_facts_read_back_the_same_in_a_file_and_on_a_command_line(seed):
    chance = random.Random(seed)
    for _ in range(300):
        predicate = chance.choice(["p", "<http://example.org/p>", "<urn:x:p(1)>"])
        fact = Atom(predicate, tuple(Constant(random_term(chance)) for _ in range(3)))
        text = format_atom(fact, PREFIXES)
        assert read(text + ".").rules[0].head == parse_fact(text, PREFIXES) == fact, text


@pytest.mark.parametrize("seed", range(3))
def test_damaged_rules_and_tables_give_only_rule_errors(seed, tmp_path):
    chance = random.Random(seed)
    (tmp_path / "t.csv").write_text("a,1\n")
    read_program([RuleFile("my.dl", SAMPLE, tmp_path)])
    for _ in range(400):
        cells = mutated(chance, ["a", ",", "1", "\n"] * 2) if chance.random() < 0.3 else "a,1"
        (tmp_path / "t.csv").write_text(cells, encoding="utf-8", errors="replace")
        settings = {"n": mutated(chance, ["7"])} if chance.random() < 0.2 else {}
        try:
            read_program([RuleFile("my.dl", mutated(chance, PIECES), tmp_path)], settings)
        except RuleError as error:
            assert "error" in str(error)


@pytest.mark.parametrize("parse", [parse_term, parse_fact])
def test_damaged_arguments_give_only_rule_errors(parse):
    chance = random.Random(0)
    for _ in range(2000):
        try:
            parse(mutated(chance, ["p", "(", "ex:a", ",", '"b"', ")"][: chance.choice([1, 6])]), PREFIXES)
        except RuleError as error:
            assert "error" in str(error)
