import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reasoner.language.contradictions import contradiction
from reasoner.language.lint import all_warnings
from reasoner.language.packs import DEFAULT_PACKS, SHIPPED
from reasoner.language.program import RuleFile, read_program
from reasoner.language.rulebook import read_rulebook, rulebook_of
from tests.support.command import command_in

EXAMPLES = Path(__file__).parents[2] / "examples"
PACKS = sorted(path.stem for path in SHIPPED.glob("*.dl"))


def warnings(text, name="my.dl"):
    return [(item.span.line, item.message) for item in all_warnings(rulebook_of([RuleFile(name, text)], {}))]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("link(?a, ?b), ~link(?a, ?b)", "forbids"),
        ("link(?a, ?b), ~link(?a, _)", "forbids"),
        ("link(?a, ?b), ?a != ?a", "`?a != ?a` is never true"),
        ("link(?a, ?b), 1 > 2", "`1 > 2` is never true"),
        ("triple(?a, dbo:age, ?b), ?b > 5, 3 >= ?b", "cannot both hold"),
        ("triple(?a, dbo:age, ?b), STRLEN(?b) > 5 && STRLEN(?b) <= 5", "cannot both hold"),
        ("link(?a, ?b), ?a < ?b, ?b < ?a", "cannot both hold"),
        ("triple(?a, rdf:type, ?b), ?b = dbo:Person, ?b = dbo:Place", "cannot both hold"),
        ("link(?a, ?b), ISIRI(?b), ISLITERAL(?b)", "cannot both hold"),
        ("link(?a, ?b), ISIRI(?b), !ISIRI(?b)", "cannot both hold"),
        ('triple(?a, "rdfs:label", ?b)', "never a literal"),
        ("quad(?a, owl:sameAs, ?b, library)", "a string"),
    ],
)
def test_an_impossible_body(body, cause):
    ((line, message),) = warnings(f"\nrejected(?a, ?b), rotten(?a) :- {body} .")
    assert line == 2 and "can never fire" in message and cause in message


@pytest.mark.parametrize(
    "text",
    [
        "rejected(?a, ?b) :- link(?a, ?b), ~link(?b, ?a) .",
        "rotten(?a) :- link(?a, ?b), ~link(?c, ?c) .",
        "rotten(?a) :- link(?a, ?b), 1 > 2, false .",
        "rotten(?a) :- triple(?a, dbo:age, ?b), ?b >= 5, ?b <= 5.0 .",
        "rotten(?a) :- triple(?a, dbo:age, ?b), ?b = 5, ?b = 5e0 .",
        "rotten(?a) :- triple(?a, dbo:age, ?b), ?b > 5 || ?b < 3 .",
        '@parameter $mode = "a" . rotten(?a) :- link(?a, _), $mode = "b" .',
        "@parameter $most = 1 . rotten(?a) :- triple(?a, dbo:age, ?b), ?b > 5, ?b < $most .",
        '@parameter $mode = "a" . mode($mode) . rotten(?a) :- link(?a, _), mode("b") .',
        '@parameter $mode = "a" . mode("b") . rotten(?a) :- link(?a, _), mode($mode) .',
        '@input mode . mode("a") . rotten(?a) :- link(?a, _), mode("b") .',
        "degree(?a, #count(?b)) :- link(?a, ?b) . @output degree .",
        'run_warning("no links") :- ~link(_, _) .',
        "key_class(books, bibo:Book) .",
    ],
)
def test_no_false_alarm(text):
    assert warnings(text) == []


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from(["=", "!=", "<", "<=", ">", ">="]), st.integers(-2, 2)), min_size=2, max_size=2)
)
def test_two_comparisons_against_trying_every_value(tests):
    body = ", ".join(f"?n {sign} {limit}" for sign, limit in tests)
    (rule,) = read_program([RuleFile("my.dl", f"rotten(?a) :- triple(?a, dbo:age, ?n), {body} .")]).rules
    check = body.replace("?", "").replace(" = ", " == ").replace(",", " and")
    assert (contradiction(rule, {}) is None) == any(eval(check, {"n": half / 2}) for half in range(-6, 7))


def test_a_constant_that_nothing_gives():
    text = 'kind(?x, "person") :- triple(?x, rdf:type, foaf:Person) .\nrotten(?x) :- kind(?x, "persn") .'
    (warning,) = all_warnings(rulebook_of([RuleFile("my.dl", text)], {}))
    assert warning.span.line == 2 and warning.hint == 'did you mean `kind(?x, "person")`?'


def test_a_recursion_without_a_start_is_reported_where_it_is():
    found = warnings(
        "odd(?b) :- even(?a), link(?a, ?b) .\neven(?b) :- odd(?a), link(?a, ?b) .\nrotten(?x) :- odd(?x) ."
    )
    assert [line for line, message in found if "only derived from itself" in message] == [1, 2] and len(found) == 2


def test_only_the_end_of_an_unused_chain_is_reported():
    text = "near(?a, ?b) :- link(?a, ?b) .\nfar(?a, ?b) :- near(?a, ?b) .\nfar(?a, ?c) :- far(?a, ?b), near(?b, ?c) ."
    assert warnings(text) == [(2, "nothing uses `far`")]


def test_a_misspelt_head_is_reported_once():
    assert warnings("rejectd(?a, ?b) :- link(?a, ?b) .") == [(1, "nothing reads `rejectd`")]


def test_sparql_is_impossible_only_if_every_branch_is():
    rule = "INSERT {{ ?a <urn:p> ?n }} WHERE {{ {{ ?a <urn:q> ?n FILTER(?n > 2 && ?n < 1) }} {} }}"
    assert "can never fire" in warnings(rule.format(""), "my.ru")[0][1]
    assert warnings(rule.format("UNION { ?a <urn:r> ?n }"), "my.ru") == []


@pytest.mark.parametrize(
    "extra",
    [
        [],
        *([pack] for pack in PACKS if pack not in (*DEFAULT_PACKS, "context_prediction")),
        ["context_search", "context_estimates", "context_prediction"],
        *([path] for path in sorted(EXAMPLES.glob("*.dl"))),
    ],
    ids=lambda extra: "+".join(Path(name).name for name in extra),
)
def test_shipped_rules_have_no_warning(extra):
    assert all_warnings(read_rulebook([], extra, {})) == []


def test_warnings_leave_the_exit_status_at_zero_and_stay_out_of_runs(tmp_path):
    samewise = command_in(tmp_path)
    (tmp_path / "my.dl").write_text("spare(?a) :- link(?a, _) .\nrotten(?a) :- link(?a, ?b), ?b != ?b .\n")
    done = samewise("rules", "check", "my.dl")
    assert "no errors, 2 warnings" in done.stdout and "my.dl:1:1: warning: nothing uses `spare`" in done.stderr
    report = json.loads(samewise("rules", "check", "my.dl", "--json").stdout)
    assert report["ok"] and [item["line"] for item in report["diagnostics"]] == [1, 2]
    assert "spare" not in samewise("saturate", EXAMPLES / "links.ttl", "--rules", "my.dl").stderr
