import json
import random
from itertools import product

import pytest

from reasoner.language.arguments import parse_fact
from reasoner.proofs import near_misses
from tests.support.running import EX, saturate

PEOPLE = """:a a :P; :name "Ada Lovelace"; :born "1815-12-10"; :age 36 .
    :b a :Q; :nom "Lovelace, Ada"; :ne "1816" . :b2 owl:sameAs :b . :film a :Film; :nom "Ada Lovelace"; :ne "1815" .
    :mbox a owl:InverseFunctionalProperty . :m :mbox "x@y" . :n :mbox "X@y" . :o :mbox "" . :p :mbox "" .
    :H owl:hasKey (:name :year) . :h a :H; :name "Bo"; :year 1900 . :i a :H; :name "Bo"; :year 1901 .
    :s :resembles :t ."""
RULES = """key_class(p, :P) . key_class(q, :Q) .
    #[name("name-and-year")] link(?a, ?b) :- key_field(p, ?a, :name, words, ?n), key_field(q, ?b, :nom, words, ?n),
        key_field(p, ?a, :born, year, ?y), key_field(q, ?b, :ne, year, ?y) .
    old(?x) :- triple(?x, :age, ?n), ?next = ?n + 1, ?next > 60 .
    pension(?x, ?n * 2) :- old(?x), triple(?x, :age, ?n) .
    properties(?x, #count(?p)) :- triple(?x, ?p, _) ."""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return saturate(tmp_path_factory.mktemp("people"), PEOPLE, with_rules=RULES).run


def answer(proof):
    assert not proof.holds
    return json.loads(proof.to_json().replace(f"<{EX}", "<"))


@pytest.mark.parametrize("pair", [(":a", ":b"), (":b", ":a"), (":b2", ":a")])
def test_a_key_that_matched_on_name_but_not_on_date(run, pair):
    proof = run.explain(*pair)
    found = answer(proof)
    closest = found["closest"][0]
    (failure,) = closest["failed"]
    assert (found["premises"], closest["rule"], len(closest["matched"])) == ([], "name-and-year", 3)
    assert failure["premise"] == 'key_field(<q>, <b>, <ne>, <year>, "1815")'
    assert {"fact": 'triple(<b>, <ne>, "1816")', "source": "data.ttl"} in failure["instead"][0]["statements"]
    assert all(text in str(proof) for text in ('"Lovelace, Ada"', '"1815-12-10"', '"1816"', "FAILS"))


@pytest.mark.parametrize(
    ("a", "b", "rule", "evidence"),
    [
        (":a", ":film", "name-and-year", "no key_class(<q>, :Film)"),
        (":m", ":n", "inverse-functional", 'triple(:n, :mbox, "X@y")'),
        (":o", ":p", "inverse-functional", "[by empty-clue]"),
        (":h", ":i", "link-key", "triple(:i, :year, 1901)"),
        (":t", ":s", "same-as", "instead: triple(:s, :resembles, :t)"),
        (":a", ":m", "same-as", "no triple(:a, owl:sameAs, :m)"),
    ],
)
def test_the_closest_rule_for_a_link(run, a, b, rule, evidence):
    proof = run.explain(a, b)
    assert answer(proof)["closest"][0]["rule"] == rule
    assert evidence in str(proof).replace("ex:", ":")


def test_a_missing_premise_is_followed_to_the_depth_asked_for(run):
    (failure,) = answer(run.explain_fact("pension(:a, 72)"))["closest"][0]["failed"]
    assert failure["closest"][0]["failed"] == [{"kind": "condition", "premise": "37 > 60", "written": "?next > 60"}]
    assert "closest" not in answer(run.explain_fact("pension(:a, 72)", depth=1))["closest"][0]["failed"][0]


def test_the_value_that_holds_instead(run):
    (failure,) = answer(run.explain_fact("properties(:a, 2)"))["closest"][0]["failed"]
    assert [item["fact"] for item in failure["instead"]] == ["properties(<a>, 4)"]
    assert answer(run.explain_fact('triple(:a, :name, "Ada")'))["instead"][0]["fact"].endswith('"Ada Lovelace")')


def test_a_rule_that_a_parameter_switches_off(run):
    found = answer(run.explain_fact("rejected(:b2, :b)"))["closest"]
    assert next(item for item in found if item["rule"] == "unconfirmed-link")["failed"][0]["switched_off"]


def test_a_search_that_runs_out_of_time_still_answers(run, monkeypatch):
    def endless(saved, *_):
        saved.database.all("SELECT sum(hash(range)) FROM range(1000000000000000)")

    monkeypatch.setattr(near_misses, "SECONDS", 0.01)
    monkeypatch.setattr(near_misses, "attempt", endless)
    proof = run.explain(":a", ":b")
    assert answer(proof)["incomplete"] and "ran out of time" in str(proof)


PROGRAM = """
    hop(?a, ?c) :- triple(?a, :e, ?b), triple(?b, :f, ?c), ~triple(?c, :e, ?a), ?a != ?c .
    reach(?a, ?b) :- hop(?a, ?b) . reach(?a, ?c) :- reach(?a, ?b), triple(?b, :e, ?c), ~busy(?c) .
    degree(?a, #count(?b)) :- triple(?a, :e, ?b) . busy(?a) :- degree(?a, ?n), ?twice = 2 * ?n, ?twice > 2 .
    kin(?a, ?b) :- triple(?a, :f, ?b), busy(?a) . kin(?b, ?a) :- kin(?a, ?b) . kin(?a, ?c) :- kin(?a, ?b), kin(?b, ?c) .
    pair(?a, ?b) :- kin(?a, ?x), hop(?x, ?b), ~kin(?a, ?b), ~triple(?b, :f, _) ."""


@pytest.mark.parametrize("seed", range(3))
def test_all_that_is_said_of_a_missing_fact_is_true(tmp_path, seed):
    chance, nodes = random.Random(seed), [f":n{number}" for number in range(5)]
    turtle = "".join(f"{a} :{p} {chance.choice(nodes)} ." for a in nodes for p in "eef" if p == "e" or a != ":n0")
    result = saturate(tmp_path, turtle, rules=PROGRAM)
    facts = result.checker().facts

    def holds(text):
        atom = parse_fact(text.replace("(_", "(<any>").replace(" _", " <any>"), {})
        terms = [term.term for term in atom.terms]
        rows = facts(atom.predicate)
        return any(all(term in ("<any>", own) for term, own in zip(terms, row, strict=True)) for row in rows)

    def check(attempt):
        assert attempt["failed"] and all(holds(item["fact"]) for item in attempt["matched"])
        for failure in attempt["failed"]:
            if failure["kind"] == "condition":
                left, operator, right = failure["premise"].split()
                assert left == right if operator == "!=" else int(left) <= int(right)
            else:
                pattern = " ".join(
                    "_" + word[-1] if word[0] == "?" else word for word in failure["premise"].replace("(", "( ").split()
                )
                assert holds(pattern.replace("( ", "(")) == (failure["kind"] == "present")
            assert all(holds(item["fact"]) for item in failure.get("instead", ()))
            for below in failure.get("closest", ()):
                check(below)

    questions = [
        f"{name}(<{EX}{a[1:]}>, <{EX}{b[1:]}>)" for name, a, b in product(["hop", "reach", "kin", "pair"], nodes, nodes)
    ]
    for question in chance.sample([question for question in questions if not holds(question)], 10):
        for attempt in json.loads(result.run.explain_fact(question).to_json())["closest"]:
            check(attempt)


def test_rules_for_absent_kinds_of_data_are_no_runners_up(tmp_path):
    data = """:row owl:annotatedSource :a; owl:annotatedTarget :b; owl:annotatedProperty :broader;
        <https://w3id.org/sssom/mapping_justification> :byHand ."""
    rules = [
        item["rule"] for item in answer(saturate(tmp_path, data, with_rules="").run.explain(":a", ":b"))["closest"]
    ]
    assert rules[0] == "sssom-mapping" and "alignment-equivalence" not in rules
