import json
from pathlib import Path

import pytest

from tests.support.command import command_in

EXAMPLES = Path(__file__).parents[2] / "examples"
SIDES = (str(EXAMPLES / "library.ttl"), str(EXAMPLES / "shop.ttl"))


@pytest.fixture
def samewise(tmp_path):
    return command_in(tmp_path)


def test_from_two_catalogs_to_a_proof(samewise):
    shown = samewise("linkkeys", "extract", *SIDES, "-o", "keys.dl", "--lattice").stdout
    assert "6 instances of lib:Book" in shown and "lib:b1 = shop:v11" in shown
    assert json.loads(samewise("saturate", *SIDES, "--with", "keys.dl", "--json").stdout)["sets"] == 5
    proof = samewise("explain", "lib:b1", "shop:v11").stdout
    assert '"0-00-000001-9"' in proof and '"ISBN 0000000019"' in proof
    assert "key_literal" not in proof and "key_literal" in samewise("explain", "lib:b1", "shop:v11", "--json").stdout


def test_sources_by_name_and_keys_on_standard_output(samewise):
    samewise("load", *SIDES)
    done = samewise("linkkeys", "extract", "library.ttl", "shop.ttl", "--format", "edoal", "--key", "1")
    assert done.stdout.startswith("<?xml") and "candidate keys" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((SIDES[0], "nowhere.ttl"), "nowhere.ttl is neither a file nor a source"),
        ((*SIDES, "--left-class", "lib:Boook", "--right-class", "shop:Volume"), "did you mean"),
        ((*SIDES, "--left-class", "lib:Boook"), "did you mean"),
        ((*SIDES, "--key", "999"), "there is no key 999"),
        ((*SIDES, "--set", "max_keys=0"), "max_keys must be a number of at least 1"),
        ((*SIDES, "--set", "max_prior_odds=0"), "max_prior_odds must be a number of at least 1"),
        ((*SIDES, "--set", "look_alike_quantile=2"), "look_alike_quantile must be a number of at most 1"),
        ((*SIDES, "-o", "linkkeys.dl"), "a file of shipped rules"),
    ],
)
def test_bad_usage(samewise, arguments, message):
    assert message in samewise("linkkeys", "extract", *arguments, status=2).stderr


def test_nothing_in_common_leaves_an_older_file_alone(samewise):
    (samewise.folder / "other.ttl").write_text('<urn:x> a <urn:C>; <urn:p> "nothing alike" .')
    (samewise.folder / "keys.dl").write_text("% mine")
    classes = ("--left-class", "lib:Book", "--right-class", "urn:C")
    done = samewise("linkkeys", "extract", SIDES[0], "other.ttl", *classes, "-o", "keys.dl", status=1)
    assert "No two records have a value in common" in done.stdout
    assert (samewise.folder / "keys.dl").read_text() == "% mine"


def test_the_keys_never_overwrite_an_input(samewise):
    shop = samewise.folder / "shop.ttl"
    shop.write_bytes(Path(SIDES[1]).read_bytes())
    assert "is an input" in samewise("linkkeys", "extract", SIDES[0], "shop.ttl", "-o", "./shop.ttl", status=2).stderr
    assert shop.read_bytes() == Path(SIDES[1]).read_bytes()
    (samewise.folder / "authors.dl").write_text("% mine")
    done = samewise("linkkeys", "extract", *SIDES, "--with", "authors.dl", "-o", "authors.dl", status=2)
    assert "that they build on" in done.stderr


def test_rules_that_lack_what_keys_need(samewise):
    assert "--with normal_forms" in samewise("linkkeys", "extract", *SIDES, "--rules", "identity", status=2).stderr
    (samewise.folder / "linkkeys.dl").write_text("% A copy without fields.")
    assert "warning" not in samewise("saturate", *SIDES, "--with", "linkkeys.dl").stderr
    done = samewise("saturate", "--with", "linkkeys.dl", "--with", str(EXAMPLES / "keys.dl"))
    assert "your linkkeys.dl has no key_field" in done.stderr
