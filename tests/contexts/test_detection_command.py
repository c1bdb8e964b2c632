"""The limits of `contexts detect`, and real data."""

import json
import re
from itertools import combinations

import pytest

from tests.support.command import command_in

EX = "http://example.org/"
PO2 = "http://opendata.inra.fr/PO2/"
PREFIX = f"@prefix ex: <{EX}> .\n"


@pytest.fixture
def samewise(tmp_path):
    return command_in(tmp_path)


def detect(samewise, data, *arguments, status=0):
    (samewise.folder / "data.ttl").write_text(PREFIX + data)
    return samewise("contexts", "detect", "data.ttl", "--class", "ex:T", "--json", *arguments, status=status)


def choices(count):
    """For each n, a and b agree without the value or without the right part: 2 ** count contexts. c and d are bare."""
    return "ex:c a ex:T . ex:d a ex:T ." + "".join(
        f"ex:{target} a ex:T ; ex:left{n} [ a ex:P{n} ; ex:size 0 ] ; ex:right{n} [ a ex:P{n} ; ex:size '{target}' ] . "
        for target in "ab"
        for n in range(count)
    )


def test_an_explosion_stops_and_its_advice_helps(samewise):
    limit = ["--set", "max_search_steps=40"]
    done = detect(samewise, choices(7), *limit)
    report = json.loads(done.stdout)
    assert [part["pairs"] for part in report["incomplete"]] == [[[f"{EX}a", f"{EX}b"]]]
    assert "40 steps" in done.stderr and "max_total_steps" not in done.stderr
    assert sum(link[:2] != [f"{EX}a", f"{EX}b"] for link in report["links"]) == 5

    advice = re.findall(r"context_unwanted\(.*", done.stderr)
    (samewise.folder / "advice.dl").write_text(PREFIX + "\n".join(advice))
    assert json.loads(detect(samewise, choices(7), *limit, "--with", "advice.dl").stdout)["incomplete"] == []
    assert len(json.loads(detect(samewise, choices(7)).stdout)["links"]) == 2**7 + 5


def test_the_limit_of_the_whole_search_is_named(samewise):
    done = detect(samewise, choices(7), "--set", "max_total_steps=10")
    assert json.loads(done.stdout)["incomplete"] and "--set max_total_steps=N" in done.stderr


def test_too_many_instances_are_refused(samewise):
    error = detect(samewise, choices(1), "--set", "max_instances=3", status=2).stderr
    assert "ex:T has 4 instances, which make 6 pairs" in error and "max_instances" in error


def test_a_shared_thing_is_compared_by_name(samewise):
    data = "ex:g a ex:Unit . ex:kg a ex:Unit . ex:a a ex:T ; ex:unit ex:g . ex:b a ex:T ; ex:unit ex:g ."
    data += "ex:c a ex:T ; ex:unit ex:kg ."
    done = detect(samewise, data, "--set", "max_sharing=1")
    assert list(json.loads(done.stdout)["contexts"].values()) == [[[f"{EX}T", f"{EX}unit", None]], []]
    assert "ex:Unit are compared by name" in done.stderr
    done = detect(samewise, data)
    assert [[f"{EX}T", f"{EX}unit", f"{EX}Unit"]] in json.loads(done.stdout)["contexts"].values()
    assert "by name" not in done.stderr


def test_a_much_cited_target_is_still_explained_after_another_run(samewise):
    data = "ex:a a ex:T ; ex:size 1 . ex:b a ex:T ; ex:size 1 ."
    data += "".join(f"ex:paper{n} a ex:Paper ; ex:year {n} ; ex:cites ex:a ." for n in range(51))
    detect(samewise, data)
    before = json.loads(samewise("contexts", "explain", "ex:a", "ex:b", "--json").stdout)["contexts"]
    samewise("saturate")
    after = json.loads(samewise("contexts", "explain", "ex:a", "ex:b", "--json").stdout)["contexts"]
    assert before[0]["matched"] and after == before


def test_the_real_sample_completes(samewise, shared_data):
    sample = shared_data / "decide" / "po2" / "cellextradry-sample.rdf.gz"
    arguments = [sample, "--class", f"{PO2}mixture", "--unwanted", f"{PO2}databaseID", "--json"]
    report = json.loads(samewise("contexts", "detect", *arguments).stdout)
    assert report["instances"] == 22 and report["incomplete"] == []
    mixtures = sorted({mixture for link in report["links"] for mixture in link[:2]})
    assert {(a, b) for a, b, _ in report["links"]} == set(combinations(mixtures, 2)) and len(mixtures) == 22
    # The data's own names tell which mixtures are one mixture at several steps.
    for a, b, context in report["links"]:
        properties = {property for _, property, _ in report["contexts"][context]}
        assert f"{PO2}databaseID" not in properties
        if a.split("_")[-1] == b.split("_")[-1]:
            assert f"{PO2}isComposedOf" in properties
