"""A query gives the links that its keys give as rules."""

import random

import pyoxigraph as ox
import pytest
from rdflib.plugins.sparql.parser import parseQuery

from reasoner.errors import SamewiseError
from reasoner.linkkeys import formats
from reasoner.linkkeys.formats.wording import TERM_OR_SAME
from reasoner.linkkeys.model import BestMatch, Condition, Key, Side, Step
from tests.support.command import command_in
from tests.support.running import EX, PREFIXES, saturate

VALUES = {
    "words": ['"Zola, Émile"', '"emile ZOLA"@fr', '"Zola Zola Emile"', '"Œuvres"', '"oeuvres!"', '"?"', '"Толстой"'],
    "token": ['"Sonata no2"', '"2 études"', '"Etudes, op. 10"', '"sonata"', '"-"', '"' + "sonata x " * 15 + '"'],
    "date": ['"1913-11-07"^^xsd:date', '"7.11.1913"', '"Nov 7, 1913"', '"11/07/1913"', '"19130711"', '"1913"'],
    "month": ['"1913-11-07"', '"novembre 1913"', '"11/1913"', '"1913-12"', '"soon"'],
    "year": ['"1913-11-07"', '"[c. 1913]"', '"1914"^^xsd:gYear', "1914", '"12"'],
    "number": ["7", '"007"', '"7.0"', '"1.5e3"', "1500", '"-0"', '"0"', '"seven"'],
    "identifier": ['"ISBN 978-0-14-044913-6"', '"0140449132"', '"doi:10.1000/a.b"', '"10.1000/A.B"', '"no code"'],
    "term": ['"a"', '"a"@en', '" "', "1", ":v1", ":v2"],
    "resource": [":v1", ":v2", ":v3", ":v4", '"a"'],
    TERM_OR_SAME: [":v1", ":v3", ":v4", '"a"', '""'],
}


def random_case(name, form, equal, chance):
    """A key on classes of its own, and data for it."""
    forms = [form, "term"][: chance.randint(1, 2)]
    left = Side((f"{EX}{name}A", f"{EX}{name}C"))
    right = left if chance.random() < 0.25 else Side((f"{EX}{name}B",))
    lines = []
    for number in range(24):
        record = f":{name}-{number}"
        lines.append(f"{record} a :{name}{'ABCB'[number % 4]} . {record}n :about {record} .")
        for index, values in enumerate([VALUES[form], ['"x"', '"y"']]):
            for value in chance.sample(values, chance.choice([0, 1, 1, 1, 2, 2])):
                lines.append(f"{record} :p{index} {value} . {record}n :q{index} {value} .")
    conditions = tuple(
        Condition((Step(f"{EX}p{index}"),), (Step(f"{EX}about", True), Step(f"{EX}q{index}")), each, equal)
        for index, each in enumerate(forms)
    )
    return Key(left, right, conditions, name), "\n".join(lines)


def answers(store, query):
    return {tuple(term.value.removeprefix(EX) for term in row) for row in store.query(query)}


def test_every_form_gives_the_links_of_the_rules(tmp_path):
    chance = random.Random(5)
    cases = [
        random_case(f"k{number}{equal}", form, equal, chance)
        for number, form in enumerate(VALUES)
        for equal in (False, True)
    ]
    keys = [key for key, _ in cases]
    data = ":v1 owl:sameAs :v2 . :v3 owl:sameAs :v2 .\n" + "\n".join(text for _, text in cases)
    result = saturate(tmp_path, data, with_rules=formats.write("rules", keys, [], {}), profile="none")
    links = result["key_match"] | result["inferred"]
    store = ox.Store()
    store.load(PREFIXES + data, ox.RdfFormat.TURTLE)
    for key in keys:
        expected = {link for link in links if link[0].startswith(f"{key.name}-")}
        assert expected and answers(store, formats.write("sparql", [key], [], {})) == expected, key


def test_a_union_over_two_sources_of_one_vocabulary(tmp_path):
    run = command_in(tmp_path)
    files = {
        "left one.ttl": ':a a :P ; :name "Émile Zola" . :b a :P ; :name "Zola, Emile" ; :born "1840" .',
        "right.ttl": ':c a :P ; :name "ZOLA Emile" . :b a :P ; :name "Hugo" . :d a :P ; :born "2 April 1840" .',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(PREFIXES + text, encoding="utf-8")
    sides = [Side((EX + "P",), name) for name in files]
    keys = [
        Key(*sides, (Condition((Step(EX + name),), (Step(EX + name),), form),), notes=("a\nb \\u000A }",))
        for name, form in (("name", "words"), ("born", "year"))
    ]
    (tmp_path / "keys.dl").write_text(formats.write("rules", keys, [], {}), encoding="utf-8")
    query = formats.write("sparql", keys, [], {})
    run("saturate", *files, "--with", "keys.dl")
    rows = run("query", "-", input=query).stdout.replace(f"<{EX}", "").replace(">", "").splitlines()
    assert rows[1:] == ["a\tc", "b\tc", "b\td"]
    assert run("export", "relation", "key_match").stdout.count(EX) == 6


def test_differences_are_stated_in_the_query_and_as_warnings(tmp_path):
    side, steps = Side((EX + "A",)), (Step(EX + "p"),)
    key = Key(side, side, (Condition(steps, steps, "resource"),), notes=("\\u000A }",))
    warnings = []
    query = formats.write("sparql", [key], [BestMatch(side, side, (True, True), ())], {}, warn=warnings.append)
    assert len(warnings) == 2 and all(warning.partition(": ")[2] in query for warning in warnings)
    assert parseQuery(query)
    with pytest.raises(SamewiseError, match="normal form `sound`"):
        formats.write("sparql", [Key(side, side, (Condition(steps, steps, "sound"),))], [], {})


def test_a_form_of_the_users_own_is_taken_from_its_rule(tmp_path):
    (tmp_path / "keys.dl").write_text(f"""@prefix : <{EX}> . key_class(l, :A) .
        key_normal_form(initial, ?text, SUBSTR(?text, 1, 1)) :- key_literal(initial, ?text) .
        #[name("host")] key_normal_form(initial, ?text, AUTHORITY(?text)) :- key_literal(initial, ?text) .
        link(?a, ?b) :- key_field(l, ?a, :p, initial, ?v), key_field(l, ?b, :p, initial, ?v), ?a != ?b .""")
    warnings, store = [], ox.Store()
    store.load(PREFIXES + ':a a :A ; :p "Zola" . :b a :A ; :p "Z." . :c a :A ; :p "Hugo" .', ox.RdfFormat.TURTLE)
    assert answers(store, formats.convert(tmp_path / "keys.dl", None, "sparql", warnings.append)) == {
        ("a", "b"),
        ("b", "a"),
    }
    assert "`host` is not applied" in warnings[-1]
