from collections import Counter
from types import SimpleNamespace

from fetchers.web.client import Client
from fetchers.web.model import RDF_ACCEPT, Endpoint, Question, Settings

P = "<http://example.org/p>"


def iris(count, stem="a"):
    return tuple(f"<http://example.org/{stem}{number}>" for number in range(count))


def links(count):
    return {(a, P, b) for a, b in zip(iris(count), iris(count, "b"), strict=True)}


def star(count):
    return {(iris(1)[0], P, b) for b in iris(count, "c")}


def pairs(questions):
    return Counter((term, name) for each in questions for term in each.terms for name in each.properties or [None])


def ask(url, terms, direction="around", properties=(P,), profile=None, trusted=True, **settings):
    """Also checks that every pair of term and property ends in exactly one final answer."""
    endpoint, answers = Endpoint(url, trusted, {} if profile is None else profile), []
    question = Question(direction, tuple(properties), tuple(terms))
    with Client(Settings(**settings)) as client:
        client.ask({endpoint: [question]}, answers.append)
    final = [answer for answer in answers if answer.final]
    assert pairs(answer.question for answer in final) == pairs([question])
    return SimpleNamespace(
        answers=answers,
        statuses={answer.status for answer in final},
        statements={statement for answer in final for statement in answer.statements},
        unanswered={term for answer in final if answer.status != "complete" for term in answer.question.terms},
        profile=endpoint.profile,
        aside=client.set_aside.get(url, ""),
        requests=client.requests[url],
    )


def select_all(url, variables=("s", "p", "o"), pattern="?s ?p ?o", **settings):
    rows = []
    with Client(Settings(**settings)) as client:
        client.select_all(Endpoint(url, True, {}), variables, pattern, rows.extend)
    return rows


def get(url, trusted=True, **settings):
    found = []
    with Client(Settings(**settings)) as client:
        client.get([url], trusted, RDF_ACCEPT, found.append)
    [fetched] = found
    return fetched
