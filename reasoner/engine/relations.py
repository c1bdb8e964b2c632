"""The relations of a run while they grow."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from reasoner.engine import partitions
from reasoner.engine.census import Census
from reasoner.engine.database import Database
from reasoner.engine.shapes import Closure
from reasoner.engine.tables import Partition, Relation, Table, column_names, empty_table, measure


@dataclass(frozen=True)
class Candidates:
    """A table of distinct facts, none of them known before."""

    name: str
    rows: int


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
        self.facts: Counter[tuple[str, int]] = Counter()
        self.derived: dict[str, Table] = {}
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
        old = self[predicate]
        arity = len((old.edges if isinstance(old, Partition) else old).kinds)
        new, origins = measure(self._database, self._merged(candidates, arity), arity)
        new = self._census.counted(new) if predicate == "triple" else new
        self.highest = max(self.highest, new.highest)
        self.facts.update({(predicate, origin): facts for origin, facts in origins.items()})
        if predicate in self.derived:
            self._database.execute(f"INSERT INTO {self.derived[predicate].sql} FROM {new.sql}")
            self._scratch.append(new.sql)
            self.derived[predicate] = self.derived[predicate].grown_by(new)
        else:
            self.derived[predicate] = new
        if isinstance(old, Table):
            self[predicate] = with_given(self.derived[predicate], self._given.get(predicate))
            return new
        old = replace(old, edges=self.derived[predicate])
        if not old.rows:
            self[predicate] = partitions.with_members_of(self._database, old, new)
            return self[predicate]
        self[predicate], changed = grown, _ = partitions.extend(self._database, old, new)
        self._scratch.append(changed.sql)
        return replace(grown, edges=new, members=changed)

    def forget_news(self) -> None:
        self._database.drop(*self._scratch)
        self._scratch = []

    def release(self, predicate: str) -> None:
        """Frees the memory of a relation that is saved and that no further rule reads."""
        relation = self.pop(predicate)
        if predicate in self.derived:
            self._database.drop(self.derived.pop(predicate).sql)
            if isinstance(relation, Partition):
                self._database.drop(relation.members.sql)

    def _merged(self, candidates: Sequence[Candidates], arity: int) -> str:
        names = [table.name for table in candidates]
        if len(names) == 1:
            return names[0]
        columns = ", ".join(column_names(arity))
        union = " UNION ALL ".join(f"FROM {name}" for name in names)
        merged, _ = self._database.create(f"SELECT {columns}, min(why) AS why FROM ({union}) GROUP BY {columns}")
        self._database.drop(*names)
        return merged


def with_given(derived: Table, given: Table | None) -> Table:
    if given is None:
        return derived
    return replace(given.grown_by(derived), sql=f"(FROM {given.sql} UNION ALL FROM {derived.sql})")
