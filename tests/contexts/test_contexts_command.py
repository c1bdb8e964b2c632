"""`samewise contexts`, from the command line."""

import json
from collections import defaultdict
from itertools import product
from pathlib import Path

import pyoxigraph
import pytest

from tests.support.command import command_in

EXAMPLES = Path(__file__).parents[2] / "examples"
EX = "http://example.org/drugs/"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
PREFIX = f"@prefix ex: <{EX}> . @prefix rdfs: <{RDFS}> .\n"


@pytest.fixture
def samewise(tmp_path):
    return command_in(tmp_path)


@pytest.fixture(scope="module")
def drugs(tmp_path_factory):
    run = command_in(tmp_path_factory.mktemp("drugs"))
    run.report = detect(run, EXAMPLES / "drugs.ttl", "--class", "ex:Drug")
    return run


def detect(samewise, *arguments):
    return json.loads(samewise("contexts", "detect", "--json", *arguments).stdout)


def written(samewise, name, text):
    (samewise.folder / name).write_text(PREFIX + text)
    return name


def links_of(report):
    contents = {name: frozenset(map(tuple, entries)) for name, entries in report["contexts"].items()}
    return {(a, b, contents[name]) for a, b, name in report["links"]}


def short(report):
    def local(iri):
        return iri.removeprefix(EX) if iri else "-"

    return {(local(a), local(b), frozenset(" ".join(map(local, e)) for e in own)) for a, b, own in links_of(report)}


def read_trig(text):
    """Links and order, with each context as its entries."""
    found = defaultdict(lambda: defaultdict(set))
    for quad in pyoxigraph.parse(text, pyoxigraph.RdfFormat.TRIG):
        graph = getattr(quad.graph_name, "value", None)
        found[graph][quad.predicate.value.replace("#", "/").split("/")[-1]].add((quad.subject.value, quad.object.value))
    order = found.pop(None, {}).get("moreSpecificThan", ())
    contents = {
        graph: frozenset(
            (domain, p, None if range == f"{RDFS}Literal" else range)
            for (p, domain), (q, range) in product(own["domain"], own["range"])
            if p == q
        )
        for graph, own in found.items()
    }
    links = {(*sorted(pair), contents[graph]) for graph, own in found.items() for pair in own["identiConTo"]}
    return links, {(contents[a], contents[b]) for a, b in order}


def listed(samewise):
    return json.loads(samewise("contexts", "list", "--json").stdout)["contexts"]


@pytest.mark.parametrize(
    ("figure", "target", "output", "sizes"),
    [("Figure_1", "figure1#Processus", "trig", (7, 6)), ("Figure_2", "figure2#Medicament", "nq", (3, 2))],
)
def test_the_authors_results(samewise, shared_data, figure, target, output, sizes):
    theirs = shared_data / "decide" / figure / f"Identity_Contexts.{output}"
    links, order = read_trig(theirs.read_text())
    assert (len(links), len(order)) == sizes
    report = detect(samewise, theirs.with_name(f"{figure}.owl"), "--class", f"http://www.ria.fr/{target}")
    assert links_of(report) == links and len(report["links"]) == len(links)
    assert read_trig(samewise("contexts", "export").stdout) == (links, order)

    def by_contents():
        return sorted((str(own["entries"]), own["pairs"], len(own["more_general"])) for own in listed(samewise))

    ours = by_contents()
    samewise("sources", "--remove", report["source"])
    samewise("saturate", theirs)
    assert by_contents() == ours


def test_the_drug_table(drugs):
    def context(products, weighed, *properties):
        entries = [f"Drug isComposedOf {own}" for own in products] + [f"{own} hasWeight Weight" for own in weighed]
        return frozenset(entries + [f"Weight {own} -" for own in properties])

    both, lactose = ["Lactose", "Paracetamol"], ["Lactose"]
    assert short(drugs.report) == {
        ("drug1", "drug2", context(both, both, "hasUnit")),
        ("drug1", "drug2", context(both, ["Paracetamol"], "hasUnit", "hasValue")),
        ("drug3", "drug4", context(both, both, "hasUnit", "hasValue")),
        *(("drug1", other, context(lactose, lactose, "hasUnit")) for other in ("drug3", "drug4")),
        *(("drug2", other, context(lactose, lactose, "hasUnit", "hasValue")) for other in ("drug3", "drug4")),
    }


def test_only_a_rule_makes_contextual_identity_same(drugs):
    drugs("saturate")
    drugs("explain", "ex:drug3", "ex:drug4", status=1)
    drugs("saturate", "--with", EXAMPLES / "same_lactose.dl")
    assert drugs("export", "sets").stdout.split()[2::2] == [f"{EX}drug{n}" for n in (2, 3, 4)]
    proof = drugs("explain", "ex:drug2", "ex:drug3").stdout
    assert "same-lactose" in proof and "context-inheritance" in proof and f"stated in contexts:{EX}Drug" in proof


def test_an_explanation(drugs):
    report = json.loads(drugs("contexts", "explain", "ex:drug2", "ex:drug3", "--json").stdout.replace(EX, ""))
    (context,) = report["contexts"]
    assert [["lac2_weight", "hasUnit", '"mg"'], ["lac3_weight", "hasUnit", '"mg"']] in context["matched"]
    assert {item["property"]: item["values"] for item in context["differences"]} == {
        "name": [['"B"'], ['"C"']],
        "isComposedOf": [["par2"], ["par3a", "par3b"]],
    }
    assert (context["id"], [["Weight", "hasValue", None]]) in [(s["from"], s["without"]) for s in report["inherited"]]
    assert 'ex:name  "B" | "C"' in drugs("contexts", "explain", "ex:drug2", "ex:drug3").stdout
    assert "in no context" in drugs("contexts", "explain", "ex:drug2", "ex:lac1", status=1).stdout


def test_constraints(samewise):
    constraints = """context_together(w, ex:Weight, ex:hasValue, any), context_together(w, ex:Weight, ex:hasUnit, any) .
        context_unwanted(ex:Drug, ex:isComposedOf, ex:Paracetamol) . context_unwanted(any, ex:nane, any) ."""
    arguments = ["--class", "ex:Drug", "--with", written(samewise, "mine.dl", constraints), "--necessary", "ex:hasUnit"]
    done = samewise("contexts", "detect", EXAMPLES / "drugs.ttl", "--json", *arguments)
    entries = {"Drug isComposedOf Lactose", "Lactose hasWeight Weight", "Weight hasUnit -", "Weight hasValue -"}
    pairs = [("drug2", "drug3"), ("drug2", "drug4"), ("drug3", "drug4")]
    assert short(json.loads(done.stdout)) == {(*pair, frozenset(entries)) for pair in pairs}
    assert "did you mean `ex:name`?" in done.stderr


def test_the_most_general_instantiated_class_is_selected_and_results_do_not_feed_back(samewise):
    data = """ex:Pill rdfs:subClassOf ex:Drug . ex:Drug rdfs:subClassOf ex:Thing .
        ex:a a ex:Pill, ex:Thing ; ex:dose 1 . ex:b a ex:Drug ; ex:dose 1 . ex:c a ex:Pill ; ex:dose 2 ."""
    echo = "triple(?a, ex:echo, 1) :- identiConTo(_, ?a, _) ."
    arguments = [written(samewise, "data.ttl", data), "--class", "ex:Thing", "--with", written(samewise, "e.dl", echo)]
    expected = {("a", "b", frozenset({"Drug dose -"})), ("a", "c", frozenset()), ("b", "c", frozenset())}
    assert short(detect(samewise, *arguments)) == short(detect(samewise, *arguments)) == expected
    assert "context:empty" in samewise("contexts", "export").stdout
    assert "context:empty" not in samewise("contexts", "export", "--no-empty").stdout


def test_a_round_trip_keeps_which_domain_goes_with_which_range(samewise):
    data = "".join(
        f"ex:a{n} a ex:A ; ex:has ex:b{n} . ex:b{n} a ex:B ; ex:has ex:c{n} . ex:c{n} a ex:C ; ex:size {n // 2} .\n"
        for n in range(3)
    )
    detect(samewise, written(samewise, "data.ttl", data), "--class", "ex:A")
    before = listed(samewise)
    assert [(len(own["entries"]), own["pairs"]) for own in before] == [(3, 1), (2, 3)]
    samewise("contexts", "export", "-o", "out.trig")
    (samewise.folder / "other").mkdir()
    other = command_in(samewise.folder / "other")
    other("saturate", "../out.trig")
    assert listed(other) == before
    assert other("contexts", "export").stdout == (samewise.folder / "out.trig").read_text()


def test_a_search_that_stops_says_so(samewise):
    arguments = [EXAMPLES / "drugs.ttl", "--class", "ex:Drug", "--set", "max_search_steps=1", "--json"]
    done = samewise("contexts", "detect", *arguments)
    assert any([f"{EX}drug1", f"{EX}drug2"] in part["pairs"] for part in json.loads(done.stdout)["incomplete"])
    assert "ex:drug1 ~ ex:drug2" in done.stderr and "context_unwanted(ex:" in done.stderr


def test_bad_input(drugs):
    assert "did you mean `ex:Drug`?" in drugs("contexts", "detect", "--class", "Drug", status=2).stderr
    assert "`ex:name`?" in drugs("contexts", "detect", "--class", "ex:Drug", "--unwanted", "name", status=2).stderr
    arguments = ["--class", "ex:Drug", "--set", "max_search_steps=0"]
    assert "at least 1" in drugs("contexts", "detect", *arguments, status=2).stderr


def test_a_declared_twin_is_explained_once_and_export_names_the_links_it_leaves_out(samewise):
    data = written(samewise, "data.ttl", "ex:a a ex:Pill ; ex:dose 1 . ex:b a ex:Pill ; ex:dose 1 .")
    rules = "context_entry(ex:sameDose, ex:Pill, ex:dose, rdfs:Literal) . identiConTo(ex:batch, ex:c, ex:d) ."
    (name,) = detect(samewise, data, "--class", "ex:Pill", "--with", written(samewise, "mine.dl", rules))["contexts"]
    (context,) = json.loads(samewise("contexts", "explain", "ex:a", "ex:b", "--json").stdout)["contexts"]
    assert (context["id"], context["also_named"]) == (name, [EX + "sameDose"])
    assert f"{name}, also named ex:sameDose" in samewise("contexts", "explain", "ex:a", "ex:b").stdout
    assert "mine.dl gives; --inherited" in samewise("contexts", "export").stderr
    done = samewise("contexts", "export", "--inherited")
    assert (EX + "c", EX + "d", frozenset()) in read_trig(done.stdout)[0] and "warning" not in done.stderr


def test_a_declared_context_that_cannot_inherit_says_why_and_does_not_spoil_the_export(samewise):
    data = written(samewise, "data.ttl", "ex:a a ex:Pill ; ex:dose 1 . ex:b a ex:Pill ; ex:dose 1 .")
    rules = "context_entry(ex:typed, ex:Pill, ex:dose, xsd:integer) . context_entry(ex:wild, any, ex:dose, any) ."
    detect(samewise, data, "--class", "ex:Pill", "--with", written(samewise, "mine.dl", rules))
    found = {own["id"]: (own["pairs"], own["unmatched"]) for own in listed(samewise)}
    assert (found[EX + "typed"], found[EX + "wild"]) == ((1, []), (0, [["any", EX + "dose", "any"]]))
    assert "It inherits no link" in samewise("contexts", "list").stdout
    done = samewise("contexts", "export")
    assert len(read_trig(done.stdout)[0]) == 1 and "left out 1 of the contexts" in done.stderr
