"""`contexts predict`, on samples with planted dependencies. Error rates are worked out here pair by pair."""

import csv
import json
import random
from collections import Counter
from itertools import combinations
from statistics import mean

import numpy as np
import pytest

from reasoner.contexts.prediction.measures import Measure, Settings
from reasoner.contexts.prediction.scoring import Scorer
from tests.support.command import command_in

EX = "http://example.org/"
PREFIX = f"@prefix ex: <{EX}> .\n"
ACIDITY = "^ex:about[ex:Observation]/ex:result[ex:Acidity]/ex:value"
SALT_AND_HEAT = {("Sample", "has", "Salt"), ("Salt", "value", None), ("Salt", "unit", None), ("Sample", "heat", None)}


def samples(seed, count=60):
    """Acidity follows salt and heat, colour mostly follows the vessel, and weight follows nothing."""
    chance, rows = random.Random(seed), []
    for number in range(count):
        salt, heat = chance.choice([(5, "g"), (5, "kg"), (9, "g")]), chance.choice([20, 60])
        vessel = chance.choice("abcd")
        level = {(5, "g"): 3, (5, "kg"): 8, (9, "g"): 5}[salt] + (heat == 60) * 3
        row = {"name": f"s{number}", "salt": salt, "heat": heat, "vessel": vessel, "shift": chance.choice("xy")}
        row |= {"acidity": round(level + chance.uniform(-0.1, 0.1), 2), "weight": chance.randrange(1000)}
        row["colour"] = "grey" if number == 8 else {"a": "red", "b": "red", "c": "blue", "d": "blue"}[vessel]
        rows.append(row | {"hidden": {0: "acidity", 1: "colour"}.get(number % 6)})
    return rows


def turtle(rows):
    lines = [PREFIX]
    for row in rows:
        lines.append(
            'ex:{name} a ex:Sample ; ex:heat {heat} ; ex:vessel "{vessel}" ; ex:shift "{shift}" ; ex:weight {weight} ;'
            ' ex:has [ a ex:Salt ; ex:value {salt[0]} ; ex:unit "{salt[1]}" ] .'.format(**row)
        )
        if row["hidden"] != "colour":
            lines.append("ex:{name} ex:colour ex:{colour} .".format(**row))
        if row["hidden"] != "acidity":
            result = '[ a ex:Acidity ; ex:value "{acidity}" ; ex:unit "pH" ]'.format(**row)
            lines.append(f"[] a ex:Observation ; ex:about ex:{row['name']} ; ex:result {result} .")
    return "\n".join(lines)


def predict(samewise, *arguments, status=0):
    return json.loads(
        samewise("contexts", "predict", "--class", "ex:Sample", "--json", *arguments, status=status).stdout
    )


def entries(report, rule):
    return {tuple(term and term.removeprefix(EX) for term in entry) for entry in report["contexts"][rule["context"]]}


def identical(rows, *keys):
    return [(a, b) for a, b in combinations(rows, 2) if all(a[key] == b[key] for key in keys)]


def measured(pairs, name):
    return [(a[name], b[name]) for a, b in pairs if name not in (a["hidden"], b["hidden"])]


@pytest.fixture
def samewise(tmp_path):
    return command_in(tmp_path)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    run = command_in(tmp_path_factory.mktemp("planted"))
    run.rows = samples(1)
    (run.folder / "samples.ttl").write_text(turtle(run.rows))
    run.report = predict(run, "samples.ttl", "--estimates", "-o", "rules.dl")
    return run


def test_the_planted_dependency_is_first_with_the_papers_error_rate_and_support(planted):
    first = planted.report["rules"][0]
    assert (first["measure"], first["unit"], entries(planted.report, first)) == (ACIDITY, "pH", SALT_AND_HEAT)
    pairs = identical(planted.rows, "salt", "heat")
    both = measured(pairs, "acidity")
    values = [row["acidity"] for row in planted.rows if row["hidden"] != "acidity"]
    assert first["error_rate"] == pytest.approx(mean(abs(a - b) * 100 / (max(values) - min(values)) for a, b in both))
    assert first["support"] == pytest.approx(100 * len(both) / len(pairs))
    assert (first["measured_pairs"], first["pairs"]) == (len(both), len(pairs))


def test_a_measure_without_numbers_errs_in_the_pairs_that_differ(planted):
    rule = next(rule for rule in planted.report["rules"] if rule["measure"] == "ex:colour")
    assert entries(planted.report, rule) == {("Sample", "vessel", None)}
    both = measured(identical(planted.rows, "vessel"), "colour")
    assert 0 < rule["error_rate"] == pytest.approx(100 * mean(a != b for a, b in both))


def test_noise_gets_no_rule_and_no_context_has_its_own_measure(planted):
    for rule in planted.report["rules"]:
        assert rule["measure"] not in ("ex:weight", "ex:shift")
        owner = rule["path"][-1]["class"] if rule["path"] else EX + "Sample"
        assert [owner, rule["property"], None] not in planted.report["contexts"][rule["context"]]


def test_hidden_values_are_estimated_from_the_identical_samples(planted):
    found = {(row["instance"].removeprefix(EX), row["measure"]): row for row in planted.report["estimates"]}
    for row in planted.rows:
        others = [other for other in planted.rows if other["hidden"] != row["hidden"]]
        if row["hidden"] == "acidity":
            estimate = found.pop((row["name"], ACIDITY))
            peers = [o["acidity"] for o in others if (o["salt"], o["heat"]) == (row["salt"], row["heat"])]
            assert float(estimate["value"]) == pytest.approx(mean(peers), abs=1e-6)
            assert float(estimate["value"]) == pytest.approx(row["acidity"], abs=0.2)
            assert estimate["error_rate"] == round(planted.report["rules"][0]["error_rate"], 2)
        elif row["hidden"]:
            votes = Counter(other["colour"] for other in others if other["vessel"] == row["vessel"])
            assert found.pop((row["name"], "ex:colour"))["value"] == EX + votes.most_common(1)[0][0]
    assert not found


def test_saturate_applies_the_file_with_proofs_and_adds_no_triple(planted):
    assert "warning" not in planted("saturate", "--with", "rules.dl").stderr
    table = planted("export", "relation", "context_estimate", "--format", "csv").stdout
    listed = [(row["instance"], row["measure"], row["value"]) for row in planted.report["estimates"]]
    assert sorted(tuple(row[:3]) for row in list(csv.reader(table.splitlines()))[1:]) == sorted(listed)
    estimate = planted.report["estimates"][0]
    proof = planted("explain", "--fact", estimate["fact"]).stdout
    assert estimate["rule"] in proof and "identiConTo" in proof and "samples.ttl" in proof
    triples = planted("export", "triples").stdout
    planted("saturate")
    assert planted("export", "triples").stdout == triples


def test_stored_contexts_are_used_and_a_measure_can_be_chosen(planted):
    report = predict(planted, "--measure", "ex:Acidity", "--set", "max_rules_per_measure=1", "--estimates")
    assert report["rules"] == planted.report["rules"][:1]
    assert len(report["estimates"]) == 10


def test_without_rules_the_answer_is_negative_and_no_file_is_written(planted):
    assert predict(planted, "--measure", "ex:weight", "-o", "none.dl", "--estimates", status=1)["rules"] == []
    assert not (planted.folder / "none.dl").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--measure", "ex:nothing"], "no measure of ex:Sample has ex:nothing"),
        (["--set", "min_measured_pairs=0"], "min_measured_pairs must be a number of at least 1"),
        (["-o", "-", "--json"], "cannot both go to standard output"),
    ],
)
def test_bad_requests_are_named(planted, arguments, message):
    assert message in planted("contexts", "predict", "--class", "ex:Sample", *arguments, status=2).stderr


def test_units_are_kept_apart_and_a_context_may_be_given_by_links_alone(samewise):
    masses = {"a": ["1 g", "1.1 g", "1 g", "1.1 g", "900 kg", None], "b": ["9 g", "9.1 g", "9 g", "9.1 g", None]}
    data, links = PREFIX, PREFIX
    for batch, own in masses.items():
        for number, mass in enumerate(own):
            data += f"ex:{batch}{number} a ex:Sample .\n"
            links += f"identiConTo(ex:batch, ex:{batch}0, ex:{batch}{number}) .\n"
            if mass:
                data += 'ex:{}{} ex:mass [ ex:value {} ; ex:unit "{}" ] .\n'.format(batch, number, *mass.split())
    (samewise.folder / "data.ttl").write_text(data)
    (samewise.folder / "batches.dl").write_text(links)
    report = predict(samewise, "data.ttl", "--with", "batches.dl", "--estimates")
    [rule] = report["rules"]
    assert (rule["context"], rule["measure"], rule["unit"]) == (EX + "batch", "ex:mass/ex:value", "g")
    assert rule["error_rate"] == pytest.approx(100 * (0.1 * 4 / 6) / 8.1)
    estimates = [(row["instance"], row["value"], row["unit"]) for row in report["estimates"]]
    assert estimates == [(EX + "a5", "1.05", "g"), (EX + "b4", "9.05", "g")]


@pytest.mark.parametrize("seed", range(20))
def test_scores_equal_those_of_a_loop_over_pairs(seed):
    chance = random.Random(seed)
    targets = [f"<t{number}>" for number in range(25)]
    groups = [chance.randrange(4) for _ in targets]
    values = [{t: chance.randrange(-3, 6) for t in chance.sample(targets, 15)} for _ in range(4)]
    measures = [
        Measure((), "<p>", "<none>", index % 2 == 0, {t: f'"{value}"' for t, value in own.items()})
        for index, own in enumerate(values)
    ]
    scores = dict(Scorer(measures, targets, Settings(1, 0, 100, 0, 0, -1000, 1, 0)).passing(np.array(groups)))
    pairs = [(a, b) for (a, one), (b, other) in combinations(zip(targets, groups, strict=True), 2) if one == other]
    for index, own in enumerate(values):
        gaps = [abs(own[a] - own[b]) for a, b in pairs if a in own and b in own]
        errors = [gap > 0 if index % 2 else gap / (max(own.values()) - min(own.values())) for gap in gaps]
        assert scores[index][:2] == pytest.approx((100 * mean(errors), 100 * len(gaps) / len(pairs)))


def test_a_rule_that_reaches_the_unmeasured_is_kept_beside_better_ones(samewise):
    """The three observations predict each other without error, but are missing together."""
    lines = [f'ex:s{number} a ex:Sample ; ex:kind "{number % 2}" .' for number in range(24)]
    for number in range(2, 24):
        value = number % 2 * 50 + number // 2 % 2
        lines.append(f"ex:s{number} ex:a {value} ; ex:b {value} ; ex:c {value} .")
    (samewise.folder / "data.ttl").write_text(PREFIX + "\n".join(lines))
    report = predict(samewise, "data.ttl", "--measure", "ex:a", "--set", "max_rules_per_measure=2", "--estimates")
    assert [{entry[1] for entry in entries(report, rule)} for rule in report["rules"]] == [{"b"}, {"kind"}]
    assert [(row["instance"], round(float(row["value"]))) for row in report["estimates"]] == [
        (EX + "s0", 1),
        (EX + "s1", 51),
    ]


def test_a_measure_does_not_predict_itself_through_a_class_that_it_shares(samewise):
    """Salt and sugar each have a Mass, and are independent."""
    lines = [
        f"ex:s{n} a ex:Sample ; ex:has [ a ex:Salt ; ex:mass [ a ex:Mass ; ex:value {n % 2} ] ],"
        f" [ a ex:Sugar ; ex:mass [ a ex:Mass ; ex:value {n // 2 % 3} ] ] ."
        for n in range(24)
    ]
    (samewise.folder / "data.ttl").write_text(PREFIX + "\n".join(lines))
    assert predict(samewise, "data.ttl", status=1)["rules"] == []
