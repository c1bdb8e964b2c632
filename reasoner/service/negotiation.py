"""Chooses a media type by a request's Accept header."""

import re
from collections.abc import Sequence

from fastapi import HTTPException

_QUALITY = re.compile(r";\s*q\s*=\s*([01](?:\.[0-9]*)?)")


def negotiate(accept: str | None, offered: Sequence[str]) -> str:
    """The offer with the highest quality; among equals, the one named most exactly, and then the first."""
    if not accept or accept == "*/*":
        return offered[0]
    qualities = {}
    for choice in accept.lower().split(","):
        quality = _QUALITY.search(choice)
        qualities[choice.partition(";")[0].strip()] = float(quality[1]) if quality else 1.0

    def rank(offer: str) -> tuple[float, int]:
        ranges = (offer, f"{offer.partition('/')[0]}/*", "*/*")
        return next(((qualities[name], -index) for index, name in enumerate(ranges) if name in qualities), (0, 0))

    best = max(offered, key=rank)
    if not rank(best)[0]:
        raise HTTPException(406, f"this answer comes as {', '.join(offered)}")
    return best
