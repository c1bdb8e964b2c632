"""Any number of seeded identity links as N-Triples, generated in bounded memory."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.data import SAME_AS
from reasoner.store.database import connect
from reasoner.terms import sql_string

LARGEST_SET = 177_794  # as in the published closure of the Web's links
_BLOCK_LINKS = 2_000_000
_BLOCK_ENTITIES = 700_000  # more than a block's links need
_MEMBER_BITS = 9
_POSITIONS = 2**62
_SORTED_LINKS = 4_000_000  # at a time, as DuckDB holds sorted lines in memory until it has written them

Integers = NDArray[np.int64]


def write_links(path: Path, links: int) -> None:
    """The sets are shaped like those of `data.identity_links`, and the lines are shuffled.

    In each two million links, wrong links also merge many sets into one. The nth of those has 177,794 / n members.
    """
    unfinished = path.with_suffix(".part")
    with tempfile.TemporaryDirectory(dir=path.parent) as spill, closing(connect(Path(spill), "2GB")) as db:
        db.execute("CREATE TABLE links (a BIGINT, b BIGINT, position BIGINT)")
        for block in _blocks(links):
            db.register("block", block)
            db.execute("INSERT INTO links FROM block")
        db.execute("SET preserve_insertion_order = true")
        piece, width = Path(spill) / "piece.nt", _POSITIONS // (1 + links // _SORTED_LINKS) + 1
        with unfinished.open("wb") as whole:
            for start in range(0, _POSITIONS, width):
                db.execute(
                    f"""COPY (SELECT {_sql_iri("a")} || ' {SAME_AS} ' || {_sql_iri("b")} || ' .'
                    FROM (FROM links WHERE position BETWEEN {start} AND {start + width - 1} ORDER BY position, a, b))
                    TO {sql_string(str(piece))} (FORMAT csv, HEADER false, QUOTE '')"""
                )
                with piece.open("rb") as lines:
                    shutil.copyfileobj(lines, whole)
    unfinished.rename(path)


def _sql_iri(column: str) -> str:
    entity, member = f"({column} >> {_MEMBER_BITS})", f"({column} % {1 << _MEMBER_BITS})"
    return f"concat('<http://publisher', {member} % 97, '.example/resource/Entity_', {entity}, '_', {member}, '>')"


def _blocks(links: int) -> Iterator[dict[str, Integers]]:
    for number, start in zip(count(), range(0, links, _BLOCK_LINKS)):
        chance = np.random.default_rng([2, number])
        wanted = min(_BLOCK_LINKS, links - start)
        pairs = _block(chance, LARGEST_SET * wanted // _BLOCK_LINKS // (number + 1))[:, :wanted]
        a, b = pairs + (number * _BLOCK_ENTITIES << _MEMBER_BITS)
        yield {"a": a, "b": b, "position": chance.integers(_POSITIONS, size=wanted)}


def _block(chance: np.random.Generator, merged_members: int) -> Integers:
    """Two rows of ends, in the order of their entities."""
    is_cliques = chance.random(_BLOCK_ENTITIES) < 0.02
    tree_sizes = np.minimum(2 + chance.pareto(1.6, _BLOCK_ENTITIES), 300).astype(np.int64)
    sizes = np.where(is_cliques, 2 * chance.integers(4, 8, _BLOCK_ENTITIES), tree_sizes)
    parts = [_trees(chance, np.flatnonzero(~is_cliques), sizes[~is_cliques])]
    parts += [_cliques(np.flatnonzero(is_cliques & (sizes == 2 * size)), size) for size in range(4, 8)]
    parts.append(_wrong_links(chance, int(np.searchsorted(sizes.cumsum(), merged_members))))
    pairs = np.concatenate(parts, axis=1)
    return pairs[:, np.argsort(pairs[0], kind="stable")]


def _trees(chance: np.random.Generator, entities: Integers, sizes: Integers) -> Integers:
    """Each member is linked to an earlier one, and three links in ten are returned."""
    links = sizes - 1
    members = np.arange(links.sum()) - np.repeat(links.cumsum() - links, links) + 1
    pairs = np.stack([members, chance.integers(members)]) + (np.repeat(entities, links) << _MEMBER_BITS)
    return np.concatenate([pairs, pairs[::-1, chance.random(len(members)) < 0.3]], axis=1)


def _cliques(entities: Integers, size: int) -> Integers:
    """For each entity, two cliques and a link between them."""
    clique = np.stack(np.tril_indices(size, -1))
    shape = np.concatenate([clique, clique + size, [[0], [size]]], axis=1)
    pairs: Integers = np.tile(shape, len(entities)) + (np.repeat(entities, shape.shape[1]) << _MEMBER_BITS)
    return pairs


def _wrong_links(chance: np.random.Generator, last: int) -> Integers:
    """A random tree over the first entities, around a hub that has half of the links."""
    entities = np.arange(1, last + 1)
    return np.stack([entities, chance.integers(entities) * (entities % 2)]) << _MEMBER_BITS
