import random
from itertools import chain, combinations, product

import pytest

from tests.linkkeys.extracting import Pair, conditions
from tests.support.running import EX


@pytest.mark.parametrize("value", ['"v{}"', ":v{}"])
def test_candidates_are_the_maximal_agreements_and_their_intersections(tmp_path, value):
    v = [value.format(number) for number in range(6)]
    left = f":a1 a :A; :p1 {v[1]}; :p2 {v[2]} . :a2 a :A; :p1 {v[3]}; :p2 {v[4]}; :p3 {v[5]} ."
    right = f":b1 a :B; :q1 {v[1]}; :q2 {v[2]} . :b2 a :B; :q1 {v[1]}; :q2 {v[2]}, {v[4]}; :q3 {v[5]} ."
    found = Pair(tmp_path, left, right).extract()["candidates"]
    one, two, three = ((f"p{n}", f"q{n}", False) for n in (1, 2, 3))
    by_conditions = {conditions(entry): entry for entry in found}
    assert {key: entry["links"] for key, entry in by_conditions.items()} == {
        frozenset([one, two]): 2,
        frozenset([two, three]): 1,
        frozenset([two]): 3,
    }
    specific = by_conditions[frozenset([one, two])]
    assert specific["more_general"] == [by_conditions[frozenset([two])]["rank"]]
    assert (specific["discriminability"], specific["coverage"]) == (0.5, 0.75)
    assert specific["suspected_duplicates"] == [{"side": "right", "records": 2, "examples": [[EX + "b1", EX + "b2"]]}]


def random_side(chance, name, size):
    records = [f"{name}{number}" for number in range(size)]
    nodes = [f"{name}n{number}" for number in range(3)]
    triples = {
        (subject, f"{name}{number}p", f'"{chance.choice("uvwxy")}"')
        for subject in records + nodes
        for number in range(1 if subject in nodes else 2)
        for _ in range(chance.choice((0, 1, 1, 2)))
    }
    triples |= {(record, f"{name}to", chance.choice(nodes)) for record in records if chance.random() < 0.7}
    triples |= {(chance.choice(nodes), f"{name}of", record) for record in records if chance.random() < 0.7}
    return records, triples


def values_by_path(record, triples):
    steps = [(s, p, o) for s, p, o in triples] + [(o, "^" + p, s) for s, p, o in triples if o[0] != '"']
    first = [((p,), o) for s, p, o in steps if s == record]
    second = [((p, q), o) for (p,), node in first for s, q, o in steps if s == node and q.strip("^") != p.strip("^")]
    values = {}
    for path, value in first + second:
        if value[0] == '"':
            values.setdefault("/".join(path), set()).add(value)
    return values


def brute_force(left, right, equal):
    """Every set of conditions that gives a link and cannot grow without losing one."""
    ours, theirs = (
        {record: values_by_path(record, triples) for record in records} for records, triples in (left, right)
    )
    agreed = {
        (a, b): {
            (p, q, is_equal)
            for (p, here), (q, there) in product(ours[a].items(), theirs[b].items())
            for is_equal in {False, equal}
            if (here == there if is_equal else here & there)
        }
        for a, b in product(ours, theirs)
    }
    keys = {}
    for own in agreed.values():
        for subset in chain.from_iterable(combinations(own, size + 1) for size in range(len(own))):
            links = frozenset(pair for pair, other in agreed.items() if other.issuperset(subset))
            keys[links] = keys.get(links, frozenset()) | frozenset(subset)
    return {key: links for links, key in keys.items()}


def turtle(records, triples, kind):
    lines = [f":{record} a :{kind} ." for record in records]
    return "\n".join(lines + [f":{s} :{p} {o if o[0] == chr(34) else ':' + o} ." for s, p, o in sorted(triples)])


@pytest.mark.parametrize("seed", range(6))
def test_extraction_equals_brute_force_and_a_key_gives_the_links_counted(tmp_path, seed):
    chance, equal = random.Random(seed), seed % 3 == 2
    left, right = random_side(chance, "a", 6), random_side(chance, "b", 5)
    expected = brute_force(left, right, equal)
    pair = Pair(tmp_path, turtle(*left, "A"), turtle(*right, "B"))
    rank = 1 + seed
    found = pair.extract(settings={"equal_sets": str(equal).lower()}, ranks=[rank])["candidates"]
    assert sorted(map(sorted, map(conditions, found))) == sorted(map(sorted, expected))
    for entry in found:
        links = expected[conditions(entry)]
        ends = [len(set(end)) for end in zip(*links, strict=True)]
        assert (entry["links"], entry["discriminability"]) == (len(links), min(ends) / len(links))
        assert entry["coverage"] == sum(ends) / 11
    assert pair.apply() == {(EX + a, EX + b) for a, b in expected[conditions(found[rank - 1])]}


def people(kind, size, chance):
    """Nothing but the whole name tells them apart, and some have two nicknames."""
    return "\n".join(
        f':{kind}{n} a :{kind}; :land "{"xy"[n % 2]}"; :given "g{n % 19}"; :family "f{n % 23}"; '
        f':nick "n{chance.randrange(9)}", "n{chance.randrange(9)}" .'
        for n in range(size)
    )


def test_a_sampled_search_scores_its_keys_on_everything(tmp_path):
    chance = random.Random(1)
    pair = Pair(tmp_path, people("A", 400, chance), people("B", 300, chance))
    settings = {"max_statements_for_costly_forms": 0}
    whole = {conditions(entry): entry for entry in pair.extract(settings=settings)["candidates"]}
    report = pair.extract(settings=settings | {"max_agreements": 3000, "common_value_share": 0.3})
    assert "sample of 100 left records" in report["notes"][0]
    assert len(report["candidates"]) > 10
    for entry in report["candidates"]:
        assert not entry["estimated"]
        assert all(entry[name] == whole[conditions(entry)][name] for name in ("links", "discriminability", "coverage"))
    assert pair.apply() == {(f"{EX}A{n}", f"{EX}B{n}") for n in range(300)}


def test_limits_on_paths(tmp_path):
    def side(kind):
        tags = ", ".join(f'"t{letter}"' for letter in "abcdef")
        return f':{kind}1 a :{kind}; :tag {tags}; :at [ :in [ :name "n" ] ] . :{kind}2 a :{kind} .'

    pair = Pair(tmp_path, side("A"), side("B"))

    def paths(**settings):
        return {path for entry in pair.extract(settings=settings)["candidates"] for path, _, _ in conditions(entry)}

    assert paths() == {"tag"}
    assert paths(max_path_length=3, max_expansion=5) == {"at/in/name"}
    assert paths(min_support=0.6) == set()


def test_values_are_compared_through_the_links_of_earlier_keys(tmp_path):
    left = " ".join(f':w{n} a :A; :by :x{n} . :x{n} a :P; :name "N {c}" .' for n, c in enumerate("abc"))
    right = " ".join(f':v{n} a :B; :of :y{n} . :y{n} a :Q; :nom "{c}, n" .' for n, c in enumerate("abc"))
    pair = Pair(tmp_path, left, right)
    pair.extract(([EX + "P"], [EX + "Q"]))
    (tmp_path / "authors.dl").write_text(pair.found.text)
    report = pair.extract(settings={"max_path_length": 1}, extra=[str(tmp_path / "authors.dl")])
    assert [(conditions(entry), entry["links"]) for entry in report["candidates"]] == [({("by", "of", False)}, 3)]
    assert "key_same(" in pair.found.text
