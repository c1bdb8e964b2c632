"""Sets as the bits of an integer."""

from collections.abc import Iterator


def bits_of(mask: int) -> Iterator[int]:
    while mask:
        bit = mask & -mask
        yield bit
        mask ^= bit
