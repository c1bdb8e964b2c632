import pytest

from reasoner.language.program import RuleFile, read_program
from tests.language.reading import read, table, written

DEMANDS = table("""
d(?p) :- f(_, ?p)     => a(?x) :- f(?x, 1), ~f(?x, 2), f(?x, 1)    => d(1) d(2)
d(?p) :- f(_, ?p)     => a(?x) :- f(?x, $limit)                    => d(7)
d(?p) :- f(_, ?p)     => a(?x) :- f(1, ?x), f(2, _), f(3, ?x + 1)  => none
d(?p) :- f(_, ?p)     => f(?x, 1) :- rotten(?x)                    => none
d(?p) :- f($limit, ?p) => a(?x) :- f(7, 1), f(8, 2), f(?x, 3)      => d(1)
d(?p, 0) :- f(?p, ?p) => a(1) :- f(1, 2), f(3, 3)                  => d(3, 0)
d(?p) :- f(?q, ?p)    => a(?x) :- f(?x, 1), f(0, 2)                => d(2)
d(1) :- f(_, 5)       => a(?x) :- rotten(?x)                       => none
""")


@pytest.mark.parametrize(("demand", "rule", "expected"), DEMANDS)
def test_what_is_asked(demand, rule, expected):
    program = read(f"@parameter $limit = 7 . f(0, 0) . @output d . @demand {demand} . {rule} .")
    assert (" ".join(written(rule) for rule in program.rules if rule.head.predicate == "d") or "none") == expected
    assert program.warnings == ()
    assert program.outputs == ("d",)


def test_a_demand_sees_other_files_and_cites_the_atom():
    files = [RuleFile("a.dl", "a(1) :-\n rotten(5) ."), RuleFile("b.dl", "@demand d(?x) :- rotten(?x) .")]
    assert [(rule.name, written(rule)) for rule in read_program(files).rules if rule.is_fact] == [("a.dl:2", "d(5)")]


def test_a_misspelt_pattern_is_pointed_out():
    assert "nothing defines `feild`" in read("field(1) . @demand d(?x) :- feild(?x) .").warnings[0].message
