"""`resolve --functional`. Every namespace is on a loopback server of the test, since claims make it fetch them."""

import json

from tests.support.endpoints import serve

HEAD = """@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix : <http://example.org/> . @prefix live: <{0}/live#> . @prefix gone: <{0}/gone/> ."""
IFP, FP = "owl:InverseFunctionalProperty", "owl:FunctionalProperty"
SEED = "http://example.org/seed"


def names(report):
    return {iri.rpartition("/")[2] for iri in report["sets"][0]["members"]} - {"seed"}


def test_schemas_and_votes_decide_which_claims_count(samewise, resolve):
    properties = ["live:right", "live:wrong", "gone:half", "gone:few", "gone:bare"]
    with serve() as site:
        head = HEAD.format(site.origin)
        schema = (
            f"{head} live:right a {IFP} . live:wrong a owl:ObjectProperty . live:mother a {FP} . gone:few a {IFP} ."
        )
        site.documents["/live"] = ("text/turtle", schema.encode())
        claims = "".join(f'{name} a {IFP} . :seed {name} "v" .' for name in properties)
        claims += (
            f"live:mother a {FP} . :child live:mother :seed . gone:half rdfs:domain :C . gone:few rdfs:domain :C ."
        )
        owners = "".join(f':{name[5:]} {name} "v" .' for name in properties) + ":child live:mother :mother ."
        with (
            serve(head + claims) as claiming,
            serve(head + owners + "gone:half rdfs:range :C . gone:few rdfs:range :C .") as second,
            serve(head + "gone:few a owl:DatatypeProperty .") as third,
        ):
            servers = [claiming, second, third]
            assert names(resolve(servers, SEED)) == set()
            guarded = resolve(servers, SEED, "--functional")
            assert (names(guarded), site.requests) == ({"half"}, [])
            assert "--allow-private" in guarded["warnings"][0]
            report = resolve(servers, SEED, "--functional", "--allow-private")
            assert names(report) == {"right", "half", "mother"}
            again = resolve(servers, SEED, "--functional", "--allow-private")
            assert not any(item["requests"] for item in again["endpoints"])
        assert sorted(request.path for request in site.requests) == ["/gone/", "/live"]
    fates = [
        "accepted by vote",
        "confirmed by its schema",
        "contradicted by its schema",
        "excluded for want of a schema",
        "rejected by vote",
    ]
    figures = json.loads(samewise("properties", "--json").stdout)
    assert figures == report["properties"]
    assert figures["inverse_functional"] == {"claimed": 5, "fates": dict.fromkeys(fates, 1), "trusted": 2}
    assert [figures[name] for name in ("not_dereferenced", "put_to_vote", "schemas_loaded", "schemas_missing")] == [
        3,
        2,
        1,
        1,
    ]
    why = samewise("properties", f"{site.origin}/gone/few").stdout
    assert "property-rejected-by-vote" in why and "1 < 0.5 * 3" in why
    assert f"[stated in {site.origin}/live#]" in samewise("explain", SEED, "http://example.org/right").stdout
    assert "votingType" in samewise("export", "--format", "samelive").stdout


def test_your_own_declaration_is_believed_but_not_a_placeholder_or_a_rounded_number(samewise, resolve):
    head = HEAD.format("urn:unused")
    samewise("load", "-", input=f"{head} :key a {IFP} .")
    crowd = "".join(f':p{number} :key "none" .' for number in range(80))
    with serve(f'{head} :seed :key "k", "none", 1.5e0 . :twin :key "k" . :near :key 1.5e0 . {crowd}') as server:
        assert names(resolve([server], SEED, "--functional")) == {"twin"}
        assert not any("/p1>" in query for query in server.queries)
