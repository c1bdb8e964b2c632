import pytest

FILTER = "{{ ?s ?p ?o FILTER({}) }}"


@pytest.mark.parametrize("form", ["INSERT { ?s ?p 1 } WHERE", "ASK"])
@pytest.mark.parametrize(
    ("pattern", "limit"),
    [
        ("{" * 20_000 + "}" * 20_000, "limit of 256 levels"),
        (FILTER.format("!" * 20_000 + "1"), "limit of 5,000 operators"),
        (FILTER.format("1+" * 20_000 + "1"), "limit of 5,000 operators"),
    ],
    ids=["braces", "negations", "sum"],
)
def test_deep_sparql_is_refused(capped, used, form, pattern, limit):
    path = capped.write("deep.ru", f"{form} {pattern}")
    command = ["query", path, "--workspace", used / ".samewise"] if form == "ASK" else ["saturate", "--rules", path]
    assert limit in capped.refusal(*command)


def test_a_query_at_both_limits_is_answered(capped, used):
    values = "VALUES (?a ?b) {" + "(1 -1) " * 6_000 + "}"
    path = capped.write("deep.rq", "ASK {" + "{" * 254 + f"FILTER({'1+' * 4_990}1)" + "}" * 254 + values + "}")
    assert capped.run("query", path, "--workspace", used / ".samewise").stdout == "true\n"


def test_a_rule_that_is_too_deep_for_rdflib_names_the_limit(capped):
    path = capped.write("deep.ru", "INSERT { ?s ?p 1 } WHERE " + FILTER.format("ABS(" * 100 + "1" + ")" * 100))
    assert "the limit is about" in capped.refusal("saturate", "--rules", path)
