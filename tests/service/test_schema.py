"""Requests that Schemathesis makes up from the OpenAPI document. SAMEWISE_EXAMPLES sets how many of each kind."""

import os
from collections import Counter

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.internal.conjecture import providers
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error

from tests.support.endpoints import serve
from tests.support.service import finished

EXAMPLES = int(os.environ.get("SAMEWISE_EXAMPLES", "4"))
LINK = "<http://a.example/1> <http://www.w3.org/2002/07/owl#sameAs> <http://b.example/1> .\n"
LOAD, RESOLVE = "/api/v1/jobs/load", "/api/v1/jobs/resolve"
KNOWN = {
    **dict.fromkeys(["iri", "a", "show", "q"], "shop:Hg"),
    **dict.fromkeys(["id", "run", "old", "new"], 1),
    **dict.fromkeys(["left", "right"], "records.ttl"),
    "b": "http://wiki.example/Quicksilver",
    "label": "rdfs:label",
    "fact": "same(shop:Hg, shop:item-7)",
    "class": "shop:Volume",
    "seeds": ["http://a.example/1"],
    "query": "SELECT * { ?s ?p ?o }",
    "parameters": {},
}


@pytest.fixture
def web(monkeypatch):
    """It is also the proxy, so that a request for another host would end here."""
    with serve(LINK, documents={"/links.nt": ("application/n-triples", LINK.encode())}) as server:
        for name in ("http_proxy", "https_proxy", "all_proxy"):
            monkeypatch.setenv(name, server.origin)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("SAMEWISE_ALLOW_PRIVATE", "1")
        yield server
        assert all(request.path.startswith("/") for request in server.requests)


def keep_on_loopback(case, web):
    """Only these two jobs make requests."""
    if case.path not in (LOAD, RESOLVE):
        return
    if not isinstance(case.body, dict):
        case.body = []
    elif case.path == RESOLVE:
        # Without endpoints it would ask the public ones, and a parameter can make it fetch schemas.
        case.body = case.body | {"endpoints": [web.url], "parameters": {}}
    elif case.body.get("url") is not None:
        case.body = case.body | {"url": f"{web.origin}/links.nt"}


def with_known_names(case):
    """Random names are refused at the door, which would leave the other parameters untried."""
    for part in (case.path_parameters, case.query, case.body):
        if isinstance(part, dict):
            part.update({name: KNOWN[name] for name in part if name in KNOWN})
    if case.path == "/api/v1/explain" and "fact" not in case.query:
        case.query.update(a=KNOWN["a"], b=KNOWN["b"])
    if "name" in case.path_parameters:
        case.path_parameters["name"] = "keys.dl"
    return case


def kinds_of_request(operation):
    valid = operation.as_strategy()
    yield valid
    if any(operation.iter_parameters()) or len(operation.body):
        yield valid.map(with_known_names)
        if operation.label != "GET /api/v1/rules/{name}":  # any text is a name
            yield operation.as_strategy(GenerationMode.NEGATIVE)


def test_no_request_makes_the_service_fail(web, own_example, monkeypatch):
    # Hypothesis would mix in the constants of whichever modules other tests have imported.
    monkeypatch.setattr(providers, "_get_local_constants", providers.Constants)
    client, requests, tried_jobs = own_example, Counter(), Counter()
    schema = schemathesis.openapi.from_url(f"{client.url}/api/v1/openapi.json")

    def ask(case):
        keep_on_loopback(case, web)
        response = case.call_and_validate(checks=[not_a_server_error], timeout=120, allow_redirects=False)
        requests[case.operation.label] += 1
        if response.status_code != 202:
            return
        # Each job costs a process, so most are cancelled.
        tried_jobs[case.path] += 1
        if tried_jobs[case.path] <= max(1, EXAMPLES // 20):
            assert "samewise has failed" not in (finished(client, response)["error"] or "")
        else:
            assert client.delete(f"/api/v1/jobs/{response.json()['id']}").is_success

    options = settings(
        max_examples=EXAMPLES,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    operations = [found.ok() for found in schema.get_all_operations()]
    for operation in operations:
        for cases in kinds_of_request(operation):
            options(given(case=cases)(ask))()
    print(f"{len(requests)} operations, {requests.total()} requests, {tried_jobs.total()} jobs")
    assert len(requests) == len(operations) > 30
