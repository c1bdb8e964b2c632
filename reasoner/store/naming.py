"""Names for sources that were given none, and for the blank nodes of their documents."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count

from fetchers.inputs import Input
from reasoner.store.catalog import Source


def source_names(inputs: Sequence[Input], stored: Iterable[Source]) -> list[str]:
    """For each input, the name it already has, or else its shortest name that means nothing else."""
    locations = {source.name: source.location for source in stored}
    earlier = defaultdict(list)
    for known, location in locations.items():
        earlier[location].append(known)
    claims = Counter(name for item in inputs for name in item.names)
    names = []
    for item in inputs:
        name = next((name for name in earlier[item.location] if _is_name_of(name, item)), None)
        if name is None:
            unshared = (name for name in item.names[:-1] if claims[name] == 1)
            candidates = chain(unshared, item.names[-1:], (f"{item.names[-1]}-{number}" for number in count(2)))
            name = next(name for name in candidates if name not in locations)
        locations[name] = item.location
        names.append(name)
    return names


def blank_node_scopes(source: str, inputs: Sequence[Input]) -> list[str]:
    """A label prefix for each input of a source. It depends on names only, so not on order or on the machine."""
    digests = (hashlib.sha256(f"{source}\n{name}".encode()) for name in source_names(inputs, []))
    return [f"b{digest.hexdigest()[:12]}" for digest in digests]


def _is_name_of(name: str, item: Input) -> bool:
    """False for a name that the user chose: that source is replaced only when the name is given again."""
    stem, _, number = name.rpartition("-")
    return name in item.names or (stem == item.names[-1] and number.isdigit())
