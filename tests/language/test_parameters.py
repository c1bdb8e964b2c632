"""`@parameter` and `--set`."""

import pytest

from reasoner.language.prefixes import shorten
from reasoner.language.program import RuleFile, read_program
from tests.language.reading import PREFIXES, read, refused, table, written


@pytest.mark.parametrize(
    ("default", "setting", "expected"),
    table("""
500                 => 20 => 20
500                 => -0.5 => -0.5
"a"                 => two words => "two words"
"a"                 => "quoted" => "quoted"
"a"                 => 12 => "12"
"a"@en              => b => "b"@en
"a" IN ("a", "b")   => b => "b"
true                => false => false
ex:a                => ex:b => ex:b
ex:a                => http://example.org/b => ex:b
"""),
)
def test_a_setting_is_read_like_the_default(default, setting, expected):
    assert written(read(f"a($p) . @parameter $p = {default} .", p=setting).rules[0]) == f"a({expected})"


@pytest.mark.parametrize(
    ("default", "setting", "complaint"),
    table("""
500                                   => many => it takes a number
500                                   => 1,5 => it takes a number
500                                   => 1 % of it => it takes a number
true                                  => yes => `true` or `false`
ex:a                                  => dbx:a => unknown prefix
"balanced" IN ("balanced", "strict")  => strcit => did you mean `strict`?
"""),
)
def test_a_wrong_setting(default, setting, complaint):
    (error,) = refused(f"@parameter $p = {default} .", p=setting)
    assert complaint in error.render()


def test_a_misspelt_setting_names_the_nearest_parameter():
    (error,) = refused("@parameter $max_links = 1 .", max_link="2")
    assert "`max_links`" in error.hint


def test_defaults_may_be_computed_from_other_parameters():
    text = "@parameter $b = $a * 2 - 1 - 1 . @parameter $a = 2 . @parameter $c = IRI(CONCAT(STR(ex:), STR($b))) ."
    values = read(text, a="5").parameters
    assert {name: shorten(value, PREFIXES) for name, value in values.items()} == {"a": "5", "b": "8", "c": "ex:8"}


@pytest.mark.parametrize(
    ("text", "complaint"),
    table("""
@parameter $a = $b . @parameter $b = $a .   => depends on itself
@parameter $a = 1 . @parameter $a = 2 .     => declared differently
@parameter $a = ?x .                        => no value here
@parameter $a = 1 / 0 .                     => has no value
@parameter $a = NORMALIZE("x") .            => cannot be computed
@parameter $a = 3 IN (1, 2) .               => cannot be 3
@parameter $a 1 . p($a) .                   => expected `=`
"""),
)
def test_a_wrong_declaration_is_one_error(text, complaint):
    (error,) = refused(text)
    assert complaint in error.message


def test_files_share_their_parameters():
    texts = ["a($p) .", "@parameter $p = 1 .", "@parameter $p = 1 ."]
    program = read_program([RuleFile(f"{number}.dl", text) for number, text in enumerate(texts)], {"$p": "2"})
    assert written(program.rules[0]) == "a(2)"
