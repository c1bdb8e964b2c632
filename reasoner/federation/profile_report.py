"""A profile's figures as people read them."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from reasoner.federation import profile_files
from reasoner.federation.model import Profile


def report(profile: Profile) -> dict[str, Any]:
    """The exported form without the sampled statements, and with each property's share, median, mean and maximum."""
    plain = profile_files.plain(profile)
    plain["statements"] = len(profile.statements)
    for kind, shown in zip(profile.classes, plain["classes"], strict=True):
        for item, figures in zip(kind.properties, shown["properties"], strict=True):
            having = sum(item.multiplicities.values())
            figures.update(
                having=having,
                share=having / kind.sampled,
                median=_median(item.multiplicities),
                mean=sum(size * count for size, count in item.multiplicities.items()) / having,
                max=max(item.multiplicities),
            )
    return plain


def _median(counts: Mapping[int, int]) -> float:
    sizes = sorted(counts)
    reached = list(accumulate(counts[size] for size in sizes))
    middle = ((reached[-1] + 1) // 2, reached[-1] // 2 + 1)
    return sum(next(size for size, end in zip(sizes, reached, strict=True) if end >= rank) for rank in middle) / 2
