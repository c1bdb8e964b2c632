import random

import pytest

from tests.sparql_rules.oracle import assert_same_as_pyoxigraph, saturate, triples
from tests.support.running import EX

NODES = [f":n{number}" for number in range(5)]

PATTERNS = """
?a :p ?c . ?c :q ?b
?a :p [ :q ?b ; :v [] ], ?c ; :q ?d
?b :v ?a
?a :v ?b FILTER(?b > 1 && ?b -1 != 2 || ?b IN (0, -1))
?a :v ?b FILTER(?b NOT IN (1)) FILTER(?b NOT IN ())
?a :p ?b FILTER(false)
?a :v ?c BIND(-?c * 2 + 1 AS ?b)
?a :v ?c BIND(6 / ?c AS ?d) BIND(COALESCE(?d, "none") AS ?b)
?a :v ?c BIND(?c + 1 AS ?d) ?b :v ?d
?a :v ?c BIND(CONCAT(SUBSTR(STR(?a), 20, 2), REPLACE(STR(?c), "X", "y", "i"), CONCAT()) AS ?b)
?a :v ?c BIND(IF(isNumeric(?c), xsd:string(?c), ?nothing) AS ?b) FILTER REGEX(?b, "^[12]")
?a :p ?b VALUES (?a ?b) { (:n0 UNDEF) (:n1 UNDEF) (UNDEF :n2) (:n3 :n4) }
?a :p ?b VALUES ?a { }
?a :p ?b VALUES () { () }
VALUES ?c { :p :q } ?a ?c ?b FILTER(?c = :p)
{ ?a :p ?b } UNION { ?a :v ?b } UNION { ?a :q ?c }
?a :p ?c OPTIONAL { ?c :v ?d FILTER(?d > 1) } BIND(COALESCE(?d, ?c) AS ?b)
?a :p ?b OPTIONAL { ?b :q ?c } FILTER(!BOUND(?c))
?a :p ?c OPTIONAL { ?a :v ?b } OPTIONAL { ?c :v ?b }
?a :p ?c OPTIONAL { { ?c :q ?b FILTER(BOUND(?a)) } }
?a :p ?b { ?c :q ?d OPTIONAL { ?d :p ?b } }
?a :p ?b MINUS { ?b :q ?c . ?c :v ?d }
?a :p ?b MINUS { ?c :q ?d }
?a :p ?b . ?a :v ?c FILTER NOT EXISTS { ?b :v ?d FILTER(?d > ?c) }
?a :p ?b FILTER NOT EXISTS { ?b :q ?c FILTER NOT EXISTS { ?a :q ?c } }
?a :p ?b FILTER(EXISTS { ?b :q ?a } || !EXISTS { ?a :v [] })
?a :p ?c BIND(EXISTS { { ?c :q ?a } UNION { ?c :v 1 } } AS ?b)
?a :p ?b FILTER NOT EXISTS { ?b :q+ ?a }
?a :p ?b FILTER NOT EXISTS { ?b :q/:p* :n1 }
?a :p+ ?b
BIND(:absent AS ?a) ?a :p* ?b
?a :p ?b { SELECT * { } VALUES ?b { :n1 :n2 } }
?a :p+ ?b FILTER(?a = :n1)
{ ?a :p* ?b } ?a :v ?c OPTIONAL { ?b :q ?d } FILTER(:n2 = ?d)
?a :p+ ?a BIND(1 AS ?b)
?a :v ?c . ?a (:p|^:q)* ?b
?a :v ?c . ?b (:p/:q?)+ ?a
?a :v ?c . ?a (:p*/:q)? ?b
GRAPH ?b { ?a :p ?c }
GRAPH ?b { ?a !(:p|^:q|^:v) :n1 }
GRAPH :g { ?a !^:p ?b }
GRAPH :g { ?a :p* ?b }
GRAPH <urn:samewise:source:my%20d%C3%A4ta> { ?a :p ?b }
GRAPH <https://example.org/data?x=1> { ?a :p+ ?b }
GRAPH ?b { ?a :p+ ?c FILTER NOT EXISTS { ?c :q ?d } }
GRAPH ?b { } BIND(:n0 AS ?a)
GRAPH ?c { ?a :p ?b } GRAPH ?d { ?b :q ?e } FILTER(?c != ?d)
SELECT ?a (COUNT(*) AS ?b) { ?a :p ?c . ?c :q ?d } GROUP BY ?a
SELECT ?a (COUNT(?d) AS ?b) { ?a :p ?c OPTIONAL { ?c :v ?d } } GROUP BY ?a
SELECT ?a (COUNT(DISTINCT ?d) AS ?b) { ?a :p/:q ?d } GROUP BY ?a HAVING (COUNT(*) > 1)
SELECT ?a (COUNT(DISTINCT *) AS ?b) { { ?a :p ?c } UNION { ?a :q ?c } } GROUP BY ?a
SELECT ?a (COUNT(*) AS ?b) { { ?a :p ?c } UNION { ?a :p ?c } VALUES ?d { 1 1 } } GROUP BY ?a
SELECT ?a (COUNT(*) AS ?b) { SELECT DISTINCT ?a ?d { ?a :p ?c . ?c :q ?d } } GROUP BY ?a
SELECT ?a (COUNT(*) AS ?b) { ?a :p* ?c . ?a :v ?d FILTER EXISTS { ?c :q ?e } } GROUP BY ?a
SELECT ?a (SUM(?d) AS ?b) { ?a :p ?c . ?c :v ?d } GROUP BY ?a
SELECT ?a (SUM(DISTINCT ?d * 2) AS ?b) { ?a :p ?c OPTIONAL { ?c :v ?d } } GROUP BY ?a
SELECT ?a (AVG(?d) AS ?b) { ?a :p/:v ?d FILTER isNumeric(?d) } GROUP BY ?a
SELECT ?a (MAX(?d) - MIN(?d) AS ?b) { ?a :p ?c OPTIONAL { ?c :v ?d } } GROUP BY ?a
SELECT (:n0 AS ?a) (COUNT(*) + SUM(?d) + AVG(?d) AS ?b) { ?c :nothing ?d }
SELECT (:n0 AS ?a) (COALESCE(MIN(?d), "none") AS ?b) { ?c :nothing ?d }
SELECT (:n0 AS ?a) (COUNT(*) AS ?b) { ?c :p ?d OPTIONAL { ?d :v ?e } } GROUP BY (?e > 1)
SELECT ?a (EXISTS { ?a :q ?d } AS ?b) { ?a :p ?c } ORDER BY ?c
?a :p ?c { SELECT ?a ?b { ?a :q ?c . ?c :v ?b } }
?a :p ?c { SELECT * { ?c :q ?b } }
""".strip().split("\n")

RECURSIVE = [
    "INSERT DATA { :n0 :r :n1 . :n1 :v 2 }",
    "INSERT { ?a :r ?c } WHERE { ?a :r ?b . ?b :p ?c FILTER NOT EXISTS { ?a :r ?c } }",
    "INSERT { ?a :s ?b . ?b :t ?c } WHERE { ?a :r|:s/:q ?b OPTIONAL { ?b :v ?c } }",
    "INSERT { ?a :u ?c } WHERE { ?a :q|:u ?b . ?b :p ?c FILTER NOT EXISTS { ?c :q+ ?a } }",
    "INSERT { ?a :w ?c } WHERE { ?a :x ?b . ?b :p ?c MINUS { ?c :q+ ?a } }",
    "INSERT { ?a :x ?b } WHERE { ?a :q|:w+ ?b }",
    "INSERT { ?b :y ?m } WHERE { ?a :y|:v ?n ; :p ?b BIND(?n + 1 AS ?m) FILTER(?m < 6) }",
    "INSERT { ?a :z ?b } WHERE { ?a :p ?b FILTER EXISTS { { ?b :z ?c } UNION { ?b :v 1 } } }",
]


def random_sources(chance):
    def statements():
        edges = [f"{chance.choice(NODES)} {name} {chance.choice(NODES)} ." for name in (":p", ":q") * 2]
        return " ".join([*edges, f"{chance.choice(NODES)} :v {chance.choice([0, 1, 1, 2, 3, repr('x')])} ."])

    return {"my däta": f"{statements()} :g {{ {statements()} }}", "https://example.org/data?x=1": statements()}


def inserts(patterns):
    return [f"INSERT {{ ?a :out{number} ?b }} WHERE {{ {pattern} }}" for number, pattern in enumerate(patterns)]


def random_pattern(chance, depth):
    first, second = (f"?{name}" for name in chance.sample("abcd", 2))
    if depth == 0:
        return f"{first} {chance.choice([':p', ':q', ':p', ':q', '^:p', ':p/:q', ':q+'])} {second} ."
    left, right = random_pattern(chance, depth - 1), random_pattern(chance, chance.randrange(depth))
    simple = f"{random_pattern(chance, 0)} {random_pattern(chance, 0)}"
    return chance.choice(
        [
            f"{{ {left} }} {{ {right} }}",
            f"{{ {left} }} UNION {{ {right} }}",
            f"{left} OPTIONAL {{ {right} }}",
            f"{left} OPTIONAL {{ {right} FILTER({first} != {second}) }}",
            f"{left} MINUS {{ {right} }}",
            f"{left} FILTER {chance.choice(['', 'NOT'])} EXISTS {{ {simple} }}",
            f"{left} FILTER(!BOUND({first}) || {second} != :n1)",
            f"{left} VALUES ({first} {second}) {{ (:n0 UNDEF) (:n1 UNDEF) (UNDEF :n2) }}",
            f"{{ SELECT {chance.choice(['', 'DISTINCT'])} ?a {second.replace('?a', '?b')} {{ {left} }} }}",
        ]
    )


@pytest.mark.parametrize("seed", range(2))
def test_each_construct(tmp_path, seed):
    assert_same_as_pyoxigraph(tmp_path, random_sources(random.Random(seed)), inserts(PATTERNS))


@pytest.mark.parametrize("seed", range(3))
def test_recursive_rules(tmp_path, seed):
    assert_same_as_pyoxigraph(tmp_path, random_sources(random.Random(seed)), RECURSIVE)


@pytest.mark.parametrize("seed", range(3))
def test_nested_patterns_and_their_counts(tmp_path, seed):
    chance = random.Random(seed)
    patterns = [random_pattern(chance, chance.choice([2, 3])) for _ in range(16)]
    counts = [f"SELECT ?a (COUNT(*) AS ?b) {{ {pattern} }} GROUP BY ?a" for pattern in patterns[:8]]
    assert_same_as_pyoxigraph(tmp_path, random_sources(chance), inserts(patterns + counts))


def test_where_pyoxigraph_departs_from_the_standard(tmp_path):
    patterns = [
        "SELECT ?a (COUNT(*) AS ?b) { ?a :p|:q ?c } GROUP BY ?a",
        "SELECT ?a (COUNT(DISTINCT *) AS ?b) { ?a :r [] } GROUP BY ?a",
        "?a :absent* :absent BIND(3 AS ?b)",
        "GRAPH ?g { ?a :p ?c MINUS { ?d :q ?e } } BIND(4 AS ?b)",
    ]
    run = saturate(tmp_path, {"data": ":a :p :b ; :q :b ; :r :b, :c ."}, inserts(patterns))
    derived = {(s[len(EX) + 1 : -1], p[-2], o[1]) for s, p, o in triples(run) if "/out" in p}
    assert derived == {("a", "0", "2"), ("a", "1", "1"), ("absent", "2", "3"), ("a", "3", "4")}
