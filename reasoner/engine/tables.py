"""What the engine knows about a stored relation."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from hashlib import blake2b

from reasoner.engine.database import Database
from reasoner.engine.provenance import ORIGIN_BITS, ORIGIN_MASK, SQL_HEIGHT, SQL_ORIGIN
from reasoner.terms import KIND_MASK, Kind

Kinds = frozenset[Kind]
Listing = tuple[tuple[int, ...], ...]

MOST_LISTED = 500  # up to here, Python counts rows faster than DuckDB plans a query


@dataclass(frozen=True)
class Tally:
    rows: int
    kinds: tuple[Kinds, ...]
    digest: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        kinds = tuple(a | b for a, b in zip(self.kinds, other.kinds, strict=True))
        return Tally(self.rows + other.rows, kinds, self.digest + other.digest)


NO_TRIPLES = Tally(0, (frozenset(),) * 3)


@dataclass(frozen=True)
class Table:
    """`sql` can follow FROM. It has the columns c0, c1, ..., and `why` unless the table holds a partition's members.

    `kinds` lists what each column can hold, and the heights of the facts lie between `lowest` and `highest`.
    A `census` counts triples by their property and object, with None for those that no rule names.
    The `digest` of derived facts tells whether two runs with the same ids have the same facts at the same heights.
    A tiny table may have a `listing` of its rows, to plan with.
    """

    sql: str
    rows: int
    kinds: tuple[Kinds, ...]
    lowest: int = 0
    highest: int = 0
    distinct: bool = True
    census: Mapping[tuple[int | None, int | None], Tally] | None = None
    digest: int = 0
    listing: Listing | None = field(default=None, compare=False, repr=False)

    @property
    def columns(self) -> str:
        return ", ".join(column_names(len(self.kinds)))

    def grown_by(self, new: "Table") -> "Table":
        old, added = self.census, new.census
        census = None
        if old is not None and added is not None:
            census = {key: old.get(key, NO_TRIPLES) + added.get(key, NO_TRIPLES) for key in {*old, *added}}
        listing = None
        if self.listing is not None and new.listing is not None and self.rows + new.rows <= MOST_LISTED:
            listing = self.listing + new.listing
        return replace(
            self,
            census=census,
            listing=listing,
            digest=self.digest + new.digest,
            rows=self.rows + new.rows,
            kinds=(Tally(0, self.kinds) + Tally(0, new.kinds)).kinds,
            lowest=min(self.lowest, new.lowest) if self.rows else new.lowest,
            highest=max(self.highest, new.highest),
        )


@dataclass(frozen=True)
class Partition:
    """A relation that is symmetric and transitive in the columns `ends`; its other columns are keys.

    `edges` holds the facts that other rules gave it. `members` has the keys, a term and the number of its set, and no
    two sets share a number, even under different keys. Each of `stages` is the greatest height of an edge after a
    round, and every later edge is higher.
    """

    ends: tuple[int, int]
    edges: Table
    members: Table
    stages: tuple[int, ...] = ()

    @property
    def rows(self) -> int:
        return self.members.rows

    @property
    def keys(self) -> list[int]:
        return [position for position in range(len(self.edges.kinds)) if position not in self.ends]


Relation = Table | Partition


def column_names(arity: int) -> list[str]:
    return [f"c{position}" for position in range(arity)]


def empty_table(arity: int) -> Table:
    nulls = ", ".join(f"CAST(NULL AS BIGINT) AS {name}" for name in (*column_names(arity), "why"))
    return Table(f"(SELECT {nulls} LIMIT 0)", 0, (frozenset(),) * arity)


def sql_kind_mask(column: str) -> str:
    return f"bit_or(1 << ({column} & {KIND_MASK}))"


def sql_digest(*columns: str) -> str:
    """A sum, so that order and grouping do not matter. DuckDB only XORs the last column in, hence the second hash."""
    return f"sum(hash(hash({', '.join(columns)}, 1)))"


def kinds_in(mask: int | None) -> Kinds:
    return frozenset(kind for kind in Kind if (mask or 0) >> kind & 1)


def kinds_of(ids: Iterable[int]) -> Kinds:
    return frozenset(map(Kind, {term & KIND_MASK for term in ids}))


def measure(
    database: Database, sql: str, arity: int, size: int, listing: Listing | None = None
) -> tuple[Table, Counter[int]]:
    """The description of a table of `size` rows, at least one, and its number of facts by origin."""
    if size <= MOST_LISTED:
        return _measure_listed(sql, listing or tuple(database.all(f"FROM {sql}")))
    masks = ", ".join(map(sql_kind_mask, column_names(arity)))
    groups = database.all(
        f"SELECT CAST({SQL_ORIGIN} AS INTEGER), count(*), min({SQL_HEIGHT}), max({SQL_HEIGHT}), "
        f"{sql_digest(*column_names(arity), SQL_HEIGHT)}, {masks} FROM {sql} GROUP BY 1"
    )
    table = replace(empty_table(arity), sql=sql)
    for _, rows, lowest, highest, digest, *found in groups:
        table = table.grown_by(Table(sql, rows, tuple(map(kinds_in, found)), lowest, highest, digest=digest))
    return table, Counter({origin: rows for origin, rows, *_ in groups})


def _measure_listed(sql: str, listing: Listing) -> tuple[Table, Counter[int]]:
    """Its digest is not DuckDB's. If two runs add the same facts in other portions, that only costs a reuse."""
    *columns, whys = zip(*listing, strict=True)
    heights = [why >> ORIGIN_BITS for why in whys]
    hashes = (blake2b(repr(row).encode(), digest_size=8).digest() for row in zip(*columns, heights, strict=True))
    digest = sum(map(int.from_bytes, hashes))
    kinds = tuple(map(kinds_of, columns))
    table = Table(sql, len(listing), kinds, min(heights), max(heights), digest=digest, listing=listing)
    return table, Counter(why & ORIGIN_MASK for why in whys)
