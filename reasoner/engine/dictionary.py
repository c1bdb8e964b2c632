"""A run's terms and their ids, as the view `terms`: those of its largest source, and those that the run adds."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from reasoner.engine.database import Database, sql_integers, sql_parquet, sql_strings, sql_union
from reasoner.terms import (
    KIND_BITS,
    small_integer_id,
    small_integer_text,
    sql_dictionary_id,
    sql_is_small_integer,
    sql_small_integer_id,
    sql_string,
)

INHERITED_FILE = "terms.parquet"
ADDED_FILE = "added-terms.parquet"
_USES_FILE = "term-uses.parquet"
_FEW = 50  # up to here, a list of constants lets DuckDB skip parts of the file


class Dictionary:
    """Reads terms. `size` is more than any row number in use."""

    def __init__(self, database: Database, folder: Path, size: int, added: str | None = None) -> None:
        self.database = database
        self.size = size
        self.known: dict[str, int] = {}
        self._texts: dict[int, str] = {}
        parts = [added or sql_parquet(folder / ADDED_FILE)]
        if (folder / INHERITED_FILE).exists():
            parts.append(sql_parquet(folder / INHERITED_FILE))
        database.execute("CREATE VIEW terms AS " + " UNION ALL ".join(f"SELECT id, term FROM {part}" for part in parts))

    def ids(self, terms: Iterable[str]) -> dict[str, int]:
        """Leaves out the terms that the run does not have."""
        wanted = set(terms)
        if missing := self._not_yet_known(wanted):
            listed = ", ".join(map(sql_string, missing)) if len(missing) <= _FEW else f"SELECT {sql_strings(missing)}"
            self.known.update(self.database.all(f"SELECT term, id FROM terms WHERE term IN ({listed})"))
        found = {term: self.known[term] for term in wanted if term in self.known}
        self._texts.update((term_id, term) for term, term_id in found.items())
        return found

    def id(self, constant: str) -> int:
        return self.known[constant] if constant in self.known else self.ids([constant])[constant]

    def texts(self, ids: Iterable[int]) -> dict[int, str]:
        wanted = set(ids)
        self._texts.update((term_id, text) for term_id in wanted if (text := small_integer_text(term_id)))
        if missing := wanted - self._texts.keys():
            listed = ", ".join(map(str, missing)) if len(missing) <= _FEW else f"SELECT {sql_integers(missing)}"
            self._texts.update(self.database.all(f"SELECT id, term FROM terms WHERE id IN ({listed})"))
        return {term_id: self._texts[term_id] for term_id in wanted}

    def _not_yet_known(self, terms: set[str]) -> list[str]:
        self.known.update((term, small) for term in terms if (small := small_integer_id(term)) is not None)
        return sorted(terms - self.known.keys())


class GrowingDictionary(Dictionary):
    """Starts from the ids of an earlier run, if one is given, so that its files can be shared.

    It notes which `step` needs each added term. Only the terms of steps that have run or are kept are saved.
    """

    def __init__(self, database: Database, folder: Path, inherited: int, earlier: tuple[Path, int] | None) -> None:
        database.execute("CREATE TABLE added_terms (id BIGINT, term VARCHAR)")
        database.execute("CREATE TABLE term_uses (id BIGINT, step BIGINT)")
        self._earlier = earlier[0] if earlier else None
        self._added = "added_terms"
        if self._earlier:
            self._added = sql_union(["added_terms", sql_parquet(self._earlier / ADDED_FILE)])
        super().__init__(database, folder, earlier[1] if earlier else inherited, self._added)
        self.step = 0
        self.kept_steps: list[int] = []
        self._folder = folder
        self._inherited = inherited

    def add(self, terms: Iterable[str]) -> None:
        if missing := self._not_yet_known(set(terms)):
            table = self.add_selected(f"SELECT {sql_strings(missing)} AS term")
            self.known.update(self.database.all(f"SELECT term, id FROM {table}"))
            self.database.drop(table)

    def add_selected(self, query: str) -> str:
        """Adds the distinct terms of a query's column `term`, and returns a table of them with their `id`."""
        new_id = sql_dictionary_id("term", f"({self.size - 1} + row_number() OVER ())")
        table, rows = self.database.create(
            f"SELECT term, coalesce(id, {new_id}) AS id, id IS NULL AS is_new "
            f"FROM terms RIGHT JOIN ({query}) USING (term)"
        )
        self.database.execute(
            f"INSERT INTO added_terms SELECT id, term FROM {table} WHERE is_new; "
            f"INSERT INTO term_uses SELECT id, {self.step} FROM {table} WHERE id >> {KIND_BITS} >= {self._inherited}"
        )
        self.size += rows
        return table

    def encode(self, table: str, columns: Sequence[str]) -> str:
        """A new table like the given one, with ids in place of the texts in `columns`."""
        texts = " UNION ALL ".join(f"SELECT {column} AS term FROM {table}" for column in columns)
        wanted, rows = self.database.create(
            f"SELECT DISTINCT term FROM ({texts}) WHERE NOT {sql_is_small_integer('term')}"
        )
        scratch = [wanted]
        ids = {column: sql_small_integer_id(column) for column in columns}
        joins = ""
        if rows:
            scratch.append(self.add_selected(f"FROM {wanted}"))
            joins = "".join(f" LEFT JOIN {scratch[1]} {name}_ids ON {name}_ids.term = {name}" for name in columns)
            ids = {name: f"coalesce({name}_ids.id, {small})" for name, small in ids.items()}
        replacements = ", ".join(f"{sql} AS {name}" for name, sql in ids.items())
        encoded, _ = self.database.create(f"SELECT {table}.* REPLACE ({replacements}) FROM {table}{joins}")
        self.database.drop(*scratch)
        return encoded

    def save(self) -> None:
        database, added = self.database, self._added
        if self._earlier:
            if self.kept_steps:
                uses = sql_parquet(self._earlier / _USES_FILE)
                database.execute(
                    f"INSERT INTO term_uses FROM {uses} WHERE step IN (SELECT {sql_integers(self.kept_steps)})"
                )
            added = f"{added} SEMI JOIN term_uses USING (id)"
        database.write_parquet(f"FROM {added}", self._folder / ADDED_FILE)
        database.write_parquet("FROM term_uses", self._folder / _USES_FILE)
        (last,) = database.one(f"SELECT max(id) >> {KIND_BITS} FROM term_uses")
        self.size = self._inherited if last is None else last + 1
