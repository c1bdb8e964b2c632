"""Rule files and EDOAL: written, read back, edited, and written by others."""

import random
from dataclasses import replace
from pathlib import Path

import pytest
import rdflib

from reasoner.errors import SamewiseError
from reasoner.language.naming import with_prefixes
from reasoner.language.rulebook import read_rulebook
from reasoner.linkkeys import formats
from reasoner.linkkeys.formats.wording import TERM_OR_SAME, path_text
from reasoner.linkkeys.model import BestMatch, Condition, Key, Side, Step
from tests.support.command import command_in

EX = "http://example.org/"
IRIS = [
    *(EX + name for name in ("a", "b", "title", "Title", "title_a", "true", "9", "été", "x.", "a&b='c'", "%20*/", "")),
    "http://other.example/ns#title",
    "https://schema.org/name",
    "urn:x:P102_has_title",
]
TEXTS = ["plain", 'a "quote" \\', "*/ x(y) . /*", "]]></a>&amp;", "%%% é", "\\u000A }"]
FORMS = ["term", "resource", TERM_OR_SAME, "words", "year", "token"]


def path(*steps):
    return tuple(Step(EX + step.lstrip("^"), step.startswith("^")) for step in steps)


def random_keys(chance):
    def condition(equal, forms):
        left, right = (
            tuple(Step(chance.choice(IRIS), chance.random() < 0.3) for _ in range(chance.randint(1, 3))) for _ in "ab"
        )
        # In EDOAL, two paths that end backwards can only lead to resources.
        forms = [form for form in forms if form != TERM_OR_SAME or not (left[-1].inverse and right[-1].inverse)]
        return Condition(left, right, chance.choice(forms), equal)

    left, right = (
        Side(tuple(chance.sample(IRIS, chance.randint(1, 3))), chance.choice([None, " two\r\nlines", *TEXTS]))
        for _ in "ab"
    )
    keys = [
        Key(
            left,
            other,
            tuple(condition(chance.random() < 0.4, FORMS) for _ in range(chance.randint(1, 4))),
            f"{chance.choice(TEXTS)} {number}",
            tuple(chance.sample(TEXTS, 2)),
        )
        for number, other in enumerate([right, right, left])
    ]
    return keys, [BestMatch(left, right, (False, True), (condition(False, ["words", "term"]),))]


@pytest.mark.parametrize("name", ["keys.dl", "keys.xml"])
@pytest.mark.parametrize("seed", range(8))
def test_keys_read_back_as_they_were_written(tmp_path, name, seed):
    keys, matches = random_keys(random.Random(seed))
    file = tmp_path / name
    text = formats.write(formats.format_for(file, None), keys, matches, {"ex": EX, "": EX, "rdf": EX}, TEXTS)
    file.write_text(text, encoding="utf-8")
    found = formats.read(file)
    assert (found.keys, found.best_matches, found.heading, found.warnings) == (keys, matches, TEXTS, [])


def test_files_used_together_keep_their_labels_apart(tmp_path):
    files = [tmp_path / "one.dl", tmp_path / "two.dl"]
    for file, space in zip(files, (EX, "http://example.org/ns#"), strict=True):
        steps = (Step(space + "author", True), Step(space + "name"))
        key = Key(Side((space + "Book",)), Side((space + "Book",), "shop"), (Condition(steps, steps, "words"),))
        file.write_text(formats.write("rules", [key], [], {}, ["a note\nlink(a, b) .\rlink(c, d) ."]))
    facts = [rule.head for rule in read_rulebook((), files, {}).program.rules if rule.is_fact]
    labels = [fact.terms[0] for fact in facts if fact.predicate in ("key_class", "key_inverse", "key_composition")]
    assert len(labels) == len(set(labels)) == 8
    assert not [fact for fact in facts if fact.predicate == "link"]


def test_a_spare_key_works_once_its_comment_marks_are_removed(tmp_path):
    (key, spare, _), _ = random_keys(random.Random(1))
    file = tmp_path / "keys.dl"
    text = formats.write("rules", [key], [], {}, spare=[replace(spare, notes=())])
    file.write_text(text, encoding="utf-8")
    assert formats.read(file).keys == [key]
    start, _, last = text.rpartition("\n\n")
    file.write_text(start + "\n\n" + "\n".join(line[1:] for line in last.splitlines()), encoding="utf-8")
    assert formats.read(file).keys == [key, replace(spare, notes=())]


def test_wording():
    iris = ["http://www.lib.example/ns#title", "http://x.example/lib/v2/name", "http://xmlns.com/foaf/0.1/name"]
    condition = Condition((Step(iris[0], True), Step(iris[2])), (Step(iris[1]),), "words", equal=True)
    texts = [path_text(path, with_prefixes({}, iris)) for path in (condition.left, condition.right)]
    assert texts == ["^lib:title/foaf:name", "lib2:name"]
    assert [formats.format_for(Path(name), None) for name in ("a.RQ", "a.edoal", "a")] == ["sparql", "edoal", "rules"]
    with pytest.raises(SamewiseError, match="rules, edoal, sparql"):
        formats.format_for(None, "owl")


def test_an_edited_file_gives_its_keys_and_names_what_is_left_out(tmp_path):
    fields = "key_field(l, ?a, :p, words, ?v), key_field(r, ?b, :q, words, ?v)"
    (tmp_path / "keys.dl").write_text(f"""@prefix : <{EX}> .
        key_class(l, :A) . key_class(r, :B) . key_inverse(back, both) . key_composition(both, :p, :q) .
        key_inverse(loop, loop) .
        %%% In my own words.
        link(?x, ?y) :- key_field(r, ?y, back, year, ?v), key_field(l, ?x, :p, year, ?v) .
        link_key("old", :A, :B) . key_condition("old", :p, :q) .
        link(?a, ?b) :- triple(?a, :p, ?b) .
        link(?a, ?b) :- {fields}, STRLEN(?v) > 3 .
        link(?a, ?b) :- {fields}, triple(?a, :status, :checked) .
        link(?a, ?b) :- {fields}, ~triple(?a, :status, :draft) .
        link(?a, ?b) :- {fields}, key_field(l, ?a, :r, words, ?v) .
        link(?a, ?b) :- {fields.replace(":q, words", ":q, token")} .
        link(?a, ?b) :- {fields.replace(":q", "loop")} .
        link(?a, ?b) :- {fields.replace(":q", "misspelt")} .
        link(?a, ?b) :- {fields.replace("(r", "(other")} .
        link(?a, ?b) :- {fields.replace("?v", '"x"')} .
        rejected(?a, ?b) :- {fields} .""")
    found = formats.read(tmp_path / "keys.dl")
    sides = Side((EX + "A",)), Side((EX + "B",))
    assert found.keys == [
        Key(*sides, (Condition(path("p"), path("^q", "^p"), "year"),), notes=("In my own words.",)),
        Key(*sides, (Condition(path("p"), path("q"), TERM_OR_SAME),), "old"),
    ]
    assert [int(warning.split(":")[1]) for warning in found.warnings] == list(range(7, 18))


def alignment(binding, entity=":A", align="alignment#", edoal="1.0/#"):
    return f"""@prefix al: <http://knowledgeweb.semanticweb.org/heterogeneity/{align}> .
        @prefix e: <http://ns.inria.org/edoal/{edoal}> . @prefix : <{EX}> .
        [] al:map [ al:entity1 :C ; al:entity2 :D ],
            [ al:entity1 {entity} ; al:entity2 :B ; e:linkkey [ a e:Linkkey ; {binding} ] ] .
        :r a e:Relation . :s a e:Relation . :loop e:inverse :loop ."""


@pytest.mark.parametrize("spelling", [("alignment#", "1.0/#"), ("alignment", "1.0/")])
def test_edoal_by_others(tmp_path, spelling):
    bindings = """e:binding [ a e:Corresp ; e:property1 :p ; e:property2 [ e:inverse [ e:compose (:p :q) ] ] ],
        [ a e:Equals ; e:property1 :r ; e:property2 :s ]"""
    (tmp_path / "in.ttl").write_text(alignment(bindings, "[ e:or (:A [ e:or (:E :F) ]) ]", *spelling))
    found = formats.read(tmp_path / "in.ttl")
    conditions = Condition(path("p"), path("^q", "^p"), TERM_OR_SAME), Condition(path("r"), path("s"), "resource", True)
    assert found.keys == [Key(Side((EX + "A", EX + "E", EX + "F")), Side((EX + "B",)), conditions)]
    assert "1 of 2" in found.warnings[0]


@pytest.mark.parametrize(
    ("binding", "entity", "message"),
    [
        ("a e:Equals ; e:property1 :p ; e:property2 :q", "[ e:and (:A :B) ]", "edoal:and is not supported"),
        ("a e:Equals ; e:property1 :p ; e:property2 :q", "[ a e:AttributeValueRestriction ]", "ValueRestriction"),
        ("a e:Equals ; e:property1 [ e:transitive :p ] ; e:property2 :q", ":A", "edoal:transitive"),
        ("a e:Equals ; e:property1 :loop ; e:property2 :q", ":A", "contains itself"),
        ("a e:Equals ; e:property1 [ e:compose () ] ; e:property2 :q", ":A", "expected a list"),
        ("a e:Equals ; e:property1 :p", ":A", "expected one edoal:property2"),
        ("a e:Similar ; e:property1 :p ; e:property2 :q", ":A", "not edoal:Similar"),
        ("", ":A", "would link everything"),
    ],
)
def test_unsupported_edoal_is_refused(tmp_path, binding, entity, message):
    (tmp_path / "in.ttl").write_text(alignment(binding and f"e:binding [ {binding} ]", entity))
    with pytest.raises(SamewiseError, match=f"in.ttl: cell 2: .*{message}"):
        formats.read(tmp_path / "in.ttl")


def test_another_parser_finds_the_standard_structure_and_extensions_are_reported():
    key = Key(Side((EX + "A",), "left"), Side((EX + "B",)), (Condition(path("p"), path("^q", "r"), "words", True),))
    warnings = []
    graph = rdflib.Graph().parse(data=formats.write("edoal", [key], [], {}, warn=warnings.append), format="xml")
    assert graph.query(f"""PREFIX e: <http://ns.inria.org/edoal/1.0/#> PREFIX : <{EX}>
        PREFIX al: <http://knowledgeweb.semanticweb.org/heterogeneity/alignment#>
        ASK {{ [] al:map [ a al:Cell ; al:entity1 :A ; al:entity2 :B ; e:linkkey [ a e:Linkkey ; e:binding [
            a e:Equals ; e:property1 :p ; e:property2 [ e:compose ([ e:inverse :q ] :r) ] ] ] ] }}""").askAnswer
    assert "normal forms, sources:" in warnings[0]


def test_the_command_converts_and_never_overwrites_its_input(tmp_path):
    run = command_in(tmp_path)
    keys, matches = random_keys(random.Random(0))
    text = formats.write("rules", keys, matches, {}, ["A heading"])
    (tmp_path / "keys.dl").write_text(text, encoding="utf-8")
    assert "other tools ignore them" in run("linkkeys", "convert", "keys.dl", "-o", "keys.xml").stderr
    assert run("linkkeys", "convert", "keys.xml").stdout == text
    assert "name another" in run("linkkeys", "convert", "keys.dl", "-o", "keys.dl", status=2).stderr
    (tmp_path / "empty.dl").touch()
    assert "no link keys" in run("linkkeys", "convert", "empty.dl", "-o", "keys.dl", status=2).stderr
    assert (tmp_path / "keys.dl").read_text(encoding="utf-8") == text
