"""SPARQL's built-ins against pyoxigraph."""

import random
from itertools import product

import pytest

from reasoner.engine.expressions.compiler import BUILT_INS
from reasoner.language.functions import ARITIES
from reasoner.language.syntax import Call, Constant, Variable
from reasoner.terms import XSD, Kind, kind_of, literal
from tests.expressions import samples
from tests.expressions.differences import excuse, same_result
from tests.expressions.harness import NAMES, expression, holds, oracle, ours, show, substitute, term
from tests.expressions.samples import EVERYTHING

OUR_OWN = ("AUTHORITY", "NAMESPACE", "URIDECODE", "NORMALIZE", "LEVENSHTEIN")
CALLS = [
    (name, size)
    for name, (least, most) in ARITIES.items()
    for size in range(max(least, 1), (most or 3) + 1)
    if name not in OUR_OWN
]
IRIS = samples.RESOURCES[:3]
WITHOUT_STORED_LITERALS = samples.RESOURCES + samples.SMALL_INTEGERS[:3]
STORED_LITERALS = [text for text in EVERYTHING if kind_of(text) == Kind.LITERAL][::5]
COLUMN_PAIRS = [
    (samples.SMALL_INTEGERS, samples.SMALL_INTEGERS),
    (IRIS, IRIS),
    (WITHOUT_STORED_LITERALS, WITHOUT_STORED_LITERALS),
    (STORED_LITERALS, samples.SMALL_INTEGERS),
]


def call(function, size):
    return Call(function, tuple(map(Variable, NAMES[:size])))


def some_rows(size, count, pool=EVERYTHING):
    chance = random.Random(size)
    return [tuple(chance.choices(pool, k=size)) for _ in range(count)]


def faults(function, rows, results):
    return [
        (function, row, mine, theirs)
        for row, mine, theirs in zip(rows, results, oracle(call(function, len(rows[0])), rows), strict=True)
        if not same_result(mine, theirs) and not excuse(function, row, mine, theirs)
    ]


def test_every_built_in_of_the_language_is_compiled():
    assert set(BUILT_INS) == set(ARITIES)


@pytest.mark.parametrize(("function", "size"), CALLS)
def test_on_variables_that_can_hold_anything(function, size):
    rows = list(product(EVERYTHING, repeat=size)) if size < 3 else some_rows(size, 1500)
    assert faults(function, rows, ours(call(function, size), rows)) == []


@pytest.mark.parametrize(("function", "size"), [(function, size) for function, size in CALLS if size < 3])
def test_narrow_kinds_and_constants_change_no_result(function, size):
    tree, chance = call(function, size), random.Random(function)
    for columns in COLUMN_PAIRS:
        rows = list(product(*columns[:size]))
        assert ours(tree, rows, narrow=True) == ours(tree, rows)
    rows = list(product(EVERYTHING, repeat=size))
    cases = list(zip(rows, ours(tree, rows), strict=True))
    defined = [case for case in cases if case[1]]
    for row, expected in chance.sample(cases, 2) + chance.sample(defined, min(4, len(defined))):
        assert ours(substitute(tree, row)) == [expected], row


def test_substrings():
    texts = [term(text) for text in ('""', '"abcde"', '"é😀é"@en', r'"q\"\\n"')]
    rows = list(product(texts, *[[term(str(number)) for number in (-2, 0, 1, 2, 3, 5, 6, 100)]] * 2))
    assert ours(call("SUBSTR", 3), rows) == oracle(call("SUBSTR", 3), rows)


PATTERNS = r"a|b ^a c$ . a.c ^.$ (a)(b)? [^a] \d+ \w+ \W [\w-] \D \s \p{Lu} b+? a{2} (?:ab)+ \. É ( [ * a{2,1} \ )("
TEXTS = ["", "abc", "aab a.c", "A\nC", "a\nc", "É é", "x-1 ٣", "(", "a\\b", "a|b"]


@pytest.mark.parametrize("flags", ["", "i", "s", "m", "x", "q", "iq", "z"])
def test_regular_expressions_from_the_data_and_as_constants(flags):
    patterns = [literal(pattern) for pattern in (*PATTERNS.split(), "a b")]
    texts = [literal(text) for text in TEXTS]
    rows = list(product(texts, patterns, [literal(flags)]))
    results = ours(call("REGEX", 3), rows)
    assert results == oracle(call("REGEX", 3), rows)
    for index, pattern in enumerate(patterns):
        tree = Call("REGEX", (Variable("a"), Constant(pattern), Constant(literal(flags))))
        assert ours(tree, [(text,) for text in texts]) == results[index :: len(patterns)], pattern


@pytest.mark.parametrize("replacement", ["", "x", "[$1]", "$2 $0", "é'"])
def test_replacements_from_the_data_and_as_constants(replacement):
    patterns = [literal(pattern) for pattern in PATTERNS.split()]
    texts = [literal(text, language="en") for text in TEXTS]
    rows = list(product(texts, patterns, [literal(replacement)]))
    results = ours(call("REPLACE", 3), rows)
    assert results == oracle(call("REPLACE", 3), rows)
    for index, pattern in enumerate(patterns):
        tree = Call("REPLACE", (Variable("a"), Constant(pattern), Constant(literal(replacement))))
        assert ours(tree, [(text,) for text in texts]) == results[index :: len(patterns)], pattern


def test_a_condition_is_the_effective_boolean_value():
    rows = [(text,) for text in EVERYTHING]
    expected = oracle(expression("IF(?a, true, false)"), rows)
    assert holds(Variable("a"), rows) == [text and text == term("true") for text in expected]


# The types of arguments that give a result, so that most random expressions are no error.
SIGNATURES = {
    "number": "+:number,number -:number,number *:number,number /:number,number -:number ABS:number ROUND:number "
    f"CEIL:number FLOOR:number STRLEN:string YEAR:time SECONDS:time MONTH:time <{XSD}integer>:any "
    f"<{XSD}decimal>:any <{XSD}double>:any IF:boolean,number,number COALESCE:number,number",
    "string": "STR:any LANG:any UCASE:string LCASE:string CONCAT:string,string STRBEFORE:string,string "
    f"STRAFTER:string,string ENCODE_FOR_URI:string MD5:string TZ:time <{XSD}string>:any STRLANG:string,string "
    "IF:boolean,string,string COALESCE:string,string",
    "boolean": "=:any,any !=:any,any =:number,number <:number,number >=:number,number <=:string,string >:time,time "
    "&&:boolean,boolean ||:boolean,any !:any IN:any,any,any SAMETERM:any,any ISIRI:any ISLITERAL:any ISBLANK:any "
    f"ISNUMERIC:any CONTAINS:string,string STRSTARTS:string,string <{XSD}boolean>:any",
    "time": f"<{XSD}date>:time <{XSD}dateTime>:time IF:boolean,time,time",
    "any": "IF:boolean,any,any COALESCE:any,any DATATYPE:any IRI:any STRDT:string,any",
}
LEAVES = {"number": samples.NUMBERS, "string": samples.STRINGS, "time": samples.TIMES, "any": EVERYTHING}
VARIABLES = dict(zip(LEAVES, NAMES, strict=True))


def random_expression(chance, wanted, depth):
    if wanted == "any" or chance.random() < 0.05:
        wanted = chance.choice(list(SIGNATURES))
    if depth == 0:
        wanted = wanted if wanted in LEAVES else "any"
        return Variable(VARIABLES[wanted]) if chance.random() < 0.6 else Constant(chance.choice(LEAVES[wanted]))
    function, _, types = chance.choice(SIGNATURES[wanted].split()).rpartition(":")
    deepest = chance.randrange(types.count(",") + 1)
    arguments = [
        random_expression(chance, name, depth - 1 if index == deepest else chance.randrange(depth))
        for index, name in enumerate(types.split(","))
    ]
    return Call(function, tuple(arguments))


@pytest.mark.parametrize("seed", range(40))
def test_random_nested_expressions(seed):
    """Each call is judged on our own values of its arguments, so that a difference on purpose does not spread."""
    chance = random.Random(seed)
    pools = [chance.choice([samples.NUMBERS, samples.SMALL_INTEGERS]), *list(LEAVES.values())[1:]]
    rows = [tuple(map(chance.choice, pools)) for _ in range(60)]

    def check(tree):
        results = ours(tree, rows, narrow=True)
        if isinstance(tree, Call):
            arguments = list(zip(*map(check, tree.arguments), strict=True))
            assert faults(tree.function, arguments, results) == [], show(tree)
        return results

    check(random_expression(chance, "any", 3))
