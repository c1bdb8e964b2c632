"""Tells a likely slip of the keyboard from names that are merely alike."""

import re
from collections.abc import Iterable

from reasoner.language.diagnostics import nearest


def near_miss(name: str, others: Iterable[str]) -> str | None:
    """Stricter than `nearest`, since it is the only evidence of a fault: `step1` and `step2` are no slip."""
    namespace, local = _split(name)
    candidates = {}
    for other in others:
        other_namespace, other_local = _split(other)
        if other_namespace == namespace and _comparable(local, other_local):
            candidates[other_local] = other
    best = nearest(local, candidates)
    return None if best is None else candidates[best]


def _split(name: str) -> tuple[str, str]:
    cut = max(map(name.rfind, "/#:")) + 1
    return name[:cut], name[cut:].removesuffix(">")


def _comparable(left: str, right: str) -> bool:
    left, right = left.lower(), right.lower()
    if left == right:
        return True
    if left[:1] != right[:1] or min(len(left), len(right)) < 3 or max(len(left), len(right)) < 4:
        return False
    return _stem(left) != _stem(right)


def _stem(name: str) -> str:
    """Without the digits or the last letter that tell the members of a series apart."""
    return re.sub(r"[0-9]+|_[a-z]$", "", name)
