"""Ten generated sources, whose gaps and wrong links are known."""

import shutil
from dataclasses import replace

import pytest

from benchmarks.federation import served
from benchmarks.federation_answers import QUESTIONS, Question, ask_everyone, reachable_answers, true_answers
from benchmarks.federation_command import federate, run
from benchmarks.federation_data import FIRST, PUBLISHERS, generate

BOOKS = 300
PAGES = Question("Pages", "book", ["pages"])


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    """With the profiles in its workspace."""
    with served(generate(BOOKS), tmp_path_factory.mktemp("generated")) as web:
        run(web.folder, "profiles", "make", *web.urls)
        yield web


def requests_by_name(web):
    return {publisher.name: len(server.requests) for publisher, server in zip(PUBLISHERS, web.servers, strict=True)}


def asked_since(web, before):
    return {name for name, count in requests_by_name(web).items() if count > before[name]}


def test_the_generator_follows_its_seed():
    assert generate(50, seed=2) == generate(50, seed=2) != generate(50, seed=3)


@pytest.mark.parametrize("question", [QUESTIONS[0], QUESTIONS[-1]], ids=lambda question: question.title)
def test_asking_everyone_gives_what_the_generator_gave_the_sources(web, question):
    assert ask_everyone(web.federation, web.urls, question) == reachable_answers(web.federation, question)


def test_missing_values_are_found_with_at_most_half_of_the_requests(web):
    truth, alone, everyone = true_answers(web.federation, PAGES), web.first_only(PAGES), web.everyone(PAGES)
    before = requests_by_name(web)
    ours = web.samewise(PAGES)
    assert alone.answers < ours.answers <= everyone.answers
    assert len(alone.answers) < 0.6 * len(everyone.answers & truth)
    assert len(ours.answers & truth) >= 0.95 * len(everyone.answers & truth)
    assert ours.requests <= everyone.requests / 2
    # Only the library links to the union catalog.
    asked = asked_since(web, before)
    assert "union" in asked and asked.isdisjoint({"authorities", "gazetteer", "herbarium"})


def test_a_complete_subject_causes_no_request_to_another_source(web):
    known = web.federation.known[FIRST.name]
    complete = [web.federation.iris[FIRST.name, thing] for thing in known if "pages" in known[thing]]
    query = f"SELECT * {{ VALUES ?book {{ {' '.join(complete)} }} ?book {FIRST.term('pages')} ?pages }}"
    before = requests_by_name(web)
    assert len(federate(web.folder, web.urls, query).rows) == len(complete) > 50
    assert asked_since(web, before) == {FIRST.name}


def test_a_rejected_link_contributes_no_answer(web, tmp_path):
    """Of the books whose pages only one link leads to, two lose that link to a verdict."""
    federation = web.federation
    truth = true_answers(federation, PAGES)
    missing = {book for book, _ in truth & reachable_answers(federation, PAGES) - web.first_only(PAGES).answers}
    links = {book: [link for link in federation.links if federation.iris[FIRST.name, book] in link] for book in missing}
    books = sorted(book for book in links if len(links[book]) == 1 and "//library." in links[book][0][0])
    books = [book for book in books if "pages" in federation.known["library"][book]]
    rejected, kept = books[:2], books[2:]
    shutil.copytree(web.folder, tmp_path, dirs_exist_ok=True)
    for book in rejected:
        run(tmp_path, "verdict", "different", *links[book][0])
    answered = {book for book, _ in replace(web, folder=tmp_path).samewise(PAGES).answers}
    assert kept and answered.issuperset(kept) and answered.isdisjoint(rejected)
