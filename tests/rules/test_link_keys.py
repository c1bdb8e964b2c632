"""Link keys that are written as rules over key_field."""

import os
import random
import re
from itertools import product

import pytest

from reasoner import Workspace
from reasoner.language.packs import SHIPPED
from tests.support import checker
from tests.support.running import EX, PREFIXES, saturate

OWL = (SHIPPED / "owl2rl.dl").read_text(encoding="utf-8")
NODES = [f":n{number}" for number in range(12)]
KEYS_PER_GRAPH = 6
PROPERTIES = (":p", ":q", ":r")


def random_graph(chance):
    return {
        *((node, "a", chance.choice((":A", ":B", ":C"))) for node in NODES * 2),
        *((node, ":p", chance.choice(('"u"', '"v"', '"w"', '""', "1", ":n0"))) for node in chance.choices(NODES, k=16)),
        *((chance.choice(NODES), name, chance.choice(NODES)) for name in (":q", ":r") for _ in range(11)),
    }


def random_path(chance, depth):
    """A property, a path backwards as (path,), or a composition as (first, second)."""
    if not depth or chance.random() < 0.45:
        return chance.choice(PROPERTIES)
    return tuple(random_path(chance, depth - 1) for _ in range(chance.randint(1, 2)))


def random_key(chance):
    classes = [chance.sample((":A", ":B", ":C"), chance.randint(1, 2)) for _ in "ab"]
    conditions = []
    for _ in range(chance.randint(1, 2)):
        path = random_path(chance, 3)
        other = path if chance.random() < 0.8 else random_path(chance, 2)
        conditions.append((path, other, chance.choice(("term", "term", "resource")), chance.random() < 0.6))
    return classes, conditions


def pairs_of(path, graph):
    if isinstance(path, str):
        return {(s, o) for s, p, o in graph if p == path}
    if len(path) == 1:
        return {(o, s) for s, o in pairs_of(path[0], graph)}
    return {(s, o) for (s, x), (y, o) in product(*(pairs_of(part, graph) for part in path)) if x == y}


def links_by_definition(graph, keys, stated):
    """The links of each key, once no link changes which values are the same."""
    group = {}

    def values(x, path, form):
        found = {o for s, o in pairs_of(path, graph) if s == x and o != '""' and (form == "term" or o[0] == ":")}
        return {group.get(value, frozenset([value])) for value in found}

    def holds(a, b, left, right, form, equal):
        of_a, of_b = values(a, left, form), values(b, right, form)
        return of_a & of_b and (not equal or of_a == of_b)

    links = None
    while True:
        for a, b in stated.union(*links or ()):
            joined = group.get(a, frozenset([a])) | group.get(b, frozenset([b]))
            group.update(dict.fromkeys(joined, joined))
        before, links = links, []
        for classes, conditions in keys:
            sides = [{s for s, p, o in graph if p == "a" and o in side} for side in classes]
            links.append({(a, b) for a, b in product(*sides) if all(holds(a, b, *each) for each in conditions)})
        if links == before:
            return links


def rules_of(keys):
    lines, names = [], {}

    def name(path):
        if isinstance(path, tuple) and path not in names:
            parts = ", ".join(map(name, path))
            names[path] = f"path{len(names)}"
            lines.append(f"key_{'inverse' if len(path) == 1 else 'composition'}({names[path]}, {parts}) .")
        return names.get(path, path)

    for k, (classes, conditions) in enumerate(keys):
        lines += (f"key_class({x}{k}, {each}) ." for x, side in zip("ab", classes, strict=True) for each in side)
        body = []
        for n, (left, right, form, equal) in enumerate(conditions):
            suffix = "_set" if equal else ""
            body += (
                f"key_field{suffix}(a{k}, ?a, {name(left)}, {form}, ?left{n})",
                f"key_field{suffix}(b{k}, ?b, {name(right)}, {form}, ?right{n})",
                f"key_same{suffix}(?left{n}, ?right{n})",
            )
        lines.append(f"inferred(?a, ?b), found({k}, ?a, ?b) :- {', '.join(body)} .")
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SAMEWISE_TEST_SEEDS", "5"))))
def test_keys_give_the_links_of_their_definition(tmp_path, seed):
    chance = random.Random(seed)
    graph, keys = random_graph(chance), [random_key(chance) for _ in range(KEYS_PER_GRAPH)]
    stated = {tuple(chance.sample(NODES, 2)) for _ in range(2)}
    turtle = "".join(f"{s} {p} {o} .\n" for s, p, o in sorted(graph | {(a, "owl:sameAs", b) for a, b in stated}))
    source = "".join(
        f'key_source({x}{k}, "data.ttl") .' for x in "ab" for k in range(len(keys)) if chance.random() < 0.5
    )
    result = saturate(tmp_path, turtle, with_rules=rules_of(keys) + source, profile="none")
    expected = links_by_definition(graph, keys, stated)
    assert result["found"] == {(k, a[1:], b[1:]) for k, links in enumerate(expected) for a, b in links}


def test_sets_that_are_equal_through_same(tmp_path):
    chance = random.Random(1)
    values = [*NODES[:5], "_:blank", '"a, b"', "1"]
    graph = {(f":x{n}", ":p", value) for n in range(60) for value in chance.sample(values, chance.randint(0, 4))}
    graph |= {(f":x{n}", "a", ":A") for n in range(60)}
    stated = {(":n0", ":n1"), (":n1", "_:blank"), (":n2", ":n3")}
    keys = [([[":A"], [":A"]], [(":p", ":p", "term", True)])]
    turtle = "".join(f"{s} {p} {o} .\n" for s, p, o in sorted(graph | {(a, "owl:sameAs", b) for a, b in stated}))
    (expected,), (as_terms,) = (links_by_definition(graph, keys, links) for links in (stated, set()))
    assert len(expected) > len(as_terms) + 50
    assert saturate(tmp_path, turtle, with_rules=rules_of(keys))["inferred"] == {(a[1:], b[1:]) for a, b in expected}


LIBRARY = """:mother a owl:FunctionalProperty .
    :a1 a :Author ; :id "0000-0001" ; :mother :m1 . :a2 a :Writer ; :code "0000 0001" ; :mother :m2 ; :wrote :v1 .
    :b1 a :Book ; :title "Œuvres, I" ; :by :a1 . :v1 a :Volume ; :name "I. OEUVRES" .
    :b2 a :Book ; :title "Letters" ; :by :a1, :m1 ; :editor :e1 . :v2 a :Volume ; :name "letters" ; :editor :e2 .
    :a2 :wrote :v2, :v3 . :m2 :wrote :v2 . :v3 a :Volume ; :name "Letters" .
    :e1 a :Author ; :born "7 Nov 1913" . :e2 a :Writer ; :born 1913 . :e3 a :Writer ; :born 1913 ."""
KEYS = """key_class(authors, :Author) . key_class(writers, :Writer) . key_class(books, :Book) .
    key_class(volumes, :Volume) . key_inverse(written_by, :wrote) . key_inverse(edited, :editor) .
    {by_id} :- key_field(authors, ?a, :id, identifier, ?id), key_field(writers, ?b, :code, identifier, ?id) .
    inferred(?a, ?b) :- key_field(books, ?a, :title, words, ?t), key_field(volumes, ?b, :name, words, ?t),
        key_field_set(books, ?a, :by, resource, ?x), key_field_set(volumes, ?b, written_by, resource, ?y),
        key_same_set(?x, ?y) .
    inferred(?a, ?b) :- key_field(authors, ?a, :born, year, ?t), key_field(writers, ?b, :born, year, ?t),
        key_field(authors, ?a, edited, resource, ?x), key_field(writers, ?b, edited, resource, ?y),
        key_same(?x, ?y) ."""
LIBRARY_SETS = ["a1 a2", "b1 v1", "b2 v2", "e1 e2", "m1 m2"]
LINK = "link(?a, ?b), key_match(?a, ?b)"


@pytest.fixture
def checker_knows_normalize(monkeypatch):
    """pyoxigraph has no NORMALIZE, so the checker gets one for texts in ASCII."""
    evaluate = checker._evaluate

    def with_normalize(expression, values):
        if getattr(expression, "function", None) != "NORMALIZE":
            return evaluate(expression, values)
        words = re.findall("[a-z0-9]+", evaluate(expression.arguments[0], values).lower())
        return f'"{" ".join(sorted(words))}"'

    monkeypatch.setattr(checker, "_evaluate", with_normalize)


def test_keys_that_all_read_same_stratify_with_owl(tmp_path):
    assert saturate(tmp_path, LIBRARY, with_rules=KEYS.format(by_id="inferred(?a, ?b)") + OWL).sets() == LIBRARY_SETS


@pytest.mark.usefixtures("checker_knows_normalize")
def test_authors_give_works_and_works_give_more_authors(tmp_path):
    result = saturate(tmp_path, LIBRARY, with_rules=KEYS.format(by_id=LINK))
    assert (result.sets(), result.run.summary()["warnings"]) == (LIBRARY_SETS, [])
    proof = result.run.explain(":e1", ":e2")
    assert result.checker().check(proof) > 50
    assert all(value in proof.to_json() for value in ("7 Nov 1913", "Letters", "letters", "0000-0001", "0000 0001"))


def test_curation_keeps_links_from_keys_and_takes_them_for_no_core(tmp_path):
    holders = "".join(f':{group}{number} a :P ; :id "{group}" .' for group in "ab" for number in range(5))
    key = f"""key_class(all, :P) .
        {LINK} :- key_field(all, ?a, :id, term, ?id), key_field(all, ?b, :id, term, ?id), STR(?a) < STR(?b) ."""
    for profile in ("balanced", "strict"):
        result = saturate(tmp_path, holders + ':a0 :id "c" . :b0 :id "c" .', with_rules=key, profile=profile)
        assert (len(result.sets()), result["rejected"]) == (1, set())


def test_equal_sets_of_normalised_values(tmp_path):
    turtle = """:a a :P ; :n "A b", "C" . :b a :P ; :n "b, a", "c", "C", "?" . :c a :P ; :n "C" .
        :d a :P ; :n "?" . :e a :P ; :n "?" . :f a :P . :g a :P ."""
    key = f"""key_class(all, :P) .
        {LINK} :- key_field_set(all, ?a, :n, words, ?s), key_field_set(all, ?b, :n, words, ?s), ?a != ?b ."""
    assert saturate(tmp_path, turtle, with_rules=key).sets() == ["a b"]


def test_sources_that_share_iris_and_vocabulary(tmp_path):
    workspace = Workspace(tmp_path / "workspace")
    for name, ids in (("left.ttl", {"a": 1, "b": 2, "c": 3}), ("right.ttl", {"a": 1, "b": 4, "d": 3})):
        (tmp_path / name).write_text(PREFIXES + "".join(f":{x} a :P ; :id {n} ." for x, n in ids.items()))
        workspace.load(tmp_path / name)
    (tmp_path / "key.dl").write_text(f"""@prefix : <{EX}> . key_class(left, :P) . key_class(right, :P) .
        key_source(left, "left.ttl") . key_source(right, "right.ttl") .
        {LINK} :- key_field(left, ?a, :id, term, ?id), key_field(right, ?b, :id, term, ?id) .""")
    run = workspace.saturate(with_rules=tmp_path / "key.dl", parameters={"profile": "strict"})
    assert {(a[-1], b[-1]) for a, b in run.relation("accepted")} == {("a", "a"), ("c", "d")}
    assert run.explain(f"{EX}c", f"{EX}d")


def test_conditions_that_are_each_unselective(tmp_path):
    """Comparing all that share the country, or all sets that hold it, would take 100 million pairs."""
    turtle = ":fr owl:sameAs :france ." + "".join(
        f":l{n} a :L ; :in :fr ; :near :fr, :t{n} . :r{n} a :R ; :in :france ; :near :france, :t{n} .\n"
        for n in range(10_000)
    )
    key = """key_class(l, :L) . key_class(r, :R) . inferred(?a, ?b) :-
        key_field(l, ?a, :in, resource, ?x), key_field(r, ?b, :in, resource, ?y), key_same(?x, ?y),
        key_field_set(l, ?a, :near, term, ?s), key_field_set(r, ?b, :near, term, ?t), key_same_set(?s, ?t) ."""
    result = saturate(tmp_path, turtle, with_rules=key)
    assert result["inferred"] == {(f"l{n}", f"r{n}") for n in range(10_000)}


def test_nothing_is_computed_that_no_key_asks_for(tmp_path):
    turtle = ':a a :P ; :n "x" ; :m "y" ; owl:sameAs :b . :b :n "z" .'
    assert saturate(tmp_path, turtle)["key_same"] == set()
    result = saturate(tmp_path, turtle, with_rules="key_class(all, :P) . n(?x) :- key_field(all, ?x, :n, words, _) .")
    assert (result["key_literal"], result["key_same"], result["key_field_set"]) == ({("words", "x")}, set(), set())


def test_slips_that_would_silently_match_nothing_are_warnings(tmp_path):
    rules = """key_class(all, :P) . key_class(all, :Missing) . key_source(all, "old.ttl") .
        key_composition(circle, :n, circle) . key_inverse(twice, :n) . key_composition(twice, twice, :n) .
        found(?x) :- key_field(all, ?x, :n, words, _) .
        slip(?x) :- key_field(all, ?x, :n, wrds, _), key_field(al, ?x, :n, words, _), key_field(all, ?x, :n, date, _),
            key_field(all, ?x, circle, term, _) ."""
    result = saturate(tmp_path, ':a a :P ; :n "x" .', with_rules=rules)
    warnings = result.run.summary()["warnings"]
    parts = (
        "Missing",
        "so all statements are used",
        "twice has two",
        "form wrds",
        "records al,",
        "form date",
        "circle",
    )
    assert [sum(part in warning for warning in warnings) for part in parts] == [1] * len(warnings)
    assert result["found"] == {"a"}
