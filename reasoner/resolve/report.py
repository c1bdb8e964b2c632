"""What a run found for its seeds, and what it decided about claimed properties."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from reasoner.engine.database import sql_integers
from reasoner.engine.saved import SavedRun
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.results.sets import members
from reasoner.results.texts import facts_of, with_texts
from reasoner.terms import is_iri, split_literal

KINDS = {
    "inverse_functional": f"<{WELL_KNOWN['owl']}InverseFunctionalProperty>",
    "functional": f"<{WELL_KNOWN['owl']}FunctionalProperty>",
}


@dataclass(frozen=True)
class Resolution:
    """A member's round is its distance from the nearest seed, over accepted links."""

    sets: list[tuple[list[str], list[str]]]  # seeds and members
    rounds: dict[str, int]
    links: list[tuple[str, str]]
    rotten: list[str]


def resolution_of(run: SavedRun) -> Resolution:
    seeds = [seed for (seed,) in facts_of(run, "resolve_seed", 1)]
    links = _links_in_sets_of(run, seeds) if seeds else []
    neighbours = defaultdict(list)
    for a, b in links:
        neighbours[a].append(b)
        neighbours[b].append(a)

    def distances(start: list[str]) -> dict[str, int]:
        found, queue = dict.fromkeys(start, 0), list(start)
        for term in queue:
            for other in neighbours[term]:
                if other not in found:
                    found[other] = found[term] + 1
                    queue.append(other)
        return found

    sets, placed, all_seeds = [], set[str](), set(seeds)
    for seed in seeds:
        if seed not in placed:
            own = distances([seed]).keys()
            placed.update(own)
            sets.append((sorted(all_seeds.intersection(own)), sorted(own)))
    return Resolution(sets, distances(seeds), links, [term for (term,) in facts_of(run, "rotten", 1)])


def resolution_figures(run: SavedRun) -> dict[str, Any]:
    found = resolution_of(run)
    per_round = Counter(number for term, number in found.rounds.items() if term.startswith("<"))
    return {
        "sets": [{"seeds": _iris(seeds), "members": _iris(terms)} for seeds, terms in found.sets],
        "equal_seeds": [_iris(seeds) for seeds, _ in found.sets if len(seeds) > 1],
        "iris_per_round": [per_round[number] for number in range(max(per_round, default=0) + 1)],
        "rotten": _iris(found.rotten),
    }


def property_fates(run: SavedRun) -> list[tuple[str, str, str]]:
    """The kind, the property and its fate, as terms."""
    return [(kind, claimed, fate) for kind, claimed, fate in facts_of(run, "property_fate", 3) if fate[0] == '"']


def property_figures(run: SavedRun) -> dict[str, Any]:
    claims = {(kind, claimed) for kind, claimed, _ in facts_of(run, "property_claim", 3)}
    claimed = {name for _, name in claims}
    fates = Counter((kind, split_literal(fate).lexical) for kind, _, fate in property_fates(run))
    trusted = Counter(kind for kind, _ in facts_of(run, "trusted_property", 2))
    loaded = {f"<{split_literal(name).lexical}>" for (name,) in facts_of(run, "schema_source", 1)}
    return {
        **{
            name: {
                "claimed": sum(own == kind for own, _ in claims),
                "fates": {fate: fates[kind, fate] for fate in sorted({fate for _, fate in fates})},
                "trusted": trusted[kind],
            }
            for name, kind in KINDS.items()
        },
        "not_dereferenced": len(claimed - {name for name, _ in facts_of(run, "type_in_schema", 2)}),
        "put_to_vote": len(facts_of(run, "voter_count", 2)),
        "schemas_loaded": len(loaded),
        "schemas_missing": len({name for (name,) in facts_of(run, "wanted_schema", 1)} - loaded),
    }


def _links_in_sets_of(run: SavedRun, seeds: list[str]) -> list[tuple[str, str]]:
    table = members(run)
    sets = f"SELECT c1 FROM {table} WHERE c0 IN (SELECT {sql_integers(run.dictionary.ids(seeds).values())})"
    inside = f"SELECT c0 FROM {table} WHERE c1 IN ({sets})"
    links = f"SELECT c0, c1 FROM {run.table('same').sql} WHERE c0 IN ({inside})"
    return sorted(run.database.all(with_texts(links, ["c0", "c1"])))


def _iris(terms: list[str]) -> list[str]:
    return sorted(term[1:-1] for term in terms if is_iri(term))
