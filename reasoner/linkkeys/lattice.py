"""The candidate keys: the sets of conditions on which pairs agree, closed under intersection."""

import numpy as np

from reasoner.engine.database import sql_integers
from reasoner.linkkeys.agreement import MOST_CONDITIONS, Sample, sql_bit
from reasoner.linkkeys.data import Data, Integers


def candidates(data: Data, sample: Sample) -> list[int]:
    """From general to specific, so that a search that is cut short lacks only the most specific keys.

    Each step adds one condition to a key, and takes the intersection of all the agreements that contain both.
    """
    database, limit = data.database, int(data.settings.max_candidates)
    found: dict[int, None] = {}
    frontier = [0]
    while frontier:
        above = f"FROM {sample.agreements} JOIN (SELECT {sql_integers(frontier)} AS key) ON agreed & key = key"
        steps = (
            f"SELECT bit_and(agreed) AS closed, sum(records) AS support FROM ({above}) "
            f"JOIN range({MOST_CONDITIONS}) bits(bit) ON agreed & ~key & {sql_bit()} != 0 GROUP BY key, bit"
        )
        closed = database.all(f"SELECT DISTINCT closed, support FROM ({steps}) ORDER BY support DESC, closed")
        frontier = [key for key, _ in closed if key not in found]
        if len(found) + len(frontier) > limit:
            found.update(dict.fromkeys(frontier[: limit - len(found)]))
            data.notes.append(f"The search stopped at the {limit:,} most general candidates (max_candidates).")
            break
        found.update(dict.fromkeys(frontier))
    return list(found)


def just_above(key: int, keys: Integers) -> list[int]:
    """The most specific of the keys that are more general than this one."""
    above, found = keys[(keys & key == keys) & (keys != key)], []
    while len(above):
        found.append(int(above[np.bitwise_count(above).argmax()]))
        above = above[above & found[-1] != above]
    return found
