"""Asks the rules which sources can complete which properties."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress

from fetchers.web.model import Statement
from reasoner import runs
from reasoner.engine.limits import Limits
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.federation.model import Correspondence, Need, Plan, Profile, Route, Want
from reasoner.language.rulebook import Rulebook
from reasoner.results.sets import identity_sets
from reasoner.results.texts import facts_of
from reasoner.store.catalog import Catalog
from reasoner.terms import XSD, literal, split_literal

PACK = "federation"

_ANY_CLASS = "<any>"
_DECISIONS = {
    "federation_correspondence": 7,
    "federation_route": 7,
    "federation_merit": 5,
    "federation_via": 3,
    "federation_expected": 3,
    "federation_irrelevant": 4,
}


def plan(
    catalog: Catalog,
    rulebook: Rulebook,
    profiles: Sequence[Profile],
    mappings: Collection[Statement],
    first_source: str,
    wanted: Collection[Want],
    memory: str | None = None,
) -> Plan:
    """One saturation. The rulebook is `rulebook_for_job(PACK, ...)`."""
    for relation, arity in _DECISIONS.items():
        if rulebook.program.arities.get(relation) != arity:
            raise SamewiseError(f"your {PACK}.dl must derive `{relation}` with {arity} arguments")
    facts: dict[str, Collection[Sequence[str]]] = {
        **_profile_facts(profiles),
        "federation_first": [(literal(first_source),)],
        "federation_wanted": sorted({(kind or _ANY_CLASS, name) for kind, name in wanted}),
        "federation_mapping": sorted(mappings),
        "federation_run_set": _sets_of_latest_run(catalog, profiles, memory),
    }
    with runs.drafted(catalog, rulebook, facts, memory, Limits(), lambda _: None) as draft:
        return Plan(_needs(draft.saved, wanted, {item.source for item in profiles}), _correspondences(draft.saved))


def _profile_facts(profiles: Sequence[Profile]) -> dict[str, Collection[Sequence[str]]]:
    facts: dict[str, list[Sequence[str]]] = defaultdict(list)
    for profile in profiles:
        source = literal(profile.source)
        facts["federation_source"].append((source,))
        facts["profile_statement"] += [(source, *statement) for statement in profile.statements]
        facts["profile_link"] += [
            (source, link.origin, link.property, literal(link.source), link.target, _integer(link.count))
            for link in profile.links
        ]
        for kind in profile.classes:
            facts["profile_class"].append((source, kind.iri, _integer(kind.instances), _integer(kind.sampled)))
            facts["profile_multiplicity"] += [
                (source, kind.iri, item.iri, _integer(values), _integer(instances))
                for item in kind.properties
                for values, instances in item.multiplicities.items()
            ]
    return dict(facts)


def _sets_of_latest_run(catalog: Catalog, profiles: Sequence[Profile], memory: str | None) -> list[tuple[str, str]]:
    record = catalog.latest_run()
    if record is None:
        return []
    sampled = {term for profile in profiles for s, _, o in profile.statements for term in (s, o)}
    with runs.opened(record, memory) as run:
        return [
            (term, _integer(number))
            for number, iris in enumerate(identity_sets(run.saved))
            for term in sorted(sampled.intersection(f"<{iri}>" for iri in iris))
        ]


def _needs(run: SavedRun, wanted: Collection[Want], sources: Collection[str]) -> dict[Want, Need]:
    via: dict[tuple[str, str], list[str]] = defaultdict(list)
    for kind, source, before in _decided(run, "federation_via"):
        via[kind, _text(source)].append(_text(before))
    routes: dict[Want, list[Route]] = defaultdict(list)
    for kind, name, source, other, inverse, rule, depth in _ranked_routes(run):
        if _text(source) not in sources:
            raise SamewiseError(f"the rules derive `federation_route` to {source}, which is not among the endpoints")
        steps = math.ceil(_number(depth, "federation_route"))
        way = _way_to(_text(source), kind, via)
        routes[kind, name].append(Route(_text(source), other, _holds(inverse), _text(rule), steps, way))
    expected: dict[Want, int] = defaultdict(int)
    for kind, name, values in _decided(run, "federation_expected"):
        expected[kind, name] = max(expected[kind, name], math.ceil(_number(values, "federation_expected")))
    reasons: dict[Want, dict[str, str]] = defaultdict(dict)
    for kind, name, source, reason in _decided(run, "federation_irrelevant"):
        reasons[kind, name][_text(source)] = _text(reason)
    keys = {want: (want[0] or _ANY_CLASS, want[1]) for want in wanted}
    return {want: Need(expected[key], routes[key], reasons[key]) for want, key in keys.items()}


def _way_to(source: str, kind: str, via: dict[tuple[str, str], list[str]]) -> list[str]:
    backwards = [source]
    for step in backwards:
        backwards += [before for before in via.get((kind, step), ()) if before not in backwards]
    return backwards[:0:-1]


def _ranked_routes(run: SavedRun) -> list[tuple[str, ...]]:
    merits: dict[tuple[str, ...], dict[float, float]] = defaultdict(dict)
    for *key, criterion_term, score_term in _decided(run, "federation_merit"):
        criterion, score = (_number(term, "federation_merit") for term in (criterion_term, score_term))
        scores = merits[tuple(key)]
        scores[criterion] = max(score, scores.get(criterion, score))
    criteria = sorted({criterion for scores in merits.values() for criterion in scores})

    def order(route: tuple[str, ...]) -> tuple[list[float], str]:
        return [-merits[route[:3]].get(criterion, 0) for criterion in criteria], _text(route[2])

    return sorted(_decided(run, "federation_route"), key=order)


def _correspondences(run: SavedRun) -> list[Correspondence]:
    return [
        Correspondence(_text(kind), term, _text(source), other, _holds(inverse), _text(rule), _holds(proposed))
        for kind, term, source, other, inverse, rule, proposed in _decided(run, "federation_correspondence")
    ]


def _decided(run: SavedRun, relation: str) -> list[tuple[str, ...]]:
    return facts_of(run, relation, _DECISIONS[relation])


def _integer(number: int) -> str:
    return literal(str(number), f"{XSD}integer")


def _text(term: str) -> str:
    return split_literal(term).lexical if term.startswith('"') else term.strip("<>")


def _holds(term: str) -> bool:
    return _text(term) == "true"


def _number(term: str, relation: str) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(_text(term))):
            return number
    raise SamewiseError(f"the rules derive `{relation}` with {term} where a number belongs")
