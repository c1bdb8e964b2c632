"""Seeded random edits of sources and rules; the expected links, sets and causes are worked out in plain Python."""

import os
import random
from itertools import permutations

import networkx
import pytest

from reasoner import Workspace
from reasoner.diffs.job import compare
from reasoner.store.catalog import Catalog
from tests.support.running import EX

SAME_AS = "http://www.w3.org/2002/07/owl#sameAs"
NAMES = [f"{EX}{letter}" for letter in "abcdefghijklmn"]


class World:
    def __init__(self, sources, rotten, rejected, added):
        self.sources, self.rotten, self.rejected, self.added = sources, rotten, rejected, added
        stated = {link for links in sources.values() for link in links}
        self.candidates = stated | added
        self.accepted = {link for link in self.candidates if not self.verdict(link)}

    def verdict(self, link):
        return "cut" if {link, link[::-1]} & self.rejected else "bad" if set(link) & self.rotten else None

    def origin(self, link):
        sources = sorted(name for name, links in self.sources.items() if link in links)
        return ("extra", []) if link in self.added else ("same-as", sources)

    def set_of(self):
        sets = networkx.connected_components(networkx.Graph(self.accepted))
        return {iri: frozenset([iri]) for iri in NAMES} | {iri: frozenset(own) for own in sets for iri in own}

    def edited(self, chance):
        def links(most):
            return set(chance.sample(list(permutations(chance.sample(NAMES, 7), 2)), chance.randint(1, most)))

        sources, rotten, rejected, added = dict(self.sources), self.rotten, self.rejected, self.added
        for edit in chance.sample(range(6), chance.randint(1, 3)) if sources else [0, 1]:
            if edit < 2:
                sources[chance.choice(["one", "two", "three"])] = links(7)
            elif edit == 2 and len(sources) > 1:
                del sources[chance.choice(sorted(sources))]
            elif edit == 3:
                rotten = set(chance.sample(NAMES, chance.randint(0, 2)))
            elif edit == 4:
                rejected = {
                    link[:: chance.choice([1, -1])] for link in sorted(self.candidates) if chance.random() < 0.3
                }
            else:
                added = links(2)
        return World(sources, rotten, rejected, added)

    def saturate(self, folder, before):
        workspace, catalog = Workspace(folder / "w"), Catalog(folder / "w")
        catalog.remove_sources(before.sources.keys() - self.sources.keys())
        for name, links in self.sources.items():
            if links != before.sources.get(name):
                (folder / "data.nt").write_text("".join(f"<{a}> <{SAME_AS}> <{b}> .\n" for a, b in sorted(links)))
                workspace.load(folder / "data.nt", source=name)
        lines = [
            '#[name("bad")] rotten(?x) :- is_bad(?x) . #[name("cut")] rejected(?a, ?b) :- is_cut(?a, ?b) .',
            "@input is_bad, is_cut .",
            *(f"is_bad(<{iri}>) ." for iri in sorted(self.rotten)),
            *(f"is_cut(<{a}>, <{b}>) ." for a, b in sorted(self.rejected)),
        ]
        if self.added:
            lines.append('#[name("extra")] ' + ", ".join(f"link(<{a}>, <{b}>)" for a, b in sorted(self.added)) + " .")
        (folder / "own.dl").write_text("\n".join(lines))
        workspace.saturate(rules=["identity", folder / "own.dl"])
        return catalog.latest_run()


def expected_links(having, lacking, derived, rejected):
    return {
        link: (rejected, lacking.verdict(link), []) if link in lacking.candidates else (derived, *having.origin(link))
        for link in having.accepted - lacking.accepted
    }


def check(links, sets, having, lacking, *words):
    expected = expected_links(having, lacking, *words)
    assert {(row["a"], row["b"]): (row["cause"], row["rule"], row["sources"]) for row in links["links"]} == expected
    assert links["count"] == len(links["links"]) == sum(row["count"] for row in links["by_cause"])
    whole_of, part_of = having.set_of(), lacking.set_of()
    wholes = {whole: {part_of[iri] & whole for iri in whole} for whole in whole_of.values()}
    wholes = {min(whole): parts for whole, parts in wholes.items() if len(parts) > 1}
    assert {row["name"]: {frozenset(part["members"]) for part in row["parts"]} for row in sets["sets"]} == wholes
    assert sets["count"] == len(wholes)
    for row in sets["sets"]:
        bridges = [why for (a, b), why in expected.items() if a in whole_of[row["name"]] and part_of[a] != part_of[b]]
        listed = [(c["cause"], c["rule"], c["sources"]) for c in row["causes"] for _ in range(c["count"])]
        assert sorted(listed) == sorted(bridges)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SAMEWISE_TEST_SEEDS", "4"))))
def test_the_difference_is_that_of_brute_force(tmp_path, seed):
    chance, old, old_run = random.Random(seed), World({}, set(), set(), set()), None
    for _ in range(5):
        new = old.edited(chance)
        new_run = new.saturate(tmp_path, old)
        report, _ = compare(old_run, new_run)
        check(report["gained"], report["merged"], new, old, "derived", "no longer rejected")
        check(report["lost"], report["split"], old, new, "no longer derived", "rejected")
        if old_run:
            changed = {name for name in old.sources | new.sources if old.sources.get(name) != new.sources.get(name)}
            assert {row["name"] for row in report["changes"]["sources"]} == changed
        short, _ = compare(old_run, new_run, limit=1)
        for kind in ("merged", "split"):
            assert [row["name"] for row in short[kind]["sets"]] == [row["name"] for row in report[kind]["sets"][:1]]
            assert short[kind]["count"] == report[kind]["count"]
        old, old_run = new, new_run
