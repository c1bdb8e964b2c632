"""What the shipped rules other than curation infer."""

import pytest

from reasoner import Workspace
from reasoner.language.rulebook import read_rulebook
from tests.support.running import EX, saturate

IFP = ":mbox a owl:InverseFunctionalProperty . :wrote a owl:InverseFunctionalProperty ."
FP = ":mother a owl:FunctionalProperty ."


def ignored(result):
    return {group["reason"]: group["count"] for group in result.run.summary()["ignored_values"]}


def test_every_shipped_rule_has_a_name_and_one_sentence():
    program = read_rulebook([], [], {}).program
    assert not program.warnings
    for rule in program.rules:
        assert rule.name != str(rule.span)
        assert rule.doc.endswith(".") and ". " not in rule.doc, rule.name


def test_loading_a_source_again_forgets_what_it_no_longer_says(tmp_path):
    workspace, path = Workspace(tmp_path / "workspace"), tmp_path / "links.nt"
    a_b, b_c = (f"<{EX}{a}> <http://www.w3.org/2002/07/owl#sameAs> <{EX}{b}> .\n" for a, b in ("ab", "bc"))
    path.write_text(a_b + b_c)
    workspace.load(path)
    before = workspace.saturate()
    path.write_text(a_b)
    workspace.load(path)
    assert not workspace.saturate().explain(f"{EX}a", f"{EX}c")
    assert before.explain(f"{EX}a", f"{EX}c")


def test_same_as_with_a_literal_or_itself_is_no_link(tmp_path):
    result = saturate(tmp_path, ':x owl:sameAs "a literal", :x . :y owl:sameAs "a literal" .')
    assert (result["link"], ignored(result)) == (set(), {"owl:sameAs with a literal": 2})


def test_a_blank_node_joins_iris_but_is_not_listed(tmp_path):
    assert saturate(tmp_path, "[] owl:sameAs :a, :b . [] owl:sameAs :c .").sets() == ["a b"]


@pytest.mark.parametrize(
    ("verdict", "sets", "rejected"),
    [
        ("rejected(?b, ?a) :- link(?a, ?b), triple(?a, :is, :bad) .", ["a b", "c d"], 1),
        ('rejected(?a, ?b) :- quad(?a, owl:sameAs, ?b, "data.ttl") .', [], 3),
        ("rotten(?x) :- triple(?x, :is, :bad) .", ["c d"], 2),
        ("link(?a, ?b) :- triple(?a, :is, ?b) .", ["a b bad c d"], 0),
    ],
)
def test_a_users_rules_stratify_with_the_shipped_ones(tmp_path, verdict, sets, rejected):
    result = saturate(
        tmp_path, ":a owl:sameAs :b . :b owl:sameAs :c ; :is :bad . :c owl:sameAs :d .", with_rules=verdict
    )
    assert (result.sets(), result.run.summary()["rejected"]) == (sets, rejected)


def test_functional_properties_feed_each_other_through_same(tmp_path):
    result = saturate(
        tmp_path,
        f"""{IFP} {FP} :a1 :mbox "m" ; :mother :m1 . :a2 :mbox "m" ; :mother :m2 .
        :w1 :wrote :m1 ; :mother :g1, :g2 . :w2 :wrote :m2 ; :mother :g3 . :other :mbox "n" ; :mother :m3 .""",
    )
    assert result.sets() == ["a1 a2", "g1 g2 g3", "m1 m2", "w1 w2"]
    assert result.checker().check(result.run.explain(":g1", ":g3")) > 20


def test_nothing_is_inferred_from_a_rejected_link_or_against_a_verdict(tmp_path):
    turtle = f"{IFP} :x owl:sameAs :y . :a :wrote :x . :b :wrote :y ."
    assert saturate(tmp_path, turtle).sets() == ["a b", "x y"]
    assert saturate(tmp_path, turtle, with_rules="rejected(:y, :x) .").sets() == []
    assert saturate(tmp_path, turtle, with_rules="rotten(:a) .").sets() == ["x y"]


def test_a_value_that_thousands_share_links_nothing(tmp_path):
    crowd = "".join(f':p{number} :mbox "da39a3ee" .\n' for number in range(50_000))
    result = saturate(tmp_path, f'{IFP} {crowd} :a :mbox "m" . :b :mbox "m" .')
    assert result.sets() == ["a b"]
    assert result["ignored_value"] == {("mbox", "da39a3ee", "shared by too many resources")}


def test_a_placeholder_with_many_linked_iris_links_nothing(tmp_path):
    crowd = "".join(f":p{number} :wrote :v{number} . :v{number} owl:sameAs :v .\n" for number in range(20_000))
    result = saturate(tmp_path, IFP + crowd)
    assert (len(result.sets()), result["inferred"], len(result["ignored_value"])) == (1, set(), 1)


def test_different_or_empty_values_link_nothing(tmp_path):
    turtle = (
        f"""{IFP} {FP} :a :mbox false, "" . :b :mbox 0, "" . :c :mbox " " . :d :mbox " " . :e :mother 31, 32, :f ."""
    )
    assert saturate(tmp_path, turtle)["link"] == set()


PEOPLE = """:a a :P ; :name "Ann", "A." ; :born 1900 . :b a :P ; :name "Ann" ; :born 1900 .
    :c a :P ; :name "Ann" ; :born 1901 . :d a :P ; :name "Ann" . :e :name "Ann" ; :born 1900 .
    :f a :P ; :name "" ; :born 1 . :g a :P ; :name "" ; :born 1 ."""


def test_has_key_needs_the_class_and_every_property(tmp_path):
    result = saturate(tmp_path, f":P owl:hasKey (:name :born), (:passport), () . {PEOPLE}")
    assert result.sets() == ["a b"]
    assert result.checker().check(result.run.explain(":a", ":b")) > 10


def test_a_users_key_whose_conditions_are_each_unselective(tmp_path):
    """Comparing all that share the country would take 400 million pairs."""
    turtle = "".join(
        f":l{n} a :L ; :in :fr ; :x {n % 140} ; :y {n // 140} . :r{n} a :R ; :at :fr ; :u {n % 140} ; :v {n // 140} .\n"
        for n in range(20_000)
    )
    conditions = "".join(f'key_condition("k", {pair}) .' for pair in (":in, :at", ":x, :u", ":y, :v"))
    result = saturate(tmp_path, turtle, with_rules='link_key("k", :L, :R) .' + conditions, profile="strict")
    assert sorted(result.sets()) == sorted(f"l{n} r{n}" for n in range(20_000))


def test_key_values_are_compared_as_terms(tmp_path):
    values = ["1", '"1"', '"1"@en', '"1"@fr', '"1"^^xsd:int', ":v", f'"{EX}v"', "_:one", "_:other", "_:other"]
    turtle = ":P owl:hasKey (:id) ." + "".join(f":p{n} a :P ; :id {value} ." for n, value in enumerate(values))
    assert saturate(tmp_path, turtle).sets() == ["p8 p9"]


def test_keys_feed_each_other_through_same(tmp_path):
    result = saturate(
        tmp_path,
        """:Person owl:hasKey (:id) . :Work owl:hasKey (:by :title :in) . :Review owl:hasKey (:of) .
        :x a :Person ; :id 1 . :y a :Person ; :id 1 . :z a :Person ; :id 2 .
        :a a :Work ; :by :x ; :title "T" ; :in :fr . :b a :Work ; :by :y ; :title "T" ; :in :fr .
        :c a :Work ; :by :y ; :title "U" ; :in :fr . :d a :Work ; :by :z ; :title "T" ; :in :fr .
        :e a :Work ; :by :y ; :title "T" ; :in :de . :r a :Review ; :of :a . :s a :Review ; :of :b .""",
    )
    assert result.sets() == ["a b", "r s", "x y"]
    assert result.checker().check(result.run.explain(":r", ":s")) > 30


def test_key_values_that_are_too_common_are_reported(tmp_path):
    result = saturate(tmp_path, f":P owl:hasKey (:name) . {PEOPLE}", max_instances_per_key=3)
    assert result.sets() == []
    assert ("name", "Ann") in {row[:2] for row in result["ignored_value"]}


def test_a_misspelt_key_or_source_is_a_warning(tmp_path):
    rules = 'key_condition("kk", :p, :q) . rejected(?a, ?b) :- quad(?a, owl:sameAs, ?b, "date.ttl") .'
    key, source = saturate(tmp_path, ":a owl:sameAs :b .", with_rules=rules).run.summary()["warnings"]
    assert "kk" in key and 'did you mean `"data.ttl"`' in source


def test_curation_does_not_take_a_shared_value_for_a_core(tmp_path):
    holders = "".join(f':{group}{number} :mbox "{group}" .' for group in "ab" for number in range(5))
    assert len(saturate(tmp_path, f'{IFP} {holders} :a0 :mbox "c" . :b0 :mbox "c" .').sets()) == 1


def test_a_functional_property_of_a_large_set(tmp_path):
    """Visiting the pairs of subjects would take 1.25 billion steps."""
    turtle = "".join(f":s{n} owl:sameAs :s ; :mother :m{n % 2} .\n" for n in range(50_000))
    assert saturate(tmp_path, FP + turtle)["inferred"] == {("m0", "m1"), ("m1", "m0")}


def test_contexts_are_equivalences_inherited_upwards(tmp_path):
    facts = """identiConTo(:fine, :a, :b) . identiConTo(:middle, :c, :b) . identiConTo(:other, :a, :d) .
        more_general(:middle, :fine) . more_general(:coarse, :middle) ."""
    result = saturate(tmp_path, with_rules=facts)
    groups = {"fine": "ab", "middle": "abc", "coarse": "abc", "other": "ad"}
    assert result["identiConTo"] == {(name, x, y) for name, group in groups.items() for x in group for y in group}
    assert result["same"] == set()
    assert result.checker().check(result.run.explain_fact("identiConTo(:coarse, :a, :c)")) > 4
