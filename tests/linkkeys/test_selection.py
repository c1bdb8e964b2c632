import random

import pytest

from reasoner.results.gold import Gold, read_gold
from tests.linkkeys.extracting import Pair, f1
from tests.support.running import EX


def person(chance):
    return {
        name: "".join(chance.choices("abcdefgh", k=size))
        for name, size in zip("pqrstu", (1, 2, 2, 6, 6, 6), strict=True)
    }


def record(name, kind, values, chance=None):
    """With `chance`, two values are lost."""
    lost = chance.sample(sorted(values), 2) if chance else ()
    return f":{name} a :{kind}" + "".join(f'; :{p} "{v}"' for p, v in values.items() if p not in lost) + " .\n"


def test_a_record_may_have_several_true_matches(tmp_path):
    chance = random.Random(1)
    left = "".join(record(f"only{n}", "A", person(chance)) for n in range(60))
    right = "".join(record(f"other{n}", "B", person(chance)) for n in range(80))
    truth = set()
    for n in range(20):
        values = person(chance)
        right += record(f"b{n}", "B", values)
        left += "".join(record(f"a{n}-{copy}", "A", values, chance) for copy in range(4))
        truth |= {(f"{EX}a{n}-{copy}", f"{EX}b{n}") for copy in range(4)}
    pair = Pair(tmp_path, left, right)
    report = pair.extract()
    assert report["selection"]["keys"] != [1]
    assert pair.apply() == truth


def test_one_source_on_both_sides_gives_its_duplicates(tmp_path):
    chance = random.Random(2)
    people = [person(chance) for _ in range(80)]
    copies = "".join(record(f"copy{n}", "A", people[n], chance) for n in range(15))
    pair = Pair(tmp_path, "".join(record(f"a{n}", "A", values) for n, values in enumerate(people)) + copies)
    report = pair.extract(((), ()))
    assert (report["left"]["classes"], report["selection"]["links"]) == ((EX + "A",), 15)
    assert set(map(frozenset, pair.apply())) == {frozenset((f"{EX}a{n}", f"{EX}copy{n}")) for n in range(15)}


def test_a_partial_reference_judges_only_the_records_that_it_mentions(tmp_path):
    people = [person(random.Random(n)) for n in range(20)]
    pair = Pair(tmp_path, *("".join(record(f"{k}{n}", k, own) for n, own in enumerate(people)) for k in "AB"))
    links = [(f"{EX}B{n}", f"{EX}A{n}") for n in range(10)]
    gold = Gold({iri: a for a, b in links for iri in (a, b)}, True, links)
    assert pair.extract(reference=gold)["selection"]["precision"] == 0.5
    assert pair.extract(reference=gold, is_partial=True)["selection"]["precision"] == 1


@pytest.mark.parametrize(
    ("name", "least"), [("restaurants", 0.95), ("person1", 0.99), ("doremus-4ht", 0.88), ("spimbench-small", 0.91)]
)
def test_accuracy_on_public_data_with_proposed_classes(tmp_path, shared_data, name, least):
    folder = shared_data / "linking" / name
    pair = Pair(tmp_path, *(next(folder.glob(f"{side}.*")) for side in ("left", "right")))
    gold = read_gold(folder / "reference.tsv")
    selection = pair.extract(((), ()))["selection"]
    links = pair.apply()
    assert len(links) == selection["links"]
    assert f1(links, set(gold.links)) >= least
    assert pair.apply("balanced") == links
    assert pair.extract(((), ()), reference=gold)["selection"]["held_out"]["f1"] >= least - 0.02


def pairs(numbers):
    return {(f"{EX}A{n}", f"{EX}B{n}") for n in numbers}


@pytest.mark.parametrize(("shift", "equal"), [(7, "false"), (7, "true"), (0, "false")])
def test_running_numbers_count_only_if_other_values_confirm_them(tmp_path, shift, equal):
    people = [person(random.Random(n)) for n in range(100)]
    left = "".join(record(f"A{n}", "A", {"id": n, "q": people[n]["q"], "s": people[n]["s"]}) for n in range(100))
    right = "".join(
        record(f"B{n}", "B", {"id": n + shift, "q": people[n]["q"], "s": people[n]["s"] if n < 40 else people[n]["t"]})
        for n in range(100)
    )
    pair = Pair(tmp_path, left, right)
    notes = pair.extract(settings={"equal_sets": equal})["notes"]
    assert any("running numbers" in note for note in notes) == bool(shift)
    assert pairs(range(40 if shift else 100)) <= pair.apply()
    assert ("id," in pair.found.text.split("% Other keys")[0].split("key_one_match")[0]) != bool(shift)


def test_a_number_is_a_key_where_there_is_nothing_else(tmp_path):
    pair = Pair(tmp_path, *("".join(record(f"{k}{n}", k, {"id": n}) for n in range(30)) for k in "AB"))
    pair.extract()
    assert pair.apply() == pairs(range(30))


def test_records_without_a_match_do_not_take_all_that_tie_on_a_common_value(tmp_path):
    chance = random.Random(3)
    people = [
        {"name": own["s"], "alias": own["t"], "year": chance.randrange(1900, 1950)}
        for own in (person(chance) for _ in range(300))
    ]
    left = "".join(record(f"A{n}", "A", people[n]) for n in range(240))
    known = [{p: v for p, v in own.items() if p == "year" or chance.random() < 0.7} for own in people]
    pair = Pair(tmp_path, left, "".join(record(f"B{n}", "B", known[n]) for n in range(60, 300)))
    pair.extract()
    assert pair.apply() == pairs(n for n in range(60, 240) if len(known[n]) > 1)
