"""Terms, facts and rule files as they are named on a command line."""

import pytest

from reasoner.errors import SamewiseError
from reasoner.language import packs
from reasoner.language.arguments import parse_fact, parse_term
from reasoner.language.diagnostics import RuleError
from reasoner.language.packs import find_rule_files
from reasoner.language.printing import format_atom
from tests.language.reading import PREFIXES, table


@pytest.mark.parametrize("text", ["http://example.org/a_(b)", " <http://example.org/a_(b)> ", "ex:a_(b)"])
def test_an_iri_may_be_bare_bracketed_or_prefixed(text):
    assert parse_term(text, PREFIXES) == "<http://example.org/a_(b)>"


@pytest.mark.parametrize(
    ("text", "expected"),
    table("""
link(http://example.org/a, ex:b) .       => link(ex:a, ex:b)
ex:p("a, (b"@en,2)                       => ex:p("a, (b"@en, 2)
p(ex:Washington,_D.C., ex:f(a,b), _:b)   => p(<http://example.org/Washington,_D.C.>, <http://example.org/f(a,b)>, _:b)
"""),
)
def test_facts(text, expected):
    assert format_atom(parse_fact(text, PREFIXES), PREFIXES) == expected


@pytest.mark.parametrize(
    ("text", "complaint"),
    table("""
link              => expected a fact
link(?x, ex:b)    => found the variable
link(dbt:a, 1)    => unknown prefix
link(a b, 1)      => not one term
link(a, )         => expected a term
"""),
)
def test_bad_facts(text, complaint):
    with pytest.raises(RuleError, match=complaint):
        parse_fact(text, PREFIXES)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with rule files in `mine`; the shipped ones are stand-ins."""
    names = [f"shipped/{stem}.dl" for stem in (*packs.DEFAULT_PACKS, "owl2rl")]
    for name in (*names, "mine/curation.dl", "mine/keys.dl", "mine/._keys.dl"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("a(1) .")
    monkeypatch.setattr(packs, "SHIPPED", tmp_path / "shipped")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def names(rules, extra):
    return [file.name.removesuffix(".dl") for file in find_rule_files(rules, extra)]


def test_rules_replace_the_defaults_and_extras_add_to_them(folder):
    assert names([], ["owl2rl", "identity"]) == [*packs.DEFAULT_PACKS, "owl2rl"]
    assert names(["identity", "mine"], ["mine/keys.dl"]) == ["identity", "mine/curation", "mine/keys"]


def test_an_added_copy_of_a_default_pack_takes_its_place(folder):
    assert set(names([], ["mine/curation.dl"])) == {*packs.DEFAULT_PACKS, "mine/curation"} - {"curation"}


@pytest.mark.parametrize(
    ("name", "hint"), [("owl2r", "`owl2rl`"), ("mine/key.dl", "`mine/keys.dl`"), ("", "packs are")]
)
def test_a_wrong_name(folder, name, hint):
    with pytest.raises(SamewiseError, match=hint):
        find_rule_files([name], [])


def test_encodings_of_a_rule_file(folder):
    (folder / "a.dl").write_text('a("é") .', encoding="utf-16")
    assert find_rule_files(["a.dl"], [])[0].text == 'a("é") .'
    (folder / "a.dl").write_text('\na("é") .', encoding="cp1252")
    with pytest.raises(SamewiseError, match=r"a\.dl:2: .* save the file as UTF-8"):
        find_rule_files(["a.dl"], [])
