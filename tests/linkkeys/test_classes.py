import pytest

from reasoner.errors import SamewiseError
from reasoner.results.gold import Gold
from tests.linkkeys.extracting import Pair
from tests.support.running import EX

NAMES = ("ada", "bo", "cy", "di", "ed", "flo")


def proposed(pair, **options):
    report = pair.extract(((), ()), **options)
    return [name.removeprefix(EX) for side in ("left", "right") for name in report[side]["classes"]]


def test_a_record_wins_over_its_blank_parts(tmp_path):
    left = "".join(f':a{n} a :A; :name "{n}" .' for n in NAMES)
    right = "".join(f':b{n} a :B; :called [ a :Appellation; :text "{n}" ] .' for n in NAMES)
    assert proposed(Pair(tmp_path, left, right)) == ["A", "B"]


def test_a_record_wins_over_named_parts_that_each_hold_some_of_its_values(tmp_path):
    def side(k):
        return "".join(
            f":{k}{n} a :{k}; :name :{k}{n}-name; :birth :{k}{n}-birth . "
            f':{k}{n}-name a :Name; :text "{n}" . :{k}{n}-birth a :Birth; :place "{n}ville" .'
            for n in NAMES
        )

    assert proposed(Pair(tmp_path, side("A"), side("B"))) == ["A", "B"]


def test_blank_records_win_over_the_list_that_holds_them(tmp_path):
    def side(k):
        return f":{k}list a :List; :has " + ", ".join(f'[ a :{k}; :name "{n}" ]' for n in NAMES) + " ."

    assert proposed(Pair(tmp_path, side("A"), side("B"))) == ["A", "B"]


def test_without_rare_values_the_largest_classes_are_used(tmp_path):
    def side(k):
        return ":x a :Other ." + "".join(f':{k}{g}{f} a :{k}; :g "{g}"; :f "{f}x" .' for g in NAMES for f in NAMES)

    pair = Pair(tmp_path, side("A"), side("B"))
    assert proposed(pair) == ["A", "B"]
    assert len(pair.apply()) == len(NAMES) ** 2


def test_a_reference_picks_the_classes_that_it_is_about(tmp_path):
    def side(k):
        return "".join(f':{k}{n} a :{k}; :p "{n}"; :q "{n}q" . :w{k}{n} a :W{k}; :r "{n}r" .' for n in NAMES)

    links = [(f"{EX}wA{n}", f"{EX}wB{n}") for n in NAMES]
    pair = Pair(tmp_path, side("A"), side("B"))
    assert proposed(pair) == ["A", "B"]
    assert proposed(pair, reference=Gold({iri: a for a, b in links for iri in (a, b)}, True, links)) == ["WA", "WB"]


def test_the_source_without_types_is_named(tmp_path):
    with pytest.raises(SamewiseError, match=r"b\.ttl has no records"):
        proposed(Pair(tmp_path, ':a a :A; :p "x" .', ':b :p "x" .'))
