"""Small programs whose results are known."""

from decimal import Decimal

import pytest

from reasoner import SamewiseError
from tests.support.checker import text_of
from tests.support.running import saturate


@pytest.mark.parametrize(("fact", "expected"), [("f(1) .", set()), ("f(2) .", {1}), ("", {1})])
def test_a_negated_atom_without_variables(tmp_path, fact, expected):
    assert saturate(tmp_path, rules=f"b(1) . {fact} a(?x) :- b(?x), ~f(1) .")["a"] == expected


def test_a_body_without_positive_atoms(tmp_path):
    result = saturate(tmp_path, rules="f(2) . a(1) :- ~f(1) . a(2) :- ~f(2) . a(?x) :- ?x = 1 + 2 . a(4) :- 1 > 2 .")
    assert result["a"] == {1, 3}


AMOUNTS = "v(:a, 1, :i) . v(:a, 1, :j) . v(:a, 4, :k) . v(:b, 2.5, :l) . v(:b, -1, :m) . v(:c, :text, :n) ."


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ("?g, #count(?v)", {("a", 2), ("b", 2), ("c", 1)}),
        ("?g, #count(?v, ?id)", {("a", 3), ("b", 2), ("c", 1)}),
        ("?g, #count(?g)", {("a", 1), ("b", 1), ("c", 1)}),
        ("?g, ?g, #count(?v, ?v)", {("a", "a", 2), ("b", "b", 2), ("c", "c", 1)}),
        ("?g, #sum(?v)", {("a", 5), ("b", Decimal("1.5"))}),
        ("?g, #sum(?v, ?id)", {("a", 6), ("b", Decimal("1.5"))}),
        ("?g, #avg(?v, ?id)", {("a", 2), ("b", Decimal("0.75"))}),
        ("?g, #min(?v), #max(?v)", {("a", 1, 4), ("b", -1, Decimal("2.5")), ("c", "text", "text")}),
        ("#min(?v), #max(?id), #count(?id)", {("text", "n", 6)}),
        ("ISIRI(?v), #sum(STRLEN(STR(?id)), ?id)", {(False, 100), (True, 20)}),
    ],
)
def test_aggregates(tmp_path, head, expected):
    result = saturate(tmp_path, rules=f"{AMOUNTS} r({head}) :- v(?g, ?v, ?id) .")
    assert result["r"] == expected
    row = result.run.relation("r")[0]
    assert result.run.explain_fact(f"r({', '.join(term.n3() for term in row)})").premises


def test_a_list_tells_sets_apart(tmp_path):
    rules = r"""v(:a, "x") . v(:a, "y") . v(:b, "y") . v(:b, "x") . v(:c, "x\", \"y") . v(:d, 10) . v(:d, 9) .
        v(:e, "é\n\\"@fr) . v(:e, :z) . v(:e, "z") . two(1) . two(2) .
        r(?g, #list(?v)) :- v(?g, ?v), two(_) . equal(?g, ?h) :- r(?g, ?set), r(?h, ?set), STR(?g) < STR(?h) ."""
    result = saturate(tmp_path, rules=rules)
    integer = "<http://www.w3.org/2001/XMLSchema#integer>"
    assert dict(result["r"]) == {
        "a": '"x", "y"',
        "b": '"x", "y"',
        "c": r'"x\", \"y"',
        "d": f'"10"^^{integer}, "9"^^{integer}',
        "e": r'"z", "é\n\\"@fr, <http://example.org/z>',
    }
    assert result["equal"] == {("a", "b")}
    for row in result.run.relation("r"):
        assert result.checker().check(result.run.explain_fact(f"r({', '.join(map(text_of, row))})")) > 1


def test_only_what_is_demanded_is_derived(tmp_path):
    rules = """@demand asked(?p) :- field(_, ?p, _) . @demand never(?x) :- field(?x, _, _) .
        field(?x, ?p, ?v) :- asked(?p), triple(?x, ?p, ?v) .
        named(?x) :- field(?x, :name, _), ~never(?x) ."""
    result = saturate(tmp_path, ":a :name 1 ; :age 2 .", rules=rules)
    assert result["field"] == {("a", "name", 1)}
    proof = result.run.explain_fact("named(<http://example.org/a>)")
    assert result.checker().check(proof) == 4
    assert proof.premises[0].premises[0].source.endswith("rules.dl:3")


def test_an_aggregate_over_nothing_gives_nothing(tmp_path):
    assert saturate(tmp_path, rules="v(1) . r(#count(?x)) :- v(?x), ?x > 1 .")["r"] == set()


def test_a_sum_may_outgrow_a_machine_integer(tmp_path):
    facts = " ".join(f"v({9 * 10**17}, {number}) ." for number in range(20))
    assert saturate(tmp_path, rules=f"{facts} r(#sum(?v, ?id)) :- v(?v, ?id) .")["r"] == {18 * 10**18}


def test_joins_compare_terms_and_operators_compare_values(tmp_path):
    result = saturate(
        tmp_path,
        ':a :n "007"^^xsd:integer, true, "2020-01-01T01:00:00+01:00"^^xsd:dateTime, "x", 0.0e0, "0.1"^^xsd:float .'
        ':b :m 7.0, "1"^^xsd:boolean, "2020-01-01T00:00:00Z"^^xsd:dateTime, "x", -0.0e0, 0.1, 8, "y" .',
        """joined(?v) :- triple(_, :n, ?v), triple(_, :m, ?v) .
        equal(#count(?v, ?w)) :- triple(_, :n, ?v), triple(_, :m, ?w), ?v = ?w .""",
    )
    assert (result["joined"], result["equal"]) == ({"x"}, {6})


def test_computed_values_join_and_negate_like_stored_ones(tmp_path):
    result = saturate(
        tmp_path,
        rules="""w("Ab") . w("AB") . w("ab") . w("Cd") . w(5) . n(1) . n(2) . n(4) .
        lower(?l) :- w(?x), ?l = LCASE(?x) .
        both(?x) :- lower(?x), w(?x) .
        alone(?x) :- w(?x), ~w(LCASE(?x)) .
        last(?x) :- n(?x), ?y = ?x + 1, ~n(?y) .
        next(?x, ?y) :- n(?x), n(?y), ?y = ?x * 2 .""",
    )
    assert (result["lower"], result["both"], result["alone"]) == ({"ab", "cd"}, {"ab"}, {"Cd"})
    assert (result["last"], result["next"]) == ({2, 4}, {(1, 2), (2, 4)})


def test_an_equality_of_computed_values_is_not_a_cross_product(tmp_path):
    """Comparing all 3.6 billion pairs would not finish."""
    size = 60_000
    turtle = "".join(f':l{n} :left "Name {n}" . :r{n} :right "NAME {n}" .\n' for n in range(size))
    rules = "r(#count(?a, ?b)) :- triple(?a, :left, ?x), triple(?b, :right, ?y), ?k = LCASE(?x), ?k = LCASE(?y) ."
    assert saturate(tmp_path, turtle, rules)["r"] == {size}


def test_names_and_constants_are_plain_data(tmp_path):
    result = saturate(
        tmp_path,
        rules=r"""select("x'); DROP TABLE t; --") . Link(:A) . terms("a\u0000b\u0001", "{0} %s $1 ?") .
        quads(?x, ?X) :- select(?x), Link(?X), CONTAINS(?x, "'); DROP") . link(:a, :b) .""",
    )
    assert result["quads"] == {("x'); DROP TABLE t; --", "A")}
    assert (result["Link"], result["link"]) == ({"A"}, {("a", "b")})
    assert result["terms"] == {("a\0b\1", "{0} %s $1 ?")}


def test_triple_is_stratified_by_its_constants(tmp_path):
    result = saturate(
        tmp_path,
        ":a a :Person . :b a :Person ; :parent :a . :c :child :b .",
        """triple(?x, rdf:type, :Orphan) :- triple(?x, rdf:type, :Person), ~triple(?x, :parent, _) .
        triple(?y, :parent, ?x) :- triple(?x, :child, ?y) . triple(:a, :parent, :z) :- triple(:none, :parent, _) .
        orphan(?x) :- triple(?x, rdf:type, :Orphan) . parents(#count(?y)) :- triple(:b, :parent, ?y) .""",
    )
    assert (result["orphan"], result["parents"]) == ({"a"}, {2})
    assert result.run.summary()["derived_triples"] == 2


def test_recursion_through_triple(tmp_path):
    turtle = "".join(f":n{n} :below :n{n + 1} ." for n in range(20)) + ":below a owl:TransitiveProperty ."
    rules = """triple(?x, ?p, ?z) :-
            triple(?p, rdf:type, owl:TransitiveProperty), triple(?x, ?p, ?y), triple(?y, ?p, ?z) .
        triple(?x, :reaches, :n20) :- triple(?x, :below, :n20) ."""
    result = saturate(tmp_path, turtle, rules)
    assert len(result["triple"]) == 1 + 20 * 21 // 2 + 20
    assert result.checker().check(result.run.explain_fact("triple(:n0, :reaches, :n20)")) > 20


def test_negation_through_recursion_names_the_cycle(tmp_path):
    rules = """b(1) . #[name("first")] p(?x) :- b(?x), ~q(?x) .
        #[name("second")] q(?x) :- r(?x) . #[name("third")] r(?x) :- p(?x) . #[name("bystander")] s(?x) :- p(?x) ."""
    with pytest.raises(SamewiseError, match=r"(?s)negation through recursion.*first.*second.*third") as error:
        saturate(tmp_path, rules=rules)
    assert "rule bystander" not in str(error.value)


def test_aggregation_through_recursion_is_refused(tmp_path):
    with pytest.raises(SamewiseError, match="aggregation through recursion"):
        saturate(tmp_path, rules="p(1) . p(#count(?x)) :- p(?x) .")


def test_a_link_from_same_is_pointed_to_inferred(tmp_path):
    with pytest.raises(SamewiseError, match="derive `inferred"):
        saturate(tmp_path, with_rules="link(?a, ?b) :- triple(?a, :p, ?x), same(?x, ?y), triple(?b, :p, ?y) .")


def test_triples_are_copied_along_same_after_curation(tmp_path):
    result = saturate(
        tmp_path,
        """:a owl:sameAs :b ; :name "A" ; :near :x . :b owl:sameAs :c ; a :Place . :c a :Bad . :x :near :y .""",
        with_rules="""triple(?b, ?p, ?o) :- same(?a, ?b), triple(?a, ?p, ?o), ?p != owl:sameAs .
        rotten(?x) :- triple(?x, rdf:type, :Bad) .
        near(?x, ?y) :- triple(?x, :near, ?y) . near(?x, ?z) :- near(?x, ?y), near(?y, ?z) .
        triple(?x, :reaches, ?y) :- near(?x, ?y) .
        triple(?x, :was, :unnamed) :- triple(?x, rdf:type, :Place), ~triple(?x, :name, _) .
        named(#count(?x)) :- triple(?x, :name, _) .""",
    )
    assert (result.sets(), result["named"]) == (["a b"], {2})
    assert {s for s, p, o in result["triple"] if (p, o) == ("reaches", "y")} == {"a", "b", "x"}
    assert result.checker().check(result.run.explain_fact('triple(:b, :name, "A")')) > 4
    assert result.run.explain_fact("triple(:b, :was, :unnamed)").absent


def test_a_bounded_computation_finishes(tmp_path):
    result = saturate(tmp_path, rules="n(0) . n(?y) :- n(?x), ?y = ?x + 1, ?y < 30 .")
    assert result["n"] == set(range(30))
    assert result.checker().check(result.run.explain_fact("n(29)")) == 30


def test_a_growing_text_is_stopped(tmp_path):
    with pytest.raises(SamewiseError, match=r"rule double .* 1,000,000 bytes"):
        saturate(tmp_path, rules='t("a") . #[name("double")] t(CONCAT(?x, ?x)) :- t(?x) .')


def test_a_large_set_is_never_written_out_in_pairs(tmp_path):
    """Each of these rules would otherwise visit 2.5 billion pairs."""
    size = 50_000
    turtle = "".join(f":n{n} :edge :n{n + 1} ; :tag :t{n % 3} .\n" for n in range(size - 1))
    rules = """s(?x, ?y) :- triple(?x, :edge, ?y) . s(?y, ?x) :- s(?x, ?y) . s(?x, ?z) :- s(?x, ?y), s(?y, ?z) .
        size(?x, #count(?y)) :- s(?x, ?y) . sizes(?n) :- size(_, ?n) .
        together(#count(?t, ?u)) :- triple(?x, :tag, ?t), s(?x, ?y), triple(?y, :tag, ?u) .
        apart(?x) :- triple(?x, :tag, ?t), ~s(?x, :n0) .
        c(:k, ?x, ?y) :- s(?x, ?y) . c(?k, ?y, ?x) :- c(?k, ?x, ?y) . c(?k, ?x, ?z) :- c(?k, ?x, ?y), c(?k, ?y, ?z) .
        copied(#count(?x)) :- c(:k, ?x, _) ."""
    result = saturate(tmp_path, turtle, rules)
    assert [result[name] for name in ("sizes", "together", "apart", "copied")] == [{size}, {9}, set(), {size}]
