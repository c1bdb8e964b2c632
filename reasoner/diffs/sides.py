"""Two runs under one numbering of terms.

Each run has its own database and its own ids. They are compared in the new run's database, under its ids, and a term
that only the old run has gets a negative one.
"""

from dataclasses import dataclass
from pathlib import Path

from reasoner.engine.database import sql_parquet, sql_union
from reasoner.engine.dictionary import ADDED_FILE, INHERITED_FILE
from reasoner.engine.saved import SavedRun
from reasoner.engine.tables import Partition, empty_table
from reasoner.proofs.audit import accepting_relations
from reasoner.results.sets import members, preferred_names
from reasoner.runs import OpenRun

_BELOW_ZERO = 1 << 62  # subtracting it keeps the bits that give a term's kind


@dataclass(frozen=True)
class Side:
    """Tables of a run under the common ids.

    `links` (c0, c1) has the accepted links, some of them twice.
    `members` has terms (c0) and their sets (c1), and `preferred` (c0) the terms that name a set before others.
    """

    links: str
    members: str
    preferred: str


class Sides:
    """Without an old run, the old side is empty. The table `terms` has the terms of both."""

    def __init__(self, old: OpenRun | None, new: OpenRun) -> None:
        self.database = new.saved.database
        self.old_run, self.new_run = old.saved if old else None, new.saved
        self._scratch = new.scratch
        self.new = Side(_links(new.saved), members(new.saved), preferred_names(new.saved))
        nothing = empty_table(2).sql
        self.old, self.terms = Side(nothing, nothing, nothing), "terms"
        self._moved = f"(SELECT c0 AS own, c1 AS id FROM {nothing})"
        if old:
            self._add_old(old, new.folder)

    def copied(self, run: SavedRun, query: str) -> str:
        """The result of a query in one run's database, as a table that both can read."""
        path = self._scratch / f"{self.database.fresh_name()}.parquet"
        run.database.write_parquet(query, path)
        return f"(FROM {sql_parquet(path)})"

    def with_old_ids(self, links: str) -> str:
        """A table like `links` that also has its ends' ids in the old run, old0 and old1: NULL if it lacks the term."""
        # An id that did not move is the same term in both runs, or one that the old run does not use.
        ids = ", ".join(f"coalesce(to{end}.own, if(from{end}.own ISNULL, c{end}, NULL)) AS old{end}" for end in "01")
        joins = " ".join(
            f"LEFT JOIN {self._moved} to{end} ON to{end}.id = c{end} "
            f"LEFT JOIN {self._moved} from{end} ON from{end}.own = c{end}"
            for end in "01"
        )
        return self.database.create(f"SELECT links.*, {ids} FROM {links} links {joins}")[0]

    def _add_old(self, old: OpenRun, new_folder: Path) -> None:
        shared = _is_one_file(old.folder / INHERITED_FILE, new_folder / INHERITED_FILE)
        own, others = (_terms(folder, inherited=not shared) for folder in (old.folder, new_folder))
        moved, _ = self.database.create(
            f"SELECT o.id AS own, coalesce(n.id, o.id - {_BELOW_ZERO}) AS id, if(n.id ISNULL, o.term, NULL) AS term "
            f"FROM {others} n RIGHT JOIN {own} o ON n.term = o.term WHERE n.id IS DISTINCT FROM o.id"
        )
        self._moved = moved
        self.terms = f"(FROM terms UNION ALL SELECT id, term FROM {moved} WHERE id < 0)"

        def renumbered(table: str, *columns: str) -> str:
            ids = ", ".join(f"coalesce(of_{column}.id, {column}) AS {column}" for column in columns)
            joins = " ".join(f"LEFT JOIN {moved} of_{column} ON of_{column}.own = {column}" for column in columns)
            return self.database.create(f"SELECT facts.* REPLACE ({ids}) FROM {table} facts {joins}")[0]

        sets = members(old.saved)
        if not isinstance(old.saved.relations["same"], Partition):
            sets = self.copied(old.saved, f"FROM {sets}")
        self.old = Side(
            renumbered(_links(old.saved), "c0", "c1"),
            renumbered(sets, "c0"),
            renumbered(preferred_names(old.saved), "c0"),
        )


def _links(run: SavedRun) -> str:
    return sql_union([f"(SELECT c0, c1 FROM {run.table(name).sql})" for name in accepting_relations(run)])


def _terms(folder: Path, inherited: bool) -> str:
    paths = [folder / ADDED_FILE, *([folder / INHERITED_FILE] if inherited else [])]
    return sql_union([f"(SELECT id, term FROM {sql_parquet(path)})" for path in paths if path.exists()])


def _is_one_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)
