"""Tells the gathering of a query what completion can do for it."""

from collections.abc import Sequence

from reasoner.federation.completion import Completer
from reasoner.federation.gathering import Offer
from reasoner.federation.model import Addition, Gap, Profile


def offer_of(completer: Completer, profile: Profile, properties: Sequence[str], most_candidates: int) -> Offer:
    """Plans the properties for every class in the first source's profile."""
    names = [None, *(kind.iri for kind in profile.classes)]
    completer.routes.prepare((name, property) for name in names for property in properties)
    classes: dict[str, set[str]] = {}
    for (name, property), need in completer.routes.needs.items():
        if need.routes:
            classes.setdefault(property, set()).update([name] if name else [])
    sizes = {kind.iri: kind.instances for kind in profile.classes}
    for kind in profile.classes:
        for item in kind.properties:
            # Classes overlap, so the largest is a better guess than their sum.
            having = kind.instances * sum(item.multiplicities.values()) // max(kind.sampled, 1)
            sizes[item.iri] = max(sizes.get(item.iri, 0), having)

    def complete(gaps: list[Gap]) -> list[Addition]:
        completer.complete(gaps)
        return completer.additions()

    return Offer(complete, classes, sizes, most_candidates, completer.link_properties)
