"""The relations of a run while they grow."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from reasoner.engine import partitions
from reasoner.engine.census import Census
from reasoner.engine.database import Database, sql_union
from reasoner.engine.shapes import Closure
from reasoner.engine.tables import Listing, Partition, Relation, Table, column_names, empty_table, measure


@dataclass(frozen=True)
class Candidates:
    """A table of distinct facts, none of them known before."""

    name: str
    rows: int
    listing: Listing | None = None


@dataclass(frozen=True)
class Growth:
    """What one stratum has added to a relation, and how many of those facts each origin gave."""

    table: Table
    facts: Counter[int]


class Relations(dict[str, Relation]):
    def __init__(
        self,
        database: Database,
        arities: Mapping[str, int],
        closures: Mapping[str, Closure],
        given: Mapping[str, Table],
        census: Census,
        hidden: Table,
    ) -> None:
        super().__init__({predicate: empty_table(arity) for predicate, arity in arities.items()})
        self.update({name: partitions.empty_partition(arities[name], item.ends) for name, item in closures.items()})
        self.update(given)
        self._derived: dict[str, Table] = {}
        self._growth: dict[str, Growth] = {}
        self._in_files: dict[str, list[str]] = {}
        self._database = database
        self.highest = 0
        self._given = given
        self._census = census
        self._hidden = hidden
        self._scratch: list[str] = []

    def barred(self, predicate: str) -> Relation:
        """The facts that a rule must not give: the known ones, and the triples that an update has deleted."""
        known = self[predicate]
        if predicate == "triple" and self._hidden.rows and isinstance(known, Table):
            return with_given(self._hidden, known)
        return known

    def add(self, predicate: str, candidates: Sequence[Candidates]) -> Relation:
        """Returns what is new, which lasts until `forget_news`."""
        self._read_into_memory(predicate)
        old = self[predicate]
        arity = len((old.edges if isinstance(old, Partition) else old).kinds)
        self._database.expect(old.rows + sum(table.rows for table in candidates))
        merged = self._merged(candidates, arity)
        new, origins = measure(self._database, merged.name, arity, merged.rows, merged.listing)
        new = self._census.counted(new) if predicate == "triple" else new
        self.highest = max(self.highest, new.highest)
        self._note_growth(predicate, new, origins)
        if predicate in self._derived:
            self._append(predicate, new)
            self._scratch.append(new.sql)
        else:
            self._derived[predicate] = new
        if isinstance(old, Table):
            self[predicate] = with_given(self._derived[predicate], self._given.get(predicate))
            return new
        old = replace(old, edges=self._derived[predicate])
        if not old.rows:
            self[predicate] = partitions.with_members_of(self._database, old, new)
            return self[predicate]
        self[predicate], changed = grown, _ = partitions.extend(self._database, old, new)
        self._scratch.append(changed.sql)
        return replace(grown, edges=new, members=changed)

    def forget_news(self) -> None:
        self._database.drop(*self._scratch)
        self._scratch = []

    def take_growth(self) -> dict[str, Growth]:
        """What has been added since the last call."""
        growth, self._growth = self._growth, {}
        return growth

    def restore(self, predicate: str, saved: Relation) -> None:
        """Adds a stratum's saved facts, which stay in their files until a later stratum adds to them."""
        new = saved.edges if isinstance(saved, Partition) else saved
        new = self._census.counted(new) if predicate == "triple" else new
        self.highest = max(self.highest, new.highest)
        if predicate not in self._derived:
            self._derived[predicate], self._in_files[predicate] = new, [new.sql]
        elif files := self._in_files.get(predicate):
            files.append(new.sql)
            self._derived[predicate] = replace(self._derived[predicate].grown_by(new), sql=sql_union(files))
        else:
            self._append(predicate, new)
            if isinstance(saved, Partition):
                saved = replace(saved, members=self._copied(saved.members))
        derived = self._derived[predicate]
        self[predicate] = (
            replace(saved, edges=derived)
            if isinstance(saved, Partition)
            else with_given(derived, self._given.get(predicate))
        )

    def release(self, predicate: str) -> None:
        """Frees the memory of a relation that is saved and that no further rule reads."""
        relation = self.pop(predicate)
        if predicate in self._derived and predicate not in self._in_files:
            self._database.drop(self._derived.pop(predicate).sql)
            if isinstance(relation, Partition):
                self._database.drop(relation.members.sql)

    def _append(self, predicate: str, new: Table) -> None:
        self._database.execute(f"INSERT INTO {self._derived[predicate].sql} FROM {new.sql}")
        self._derived[predicate] = self._derived[predicate].grown_by(new)

    def _note_growth(self, predicate: str, new: Table, origins: Counter[int]) -> None:
        if growth := self._growth.get(predicate):
            new, origins = growth.table.grown_by(new), growth.facts + origins
        elif older := self._derived.get(predicate):
            new = replace(new, sql=self._database.later_rows(older.sql))
        self._growth[predicate] = Growth(new, origins)

    def _read_into_memory(self, predicate: str) -> None:
        if self._in_files.pop(predicate, None):
            self._derived[predicate] = self._copied(self._derived[predicate])
            if isinstance(relation := self[predicate], Partition):
                self[predicate] = replace(relation, members=self._copied(relation.members))

    def _copied(self, table: Table) -> Table:
        return replace(table, sql=self._database.create(f"FROM {table.sql}")[0])

    def _merged(self, candidates: Sequence[Candidates], arity: int) -> Candidates:
        if len(candidates) == 1:
            return candidates[0]
        names = [table.name for table in candidates]
        columns = ", ".join(column_names(arity))
        union = " UNION ALL ".join(f"FROM {name}" for name in names)
        merged = self._database.create(f"SELECT {columns}, min(why) AS why FROM ({union}) GROUP BY {columns}")
        self._database.drop(*names)
        return Candidates(*merged)


def with_given(derived: Table, given: Table | None) -> Table:
    if given is None:
        return derived
    return replace(given.grown_by(derived), sql=f"(FROM {given.sql} UNION ALL FROM {derived.sql})")
