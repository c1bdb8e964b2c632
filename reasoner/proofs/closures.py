"""Proofs over a partition, which stores edges and sets but not the pairs that symmetry and transitivity give."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reasoner.engine import partitions
from reasoner.engine.database import sql_rows
from reasoner.engine.provenance import SQL_HEIGHT
from reasoner.engine.saved import SavedRun
from reasoner.engine.tables import Partition, column_names, empty_table
from reasoner.proofs.paths import Graph
from reasoner.proofs.steps import Fact, Step

LONGEST_PATH = 2_000
_PARTS_OF_A_LONGER_PATH = 8


class Closures:
    """A path that is longer than `longest_path` is only divided into a few parts, which go into `cut`."""

    def __init__(self, run: SavedRun) -> None:
        self.longest_path = LONGEST_PATH
        self.cut: set[Fact] = set()
        self._run = run
        self._earlier: dict[tuple[str, int], Partition] = {}

    def steps(self, partition: Partition, facts: Sequence[Fact]) -> tuple[dict[Fact, Step], set[Fact]]:
        """The steps from the facts that hold down to edges, and those edges."""
        steps: dict[Fact, Step] = {}
        edges: set[Fact] = set()
        for fact, graph in self._graphs(partition, facts):
            self._split(fact, graph, partition, steps, edges)
        return steps, edges

    def at_stage(self, predicate: str, partition: Partition, stage: int) -> Partition:
        """The partition as later rules saw it after that stage."""
        if stage == len(partition.stages) - 1:
            return partition
        if stage < 0:
            return partitions.empty_partition(len(partition.edges.kinds), partition.ends)
        if (predicate, stage) not in self._earlier:
            self._earlier[predicate, stage] = self._rebuilt(partition, partition.stages[stage])
        return self._earlier[predicate, stage]

    def _rebuilt(self, partition: Partition, height: int) -> Partition:
        """Only the sets that have a later edge need their components found again."""
        database, members = self._run.database, partition.members
        number = column_names(len(members.kinds))[-1]
        later = f"(SELECT * FROM {partition.edges.sql} WHERE {SQL_HEIGHT} > {height})"
        grown, _ = database.create(
            f"SELECT DISTINCT m.{number} FROM {members.sql} m JOIN {later} e ON {_holds_edge(partition)}"
        )
        edges, rows = database.create(
            f"SELECT e.* FROM {partition.edges.sql} e JOIN (FROM {members.sql} SEMI JOIN {grown} USING ({number})) m "
            f"ON {_holds_edge(partition)} WHERE {SQL_HEIGHT} <= {height}"
        )
        sql = f"FROM {members.sql} ANTI JOIN {grown} USING ({number})"
        if rows:
            empty = replace(partition, members=empty_table(len(members.kinds)))
            part = partitions.with_members_of(database, empty, replace(partition.edges, sql=edges, rows=rows)).members
            sql += f" UNION ALL SELECT * REPLACE (-1 - {number} AS {number}) FROM {part.sql}"
        return replace(partition, members=replace(members, sql=f"({sql})", lowest=height, highest=height))

    def _graphs(self, partition: Partition, facts: Sequence[Fact]) -> Iterator[tuple[Fact, Graph]]:
        """Each fact that holds, with the edges of its set."""
        if not partition.rows:
            return
        database, members = self._run.database, partition.members.sql
        *named, number = column_names(len(partition.members.kinds))

        def ends(fact: Fact) -> list[tuple[int, ...]]:
            return [tuple(fact.ids[position] for position in (*partition.keys, end)) for end in partition.ends]

        wanted = sql_rows([end for fact in facts for end in ends(fact)], named)
        found = database.all(
            f"SELECT {', '.join(named)}, {number} FROM {members} JOIN ({wanted}) USING ({', '.join(named)})"
        )
        set_of = {tuple(end): set_number for *end, set_number in found}
        holding = {
            fact: set_of[first]
            for fact in facts
            for first, second in [ends(fact)]
            if first in set_of and set_of[first] == set_of.get(second)
        }
        if not holding:
            return
        sets = sql_rows([[set_number] for set_number in set(holding.values())], [number])
        edges = defaultdict(list)
        for set_number, first, second, height in database.all(
            f"SELECT m.{number}, e.c{partition.ends[0]}, e.c{partition.ends[1]}, {SQL_HEIGHT} "
            f"FROM {partition.edges.sql} e JOIN (FROM {members} JOIN ({sets}) USING ({number})) m "
            f"ON {_holds_edge(partition)}"
        ):
            edges[set_number].append((first, second, bisect_left(partition.stages, height)))
        graphs = {set_number: Graph(own, self._run.dictionary.texts) for set_number, own in edges.items()}
        for fact, set_number in holding.items():
            yield fact, graphs[set_number]

    def _split(self, fact: Fact, graph: Graph, partition: Partition, steps: dict[Fact, Step], edges: set[Fact]) -> None:
        """Halves each path, so the tree is shallow. A part that held at an earlier stage gets that stage's path."""
        closure = self._run.closures[fact.predicate]
        written_first, head = closure.transitivity.positive[0], closure.transitivity.head
        order = 1 if written_first.terms[partition.ends[0]] == head.terms[partition.ends[0]] else -1

        def pair(first: int, second: int) -> Fact:
            ids = list(fact.ids)
            ids[partition.ends[0]], ids[partition.ends[1]] = first, second
            return Fact(fact.predicate, tuple(ids))

        pending = [([fact.ids[end] for end in partition.ends], -1)]
        longest_part = 0
        while pending:
            path, stage = pending.pop()
            start, end = path[0], path[-1]
            earliest = graph.stage(start, end)
            if graph.edges.get((start, end)) == earliest:
                edges.add(pair(start, end))
            elif graph.edges.get((end, start)) == earliest:
                steps[pair(start, end)] = Step(closure.symmetry, (pair(end, start),), in_closure=True)
                edges.add(pair(end, start))
            elif len(path) <= longest_part:
                self.cut.add(pair(start, end))
            elif pair(start, end) not in steps:
                path = path if stage == earliest else graph.path(start, end)
                if stage < 0 and len(path) - 1 > self.longest_path:
                    longest_part = len(path) // _PARTS_OF_A_LONGER_PATH + 2
                half = len(path) // 2
                premises = pair(start, path[half]), pair(path[half], end)
                steps[pair(start, end)] = Step(closure.transitivity, premises[::order], in_closure=True)
                pending += [(path[: half + 1], earliest), (path[half:], earliest)]


def _holds_edge(partition: Partition) -> str:
    """Joins the members `m` with the edges `e` that start at them."""
    return " AND ".join(
        f"m.c{own} = e.c{position}" for own, position in enumerate([*partition.keys, partition.ends[0]])
    )
