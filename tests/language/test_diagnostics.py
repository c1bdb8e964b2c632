"""Every fault is reported where it stands, with a way out."""

import pytest

from reasoner.language.diagnostics import RuleError
from reasoner.language.program import RuleFile, read_program
from tests.language.reading import marked, read, refused, table

ERRORS = table(r"""
a(?x) :- link(?x, owk:sameAs) .                => owk: => unknown prefix => `owl:`
a(?x) :- link(?x, _), STRLENN(?x) > 1 .        => STRLENN => unknown built-in => `STRLEN`
a(?x) :- link(?x, _), ISIRL(?x) .              => ISIRL => unknown built-in => `ISIRI`
a(xsd:integr(?x)) :- link(?x, _) .             => xsd:integr => unknown built-in => `xsd:integer`
@parameter $limit = 1 . a($limt) .             => $limt => unknown parameter => `$limit`
a(#cuont(?x)) :- link(?x, _) .                 => #cuont => unknown aggregate => `#count`
@prefx a: <urn:a> .                            => @prefx => unknown directive => `@prefix`
a(?nmae) :- link(?name, _) .                   => ?nmae => not bound => `?name`
a(?y) :- link(?x, _), ~link(?x, ?y) .          => ?y => not bound => binds nothing
a(?y) :- link(?x, _), ?y = ?z + ?x .           => ?z => not bound => positive atom
a(?x) .                                        => ?x => not bound => positive atom
a(_) :- link(_, _) .                           => _ => can only be => named variable
a(1) :- ~rotten(?y), ~same(?y, 1) .            => ?y => several negated atoms => write `_`
@demand a(?y) :- link(?x, _) .                 => ?y => not bound => positive atom
@demand a(?x) :- link(?x, _), rotten(?x) .     => a => one head and one atom => @demand asked
@demand a(?x) :- link(?x, _), ?x > 1 .         => a => one head and one atom => @demand asked
@demand a(STR(?x)) :- link(?x, _) .            => a => only variables and constants => @demand asked
@demand a(1) :- ~link(_, _) .                  => a => without `~` => @demand asked
@demand a(?x) :- link(?x) .                    => link => takes 2 => link(?a, ?b)
@demand quad(?x, 1, 1, 1) :- link(?x, _) .     => quad => read-only => triple
@demand ?x :- link(?x, _) .                    => ?x => the head => @demand asked
a(?x) :- link(?x) .                            => link => takes 2 => link(?a, ?b)
a(1) . a(1, 2) .                               => a => but 1 at my.dl:1 => same number
a() .                                          => a => at least one argument => a(true)
quad(1, 2, 3, 4) .                             => quad => read-only => triple
a(?x) :- link(?x, _), #count(?x) > 1 .         => #count => rule's head => second rule
a(#count(?x) + 1) :- link(?x, _) .             => #count => rule's head => second rule
a(#count()) :- link(_, _) .                    => #count => needs an argument => #count(?y)
a(SUBSTR("a")) .                               => SUBSTR => 2 to 3 arguments => missing
a(RAND()) .                                    => RAND => not available => same output
a(?x) :- link(?x, _), STR(?x) .                => STR => cannot stand alone => ?result
a(?x) :- link(?x, _), REGEX(?x, "(") .         => REGEX => cannot be run => built-ins
a(?x) :- link(?x, _), REGEX(?x, "(?=a)") .     => REGEX => look-around => built-ins
a(?x) :- link(?x, _), REGEX(?x, "a", "g") .    => REGEX => flag 'g' => built-ins
a(REPLACE("é", "\\B", "")) .                   => REPLACE => not part of SPARQL => built-ins
a(REPLACE("a", "a", "\\1")) .                  => REPLACE => write $1 => built-ins
a("\d") .                                      => \d => invalid escape => backslash
a("\uD800") .                                  => \uD800 => invalid escape => code point
a("open) .                                     => "open) . => never closed => close it
a(“x”) .                                       => “ => expected a term => straight quotes
a(http://example.org/a) .                      => http: => angle brackets => <http://...>
a(?x) :- rotten(?x); same(?x, ?x) .            => ; => expected `,` or `.` => one rule for each
a(?x) :- rotten(?x), not same(?x, ?x) .        => not => expected an atom => ~atom
a(?x) :- rotten(?x), !same(?x, ?x) .           => same => is a relation => ~same
a(?x) :- rotten(?x), ?x == 1 .                 => = => expected a term => single `=`
a(?x) :- rotten(?x), 1 < ?x < 3 .              => < => chained => ?a < ?b, ?b < ?c
a(?x, !y) :- rotten(?x) .                      => !y => existential => IRI(CONCAT
# a comment                                    => # => expected a rule => start with `%`
PREFIX a: <urn:a>                              => PREFIX => expected a rule => @prefix
@prefix a: <urn:a> . @prefix a: <urn:b> .      => a: => declared twice => keep one
#[name("n")] a(1) . #[name("n")] b(1) .        => b => also named => another
#[name(n)] a(1) .                              => n => in quotes => my-rule
""")
WARNINGS = table("""
rotten(?x) :- lnik(?x, _) .                    => lnik => nothing defines => `link`
rotten(?x) :- Link(?x, _) .                    => Link => nothing defines => `link`
rotten(?x) :- link(?x, _), ~trusted(?x) .      => trusted => nothing defines => add a rule
rotten(?x) :- link(?x, _), isIrl(?x) .         => isIrl => nothing defines => `ISIRI`
roten(?x) :- link(?x, _) .                     => roten => nothing reads => `rotten`
degree(1) . @output degre .                    => degre => nothing defines => `degree`
rotten(1) :- link(?item, _), same(?itme, _) .  => ?itme => only once => `?item`
rotten(X) :- link(X, _) .                      => X => is a constant => `?X`
#[nmae("a")] rotten(1) .                       => nmae => ignored => `name`
@export same :- csv{} .                        => same => writes no file => export relation same
""")


@pytest.mark.parametrize(("text", "place", "message", "hint"), ERRORS)
def test_errors(text, place, message, hint):
    (error,) = refused(text)
    assert (marked(error), error.span.file, error.span.line) == (place, "my.dl", 1)
    assert message in error.message
    assert hint in error.hint


@pytest.mark.parametrize(("text", "place", "message", "hint"), WARNINGS)
def test_warnings(text, place, message, hint):
    warning = read(text).warnings[0]
    assert marked(warning) == place
    assert message in warning.message
    assert hint in warning.hint


def test_text_that_cannot_be_encoded():
    assert "not valid Unicode" in refused('@parameter $a = STRLEN("\ud800") .')[0].message


def test_names_in_a_series_are_no_misspelling():
    assert read("step1(?item1) :- link(?item1, ?item2) . step2(?x) :- step1(?x) . a(Paris, X) .").warnings == ()


def test_all_errors_of_all_files_come_at_once_in_reading_order():
    files = [
        RuleFile("z.dl", "a(?x) :- link(?x, ?y)\nb(?x) :- link(?x,, ?y) .\nc(?z), d(?z) :- link(_, _) .\ne(no:x) ."),
        RuleFile("a.dl", "a(1, 2) .\n/* open"),
    ]
    with pytest.raises(RuleError) as caught:
        read_program(files)
    places = [str(diagnostic.span) for diagnostic in caught.value.diagnostics]
    assert places == ["z.dl:1", "z.dl:2", "z.dl:3", "z.dl:4", "a.dl:1", "a.dl:2"]
    assert str(caught.value).endswith("\n\n6 errors")


def test_how_an_error_is_shown():
    (error,) = refused("\nrotten(?x) :- triple(?x, owk:sameAs, _) .")
    assert error.render().split("\n") == [
        "my.dl:2:26: error: unknown prefix `owk:`",
        "  2 | rotten(?x) :- triple(?x, owk:sameAs, _) .",
        "    |                          ^^^^",
        "  hint: did you mean `owl:`?",
    ]
    assert error.as_json().items() >= {"file": "my.dl", "line": 2, "column": 26, "length": 4}.items()


def test_the_caret_finds_its_place_in_a_long_line():
    (error,) = refused("a(1) .\t" * 100 + "a(no:x) ." + " a(1) ." * 100)
    _, excerpt, carets, _ = error.render().split("\n")
    assert len(excerpt) < 200
    assert excerpt[carets.index("^") :].startswith("no:x")


@pytest.mark.parametrize("inner", ["(" * 2000, "1" + " + 1" * 2000, "-" * 2000 + "?x", "<<( " * 2000, "STR(" * 2000])
def test_deep_nesting_is_an_error_and_no_crash(inner):
    assert "levels deep" in refused(f"a({inner}) .")[0].message
